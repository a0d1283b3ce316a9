"""Table 4.2, for tables 4.1 to 4.4: single-step RESTART on a master and slave processes.

In the thesis's central evaluation the slaves send every observation. In the merged one, which its
section 4.1.3 only proposes, they send counts. All rows of a replication have the same random
numbers, and so do the same work.
"""

import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from multiprocessing.synchronize import Barrier
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.analysis.jackknife import jackknife
from rarecall.clock import Clock
from rarecall.results import described
from rarecall.scenarios.dataset import queues_from_dataset
from rarecall.scenarios.fields import PositiveCount, Section
from rarecall.scenarios.queues import Station, Tail
from rarecall.simulate.chains import stream
from rarecall.simulate.queues.models import queue_model
from rarecall.simulate.restart.pilot import explore
from rarecall.simulate.restart.single_step import Map, SingleStep, even_thresholds
from rarecall.studies.claims import as_variables, judge, largest
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.queues import Fraction, OnQueues, Several

_DIMS = ("network", "setup")

# What a run gives.
_MEASURES = {
    "seconds": described("wall time", "s"),
    "samples": described("events in all steps"),
    "result_bytes": described("of counts or observations, from the slaves", "B"),
    "state_bytes": described("of states, to and from the slaves", "B"),
    "tail": described("chance of the rare event"),
}


class Network(Section):
    stations: list[Station]
    tail: Tail


class Distributed(OnQueues):
    tables = ("table4-2_distributed_restart",)

    networks: Annotated[dict[str, Network], Field(min_length=1)]
    slaves: Annotated[list[PositiveCount], Field(min_length=1)]
    error: Fraction  # LRE's, of all steps together
    group: PositiveCount  # events between two messages of a slave
    pool: PositiveCount  # states, at most
    replications: Several

    def cases(self) -> dict[str, Case]:
        scenario = {
            name: {"model": "queues"} | network.model_dump(exclude_none=True)
            for name, network in self.networks.items()
        }
        runs = len(scenario) * (1 + 2 * len(self.slaves)) * self.replications
        settings = self.model_dump(exclude={"networks"})
        seconds, threads = runs * 1e-4 / self.error**2, max(self.slaves) + 1
        return {"queues": Case({"scenario": scenario}, settings, 1, seconds, threads)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        networks, runs = queues_from_dataset(scenario), []
        for model in map(queue_model, networks.values()):
            levels = even_thresholds(explore(model, rng, Clock()))
            sizes = settings["group"], settings["pool"]
            runs.append(SingleStep(model, levels, settings["error"], *sizes))
        setups = [("single", 0)]
        setups += [(how, n) for how in ("central", "merged") for n in settings["slaves"]]

        found = np.empty((len(_MEASURES), 1, settings["replications"], len(runs), len(setups)))
        _load_kernels(runs)
        with ExitStack() as stack:
            workers = {n: stack.enter_context(_slaves(n, runs)) for n in settings["slaves"]}
            seeds = rng.integers(2**63, size=settings["replications"]).tolist()
            for batch, i, j in np.ndindex(found.shape[2:]):
                how, slaves = setups[j]
                run = replace(runs[i], central=how == "central")
                found[:, 0, batch, i, j] = _timed(run, seeds[batch], workers.get(slaves, map))

        evaluation, slave_counts = map(list, zip(*setups, strict=True))
        return xr.Dataset(
            {
                name: (("chain", "batch", *_DIMS), column, about)
                for (name, about), column in zip(_MEASURES.items(), found, strict=True)
            },
            coords={
                "network": list(networks),
                "evaluation": ("setup", evaluation),
                "slaves": ("setup", slave_counts, described("processes beside the master")),
            },
            # The pipeline sets this variable to the threads that Snakemake could grant.
            attrs={"cores": int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        seconds, slaves = by_batch(run["seconds"]), run["slaves"].values

        def gain(seconds: np.ndarray) -> np.ndarray:
            return seconds[..., :1] / seconds

        per_slave = jackknife(lambda seconds: gain(seconds) / np.maximum(slaves, 1), seconds)
        total = jackknife(lambda seconds: gain(seconds) / (slaves + 1), seconds)
        as_published = (run["evaluation"].values == "central") & (slaves >= 2)
        claim = judge(
            "4-2",
            "the total efficiency of the central evaluation is at most 0.5",
            "0.09 to 0.496",
            f"the best with 2 slaves or more, on {run.cores} cores",
            largest(total.at(np.s_[:, as_published])),
            most=0.5,
        )
        means = run[list(_MEASURES)].mean(("chain", "batch"), keep_attrs=True)
        means.attrs = {"cores": run.cores, "replications": len(seconds)}
        return means.assign(
            with_interval("seconds", _DIMS, jackknife(np.asarray, seconds), "wall time", "s")
            | with_interval("gain", _DIMS, jackknife(gain, seconds), "single time over time")
            | with_interval("slave_efficiency", _DIMS, per_slave, "gain for each slave")
            | with_interval("total_efficiency", _DIMS, total, "gain for each process")
            | as_variables(claim)
        )


def _timed(run: SingleStep, seed: int, workers: Map) -> tuple[float, ...]:
    with Clock() as clock:
        steps = run.run(stream(seed), workers)
    sent = (0, 0) if workers is map else (steps.result_bytes.sum(), steps.state_bytes.sum())
    return clock.wall_seconds, steps.events.sum(), *sent, steps.sums[:, -1].sum()


@contextmanager
def _slaves(count: int, runs: list[SingleStep]) -> Iterator[Map]:
    """The `map` of processes that have all started and loaded their kernels."""
    ready = multiprocessing.Barrier(count)
    with ProcessPoolExecutor(count, initializer=_get_ready, initargs=(runs, ready)) as pool:
        list(pool.map(abs, range(count)))  # a pool may start a process only when it has a task
        yield pool.map


def _get_ready(runs: list[SingleStep], ready: Barrier) -> None:
    _load_kernels(runs)
    ready.wait()


def _load_kernels(runs: list[SingleStep]) -> None:
    for run in runs:
        for central in (False, True):
            replace(run, levels=[], group=64, central=central, most_groups=1).run(stream(0))
