"""A scenario as a planning problem: what is sized, at what cost, and for which targets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rarecall.core.errors import InputError, locate, suggest
from rarecall.files.fields import MAX_COUNT, Count, Name, Section, validate
from rarecall.models import planning_of
from rarecall.models.reader import Source
from rarecall.models.scenario import Goals, Scenario
from rarecall.models.sizing import Sizing, Stated
from rarecall.tasks.plan.source import Draft, read_draft

MAX_LINKS = 2_000
MAX_HOPS = 200_000


@dataclass(frozen=True, eq=False)
class Problem:
    """A model with one number to size, such as its channels, has it as a single link."""

    scenario: Scenario
    sizing: Any  # the model's `Sizing`
    links: Any  # its loss network with a route for each target; None where one number is sized
    cost: np.ndarray  # of a channel
    step: np.ndarray  # the module, or the least change that calls notice if that is a multiple
    fixed: np.ndarray
    free: np.ndarray  # neither fixed nor unused
    given: np.ndarray  # the capacities of the links that are not free
    rows: np.ndarray  # of the scenario's result, that have a target
    target: np.ndarray
    goals: Goals

    @property
    def product_form(self) -> bool:
        return self.scenario.network.product_form

    def name_of(self, target: int) -> str:
        return self.scenario.network.labels()[self.rows[target]][1] or "(all)"

    def too_large(self, link: int) -> InputError:
        cause = f"the link '{self.sizing.names[link]}' needs more than the limit of {MAX_COUNT:,}"
        return InputError(f"{cause} channels; give the bandwidths in a larger unit")

    def cost_of(self, capacity: np.ndarray) -> float:
        return float(capacity @ self.cost)

    def network(self, capacity: np.ndarray) -> Any:
        return self.sizing.network_with(capacity)


class _Capacities(Section):
    capacity: dict[Name, Count]


def read_problem(source: Source, target: float | None, option: str) -> Problem:
    """`target` is for whatever has none of its own, and `option` is the user's name for it."""
    draft = read_draft(source)
    try:
        return _problem(draft, target, option)
    except InputError as error:
        raise locate(error, draft.places) from None


def _problem(draft: Draft, default: float | None, option: str) -> Problem:
    scenario, goals = draft.scenario, draft.scenario.goals()
    sizing = planning_of(scenario.model)(scenario)
    links, names, rows = sizing.links, sizing.names, sizing.target_rows()
    if links is None:
        for part in "cost", "module", "fixed":
            if isinstance(getattr(goals, part), list | dict):
                cure = "remove it" if part == "fixed" else "give one number"
                raise InputError(f"{scenario.model} has no links; {cure}", ("plan", part))
    elif links.links > MAX_LINKS or len(links.link) > MAX_HOPS:
        raise InputError(
            f"has {links.links:,} links and {len(links.link):,} hops, and the limits for a"
            f" plan are {MAX_LINKS:,} and {MAX_HOPS:,}; plan it in parts"
        )

    step = np.array(_each(goals, "module", names, 1), np.int64)
    fixed, given = _fixed(sizing.by_name(draft.stated), goals, names)
    free = ~fixed
    if links is not None:
        unit = links.unit
        step, free = np.where(unit % step == 0, np.maximum(unit, step), step), free & (unit > 0)
    labels = scenario.network.labels()
    target, goals = _targets(sizing, [str(labels[i][1]) for i in rows], goals, default, option)
    cost = np.array(_each(goals, "cost", names, 1.0))
    return Problem(scenario, sizing, links, cost, step, fixed, free, given, rows, target, goals)


def _each(goals: Goals, key: str, names: list[str], default: Any) -> list[Any]:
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


def _fixed(stated: Stated, goals: Goals, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Which links stay, and their capacities."""
    index = {name: j for j, name in enumerate(names)}
    stated = {name: c for name, c in stated.items() if name is not None and c is not None}
    stated = {name: c for name, c in stated.items() if c != "unlimited" or name in index}
    checked = validate(_Capacities, {"capacity": stated}).capacity
    for name in checked:
        if name not in index:
            raise InputError(f"unknown link; {suggest(name, names)}", ("capacity", name))

    fixed, given = np.zeros(len(names), bool), np.zeros(len(names), np.int64)
    for i, name in enumerate(goals.fixed or []):
        if name not in index:
            raise InputError(f"unknown link '{name}'; {suggest(name, names)}", ("plan", "fixed", i))
        if name not in checked:
            raise InputError(f"'{name}' has no capacity to keep; give it one", ("plan", "fixed", i))
        fixed[index[name]], given[index[name]] = True, checked[name]
    return fixed, given


def _targets(
    sizing: Sizing, names: list[str], goals: Goals, default: float | None, option: str
) -> tuple[np.ndarray, Goals]:
    """The target of each name, and goals that state them without the default."""
    if default is not None and not isinstance(goals.target, list | dict):
        goals = goals.model_copy(update={"target": default})
    if isinstance(goals.target, dict):
        goals = goals.model_copy(update={"target": sizing.by_row(goals.target)})
    targets = dict(zip(names, _each(goals, "target", names, default), strict=True))
    listed = goals.target if isinstance(goals.target, dict) else ()
    own = sizing.own_targets()
    for name in own:
        if name in listed or isinstance(goals.target, list):
            raise InputError(f"'{name}' has a target of its own; keep one", ("plan", "target"))
    if isinstance(goals.target, dict):
        rest = {name: target for name, target in targets.items() if name not in own}
        goals = goals.model_copy(update={"target": rest})
    targets |= own
    for name, target in targets.items():
        if target is None:
            what = f"'{name}' has no target" if any(targets.values()) else "has no target"
            raise InputError(f"{what}; give {option}, such as 0.01")
    return np.array(list(targets.values())), goals
