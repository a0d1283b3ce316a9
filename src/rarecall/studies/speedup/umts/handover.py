"""Table 6.2 and figure 6.9 (section 6.4.4): soft handover of voice users."""

from copy import deepcopy
from dataclasses import replace
from functools import cache
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.files.fields import Number, PositiveCount, Section, Seed, Several, TwoOrMore
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.dataset import maps_from_dataset
from rarecall.models.umts.maps.propagation import best_server
from rarecall.models.umts.maps.traffic import HOUR, mean_users
from rarecall.models.umts.measures import STATISTICS
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.settings import Grouping, Handover
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import ENDLESS
from rarecall.stats.jackknife import Interval, jackknife, stack
from rarecall.studies.claims import as_variables
from rarecall.studies.experiment import Case, with_interval
from rarecall.studies.speedup.umts.experiment import Pixel, Regular, Seconds, dynamic_batches
from rarecall.studies.speedup.umts.handover_claims import (
    MOBILITY,
    PUBLISHED,
    crossings_claim,
    margin_claims,
    number_claims,
    parts,
    range_claims,
    speed_claims,
)

_Decibels = TwoOrMore[Annotated[Number, Field(ge=0, le=40)]]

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
        scenarios = {name: self.scenario(mobility=name) for name in MOBILITY}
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
        shard = shard.expand_dims("chain").assign_attrs(cells=len(network.cells))
        if for_table:
            shard["crossings"] = (), _crossings(network.maps), described("of borders, in a session")
        return shard

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        def curves(name: str, sweep: str, dim: str) -> dict[str, Any]:
            found = stack([jackknife(np.divide, *parts(c[sweep], name)) for c in cases.values()])
            return with_interval(name, ("case", dim), found, name.replace("_", " "))

        table = stack(
            [stack([_mean(cases[m]["standard"], name) for m in MOBILITY]) for name in PUBLISHED]
        )
        published = [values for _, *values in PUBLISHED.values()]
        claims = [*number_claims(table), *speed_claims(cases), crossings_claim(cases)]
        dims, first = ("statistic", "mobility"), cases[MOBILITY[0]]
        return xr.Dataset(
            curves("soft_handover", "by_range", "reporting_range")
            | curves("softer_handover", "by_range", "reporting_range")
            | curves("active_set_size", "by_margin", "deletion")
            | with_interval("measured", dims, table, "in the units of its statistic")
            | {"published": (dims, published, described("as published"))}
            | {"statistic_units": ("statistic", [STATISTICS[name].units for name in PUBLISHED])}
            | as_variables(*claims, *range_claims(cases), *margin_claims(cases)),
            {"case": list(cases), "statistic": list(PUBLISHED), "mobility": list(MOBILITY)}
            | {dim: first[dim] for dim in ("reporting_range", "deletion")},
            {"cells": first.cells},
        )


def _mean(sums: xr.DataArray, name: str) -> Interval:
    """For an event that never occurred, 0 and the upper end of Poisson's 95% interval."""
    top, bottom = parts(sums, name)
    if top.any() or not bottom.any():
        return jackknife(np.divide, top, bottom)
    return Interval(*np.array([0, 0, -np.log(0.025) / bottom.sum()]))


def _crossings(maps: Maps) -> float:
    """Of the cells' borders in a session, for users of one speed who are spread evenly.

    That is the moves in a session, times the share of neighbouring pixels with different best
    servers. It needs no simulation, and does not depend on how users turn.
    """
    dwell, server = maps.dwell.max(axis=0), best_server(maps.gain)
    borders = [
        (cell[1:] != cell[:-1])[(time[1:] > 0) & (time[:-1] > 0)]
        for cell, time in ((server, dwell), (server.T, dwell.T))
    ]
    session = HOUR * mean_users(maps).sum() / maps.attempts.sum()
    return session / dwell.max() * np.concatenate(borders).mean()
