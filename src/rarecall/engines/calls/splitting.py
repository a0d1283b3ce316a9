"""One group's blocking as a rare event for RESTART, under any policy."""

from typing import NamedTuple

import numpy as np

from rarecall.engines.calls.process import ENDED, CallProcess, event_rate, rooms, step
from rarecall.engines.calls.resources import CALLS, OWN, room

_TIME, _BLOCKED = range(2)


class BlockedGroup(NamedTuple):
    """Its importance is the room that it has lost. Its sums are the time, and that without room."""

    calls: CallProcess
    offered: np.ndarray  # the mean calls of each class, to start with
    group: np.uint64
    top: int  # its room in an empty network
    bins: int = 2

    def start(self, rng: np.random.Generator) -> np.ndarray:
        state = self.calls.start(self.offered, rng)
        state[OWN] = self.top - rooms(self.calls.policy, state, np.array([self.group]))[0]
        return state

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        _, outcome = step(self.calls, state, state[CALLS], u, rng)
        state[OWN] = self.top - room(self.calls.policy, state, self.group)
        return outcome != ENDED

    def extent(self, state: np.ndarray) -> int:
        return self.calls.first_call + state[CALLS]

    def importance(self, state: np.ndarray) -> int:
        return state[OWN]

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        time = 1 / event_rate(self.calls, state)
        sums[_TIME] += weight * time
        if state[OWN] == self.top:
            sums[_BLOCKED] += weight * time
        return time
