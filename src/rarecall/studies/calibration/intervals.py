"""Run each known case as a user would, over many seeds, and count the intervals that hold."""

import json
import math
import warnings
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field
from scipy.special import bdtr, ndtri

from rarecall.core.errors import InputError, suggest
from rarecall.core.results import described
from rarecall.files.fields import Number, OneOrMore, PositiveCount
from rarecall.stats.jackknife import Interval
from rarecall.studies.calibration.cases import KNOWN
from rarecall.studies.calibration.truth import true_rows
from rarecall.studies.experiment import Case, Listed, with_interval
from rarecall.tasks.run import run

_NOMINAL, _LEAST = 0.95, 0.92
_RUNS = ("chain", "rel_error")


class Intervals(Listed):
    figures = ("fig1_shares",)
    tables = ("table1_shares",)

    rel_errors: OneOrMore[Annotated[Number, Field(ge=1e-3, lt=1)]]
    seeds: PositiveCount  # in a shard
    shards: PositiveCount
    only: OneOrMore[str] | None = None  # of the cases; by default all

    def check(self) -> None:
        for name in self.only or ():
            if name not in KNOWN:
                raise InputError(f"there is no case '{name}'; {suggest(name, KNOWN)}", ("only",))

    def cases(self) -> dict[str, Case]:
        sizes = {"rel_errors": sorted(set(self.rel_errors)), "seeds": self.seeds}
        runs = self.seeds * max(0.05 / min(self.rel_errors), 1) ** 2
        return {
            name: Case(
                {"scenario": known.scenario},
                {"method": known.method, "rarity": known.rarity, **sizes},
                self.shards,
                seconds=1 + runs * known.seconds,
            )
            for name, known in KNOWN.items()
            if name in (self.only or KNOWN)
        }

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        keys = json.loads(scenario.scenario)
        method = settings["method"]
        errors = settings["rel_errors"]
        truth = true_rows(keys)
        # No seed serves two precisions, or the coarser run would be the start of the finer.
        seeds = rng.integers(2**53, size=(settings["seeds"], len(errors)))
        found = {name: np.zeros((*seeds.shape, len(truth))) for name in ("value", "low", "high")}
        resolved = np.zeros(seeds.shape, bool)
        with warnings.catch_warnings():
            # Unresolved runs are counted below, and a bias of UMTS snapshots shows in the share.
            warnings.simplefilter("ignore", UserWarning)
            for at, seed in np.ndenumerate(seeds):
                result = run(keys, method, errors[at[1]], seconds=math.inf, seed=int(seed))
                resolved[at] = result["resolved"].values.all()
                for name, column in found.items():
                    column[at] = result[name].values
        return xr.Dataset(
            {name: ((*_RUNS, "row"), found[name], result[name].attrs) for name in found}
            | {
                "truth": ("row", truth, described("exact value")),
                "resolved": (_RUNS, resolved, described("whether all rows were")),
                "run_seed": (_RUNS, seeds, described("seed of the run")),
            },
            {"rel_error": ("rel_error", errors, described("wanted half-width over value"))}
            | {name: result[name] for name in ("measure", "of")},
            {"model": keys["model"], "method": method, "rarity": settings["rarity"]},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        study = xr.concat([_shares(runs) for runs in cases.values()], "case")
        study["name"] = "case", np.array(list(cases), object)
        seeds = next(iter(cases.values())).sizes["chain"]
        rows = int(study["rows"].sum()) * study.sizes["rel_error"]
        # Bonferroni's bound, which needs no independence between the rows.
        luck = np.minimum(
            rows * bdtr(np.rint(seeds * study["worst"]).astype(int), seeds, _NOMINAL), 1
        )
        study["luck"] = luck.assign_attrs(described("chance of so low a row among all, at most"))
        return study.assign_attrs(seeds=seeds, nominal=_NOMINAL, least=_LEAST)


def _shares(runs: xr.Dataset) -> xr.Dataset:
    truth = runs["truth"]
    by_row = ((runs["low"] <= truth) & (truth <= runs["high"])).mean("chain")
    worst = runs[["measure", "of"]].isel(row=by_row.argmin("row"))
    names = [
        " of ".join(filter(None, row))
        for row in zip(worst.measure.values, worst.of.values, strict=True)
    ]
    width = ((runs["high"] - runs["low"]) / 2 / truth).max("row").median("chain")
    # The rows of a run may all miss together, so only the runs count as independent.
    share = wilson(by_row.mean("row").values, runs.sizes["chain"])
    by_error = {
        "worst": (by_row.min("row"), "lowest share of a row"),
        "width": (width, "median half-width of the widest row, over its truth"),
        "unresolved": ((~runs["resolved"].astype(bool)).sum("chain"), "runs"),
    }
    return xr.Dataset(
        with_interval("share", "rel_error", share, "of the intervals, that hold the truth")
        | {name: ("rel_error", v.values, described(what)) for name, (v, what) in by_error.items()}
        | {name: ((), np.array(runs.attrs[name], object)) for name in ("model", "method", "rarity")}
        | {
            "worst_row": ("rel_error", np.array(names, object)),
            "rows": ((), truth.size, described("in a result")),
            "rarest": ((), truth.values.min(), described("least true value of a row")),
        },
        {"rel_error": runs["rel_error"]},
    )


def wilson(share: np.ndarray, trials: int) -> Interval:
    """Wilson's 95% score interval. It is too wide where a trial can succeed in part."""
    pull = ndtri(0.975) ** 2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half_width = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low, high = centre - half_width, centre + half_width
    return Interval(share, low.clip(0, share), high.clip(share, 1))
