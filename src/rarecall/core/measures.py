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


def ranges(labels: Sequence[Label]) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most value of each row: its interval while nothing else is known."""
    least, most = np.array([(measure.least, measure.most) for measure, _ in labels], float).T
    return least, most
