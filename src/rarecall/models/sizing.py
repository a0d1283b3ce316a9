"""What `rarecall plan` asks of a model: which capacities there are, and which rows have a target.

A model that can be planned has a subclass as `SIZING` in its `planning`: of `NumberSizing` here, or
of the loss network's `LinkSizing`. Its network says whether it has `product_form`.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.measures import BLOCKING
from rarecall.engines.chains import Sampler
from rarecall.files.fields import MAX_COUNT, MAX_LOAD, validate
from rarecall.models.request import Method
from rarecall.models.scenario import Scenario

Stated = dict[str, Any]  # the capacities that a file gives, by link
_LOAD_KEYS = "load", "load_per_idle_source", "load_per_idle_customer"


class Protection(NamedTuple):
    """Channels that some calls must leave to others. A plan chooses their *level*, from 0 up."""

    key: str  # of the scenario
    unit: Fraction = Fraction(1)  # of one level, in the user's unit
    of: tuple[str, ...] = ()  # the routes or services that have the key, if it is theirs


class Sizing:
    key: str  # of the scenario, that holds the capacities
    names: Sequence[str | None] = (None,)  # of each capacity
    links: Any = None  # a loss network with these capacities, if they are those of links
    other_cure = ""  # for a target that no capacity meets
    protection: Protection | None = None  # if the plan chooses one
    level = 0
    rows_take_runs = False  # whether the methods are to be told which rows are still in doubt

    def __init__(self, scenario: Any) -> None:
        self.scenario, self.network = scenario, scenario.network

    def of(self, network: Any) -> Self:
        """For another network with the same links and rows."""
        other = copy(self)
        other.network = network
        return other

    def left_open(self) -> list[str]:
        """The keys that a plan chooses unless it is told which."""
        return []

    def choosing(self, key: str, targets: dict[int, float]) -> Self:
        """With that key as its `protection`, at level 0. The `targets` are by row."""
        raise InputError(f"{self.scenario.model} has no {key} to choose; leave that out")

    def at_level(self, level: int) -> Self:
        other = self.of(self.network_at_level(level))
        other.level = level
        return other

    def network_at_level(self, level: int) -> Any:
        raise NotImplementedError

    def keys(self) -> dict[str, Any]:
        """Of the scenario, with the protection at its level."""
        return self.scenario.model_dump(exclude_none=True)

    def failures(self) -> Iterator[tuple[str, Self]]:
        return ((link, self.of(network)) for link, network in self.scenario.failures())

    def cut_off(self) -> np.ndarray:
        """Which of `target_rows` have no path, whatever the capacities."""
        return np.zeros(len(self.target_rows()), bool)

    def without(self, cut_off: np.ndarray) -> Self:
        """With no load on those."""
        return self

    @classmethod
    def placeholders(cls, given: Mapping[str, Any]) -> tuple[dict[str, Any], Stated]:
        """Keys that put 0 for each capacity that `given` leaves out, and those that it states."""
        return {cls.key: given.get(cls.key) or 0}, {}

    def by_name(self, stated: Stated) -> Stated:
        """What `placeholders` found, under `names`."""
        return stated

    def channel(self, link: int) -> Fraction:
        """Its size in the user's unit. Arrays of capacities count channels."""
        return Fraction(1)

    def as_value(self, amounts: list[int | float]) -> Any:
        """For the scenario's `key`, from capacities in the user's unit."""
        return amounts[0]

    def scenario_with(self, amounts: list[int | float], **changes: Any) -> Scenario:
        kept = self.keys()
        return validate(type(self.scenario), kept | {self.key: self.as_value(amounts)} | changes)

    def network_with(self, capacity: np.ndarray) -> Any:
        return self.scenario_with(capacity.tolist()).network

    def network_at(self, factor: float) -> Any:
        """With all loads multiplied."""
        return replace(self.network, load=self.network.load * factor)

    def scenario_at(self, factor: float, **changes: Any) -> Scenario:
        kept = self.keys()
        return validate(type(self.scenario), kept | self.loads_at(kept, factor) | changes)

    def loads_at(self, keys: dict[str, Any], factor: float) -> dict[str, Any]:
        """Those of the scenario's `keys` that change when all loads are multiplied."""
        return {key: _with_loads(given, factor, key) for key, given in keys.items()}

    def offered(self) -> float:
        """Erlang in all, while every source is idle."""
        return float(self.network.load.sum())

    def most_factor(self) -> float:
        """On the loads, within the limits of a scenario."""
        return MAX_LOAD / float(self.network.load.sum())

    def never_loses(self, factor: float) -> bool:
        """Whether that is plain for such loads, where a simulation would take long to show it."""
        return False

    def quick_sampler(
        self, network: Any, cuts: Any, least_target: float, seconds: float, rng: np.random.Generator
    ) -> Sampler | None:
        """One that suits a plan better than `auto`, unless exact values take under `seconds`."""
        return None

    def quick_method(self, least_target: float) -> Method | None:
        """One that suits a plan better than `auto`, where `rows_take_runs`."""
        return None

    def target_rows(self) -> np.ndarray:
        """Of the scenario's result."""
        return np.flatnonzero([what == BLOCKING and bool(of) for what, of in self.network.labels()])

    def by_row(self, targets: dict[str, float]) -> dict[str, float]:
        """The plan's targets by name, where one name may stand for several rows."""
        return targets

    def own_targets(self) -> dict[str, float]:
        """Those that the scenario gives outside its `plan`."""
        return {}

    def places(self) -> dict[str, np.ndarray]:
        """For a map: east and north of each row with a target, in cell widths."""
        return {}


class NumberSizing(Sizing):
    """One number is sized, such as the channels."""

    def most_modules(self, module: int) -> int:
        """That can be of use."""
        return MAX_COUNT // module

    def like_one_link(self, target: np.ndarray) -> tuple[float, float] | None:
        """A load and target for which Erlang's formula gives a first guess. None starts from 0."""
        return None


def _with_loads(given: Any, factor: float, key: str) -> Any:
    """Loads stand at the top of a scenario or in its lists, as a number, a list or a mapping."""
    if key in _LOAD_KEYS and isinstance(given, dict):
        return {name: load * factor for name, load in given.items()}
    if isinstance(given, list):
        return [
            {name: _with_loads(part, factor, name) for name, part in entry.items()}
            if isinstance(entry, dict)
            else _with_loads(entry, factor, key)
            for entry in given
        ]
    return given * factor if key in _LOAD_KEYS and isinstance(given, int | float) else given
