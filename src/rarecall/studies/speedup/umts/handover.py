"""Table 6.2 and figure 6.9 (section 6.4.4): soft handover of voice users."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from functools import cache
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.files.fields import Number, PositiveCount, Section, Seed, Several, TwoOrMore
from rarecall.models.umts.maps.dataset import maps_from_dataset
from rarecall.models.umts.measures import STATISTICS
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.settings import Grouping, Handover
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import ENDLESS
from rarecall.stats.jackknife import Interval, jackknife, stack
from rarecall.studies.claims import Claim, as_variables, judge, largest, smallest
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.umts.experiment import Pixel, Regular, Seconds, dynamic_batches

_Decibels = TwoOrMore[Annotated[Number, Field(ge=0, le=40)]]

_PUBLISHED = {  # for pedestrian and mainroad
    "soft_handover": (0.248, 0.241),
    "softer_handover": (0.076, 0.078),
    "soft_handover_duration": (50.7, 10.6),
    "softer_handover_duration": (44.1, 7.0),
    "active_set_size": (1.31, 1.30),
    "cell_visits": (1.01, 1.39),
    "cell_changes": (0.08, 0.82),
    "branch_additions": (0.78, 18.5),
    "branch_deletions": (0.94, 19.2),
    "branch_replacements": (0.03, 0.76),
}
_MOBILITY = ("pedestrian", "mainroad")
# Active sets do not depend on the load. So the powers are solved only when a call arrives, and a
# link stays on or off for its whole session, which saves most events and keeps the mean load.
_ARRIVALS_ONLY = Grouping(activity=0, move=0, end=0)
_LONGER_PHASES = 1e9
# A batch for the figure and for the table, in units of `time`. A user on foot stays in place for
# most of a session, so its batches must be longer to be independent.
_BATCHES = {"pedestrian": (5, 20), "mainroad": (1, 3), "city": (3, 0)}


class _City(Section):
    seed: Seed
    pixel: Pixel


class UmtsHandover(Regular):
    figures = ("fig6-9_range_and_margin",)
    tables = ("table6-2_soft_handover",)

    city: _City
    ranges: _Decibels
    margins: _Decibels
    time: Seconds
    batches: Several
    shards: PositiveCount

    def cases(self) -> dict[str, Case]:
        scenarios = {name: self.scenario(mobility=name) for name in _MOBILITY}
        scenarios["city"] = self.scenario(
            sites=None, spacing=None, city=self.city.seed, pixel=self.city.pixel
        )
        settings = self.model_dump(include={"ranges", "margins", "batches"})
        seconds = self.time * self.batches / 160
        times = {name: {"times": [self.time * n for n in _BATCHES[name]]} for name in scenarios}
        return {n: Case(s, settings | times[n], self.shards, seconds) for n, s in scenarios.items()}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network = UmtsNetwork(maps_from_dataset(scenario), grouping=_ARRIVALS_ONLY)
        land, (for_figure, for_table) = land_of(network.maps), settings["times"]

        @cache  # the two sweeps cross at the standard settings
        def run(handover: Handover, time: float) -> xr.DataArray:
            """On the same random numbers, so that the same users take the same paths."""
            system = new_system(replace(network, handover=handover), land, ENDLESS)
            system.services["phase"] *= _LONGER_PHASES
            return dynamic_batches(system, deepcopy(rng), time, settings["batches"])

        def sweep(key: str, values: list[float]) -> xr.DataArray:
            runs = [run(Handover.model_validate({key: value}), for_figure) for value in values]
            return xr.concat(runs, xr.DataArray(values, dims=key, attrs=described(key, "dB")))

        shard = xr.Dataset(
            {
                "by_range": sweep("reporting_range", settings["ranges"]),
                "by_margin": sweep("deletion", settings["margins"]),
            }
        )
        if for_table:
            shard["standard"] = run(Handover(), for_table)
        return shard.expand_dims("chain").assign_attrs(cells=len(network.cells))

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        def curves(name: str, sweep: str, dim: str) -> dict[str, Any]:
            found = stack([jackknife(np.divide, *_parts(c[sweep], name)) for c in cases.values()])
            return with_interval(name, ("case", dim), found, name.replace("_", " "))

        table = stack(
            [
                stack([jackknife(np.divide, *_parts(cases[m]["standard"], n)) for m in _MOBILITY])
                for n in _PUBLISHED
            ]
        )
        dims, first = ("statistic", "mobility"), cases[_MOBILITY[0]]
        return xr.Dataset(
            curves("soft_handover", "by_range", "reporting_range")
            | curves("softer_handover", "by_range", "reporting_range")
            | curves("active_set_size", "by_margin", "deletion")
            | with_interval("measured", dims, table, "in the units of its statistic")
            | {"published": (dims, list(_PUBLISHED.values()), described("as published"))}
            | {"statistic_units": ("statistic", [STATISTICS[name].units for name in _PUBLISHED])}
            | as_variables(*_table_claims(table), *_figure_claims(cases)),
            {"case": list(cases), "statistic": list(_PUBLISHED), "mobility": list(_MOBILITY)}
            | {dim: first[dim] for dim in ("reporting_range", "deletion")},
            {"cells": first.cells},
        )


def _parts(sums: xr.DataArray, name: str) -> list[np.ndarray]:
    return [by_batch(sums.sel(counter=counter)) for counter in STATISTICS[name][:2]]


def _table_claims(table: Interval) -> list[Claim]:
    """Each range is the published one, widened by the rounding of its last digit."""
    return [
        judge("6-2", f"{what}, {mobility}", published, name, table.at((row, column)), least, most)
        for name, what, published, least, most in [
            ("soft_handover", "share in soft handover", "24 to 25%", 0.235, 0.255),
            ("softer_handover", "share in softer handover", "7.6 to 7.8%", 0.0755, 0.0785),
            ("active_set_size", "mean size of the active set", "1.3", 1.25, 1.35),
        ]
        for row in [list(_PUBLISHED).index(name)]
        for column, mobility in enumerate(_MOBILITY)
    ]


def _figure_claims(cases: dict[str, xr.Dataset]) -> Iterator[Claim]:
    ranges = cases["city"]["reporting_range"].values
    line = np.column_stack([np.ones_like(ranges), ranges])
    off_line = np.eye(len(ranges)) - line @ np.linalg.pinv(line)

    def bend(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        share = top / bottom
        return abs(share @ off_line).max(axis=-1) / (share[..., -1] - share[..., 0])

    def growth(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        return (top / bottom)[..., -1] / (top / bottom)[..., 0]

    bends = stack(
        [jackknife(bend, *_parts(c["by_range"], "soft_handover")) for c in cases.values()]
    )
    grown = [jackknife(growth, *_parts(c["by_margin"], "active_set_size")) for c in cases.values()]
    statement = "the share in soft handover grows about linearly with the reporting range"
    measure = "largest distance from a straight line, over the rise, in any scenario"
    yield judge("6-9", statement, "almost linearly", measure, largest(bends), most=0.1)
    statement = "the active set grows with the deletion margin"
    measure = "size at the largest margin over that at the smallest, where it grows least"
    yield judge("6-9", statement, "it grows", measure, smallest(stack(grown)), least=1)
