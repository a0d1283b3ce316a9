"""Run every method on generated scenarios, and measure how far its rows are from the truth."""

import math
import warnings
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from rarecall.core.deadline import Budget
from rarecall.core.errors import InputError, suggest
from rarecall.core.results import described
from rarecall.engines.chains import stream
from rarecall.files.fields import Number, OneOrMore, PositiveCount
from rarecall.models import methods_of
from rarecall.models.reader import read_scenario
from rarecall.models.request import Request
from rarecall.stats.batch_means import SMALLEST
from rarecall.studies.calibration.generator import FAMILIES
from rarecall.studies.calibration.truth import true_rows
from rarecall.studies.experiment import Case, Experiment

LEAST_SHARE, FARTHEST = 0.93, 3.0  # of the intervals that hold; in half-widths
_REL_ERRORS = 0.05, 0.05, 0.2, 0.01
_TRUTH_ERROR = 1e-9  # relative
_WITHOUT_INTERVALS = "exact", "fixed-point"
_COLUMNS = {
    "value": "estimate",
    "low": "lower end of the 95% interval",
    "high": "upper end of the 95% interval",
    "resolved": "whether the row reached its precision",
    "truth": "exact value",
    "row": "place in its result",
    "run_seed": "seed of the scenario and of its runs",
}


class Extremes(Experiment):
    figures = ("fig2_extremes",)
    tables = ("table2_extremes",)

    scenarios: PositiveCount  # of a family in a shard, times its share
    shards: PositiveCount
    budget: Annotated[Number, Field(gt=0, le=3600)]  # steps of a run, as the seconds that they take
    only: OneOrMore[str] | None = None  # of the families; by default all

    def check(self) -> None:
        for name in self.only or ():
            if name not in FAMILIES:
                cure = suggest(name, FAMILIES)
                raise InputError(f"there is no family '{name}'; {cure}", ("only",))

    def cases(self) -> dict[str, Case]:
        cases = {}
        for name in self.only or FAMILIES:
            draw, share, slow_runs = FAMILIES[name]
            scenario = {"family": name, "model": draw(stream(0))["model"]}
            settings = {"scenarios": math.ceil(share * self.scenarios), "budget": self.budget}
            seconds = 1 + settings["scenarios"] * slow_runs * self.budget
            cases[name] = Case({"scenario": scenario}, settings, self.shards, seconds)
        return cases

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        """The shards draw their own scenarios."""
        return xr.Dataset(attrs=scenario)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        seeds = rng.integers(2**53, size=settings["scenarios"]).tolist()
        rows = pd.concat(run for s in seeds for run in runs(scenario.family, s, settings["budget"]))
        return xr.Dataset(
            {name: ("chain", rows[name].values, described(what)) for name, what in _COLUMNS.items()}
            | {"method": ("chain", rows["method"].to_numpy(object))},
            attrs={"model": scenario.model, "family": scenario.family},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        rows = pd.concat(
            case.to_dataframe().assign(model=case.model, family=case.family)
            for case in cases.values()
        )
        numbers = {
            "distance": (distance(rows), "from the truth, in half-widths"),
            "certain": (is_certain(rows), "whether the value is given as certain"),
            **{name: (rows[name], _COLUMNS[name]) for name in ("resolved", "row", "run_seed")},
        }
        return xr.Dataset(
            {name: ("trial", x.values, described(what)) for name, (x, what) in numbers.items()}
            | {key: ("trial", rows[key].to_numpy(object)) for key in ("model", "family", "method")},
            attrs={"least": LEAST_SHARE, "farthest": FARTHEST},
        )


def runs(family: str, seed: int, budget: float) -> Iterator[pd.DataFrame]:
    """The rows of each method that takes the scenario of this seed, beside the true ones."""
    keys, rel_error = drawn(family, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of keys that were drawn to no effect
        network, truth = read_scenario(keys).network, true_rows(keys)
    for name, method in methods_of(keys["model"]).items():
        if name in _WITHOUT_INTERVALS:
            continue
        request = Request(rel_error, Budget(budget), seed, 1, lambda _: None)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # a bias shows in the rows
                answer = method(network, request)
        except InputError:  # it needs a product form, or the like
            continue
        if answer.method != "exact":
            columns = {key: getattr(answer, key) for key in ("value", "low", "high", "resolved")}
            found = pd.DataFrame(columns).rename_axis("row").reset_index()
            yield found.assign(truth=truth, method=name, run_seed=seed)


def drawn(family: str, seed: int) -> tuple[dict[str, Any], float]:
    """A scenario, and the precision that is asked of it."""
    rng = stream(seed, family)
    return FAMILIES[family].draw(rng), float(rng.choice(_REL_ERRORS))


def distance(rows: pd.DataFrame) -> pd.Series:
    """Of the truth from the value, over the interval's reach on that side. Up to 1, it holds."""
    value, truth = rows["value"], rows["truth"]
    reach = (rows["high"] - value).where(truth > value, value - rows["low"])
    return (truth - value).abs() / (reach + _TRUTH_ERROR * truth + SMALLEST)


def is_certain(rows: pd.DataFrame) -> pd.Series:
    return rows["high"] - rows["low"] <= 4 * SMALLEST
