"""What RESTART asks of a process. The driver's kernels are compiled once for each process class."""

from typing import Protocol

import numpy as np

from rarecall.core.jit import by_class, inline


class Process(Protocol):
    """A named tuple of arrays and numbers. Its state is one flat array, and holds no generator.

    The methods but `start` are compiled, and may allocate nothing.
    """

    @property
    def top(self) -> int:
        """The least importance of the rare event. Nothing is split beyond it."""

    @property
    def bins(self) -> int:
        """The length of `sums`."""

    def start(self, rng: np.random.Generator) -> np.ndarray:
        """A new state, as near to stationary as is easy."""

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        """Make the next event. True if it came at a Poisson instant, and so saw a fair sample.

        The uniform number `u` should decide as much of it as it can, and `rng` the rest.
        """

    def extent(self, state: np.ndarray) -> int:
        """How much of the state is in use, and must be copied."""

    def importance(self, state: np.ndarray) -> int:
        """A level from 0 up, which grows as the rare event comes nearer."""

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        """Add the state to `sums`, for `weight` times its mean holding time. Returns that time."""


step = by_class(Process.step)
extent = by_class(Process.extent)
importance = by_class(Process.importance)
observe = by_class(Process.observe)


@inline
def copy_state(source: np.ndarray, target: np.ndarray) -> None:
    target[0] = source[0]  # often all there is, and setting up the loop costs more than that
    for i in range(1, len(source)):  # a slice would test for overlap, and might allocate
        target[np.uint64(i)] = source[np.uint64(i)]
