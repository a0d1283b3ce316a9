"""Whether calls stay in their group until they end, or are handed over to its neighbours."""

import math
from typing import Any, NamedTuple

import numpy as np

from rarecall.core.jit import Index, by_class
from rarecall.engines.calls.resources import room, stuck

_MOST_NATS = 9.0  # so that no prospect overflows


class Staying(NamedTuple):
    rate: float = 0.0

    def leaving(self) -> float:
        """The rate at which one call ends or moves."""
        return 1.0

    def admits(self, policy: Any, state: np.ndarray, group: Index) -> bool:
        """Whether a new call may ask the policy for a channel."""
        return True

    def destination(self, group: Index, u: float) -> Index:
        return group

    def dropping(self, process: Any, state: np.ndarray, full: Index) -> float:
        """The rate at which calls are dropped as they move into a group that has no room."""
        return 0.0

    def add_calls(
        self, process: Any, state: np.ndarray, groups: np.ndarray, weight: float, sums: np.ndarray
    ) -> None:
        """Add the calls that could move out of each of the groups."""

    def inflow(
        self, process: Any, state: np.ndarray, groups: np.ndarray, tilt: np.ndarray
    ) -> float:
        """What the calls in the groups multiply a prospect by, since they may come nearer.

        `tilt` has the logarithm of each one's factor, and the calls at which the product is 1.
        """
        return 1.0


class Handover(NamedTuple):
    """A call that moves gives up its channel first, and is dropped if it then finds none."""

    rate: float  # moves in one mean holding time
    guard: int  # room that a new call must leave for those that move
    start: np.ndarray  # the neighbours of a group are neighbours[start[group]:start[group + 1]]
    neighbours: np.ndarray

    def leaving(self) -> float:
        return 1 + self.rate

    def admits(self, policy: Any, state: np.ndarray, group: Index) -> bool:
        return self.guard == 0 or room(policy, state, group) > self.guard

    def destination(self, group: Index, u: float) -> Index:
        """The neighbour that the uniform number `u` picks; the group itself if it has none."""
        first, count = self.start[group], self.start[group + np.uint64(1)] - self.start[group]
        if count == 0:
            return group
        return np.uint64(self.neighbours[np.uint64(first + min(int(u * count), count - 1))])

    def dropping(self, process: Any, state: np.ndarray, full: Index) -> float:
        policy, rate = process.policy, 0.0
        for i in range(self.start[full], self.start[full + np.uint64(1)]):
            origin = np.uint64(self.neighbours[i])
            calls = state[process.classes.calls_at + origin]
            ways = self.start[origin + np.uint64(1)] - self.start[origin]
            if calls:
                rate += stuck(policy.resources, state, policy, origin, calls, full) / ways
        return rate * self.rate

    def add_calls(
        self, process: Any, state: np.ndarray, groups: np.ndarray, weight: float, sums: np.ndarray
    ) -> None:
        for i in range(len(groups)):
            sums[groups[i]] += weight * state[process.classes.calls_at + groups[i]]

    def inflow(
        self, process: Any, state: np.ndarray, groups: np.ndarray, tilt: np.ndarray
    ) -> float:
        if tilt[0] == 0:
            return 1.0
        calls = 0
        for i in range(np.uint64(len(groups))):
            calls += state[process.classes.calls_at + groups[i]]
        return math.exp(min(tilt[0] * (calls - tilt[1]), _MOST_NATS))


leaving: Any = by_class(Staying.leaving)
admits: Any = by_class(Staying.admits)
destination: Any = by_class(Staying.destination)
dropping: Any = by_class(Staying.dropping)
inflow: Any = by_class(Staying.inflow)
add_calls: Any = by_class(Staying.add_calls)
