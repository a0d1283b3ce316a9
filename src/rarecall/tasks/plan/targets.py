"""What a plan must reach: a target on some rows of a result, in each of several cases.

The cases are the intact network and, if it is to survive them, each link's failure.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from rarecall.core.errors import InputError, listed, suggest
from rarecall.core.measures import BLOCKING, Label
from rarecall.models.scenario import MEASURES, Goals, Scenario
from rarecall.models.sizing import Sizing
from rarecall.tasks.plan.measures import by_measure, warn_of_names_like_measures

MAX_FAILURE_HOPS = 1_000_000  # of all cases together
WHOLE = "(all)"  # the name of the network's own row
CHOSEN = "chosen"  # the verdict on a protection


class Asked(NamedTuple):
    """By the options, besides the scenario's goals. `spell` gives their names as the user's."""

    target: Any = None  # for blocking, or by measure
    average: float | None = None
    failures: bool = False
    spell: Any = str
    choose: list[str] | None = None


class Case(NamedTuple):
    failed: str  # the link; empty for the intact network
    sizing: Any  # the model's `Sizing`
    cut_off: np.ndarray  # the rows that it leaves without a path. They have no load and no target


@dataclass(frozen=True, eq=False)
class Targets:
    scenario: Scenario
    goals: Goals
    cases: list[Case]
    case: np.ndarray  # of each target, ascending
    rows: np.ndarray  # of the scenario's result
    target: np.ndarray

    @property
    def sizing(self) -> Any:
        return self.cases[0].sizing

    @property
    def product_form(self) -> bool:
        return self.sizing.network.product_form and not self.sizing.protection

    @cached_property
    def labels(self) -> list[Label]:
        return self.scenario.network.labels()

    @cached_property
    def places(self) -> np.ndarray:
        """Of the targets, among the rows of all cases one after the other."""
        return self.case * len(self.labels) + self.rows

    @cached_property
    def is_blocking(self) -> np.ndarray:
        return np.array([measure == BLOCKING for measure, _ in self.labels])[self.rows]

    def at_level(self, level: int) -> Self:
        """With the protection that the plan chooses, if there is one. From level 0."""
        if not self.sizing.protection:
            return self
        cases = [case._replace(sizing=case.sizing.at_level(level)) for case in self.cases]
        return replace(self, cases=cases)

    def of_case(self, case: int) -> slice:
        return slice(*np.searchsorted(self.case, [case, case + 1]).tolist())

    def name_of(self, target: int) -> str:
        measure, of = self.labels[self.rows[target]]
        if self.is_blocking.all():
            return of or WHOLE
        return f"{measure.name} of {of}" if of else measure.name

    def in_words(self, target: int) -> str:
        name, failed = self.labels[self.rows[target]][1], self.cases[self.case[target]].failed
        who = f"'{name}'" if name else "the whole network"
        return f"{who}, with '{failed}' down," if failed else who


def read_targets(sizing: Sizing, goals: Goals, asked: Asked) -> Targets:
    of_row, goals = _of_rows(sizing, goals, asked)
    sizing, goals = _choosing(sizing, goals, asked, of_row)
    rows, target = np.array(list(of_row)), np.array(list(of_row.values()))
    cases = _cases(sizing, asked.failures)
    kept = np.array([~np.isin(rows, case.cut_off) for case in cases])
    case, which = np.nonzero(kept)
    return Targets(sizing.scenario, goals, cases, case, rows[which], target[which])


def _choosing(
    sizing: Sizing, goals: Goals, asked: Asked, of_row: dict[int, float]
) -> tuple[Sizing, Goals]:
    keys = asked.choose or (sizing.left_open() if goals.choose is None else goals.choose)
    try:
        if len(set(keys)) > 1:
            raise InputError("a plan chooses one key at a time; give the others their values")
        if keys:
            return sizing.choosing(keys[0], of_row), goals.model_copy(update={"choose": keys[:1]})
    except InputError as error:
        if asked.choose:
            raise InputError(f"{asked.spell('choose')}: {error}") from None
        raise InputError(str(error), ("plan", "choose")) from None
    return sizing, goals


def each(goals: Goals, key: str, names: Sequence[Any], default: Any) -> list[Any]:
    """One of the goals for each name."""
    given = getattr(goals, key)
    if isinstance(given, Mapping):
        known = set(names)
        for name in given:
            if name not in known:
                raise InputError(f"unknown name; {suggest(name, names)}", ("plan", key, name))
        return [given.get(name, default) for name in names]
    if isinstance(given, list) and len(given) != len(names):
        raise InputError(
            f"has {len(given)} entries, not {len(names)}; give one number, or one for each of"
            f" {names[0]} to {names[-1]}",
            ("plan", key),
        )
    return given if isinstance(given, list) else [given or default] * len(names)


def _of_rows(sizing: Sizing, goals: Goals, asked: Asked) -> tuple[dict[int, float], Goals]:
    """The target of each row that has one, and goals that state them without the options."""
    labels, rows = sizing.network.labels(), sizing.target_rows().tolist()
    goals = goals.model_copy(update={"average": asked.average or goals.average})
    names = [str(labels[i][1]) for i in rows]
    goals, blocking = by_measure(goals, asked.target, names)
    warn_of_names_like_measures(goals, labels)
    others = _of_other_measures(labels, goals, names)
    by_name, goals = _by_name(sizing, names, goals, blocking)
    targets = dict(zip(rows, by_name.values(), strict=True))
    if goals.average:
        targets[labels.index((BLOCKING, None))] = goals.average
    elif lacking := [name for name, target in by_name.items() if target is None]:
        what = f"'{lacking[0]}' has no target" if any(by_name.values()) else "has no target"
        what += " for blocking" * bool(others)
        cure = f"give {asked.spell('target')}, such as 0.01, or {asked.spell('average')}"
        raise InputError(f"{what}; {cure}")
    return {row: target for row, target in targets.items() if target} | others, goals


def _of_other_measures(labels: list[Label], goals: Goals, names: list[str]) -> dict[int, float]:
    """A measure that has a row for each cell has its targets there."""
    found: dict[int, float] = {}
    index = {(measure.name, of): row for row, (measure, of) in enumerate(labels)}
    for measure in MEASURES[1:]:
        if not (given := getattr(goals, measure)):
            continue
        if (measure, None) not in index:
            cure = "remove that target, or plan cells with 'handover'"
            raise InputError(f"has no calls that move, and so no {measure}; {cure}")
        if (measure, names[0]) in index:
            rows = (index[measure, name] for name in names)
            found |= dict(zip(rows, each(goals, measure, names, None), strict=True))
        else:
            found[index[measure, None]] = given
    return {row: target for row, target in found.items() if target}


def _by_name(
    sizing: Sizing, names: list[str], goals: Goals, default: float | None
) -> tuple[dict[str, float | None], Goals]:
    if default is not None and not isinstance(goals.target, list | dict):
        goals = goals.model_copy(update={"target": default})
    if isinstance(goals.target, dict):
        goals = goals.model_copy(update={"target": sizing.by_row(goals.target)})
    targets = dict(zip(names, each(goals, "target", names, default), strict=True))
    named = goals.target if isinstance(goals.target, dict) else ()
    own = sizing.own_targets()
    for name in own:
        if name in named or isinstance(goals.target, list):
            raise InputError(f"'{name}' has a target of its own; keep one", ("plan", "target"))
    if isinstance(goals.target, dict):
        rest = {name: target for name, target in targets.items() if target and name not in own}
        goals = goals.model_copy(update={"target": rest})
    return targets | own, goals


def _cases(sizing: Sizing, failures: bool) -> list[Case]:
    rows, labels = sizing.target_rows(), sizing.network.labels()

    def names(cut_off: np.ndarray) -> str:
        return listed([str(labels[row][1]) for row in cut_off.tolist()])

    if len(lost := rows[sizing.cut_off()]):
        cause = f"leaves no path for {names(lost)}, so every such call is lost"
        raise InputError(f"{cause}; bring a link back up, or remove that traffic", ("down",))
    cases = [Case("", sizing, rows[:0])]
    if not failures:
        return cases
    to_come, links = sizing.failures(), sizing.links
    if (hops := (1 + links.links) * len(links.link)) > MAX_FAILURE_HOPS:
        raise InputError(
            f"its {links.links:,} failures have {hops:,} hops in all, and the limit for a plan is"
            f" {MAX_FAILURE_HOPS:,}; plan it in parts, or for single failures with the key down"
        )
    survived = False
    for link, failed in to_come:
        cut_off = failed.cut_off()
        cases.append(Case(link, failed.without(cut_off), rows[cut_off]))
        survived |= int(cut_off.sum()) < len(links.hops_of(links.link_names.index(link)))
    if not survived:
        cure = "add links" if sizing.scenario.topology else "give a 'topology' and its 'demands'"
        raise InputError(
            "no route has another path when one of its links fails, so no capacity helps against"
            f" a failure; {cure}, or leave out the failures"
        )
    if bridges := [case for case in cases if len(case.cut_off)]:
        lost = np.unique(np.concatenate([case.cut_off for case in bridges]))
        warnings.warn(
            f"no capacity survives the failure of {listed([case.failed for case in bridges])},"
            f" which leaves no path for {names(lost)}. The plan holds for all other routes then,"
            " and for these in all other failures; to protect them, add a link",
            stacklevel=1,
        )
    # Where all routes are cut off there is no average.
    return [
        case._replace(cut_off=np.append(case.cut_off, labels.index((BLOCKING, None))))
        if len(case.cut_off) == len(rows)
        else case
        for case in cases
    ]
