"""A plan as a result: what was found, then the scenario's rows, with the evidence for each."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core import results
from rarecall.core.measures import Label, Measure
from rarecall.core.results import described
from rarecall.stats.largest import largest
from rarecall.tasks.plan.estimator import Bounds
from rarecall.tasks.plan.evidence import Evidence
from rarecall.tasks.plan.link_model import bottlenecks
from rarecall.tasks.plan.most_load import MostLoad
from rarecall.tasks.plan.targets import CHOSEN, Targets
from rarecall.tasks.plan.terms import Terms

_CAPACITY, _COST = Measure("capacity", "channels", most=np.inf), Measure("cost", most=np.inf)
_LOAD_FACTOR = Measure("load_factor", most=np.inf)
_BLANKS: dict[str, Any] = {
    "verdict": "",
    "bottleneck": "",
    "target": np.nan,
    "bound": np.nan,
    "without_module": np.nan,
}
_WITH_FAILURES: dict[str, Any] = {
    "failed_link": "",
    "rivals": 0,
    "disconnected": False,
    "cut_off_by": "",
}
_MEANINGS = {
    "target": "of the row, or of its bottleneck's",
    "bound": "upper bound that holds for all targets together",
    "without_module": "the bottleneck's value with a module less",
    "rivals": "other cases that may be as bad",
    "disconnected": "whether the failures in cut_off_by leave the route no path",
}


def as_dataset(tested: Evidence, seed: int) -> xr.Dataset:
    problem, amounts = tested.problem, tested.problem.amounts(tested.capacity)
    value = np.append(amounts, math.fsum(problem.price * amounts))
    verdicts = [problem.fixed, tested.needed, tested.spare], ["fixed", "needed", "spare"]
    verdict = np.append(np.select(*verdicts, "undecided"), "")
    result = _joined(
        [*((_CAPACITY, name) for name in problem.sizing.names), (_COST, None)],
        _named(problem, np.append(tested.witness, -1))
        | dict.fromkeys(("value", "low", "high"), value)
        | {"resolved": verdict != "undecided", "verdict": verdict}
        | {"without_module": np.append(tested.without, np.nan)},
        problem,
        _own_rows(problem, tested.found, problem.terms, tested.capacity),
    )
    result.attrs |= {
        "method": tested.found.method,
        "verified": int(tested.verified),
        "sized": problem.sizing.key,
    }
    scenario = problem.sizing.scenario_with(amounts, plan=problem.goals)
    return results.stamp(result, scenario.describe(), seed)


def load_as_dataset(targets: Targets, most: MostLoad, seed: int) -> xr.Dataset:
    """The factor is the one that is shown to be safe, and so the lower end of its interval."""
    terms, sizing, factor = None, targets.sizing, most.safe
    if sizing.links is not None and factor:
        loaded = (case.sizing.of(case.sizing.network_at(factor)) for case in targets.cases)
        cases = [case._replace(sizing=s) for case, s in zip(targets.cases, loaded, strict=True)]
        terms = Terms.of(replace(targets, cases=cases))
    own: dict[str, Any] = {
        "value": factor,
        "low": factor,
        "high": most.unsafe,
        "resolved": most.resolved,
    }
    own["verdict"] = "met" if factor else "undecided"
    result = _joined(
        [(_LOAD_FACTOR, None)],
        _named(targets, np.array([most.limiting])) | {k: np.array([v]) for k, v in own.items()},
        targets,
        _own_rows(targets, most.found, terms, sizing.links.capacity if terms else None),
    )
    verified = bool(factor and most.resolved)
    result.attrs |= {"method": most.found.method, "verified": int(verified), "sized": "load"}
    return results.stamp(
        result, sizing.scenario_at(factor or 1, plan=targets.goals).describe(), seed
    )


def _named(targets: Targets, which: np.ndarray) -> dict[str, np.ndarray]:
    """The columns that name the target behind a finding, or none for -1."""
    known = [(t, t >= 0) for t in which.tolist()]
    return {
        "bottleneck": np.array([targets.name_of(t) if is_ else "" for t, is_ in known]),
        "target": np.where(which >= 0, targets.target[which], np.nan),
        "failed_link": np.array([targets.cases[targets.case[t]].failed * is_ for t, is_ in known]),
    }


def _own_rows(
    targets: Targets, found: Bounds, terms: Terms | None, capacity: Any
) -> dict[str, np.ndarray]:
    """The columns of the scenario's rows. Each has its worst case that leaves it a path."""
    cases, names = targets.cases, [of for _, of in targets.labels]
    each, shape = np.arange(len(names)), (len(cases), len(names))
    cut_off = np.zeros(shape, bool)
    for one, of_case in zip(cases, cut_off, strict=True):
        if lost := {names[row] for row in one.cut_off.tolist()}:
            of_case[:] = [name in lost for name in names]
    value, low, high, least, most, trusted = (
        np.where(cut_off, blank, column.reshape(shape))
        for column, blank in zip(found[1:], (0, 0, 0, 0, 0, True), strict=True)
    )
    if len(cases) == 1:
        case, columns = 0 * each, {"value": value[0], "low": low[0], "high": high[0]}
    else:
        worst = largest(value, low, high, trusted)
        case, failed = worst.case, np.array([case.failed for case in cases], object)
        columns = {name: getattr(worst, name) for name in ("value", "low", "high", "rivals")} | {
            "failed_link": failed[case],
            "disconnected": cut_off.any(axis=0),
            "cut_off_by": np.array(["; ".join(failed[lost]) for lost in cut_off.T]),
        }

    target, links = np.full(len(names), np.nan), np.full(shape, -1)
    target[targets.rows] = targets.target
    if terms is not None:
        links[targets.case, targets.rows] = bottlenecks(terms, capacity)
    bound, has_target = most.max(axis=0), ~np.isnan(target)
    verdicts = [~has_target, bound <= target, least.max(axis=0) > target], ["", "met", "missed"]
    verdict = np.select(*verdicts, "undecided")
    return columns | {
        "resolved": np.where(has_target, verdict != "undecided", trusted[case, each]),
        "verdict": verdict,
        "bottleneck": np.array([*map(str, targets.sizing.names), ""])[links[case, each]],
        "target": target,
        "bound": np.where(has_target, bound, np.nan),
    }


