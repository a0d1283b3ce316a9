"""What a row of a result measures. Those that only one model has stand in its folder."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Measure(NamedTuple):
    """By default a probability, or a share of calls or of time."""

    name: str
    unit: str = "1"
    least: float = 0.0
    most: float = 1.0


Label = tuple[Measure, str | None]  # of a row: and the route, cell or the like; None for the whole

BLOCKING = Measure("blocking")
TIME_CONGESTION = Measure("time_congestion")
TAIL = Measure("tail")
MEAN_CALLS = Measure("mean_calls", "calls", most=math.inf)
CARRIED = Measure("carried", "Erlang", most=math.inf)
UTILISATION = Measure("utilisation")
ALTERNATE_SHARE = Measure("alternate_share")
HANDOVER_FAILURE = Measure("handover_failure")
DROPPING = Measure("dropping")
# Beside the worst cases of `--failures`: the network's blocking with a link down, and with none.
BLOCKING_IF_DOWN = Measure("blocking_if_down")
BLOCKING_IF_INTACT = Measure("blocking_if_intact")


class Rows(NamedTuple):
    labels: list[Label]
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    resolved: np.ndarray


def ranges(labels: Sequence[Label]) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most value of each row: its interval while nothing else is known."""
    least, most = np.array([(measure.least, measure.most) for measure, _ in labels], float).T
    return least, most


def below(floor: float | np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The rows whose whole interval is nearer to 0 than the floor."""
    return np.maximum(np.abs(low), np.abs(high)) < floor


def needed(resolve: str, measures: Sequence[str], of: Sequence[str | None]) -> np.ndarray:
    """The rows that `resolve` asks for. Where none is of the whole network, all are."""
    pairs = zip(measures, of, strict=True)
    whole = np.array([not part or name == BLOCKING_IF_DOWN.name for name, part in pairs], bool)
    return whole if resolve == "network" and whole.any() else np.ones(len(whole), bool)
