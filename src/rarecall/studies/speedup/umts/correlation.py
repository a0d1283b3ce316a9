"""Figures 6.10 to 6.14 (section 6.5.2): local correlation of one cell's uplink load.

The series has a value for each recalculation, and so for each event.
"""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field, field_validator

from rarecall.core.results import described
from rarecall.engines.windows import Window
from rarecall.files.fields import PositiveCount, Several, TwoOrMore
from rarecall.models.umts.maps.dataset import maps_from_dataset
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import INDICATORS, advance
from rarecall.stats import lre
from rarecall.stats.jackknife import Interval, jackknife
from rarecall.stats.local_correlation import group_mean_counts, multi_step_counts
from rarecall.studies.claims import Claim, as_variables, in_all, judge, smallest
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.umts.experiment import Regular, system_name

_EDGES = np.arange(1, 200) / 200
_KINDS = ("multi_step", "short_term", "dynamic_groups", "short_term_groups")
_LEAST_TAIL = 0.02  # of the values on either side of a load that is shown


class UmtsCorrelation(Regular):
    figures = (
        "fig6-10_dynamic_correlation",
        "fig6-11_short_term_correlation",
        "fig6-12_multi_step_correlation",
        "fig6-13_dynamic_group_means",
        "fig6-14_short_term_group_means",
    )

    sizes: TwoOrMore[Annotated[PositiveCount, Field(le=100)]]
    values: Annotated[PositiveCount, Field(ge=1000, le=10**7)]
    windows: Annotated[PositiveCount, Field(ge=10, le=10**5)]
    replications: Several
    shards: PositiveCount

    @field_validator("sizes")
    @classmethod
    def _with_one(cls, sizes: list[int]) -> list[int]:
        return sorted({1, *sizes})

    def cases(self) -> dict[str, Case]:
        settings = self.model_dump(include={"sizes", "values", "windows", "replications"})
        seconds = self.replications * (self.values / 1e6 + self.windows / 2000)
        return {"regular": Case(self.scenario(), settings, self.shards, seconds)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network, sizes = UmtsNetwork(maps_from_dataset(scenario)), settings["sizes"]
        system, bins = new_system(network, land_of(network.maps), pieces=1), len(_EDGES) + 1

        def loads(windows: int, samples: int) -> np.ndarray:
            series = np.empty((windows * samples, 1 + INDICATORS))
            advance(system, Window(samples=samples), windows, rng, series)
            return series[:, 1].reshape(windows, samples)

        def replication() -> list[list[np.ndarray]]:
            (dynamic,) = loads(1, settings["values"])
            windows = loads(settings["windows"], sizes[-1])
            groups = len(dynamic) // sizes[-1]  # as many for each size
            return [
                [
                    multi_step_counts(lre.binned(dynamic, _EDGES), bins, n),
                    multi_step_counts(lre.binned(windows[:, :n].ravel(), _EDGES), bins),
                    group_mean_counts(dynamic[: n * groups], n, _EDGES),
                    group_mean_counts(windows[:, :n].ravel(), n, _EDGES),
                ]
                for n in sizes
            ]

        counts = [[replication() for _ in range(settings["replications"])]]
        dims = "chain", "batch", "n", "series", "kind", "bin"
        shard = xr.Dataset({"counts": (dims, counts, described("LRE's counts"))}, {"n": sizes})
        return shard.assign_attrs(system=system_name(network.maps))

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        counts = by_batch(cases["regular"]["counts"])
        ccdf = lre.evaluate(counts[:, 0].sum(axis=(0, 1))).ccdf[1:]
        shown = np.flatnonzero(abs(ccdf - 0.5) <= 0.5 - _LEAST_TAIL)
        median = abs(ccdf[shown] - 0.5).argmin()

        def gaps(mean: np.ndarray) -> np.ndarray:
            """1 less the correlation, which is positive: [n, series, load]."""
            return 1 - lre.evaluate(mean).local_correlation[..., 1 + shown]

        found = jackknife(gaps, counts).complement()
        falls = jackknife(lambda m: gaps(m)[..., 1:, 0, :] / gaps(m)[..., :-1, 0, :], counts)
        variables = as_variables(*_claims(found.at((..., median)), falls.at((..., median))))
        for index, name in enumerate(_KINDS):
            curves = found.at((slice(None), index))
            variables |= with_interval(name, ("n", "load"), curves, "local correlation")
        load = "load", _EDGES[shown], described("uplink load of cell 0")
        run = cases["regular"]
        return xr.Dataset(variables, {"n": run["n"], "load": load}, {"system": run.system})


def _claims(found: Interval, falls: Interval) -> Iterator[Claim]:
    """`found` is [n, series], at the median load."""
    dynamic, short_term, groups, windows = (found.at((slice(None), k)) for k in range(4))
    at, near = "local correlation at the median load", round(0.9 * float(dynamic.value[0]), 3)
    every = Interval(
        windows.value[abs(windows.value).argmax()], min(windows.low), max(windows.high)
    )
    yield judge("6-10", "a dynamic run is highly correlated", "close to 1", at, dynamic.at(0), 0.95)
    shortest = judge("6-11", "", "about 0 for n = 1", at, short_term.at(0), -0.05, 0.05)
    longest = judge("6-11", "", "near the dynamic value for n = 20", at, short_term.at(-1), near)
    statement = "longer windows take the correlation from 0 to within a tenth of a dynamic run's"
    yield in_all(statement, {"one value": shortest, "longest": longest})
    statement = "the correlation falls with the step"
    measure = "least factor by which 1 less the correlation grows from one step to the next"
    yield judge("6-12", statement, "it falls", measure, smallest(falls), least=1)
    statement = "the means of the largest groups in a dynamic run stay correlated"
    yield judge("6-13", statement, "stays high", at, groups.at(-1), least=0.9)
    statement = "the means of windows are uncorrelated"
    measure = f"{at}, over all sizes"
    yield judge("6-14", statement, "about 0", measure, every, -0.05, 0.05)
