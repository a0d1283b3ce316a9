"""A scenario as a planning problem: what is sized, at what cost, and for which targets."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from rarecall.core.errors import InputError, locate, suggest
from rarecall.files.fields import MAX_COUNT, Amount, Name, Section, exactly, plain, validate
from rarecall.models import planning_of
from rarecall.models.reader import Source
from rarecall.models.scenario import Goals
from rarecall.models.sizing import Sizing, Stated
from rarecall.tasks.plan.source import Draft, read_draft
from rarecall.tasks.plan.targets import Asked, Targets, each, read_targets
from rarecall.tasks.plan.terms import Terms

MAX_LINKS = 2_000
MAX_HOPS = 200_000


@dataclass(frozen=True, eq=False)
class Problem(Targets):
    """A model with one number to size, such as its channels, has it as a single link."""

    terms: Any  # how the targets depend on the links; None where one number is sized
    price: np.ndarray  # of one of the user's units
    step: np.ndarray  # the module, or the least change that calls notice if that is a multiple
    kept: dict[int, int | float]  # the capacities of the fixed links, in the user's unit
    free: np.ndarray  # neither fixed nor unused

    @property
    def links(self) -> Any:
        """The intact network as a loss network; None where one number is sized."""
        return self.sizing.links

    @cached_property
    def cost(self) -> np.ndarray:
        """Of a channel."""
        return self.price * [float(self.sizing.channel(j)) for j in range(len(self.price))]

    @cached_property
    def fixed(self) -> np.ndarray:
        return np.isin(np.arange(len(self.free)), list(self.kept))

    @cached_property
    def given(self) -> np.ndarray:
        """The channels of the links that are not free."""
        given = np.zeros(len(self.free), np.int64)
        for j, amount in self.kept.items():
            given[j] = min(exactly(amount) // self.sizing.channel(j), MAX_COUNT)
        return given

    def amounts(self, capacity: np.ndarray) -> list[int | float]:
        """The channels in the user's unit."""
        channels = enumerate(capacity.tolist())
        return [self.kept.get(j, plain(n * self.sizing.channel(j))) for j, n in channels]

    def too_large(self, link: int) -> InputError:
        cause = f"the link '{self.sizing.names[link]}' needs more than the limit of {MAX_COUNT:,}"
        return InputError(f"{cause} channels; give the bandwidths in a larger unit")

    def cost_of(self, capacity: np.ndarray) -> float:
        return float(capacity @ self.cost)

    def network(self, capacity: np.ndarray, case: int = 0) -> Any:
        return self.cases[case].sizing.network_with(capacity)


class _Capacities(Section):
    capacity: dict[Name, Amount]


def read_problem(source: Source, target: float | None, option: str) -> Problem:
    """`target` is for whatever has none of its own, and `option` is the user's name for it."""
    return problem_of(source, Asked(target, spell=lambda name: option.replace("target", name)))


def problem_of(source: Source, asked: Asked) -> Problem:
    draft = read_draft(source)
    try:
        return _problem(draft, asked)
    except InputError as error:
        raise locate(error, draft.places) from None


def _problem(draft: Draft, asked: Asked) -> Problem:
    scenario, goals = draft.scenario, draft.scenario.goals()
    sizing = planning_of(scenario.model)(scenario)
    links, names = sizing.links, sizing.names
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

    kept = _fixed(sizing.by_name(draft.stated), goals, names)
    targets = read_targets(sizing, goals, asked)
    step = _modules(targets.sizing, goals)
    free = ~np.isin(np.arange(len(names)), list(kept))
    terms = Terms.of(targets) if links is not None else None
    if terms is not None:
        unit = terms.unit
        step, free = np.where(unit % step == 0, np.maximum(unit, step), step), free & (unit > 0)
    price = np.array(each(goals, "cost", names, 1.0))
    shared = {field.name: getattr(targets, field.name) for field in fields(Targets)}
    return Problem(**shared, terms=terms, price=price, step=step, kept=kept, free=free)


def _modules(sizing: Sizing, goals: Goals) -> np.ndarray:
    """In channels, of which the scenario has made them whole numbers."""
    modules = enumerate(each(goals, "module", sizing.names, None))
    return np.array([exactly(m) // sizing.channel(j) if m else 1 for j, m in modules], np.int64)


def _fixed(stated: Stated, goals: Goals, names: list[str]) -> dict[int, int | float]:
    """The links that stay, and their capacities."""
    index = {name: j for j, name in enumerate(names)}
    stated = {name: c for name, c in stated.items() if c is not None}
    stated = {name: c for name, c in stated.items() if c != "unlimited" or name in index}
    checked = validate(_Capacities, {"capacity": stated}).capacity
    for name in checked:
        if name not in index:
            raise InputError(f"unknown link; {suggest(name, names)}", ("capacity", name))

    for i, name in enumerate(goals.fixed or []):
        if name not in index:
            raise InputError(f"unknown link '{name}'; {suggest(name, names)}", ("plan", "fixed", i))
        if name not in checked:
            raise InputError(f"'{name}' has no capacity to keep; give it one", ("plan", "fixed", i))
    return {index[name]: checked[name] for name in goals.fixed or []}
