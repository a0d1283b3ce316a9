"""Figures 3 and 4 (section 4): static ISSC as the load goes to 0.

Under clique packing its rival is the filtered Gibbs sampler. First fit has no product form, so
there the rivals are A-cycles without acceleration and the simple count of blocked calls.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rarecall.core.errors import InputError
from rarecall.files.fields import PositiveCount, PositiveLoad, Several, TwoOrMore
from rarecall.stats.jackknife import stack
from rarecall.studies.claims import UNKNOWN, Claim, as_variables, judge, largest, smallest
from rarecall.studies.dca import trends
from rarecall.studies.dca.comparison import Comparison, Grid, efficiencies
from rarecall.studies.dca.networks import cellular
from rarecall.studies.dca.runs import Budget

_SIZES = 4, 7, 37  # cells
_CLUSTER = 7  # cells, at most
_ON_CYCLES = "static-issc", "a-cycles"


class LightLoad(Comparison):
    figures = ("fig3_light_load", "fig4_light_load_first_fit")

    channels: Several
    loads: TwoOrMore[PositiveLoad]
    # In a batch:
    cycles: PositiveCount
    sweeps: PositiveCount  # of the Gibbs sampler
    events: PositiveCount  # of the simple estimator

    def check(self) -> None:
        if max(self.loads) * _CLUSTER >= 1:
            cause = "since static ISSC needs less than 1 Erlang in a cluster"
            raise InputError(f"must all be below 1/{_CLUSTER}, {cause}", ("loads",))

    def grids(self) -> dict[str, Grid]:
        loads, cycles = sorted(set(self.loads)), Budget(cycles=self.cycles, subsampling=1)
        return {
            "3": Grid(
                [cellular(cells, self.channels, load) for cells in _SIZES for load in loads],
                {"static-issc": cycles, "filtered-gibbs": Budget(self.sweeps)},
            ),
            "4": Grid(
                [cellular(7, self.channels, load, "first-fit") for load in loads],
                {"static-issc": cycles, "a-cycles": cycles, "naive": Budget(self.events)},
            ),
        }

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        table = efficiencies(cases)
        claims = _bounded_error(table), trends.agrees_with_exact("3", table), *_simple(table)
        return table.assign(as_variables(*claims))


def _bounded_error(table: xr.Dataset) -> Claim:
    """A method that does not accelerate has a factor of at least the square root of 10."""
    runs = trends.trusted(table, "3", "static-issc")
    light = np.median(table["load"])
    curves = [runs.isel(network=(runs["cells"] == n) & (runs["load"] <= light)) for n in _SIZES]
    growth = [
        trends.per_decade(trends.curve(curve, "static-issc", "error"), 1 / curve["load"].values)
        for curve in curves
    ]
    statement = "ISSC's relative error stays bounded as the load goes to 0"
    measure = f"factor on it for each decade of load below {light:g} Erlang, in the worst network"
    return judge("3", statement, "bounded", measure, largest(stack(growth)), most=1.2)


def _simple(table: xr.Dataset) -> Iterator[Claim]:
    runs = trends.trusted(table, "4", "naive", *_ON_CYCLES)
    best, worst, high, low = UNKNOWN, UNKNOWN, np.nan, np.nan
    if runs.sizes["network"]:
        gains = stack([trends.gain(runs, "naive", over) for over in _ON_CYCLES])
        best, worst = smallest(gains.at(np.s_[:, -1])), largest(gains.at(np.s_[:, 0]))
        low, high = runs["blocking"].values[[0, -1]]
    statement = "the simple estimator is best at high blocking"
    measure = f"its efficiency over that of the better other method, at blocking {high:.1e}"
    # The publication puts this lead down to bookkeeping. The loss below is one of variance.
    yield judge("4", statement, "best", measure, best, least=1, kind="timing")
    statement = "the simple estimator is worst at low blocking"
    measure = f"its efficiency over that of the worse other method, at blocking {low:.1e}"
    yield judge("4", statement, "worst", measure, worst, most=1)
