"""Where the calls of each class come from: a Poisson stream, or a finite number of sources.

Finite sources arrive at the rate of all of them, and such an arrival is an attempt if it picks an
idle one. So every arrival sees a fair sample of the states.
"""

from typing import Any, NamedTuple

import numpy as np

from rarecall.core.jit import Index, by_class


class Poisson(NamedTuple):
    is_probe: np.ndarray  # whether a class arrives only to find its blocking, and has no calls

    def idle(self, state: np.ndarray, of: Index) -> float:
        """The share of the class's sources that are."""
        return 1.0

    def note(self, state: np.ndarray, path: Index, change: int) -> None:
        """A call on the path has begun (1) or ended (-1)."""


class Finite(NamedTuple):
    is_probe: np.ndarray
    sources: np.ndarray  # infinite for the Poisson classes among them
    calls_at: np.uint64  # where a state has each class's calls
    of_path: np.ndarray  # the class of each path

    def idle(self, state: np.ndarray, of: Index) -> float:
        return 1 - state[self.calls_at + of] / self.sources[of]

    def note(self, state: np.ndarray, path: Index, change: int) -> None:
        state[self.calls_at + self.of_path[path]] += change


idle: Any = by_class(Poisson.idle)
note: Any = by_class(Poisson.note)
