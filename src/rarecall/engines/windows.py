"""Static, short-term and dynamic runs of any process that can draw a snapshot and step.

A window begins with an independent snapshot of the stationary state, and follows the process from
it (Lamers, chapter 5). Windows of one sample are a static run, and one long window is a dynamic
one. They need no warm-up, and any groups of them are independent batches.
"""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from rarecall.core.jit import by_class, hot_loop, own_copy, unshared
from rarecall.engines.chains import Sampler

_ENDLESS = 2**62
NO_SERIES = np.empty((0, 0), np.int32)


class StationaryProcess(Protocol):
    """A named tuple. Its methods but `new_state` are compiled, and may allocate nothing.

    A snapshot is what a random instant sees. So where a sample counts as one, whatever its time,
    the steps must come at instants that do not depend on the state.
    """

    @property
    def bins(self) -> int:
        """The length of `sums`."""

    def new_state(self) -> np.ndarray:
        """One flat array, of any contents."""

    def snapshot(self, state: np.ndarray, rng: np.random.Generator) -> None: ...

    def wait(self, state: np.ndarray, rng: np.random.Generator) -> float:
        """The time until the next step. It is asked only in windows that are set in time."""

    def sample(self, state: np.ndarray, time: float, sums: np.ndarray) -> None:
        """Add the state to `sums`. It lasts for `time` within its window, or that is 1."""

    def move(self, state: np.ndarray, rng: np.random.Generator) -> bool:
        """Make the next step. False ends the window."""


snapshot = by_class(StationaryProcess.snapshot)
wait = by_class(StationaryProcess.wait)
sample = by_class(StationaryProcess.sample)
move = by_class(StationaryProcess.move)


class Window(NamedTuple):
    """It ends with whichever comes first, unless the process ends it sooner."""

    time: float = math.inf
    samples: int = _ENDLESS


STATIC = Window(samples=1)


@hot_loop
def run_windows(
    process: StationaryProcess,
    window: Window,
    state: np.ndarray,
    rng: np.random.Generator,
    windows: int,
    sums: np.ndarray,
    series: np.ndarray,
) -> int:
    """Returns the number of samples. As far as there is room, each is also a row of `series`:
    its first column is 1 where a window begins, and the others are the front of the state.
    """
    samples = 0
    for _ in range(windows):
        snapshot(process, state, rng)
        first, time_left = samples, window.time
        while True:
            time = wait(process, state, rng) if window.time < np.inf else 1.0
            sample(process, state, min(time, time_left), sums)
            if samples < len(series):
                series[samples, 0] = samples == first
                for column in range(1, series.shape[1]):
                    series[samples, column] = state[column - 1]
            samples, time_left = samples + 1, time_left - time
            if time_left <= 0 or samples - first == window.samples or not move(process, state, rng):
                break
    return samples


class WindowSampler(Sampler):
    """A step is one window, of about `length` samples. A subclass says what the sums mean."""

    correlated = False

    def __init__(self, process: StationaryProcess, window: Window, length: float) -> None:
        self.process, self.window, self.shape = process, window, (process.bins,)
        self.first_batch, self.chunk = math.ceil(2**12 / length), math.ceil(2**20 / length)

    def start(self, rng: np.random.Generator) -> tuple[np.ndarray, np.random.Generator]:
        return own_copy(self.process.new_state()), rng

    def advance(self, state: Any, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        own = unshared(self.shape, float)
        run_windows(self.process, self.window, state[0], state[1], steps, own, NO_SERIES)
        sums += own
