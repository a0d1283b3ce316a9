"""What calls hold. A state is one array of integers, and the resources have a part of it.

A call is one integer: its path, and above 32 bits its channel where channels are numbered.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from rarecall.core.intrinsics import bit_count
from rarecall.core.jit import Index, by_class, inline

# A state begins with the number of calls and a place for a simulator's own use.
CALLS, OWN, RESOURCES = range(3)
_AT_ONCE = 7  # sets that are read without a loop: a hexagon's and its neighbours'


class Resources(Protocol):
    """A named tuple. The methods that take a state are compiled, and may allocate nothing."""

    @property
    def event_cost(self) -> float:
        """Roughly, against that of an event on one small resource."""

    def empty(self) -> np.ndarray:
        """Their part of a state without calls. Its type of integer must be able to hold a call."""

    def hold(self, state: np.ndarray, call: int, change: int) -> None:
        """Give the call its channels for a `change` of 1, and take them back for -1."""

    def room(self, state: np.ndarray, path: Index) -> int:
        """How many more calls fit on the path."""

    def stuck(self, state: np.ndarray, policy: Any, origin: Index, calls: int, full: Index) -> int:
        """Of the `calls` on `origin`, those that would not fit on `full` even if they left it."""


hold = by_class(Resources.hold)
room: Callable[[Any, np.ndarray, Index], int] = by_class(Resources.room)  # or of a policy
stuck: Any = by_class(Resources.stuck)


@inline
def call_on(path: Index, channel: int) -> int:
    return channel << 32 | int(np.int64(path))


@inline
def path_of(call: int) -> Index:
    return np.uint64(np.uint32(call))


class Counts(NamedTuple):
    """Each resource has a number of free channels. It does not matter which they are."""

    capacity: np.ndarray
    start: np.ndarray  # the hops of a path are start[path]:start[path + 1] of the next two
    free_at: np.ndarray  # where in the state
    width: np.ndarray

    @classmethod
    def of(
        cls, capacity: np.ndarray, start: np.ndarray, resource: np.ndarray, width: np.ndarray
    ) -> Self:
        free_at = (RESOURCES + resource).astype(np.uint32)
        return cls(capacity, start.astype(np.uint32), free_at, width.astype(np.int32))

    @property
    def event_cost(self) -> float:
        return len(self.width) / (len(self.start) - 1)

    def empty(self) -> np.ndarray:
        return self.capacity.astype(np.int32)

    def hold(self, state: np.ndarray, call: int, change: int) -> None:
        path = path_of(call)
        for hop in range(self.start[path], self.start[path + np.uint64(1)]):
            state[self.free_at[hop]] -= change * self.width[hop]

    def room(self, state: np.ndarray, path: Index) -> int:
        least: Index = 2**31
        for hop in range(self.start[path], self.start[path + np.uint64(1)]):
            least = min(least, np.uint32(state[self.free_at[hop]]) // np.uint32(self.width[hop]))
        return least

    def stuck(self, state: np.ndarray, policy: Any, origin: Index, calls: int, full: Index) -> int:
        hold(self, state, call_on(origin, 0), -1)
        fits = room(policy, state, full) > 0
        hold(self, state, call_on(origin, 0), 1)
        return 0 if fits else calls


@inline
def blockers(counts: Counts, state: np.ndarray, path: Index) -> int:
    """The resources of the path that have no room for a call."""
    found = 0
    for hop in range(counts.start[path], counts.start[path + np.uint64(1)]):
        found += state[counts.free_at[hop]] < counts.width[hop]
    return found


class ChannelSets(NamedTuple):
    """Numbered channels. Each path has a bit set of those that its calls hold, and may use a
    channel only if no path that it conflicts with does.
    """

    # A path's row has where the sets of those paths begin, and last the row with more, or 0.
    conflicts: np.ndarray
    paths: int
    channels: int
    words: int  # in a set. The last has a spare bit, which ends a search beyond the channels

    @classmethod
    def of(cls, channels: int, start: np.ndarray, others: np.ndarray) -> Self:
        """A path conflicts with others[start[path]:start[path + 1]], which include itself."""
        words, paths = channels // 64 + 1, len(start) - 1
        owner = np.repeat(np.arange(paths), np.diff(start))
        part, column = np.divmod(np.arange(len(others)) - start[owner], _AT_ONCE)
        goes_on = (part > 0) & (column == 0)
        row = np.where(part == 0, owner, paths - 1 + np.cumsum(goes_on))
        conflicts = np.zeros((row.max() + 1, _AT_ONCE + 1), np.uint32)
        conflicts[row, :_AT_ONCE] = RESOURCES + words * owner[:, None]  # padded with its own set
        conflicts[row, column] = RESOURCES + words * others
        conflicts[row[np.flatnonzero(goes_on) - 1], _AT_ONCE] = row[goes_on]
        return cls(conflicts, paths, channels, words)

    @property
    def event_cost(self) -> float:
        return self.words

    def empty(self) -> np.ndarray:
        return np.zeros(self.paths * self.words, np.int64)

    def hold(self, state: np.ndarray, call: int, change: int) -> None:
        word = RESOURCES + self.words * np.int64(path_of(call)) + (call >> 38)
        state[np.uint64(word)] ^= 1 << (call >> 32 & 63)

    def room(self, state: np.ndarray, path: Index) -> int:
        free, word = self.channels, 0
        while word + 1 < self.words:
            low, high = _two_in_use(self, state, path, word)
            free, word = free - bit_count(low) - bit_count(high), word + 2
        if word < self.words:
            free -= bit_count(in_use(self, state, path, word))
        return free

    def stuck(self, state: np.ndarray, policy: Any, origin: Index, calls: int, full: Index) -> int:
        own, found = np.uint64(RESOURCES + self.words * np.int64(origin)), 0
        for word in range(np.uint64(self.words)):
            others, row = 0, full
            while True:
                for k in range(_AT_ONCE):
                    at = self.conflicts[row, k]
                    others |= state[at + word] if at != own else 0
                row = np.uint64(self.conflicts[row, _AT_ONCE])
                if row == 0:
                    break
            found += bit_count(state[own + word] & others)
        return found


@inline
def in_use(sets: ChannelSets, state: np.ndarray, path: Index, word: int) -> int:
    """One word of the channels that the path may not use."""
    bits, row = 0, path
    while True:
        for k in range(_AT_ONCE):
            bits |= state[sets.conflicts[row, k] + np.uint64(word)]
        row = np.uint64(sets.conflicts[row, _AT_ONCE])
        if row == 0:
            return bits


@inline
def _two_in_use(sets: ChannelSets, state: np.ndarray, path: Index, word: int) -> tuple[int, int]:
    """That word and the next, which the processor reads as one."""
    low, high, row = 0, 0, path
    while True:
        for k in range(_AT_ONCE):
            at = sets.conflicts[row, k] + np.uint64(word)
            low, high = low | state[at], high | state[at + np.uint64(1)]
        row = np.uint64(sets.conflicts[row, _AT_ONCE])
        if row == 0:
            return low, high
