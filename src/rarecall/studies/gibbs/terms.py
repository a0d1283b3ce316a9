"""Figure 6 (section 4.4): the terms g(j) P(headroom = j) of eq. 20, beside P(headroom = j).

The headroom is that of the centre of a hexagonal layout; the publication names no cell.
"""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.files.fields import PositiveCount, PositiveLoad
from rarecall.models.loss.dataset import from_dataset
from rarecall.models.loss.gibbs import FilteredGibbsSampler
from rarecall.stats.jackknife import jackknife
from rarecall.studies.claims import as_variables, judge
from rarecall.studies.experiment import Case, Experiment, by_batch, with_interval
from rarecall.studies.gibbs.networks import Batches, cells

_CENTRE = 0


class Terms(Experiment):
    figures = ("fig6_partial_expectations",)

    rings: PositiveCount
    channels: PositiveCount
    load: PositiveLoad
    sweeps: PositiveCount  # in a batch
    batches: Batches  # in a shard
    shards: PositiveCount

    def cases(self) -> dict[str, Case]:
        count = 3 * self.rings * (self.rings + 1) + 1
        scenario = {"scenario": cells({"hex_rings": self.rings}, self.channels, self.load)}
        settings = {"batches": self.batches, "sweeps": self.sweeps}
        seconds = count * self.batches * self.sweeps * 1.3e-8
        return {f"cells-{count}": Case(scenario, settings, self.shards, seconds)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network = from_dataset(scenario)
        sampler = FilteredGibbsSampler(network)
        state = sampler.start(rng)
        headroom = np.arange(network.most_calls[_CENTRE] + 2)
        counts = np.zeros((1 + settings["batches"], len(headroom)), np.int64)
        for batch in counts:  # the first is the warm-up
            for found in sampler.headrooms(state, settings["sweeps"]):
                batch += np.bincount(found[:, _CENTRE], minlength=len(headroom))
        return xr.Dataset(
            {
                "counts": (("chain", "batch", "headroom"), counts[None, 1:], described("sweeps")),
                "sample": ("headroom", sampler.chance_full(_CENTRE, headroom), described("g")),
            },
            coords={"headroom": ("headroom", headroom, described("calls that would fit", "calls"))},
            attrs={
                "cells": network.routes,
                "channels": network.capacity[0],
                "load": network.load[0],
            },
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        counts, sample = by_batch(run["counts"]), run["sample"].values
        chances = counts / counts.sum(axis=1, keepdims=True)

        def chance_of_first_half(chance: np.ndarray) -> np.ndarray:
            """Of the smallest headrooms that together make half of the blocking."""
            terms = chance * sample
            wanted = terms.sum(axis=-1, keepdims=True) / 2 - (terms.cumsum(axis=-1) - terms)
            return np.sum(chance * np.nan_to_num(wanted / terms).clip(0, 1), axis=-1)

        statement = "the terms that matter lie far in the tail"
        measure = "chance of the smallest headrooms that make half of the blocking"
        found = jackknife(chance_of_first_half, chances)
        published = "orders of magnitude below the peak"
        claim = judge("6", statement, published, measure, found, most=0.01)
        below = chances.mean(axis=0).cumsum() - chances.mean(axis=0)
        return xr.Dataset(
            with_interval("chance", "headroom", jackknife(np.asarray, chances), "P(headroom = j)")
            | with_interval("term", "headroom", jackknife(np.asarray, chances * sample), "g P")
            | {"below": ("headroom", below, described("P(headroom < j)"))}
            | as_variables(claim),
            coords=run.coords,
            attrs={name: run.attrs[name] for name in ("cells", "channels", "load")},
        )
