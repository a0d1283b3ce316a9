"""An added figure: the true error of E(N) against the number of samples, for three estimators.

A run is one replication, so with low-discrepancy points it is one shift of the whole set.
"""

from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.files.fields import OneOrMore, PositiveCount, Several
from rarecall.models.sectors.controlled import Controlled
from rarecall.models.sectors.network import SectorNetwork
from rarecall.models.sectors.points import Points
from rarecall.stats.jackknife import jackknife
from rarecall.studies.experiment import Case, Listed, by_batch, network_of, with_interval
from rarecall.studies.sectors.cell import STATED_LIMIT, DrawnLoad, cell, exact_means, with_controls

_SAMPLING = ["plain", "variance-reduced", "low-discrepancy"]


class Convergence(Listed):
    figures = ("fig1_error_against_samples",)

    drawn_load: DrawnLoad
    # Of fewer plain samples, there may be none that fits the cell.
    samples: OneOrMore[Annotated[PositiveCount, Field(ge=1000, le=10**7)]]
    runs: Several

    def cases(self) -> dict[str, Case]:
        seconds = 1e-7 * (self.runs + 100) * sum(self.samples)
        return {"stated": Case({"scenario": cell(STATED_LIMIT)}, self.model_dump(), 1, seconds)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network, samples = network_of(scenario), sorted(set(settings["samples"]))
        values = [_runs(network, n, settings["drawn_load"], settings["runs"], rng) for n in samples]
        dims = ("chain", "samples", "sampling", "batch")
        return xr.Dataset(
            {
                "value": (dims, [values], described("E(N) in one run", "calls")),
                "exact": ((), exact_means(network)[0], described("E(N)", "calls")),
            },
            {"samples": ("samples", samples, described("in a run")), "sampling": _SAMPLING},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        squares = by_batch((run["value"] - run["exact"]) ** 2)
        error, dims = jackknife(np.sqrt, squares), ("samples", "sampling")
        variables = with_interval("error", dims, error, "root mean square error of E(N)", "calls")
        return xr.Dataset(variables | {"exact": run["exact"]}, run.coords, {"runs": len(squares)})


def _runs(
    network: SectorNetwork, samples: int, drawn_load: float, runs: int, rng: np.random.Generator
) -> list[list[float]]:
    independent, halton = Points.independent(samples), Points.halton(samples, network.sectors, rng)
    estimators = [
        (Controlled(network, network.load, independent), np.zeros((2, 1))),
        with_controls(network, drawn_load, independent, rng),
        with_controls(network, drawn_load, halton, rng),
    ]
    return [
        [e.corrected(e.means(e.replicate(rng, 1)), coefficients)[0][0] for _ in range(runs)]
        for e, coefficients in estimators
    ]
