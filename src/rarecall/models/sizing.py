"""What `rarecall plan` asks of a model: which capacities there are, and which rows have a target.

A model that can be planned has a subclass as `SIZING` in its `planning`: of `NumberSizing` here, or
of the loss network's `LinkSizing`. Its network says whether it has `product_form`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rarecall.core.measures import BLOCKING
from rarecall.files.fields import MAX_COUNT, validate
from rarecall.models.scenario import Scenario

Stated = dict[str | None, Any]  # the capacities that a file gives, by link; None stands for all


class Sizing:
    key: str  # of the scenario, that holds the capacities
    names: Sequence[str | None] = (None,)  # of each capacity
    links: Any = None  # a loss network with these capacities, if they are those of links
    other_cure = ""  # for a target that no capacity meets

    def __init__(self, scenario: Any) -> None:
        self.scenario, self.network = scenario, scenario.network

    @classmethod
    def placeholders(cls, given: Mapping[str, Any]) -> tuple[dict[str, Any], Stated]:
        """Keys that put 0 for each capacity that `given` leaves out, and those that it states."""
        return {cls.key: given.get(cls.key) or 0}, {}

    def by_name(self, stated: Stated) -> Stated:
        """What `placeholders` found, under `names`."""
        return stated

    def as_value(self, capacity: np.ndarray) -> Any:
        """For the scenario's `key`."""
        return int(capacity[0])

    def scenario_with(self, capacity: np.ndarray, **changes: Any) -> Scenario:
        kept = self.scenario.model_dump(exclude_none=True)
        return validate(type(self.scenario), kept | {self.key: self.as_value(capacity)} | changes)

    def network_with(self, capacity: np.ndarray) -> Any:
        return self.scenario_with(capacity).network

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
