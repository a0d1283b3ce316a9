"""Policies that choose among a group's paths, and keep channels in reserve."""

from typing import Any, NamedTuple

import numpy as np

from rarecall.core.jit import Index, by_class, inline
from rarecall.engines.calls.policies import REFUSED
from rarecall.engines.calls.resources import Counts


class Ordered(NamedTuple):
    """A call takes the first path that has room."""

    resources: Counts
    need: np.ndarray  # the free channels that a call needs on each hop: its width and the reserve
    alternates: np.ndarray  # those of a group are the paths alternates[group]:alternates[group + 1]

    def choose(self, state: np.ndarray, group: Index, rng: np.random.Generator) -> int:
        return int(np.int64(group)) if fits(self, state, group) else alternate(self, state, group)

    def alternate(self, state: np.ndarray, group: Index) -> int:
        """The path of a call that does not fit on its first, or REFUSED."""
        for path in range(self.alternates[group], self.alternates[group + np.uint64(1)]):
            if fits(self, state, path):
                return int(np.int64(path))
        return REFUSED

    def room(self, state: np.ndarray, group: Index) -> int:
        return _best_room(self, state, group)


alternate: Any = by_class(Ordered.alternate)


class LeastLoaded(NamedTuple):
    """The first path if it has room, else the alternate with the most; the earlier of equals."""

    resources: Counts
    need: np.ndarray
    alternates: np.ndarray
    size: np.ndarray  # of a channel on each hop, in a unit that is common to all resources

    def choose(self, state: np.ndarray, group: Index, rng: np.random.Generator) -> int:
        return int(np.int64(group)) if fits(self, state, group) else alternate(self, state, group)

    def alternate(self, state: np.ndarray, group: Index) -> int:
        counts, best, most = self.resources, REFUSED, -1
        for path in range(self.alternates[group], self.alternates[group + np.uint64(1)]):
            spare = 2**62
            for hop in range(counts.start[path], counts.start[path + np.uint64(1)]):
                spare = min(spare, (state[counts.free_at[hop]] - self.need[hop]) * self.size[hop])
            if spare > most:
                best, most = int(np.int64(path)), spare
        return best

    def room(self, state: np.ndarray, group: Index) -> int:
        return _best_room(self, state, group)


@inline
def fits(policy: Any, state: np.ndarray, path: Index) -> bool:
    counts, short = policy.resources, False
    for hop in range(counts.start[path], counts.start[path + np.uint64(1)]):
        short |= state[counts.free_at[hop]] < policy.need[hop]
    return not short


@inline
def _best_room(policy: Any, state: np.ndarray, group: Index) -> int:
    """On one path. Paths may share links, so their rooms do not add up."""
    best = _room(policy, state, group)
    for path in range(policy.alternates[group], policy.alternates[group + np.uint64(1)]):
        best = max(best, _room(policy, state, np.uint64(path)))
    return max(best, 0)


@inline
def _room(policy: Any, state: np.ndarray, path: Index) -> int:
    counts, least = policy.resources, 2**31
    for hop in range(counts.start[path], counts.start[path + np.uint64(1)]):
        least = min(least, (state[counts.free_at[hop]] - policy.need[hop]) // counts.width[hop] + 1)
    return least
