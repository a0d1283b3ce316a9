"""A plan for cells sizes the channels, and may choose the guard."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from rarecall.core.errors import InputError
from rarecall.models.sizing import NumberSizing, Protection


class ChannelSizing(NumberSizing):
    key = "channels"

    def __init__(self, scenario: Any) -> None:
        super().__init__(scenario)
        self.rows_take_runs = scenario.handover is not None

    def left_open(self) -> list[str]:
        handover = self.scenario.handover
        return ["guard"] if handover and "guard" not in handover.model_fields_set else []

    def choosing(self, key: str, targets: dict[int, float]) -> Self:
        if key != "guard":
            return super().choosing(key, targets)
        if self.scenario.handover is None:
            raise InputError("a guard needs calls that move; add 'handover', or leave that out")
        other = self.at_level(0)
        other.protection = Protection(key)
        return other

    def network_at_level(self, level: int) -> Any:
        return replace(self.network, guard=level)

    def keys(self) -> dict[str, Any]:
        keys = super().keys()
        if self.protection:
            keys["handover"]["guard"] = self.level
        return keys

    def like_one_link(self, target: np.ndarray) -> tuple[float, float]:
        """The busiest clique."""
        worst = np.argmax(self.network.clique_load - np.log(target))
        return float(self.network.clique_load[worst]), target[worst]

    def places(self) -> dict[str, np.ndarray]:
        return self.network.places()


SIZING = ChannelSizing