def _joined(
    labels: list[Label], first: dict[str, np.ndarray], targets: Targets, own: dict[str, np.ndarray]
) -> xr.Dataset:
    """The rows of `labels` with the columns `first`, any protection, and then the scenario's."""
    chosen, protection = [], targets.sizing.protection
    amount = float(targets.sizing.level * protection.unit) if protection else 0.0
    if protection:
        measure = Measure(protection.key, "channels", most=np.inf)
        chosen = [(measure, of) for of in protection.of or [None]]
    entries = dict.fromkeys(("value", "low", "high"), amount) | {
        "resolved": True,
        "verdict": CHOSEN,
    }
    of_chosen = {name: np.full(len(chosen), entry) for name, entry in entries.items()}

    def column(name: str, blank: Any = None) -> np.ndarray:
        parts = (first, len(labels)), (of_chosen, len(chosen)), (own, len(targets.labels))
        values = np.concatenate([part.get(name, np.full(rows, blank)) for part, rows in parts])
        return values.astype(object if isinstance(blank, str) else type(blank))

    value, low, high = (column(name, np.nan) for name in ("value", "low", "high"))
    result = results.from_rows(
        [*labels, *chosen, *targets.labels], value, low, high, column("resolved", False)
    )
    for name, blank in (_BLANKS | (_WITH_FAILURES if len(targets.cases) > 1 else {})).items():
        meaning = described(_MEANINGS[name]) if name in _MEANINGS else {}
        result[name] = "row", column(name, blank), meaning
    meaning = described("place of the cell's centre", "cell widths")
    for name, place in targets.sizing.places().items():
        values = np.full(result.sizes["row"], np.nan)
        values[len(labels) + len(chosen) + targets.sizing.target_rows()] = place
        result[name] = "row", values, meaning
    return result
