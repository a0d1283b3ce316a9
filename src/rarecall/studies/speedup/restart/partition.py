"""Figures 3.6 and 3.7, and table 3.1 (section 3.4.2): partitioned service without RESTART.

A sample is the length that an arrival finds. The granularities run the same loop, and take turns
batch by batch, so that a machine whose speed drifts slows them all alike.
"""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.engines.chains import timed_batch
from rarecall.files.fields import PositiveCount, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.queues.samplers import NaiveSampler
from rarecall.stats.jackknife import jackknife
from rarecall.stats.lre import VISITS, tail_sums
from rarecall.studies.claims import Claim, as_variables, factor_off, in_all, judge, largest
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.restart import granularity
from rarecall.studies.speedup.restart.arrivals import ArrivalQueue
from rarecall.studies.speedup.restart.published import TABLE_3_1, published

_LEAST_HITS = 10_000  # expected at a point that is compared


class Partition(granularity.QueueGrid):
    figures = ("fig3-6_partitioned_mm1", "fig3-7_partitioned_md1")
    tables = ("table3-1_partition_overhead",)

    samples: PositiveCount  # in a batch
    batches: Several  # in a shard

    def cases(self) -> dict[str, Case]:
        seconds = self.cells * self.batches * self.samples * 3e-8
        return self.one_case(seconds, samples=self.samples, batches=self.batches)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        networks, granularities = queues_from_dataset(scenario), settings["granularities"]
        grid = granularity.on_grid(networks, granularities)
        chains = {}
        for i, network in enumerate(networks.values()):
            for j, pieces in enumerate(granularities):
                sampler = NaiveSampler(network, pieces)
                sampler.process = ArrivalQueue.of(network, pieces, redraws=False)
                chains[i, j] = sampler, sampler.start(rng)

        seconds = np.zeros((1 + settings["batches"], len(networks), len(granularities)))
        histogram = np.zeros((*seconds.shape, grid.sizes["level"] + 1))
        for batch in range(len(seconds)):  # the first is the warm-up
            for cell, (sampler, state) in chains.items():
                sums = np.zeros(sampler.shape)
                seconds[batch, *cell] = timed_batch(sampler, state, settings["samples"], sums)
                histogram[batch, *cell, : sampler.process.bins] = sums[VISITS]
        dims = ("chain", "batch", *granularity.GRID)
        return grid.assign(
            histogram=((*dims, "bin"), histogram[None, 1:], described("samples by length")),
            seconds=(dims, seconds[None, 1:], described("CPU time", "s")),
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        samples, seconds = by_batch(run["histogram"].sum("bin")), by_batch(run["seconds"])
        rate = jackknife(np.divide, samples, seconds)
        kinds = {kind: _agreement(run, kind) for kind in ("M/M/1", "M/D/1")}
        claims = [in_all("all granularities agree at whole numbers, here and in figure 3-7", kinds)]
        if run["granularity"].values[:3].tolist() == [1, 2, 4]:
            claims.append(_largest_drop(samples, seconds))
        return (
            run[["exact"]]
            .drop_attrs(deep=False)
            .assign(
                granularity.ccdfs(run["histogram"], run["exact"])
                | with_interval("rate", granularity.GRID, rate, "samples in a CPU second", "1/s")
                | published(run, TABLE_3_1, rate="1/s")
                | as_variables(*claims)
            )
        )


def _agreement(run: xr.Dataset, kind: str) -> Claim:
    run = run.isel(network=run["kind"] == kind)
    tails, whole = tail_sums(by_batch(run["histogram"])), run["granularity"].values[:, None]
    jobs = np.arange(int(run["x"][-1, -1]) + 1)
    beyond = np.take_along_axis(tails, (jobs * whole + 1)[None, None], axis=-1) / tails[..., :1]
    ratio = jackknife(lambda ccdf: ccdf[..., 1:, :] / ccdf[..., :1, :], beyond)
    hits = run["exact"].values[:, :1, jobs] * tails[:, :, :1, :1].sum(axis=0)
    compared = np.broadcast_to(hits >= _LEAST_HITS, ratio.value.shape)
    measure = f"largest factor off g = 1, over the {compared.sum()} points with {_LEAST_HITS} hits"
    found = largest(factor_off(ratio.at(compared)))
    return judge("3-6", kind, "a perfect match", measure, found, most=1.1)


def _largest_drop(samples: np.ndarray, seconds: np.ndarray) -> Claim:
    def first_over_second(samples: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        drops = -np.diff((samples / seconds).sum(axis=-2))
        return drops[..., 0] / drops[..., 1]

    statement = "the largest drop in the rate of samples is from g = 1 to 2"
    measure = "that drop over the one from 2 to 4, all queues together"
    found = jackknife(first_over_second, samples, seconds)
    return judge("3-1", statement, "3.4", measure, found, least=1, kind="timing")
