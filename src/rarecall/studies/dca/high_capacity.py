"""Figures 5 to 7 (section 5.3): dynamic ISSC as the channels grow at a fixed load.

In one cell its change of measure is the best there is for P(R), the chance that an A-cycle is
blocked (Theorem 2). In seven it fills the whole cluster where one clique would do.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rarecall.files.fields import OneOrMore, PositiveCount, PositiveLoad, Section, TwoOrMore
from rarecall.models.cellular.network import Assignment
from rarecall.stats.jackknife import Interval
from rarecall.studies.claims import Claim, as_variables, exactly, in_all, judge
from rarecall.studies.dca import trends
from rarecall.studies.dca.comparison import Comparison, Grid, Longer, efficiencies
from rarecall.studies.dca.networks import cellular
from rarecall.studies.dca.runs import Budget

_ISSC, _PLAIN = "dynamic-issc", "a-cycles"
_SUBSAMPLING = 10  # of the accelerated ribs in seven cells; all others have 1
_OF_INTEREST = 1e-6, 1e-2  # the blocking at which acceleration is said to win under first fit


class Curve(Section):
    load: PositiveLoad
    channels: TwoOrMore[PositiveCount]


class Curves(Section):
    curves: OneOrMore[Curve]
    cycles: PositiveCount  # in a batch

    def networks(self, cells: int, assignment: Assignment) -> list[dict[str, Any]]:
        points = {(curve.load, channels) for curve in self.curves for channels in curve.channels}
        return [cellular(cells, channels, load, assignment) for load, channels in sorted(points)]


class LongRun(Section):
    """A network of figure 7 that needs more cycles in a batch than the others, to be trusted."""

    load: PositiveLoad
    channels: PositiveCount
    plain: PositiveCount
    accelerated: PositiveCount = 1

    def budgets(self, least: int) -> Longer:
        budgets = _on_cycles(max(self.accelerated, least), max(self.plain, least))
        return Longer(self.load, self.channels, budgets)


def _on_cycles(accelerated: int, plain: int) -> dict[str, Budget]:
    return {
        _ISSC: Budget(cycles=accelerated, subsampling=_SUBSAMPLING),
        _PLAIN: Budget(cycles=plain, subsampling=1),
    }


class HighCapacity(Comparison):
    figures = ("fig5_one_cell", "fig6_clique_packing", "fig7_first_fit")

    one_cell: Curves
    seven_cells: Curves
    events: PositiveCount  # in a batch of the simple estimator
    long_runs: Sequence[LongRun] = ()

    def grids(self) -> dict[str, Grid]:
        one, seven = self.one_cell, self.seven_cells
        in_one = dict.fromkeys([_ISSC, _PLAIN], Budget(cycles=one.cycles, subsampling=1))
        in_seven = _on_cycles(seven.cycles, seven.cycles) | {"naive": Budget(self.events)}
        longer = [run.budgets(seven.cycles) for run in self.long_runs]
        return {
            "5": Grid(one.networks(1, "clique-packing"), in_one),
            "6": Grid(seven.networks(7, "clique-packing"), in_seven),
            "7": Grid(seven.networks(7, "first-fit"), in_seven, longer),
        }

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        table = efficiencies(cases).assign_attrs(of_interest=list(_OF_INTEREST))
        return table.assign(
            as_variables(
                _zero_variance(table),
                _falls(table, "5", "only slightly ", "a slight fall", most=1.5),
                trends.agrees_with_exact("5", table),
                _falls(table, "6", "", "falls"),
                _falls_more_slowly(table),
                _simple_is_better(table),
                trends.agrees_with_exact("6", table),
                _acceleration_wins(table),
            )
        )


def _zero_variance(table: xr.Dataset) -> Claim:
    variance = table["ratio_variance"].sel(sampler=_ISSC).values[table["grid"] == "5"]
    return judge(
        "5",
        "the estimate of P(R) has zero variance",
        "0",
        "largest relative variance of the ribs' likelihood ratios, which is rounding if it holds",
        exactly(abs(variance).max()),
        most=1e-6,
    )


def _falls(table: xr.Dataset, id: str, how: str, published: str, most: float = np.inf) -> Claim:
    runs = trends.trusted(table, id, _ISSC)
    statement = f"ISSC's efficiency falls {how}with capacity"
    measure = f"factor lost for each decade, {trends.span(runs)}"
    blocking, load = runs["blocking"].values, runs["load"].values
    found = trends.per_decade(trends.curve(runs, _ISSC), blocking, load)
    return judge(id, statement, published, measure, found, least=1, most=most)


def _by_load(runs: xr.Dataset, loads: np.ndarray) -> dict[str, xr.Dataset]:
    return {f"{one:g} Erlang": runs.isel(network=runs["load"] == one) for one in np.unique(loads)}


def _at_each_load(runs: xr.Dataset, statistic: Callable[[xr.Dataset], Interval]) -> str:
    """Shows how far a claim rests on the loads, which are assumed."""
    curves = _by_load(runs, runs["load"].values).items()
    values = ", ".join(f"{float(statistic(curve).value):.2g} at {name}" for name, curve in curves)
    return trends.span(runs) + (values and f" ({values})")


def _falls_more_slowly(table: xr.Dataset) -> Claim:
    def gained(runs: xr.Dataset) -> Interval:
        gains, rarity = trends.gain(runs, _ISSC, _PLAIN), 1 / runs["blocking"].values
        return trends.per_decade(gains, rarity, runs["load"].values)

    runs = trends.trusted(table, "6", _ISSC, _PLAIN)
    statement = "it falls far more slowly than without acceleration"
    measure = f"factor gained on plain A-cycles for each decade, {_at_each_load(runs, gained)}"
    published = "substantially slower"
    return judge("6", statement, published, measure, gained(runs), least=2, kind="assumed")


def _simple_is_better(table: xr.Dataset) -> Claim:
    def lead(runs: xr.Dataset) -> Interval:
        return trends.geometric_mean(trends.gain(runs, "naive", _PLAIN))

    runs = trends.trusted(table, "6", "naive", _PLAIN)
    statement = "the simple estimator is about 10 times better than plain A-cycles"
    measure = f"geometric mean of the ratio of efficiencies, {_at_each_load(runs, lead)}"
    return judge("6", statement, "around 10", measure, lead(runs), 5, 20, kind="assumed")


def _acceleration_wins(table: xr.Dataset) -> Claim:
    statement = "acceleration beats plain A-cycles for blocking from 1e-6 to 1e-2"

    def at_load(runs: xr.Dataset) -> Claim:
        gains = trends.gain(runs, _ISSC, _PLAIN)
        found = trends.least_between(gains, runs["blocking"].values, _OF_INTEREST)
        measure = f"least ratio of efficiencies in that range, from runs at {trends.span(runs)}"
        return judge("7", statement, "consistently", measure, found, least=1, kind="assumed")

    loads = table["load"].values[table["grid"] == "7"]
    curves = _by_load(trends.trusted(table, "7", _ISSC, _PLAIN), loads)
    return in_all(statement, {name: at_load(runs) for name, runs in curves.items()})
