"""Rules of assignment: which channel a call gets, if any.

A state is one array of integers: the number of calls, a slot for a simulator's own use, the rule's
map of what is taken, and from `first_call` on the calls in progress, in no order.
"""

from typing import NamedTuple, Protocol, Self

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.intrinsics import bit_count, trailing_zeros
from rarecall.core.jit import Index, by_class, inline
from rarecall.models.cellular.network import CellNetwork

CALLS, OWN, MAP = range(3)
BLOCKED = -1
_MAX_WORDS = 10_000_000
_GROUP = 7  # cells of a cluster that are read at once: all of a hexagon's


class Rule(Protocol):
    """A named tuple, whose methods but `empty_map` are compiled."""

    @property
    def first_call(self) -> int: ...

    def empty_map(self) -> np.ndarray: ...

    def take(self, state: np.ndarray, cell: Index, rng: np.random.Generator) -> int:
        """Mark a channel as used in `cell`. Returns a ticket of 32 bits for it, or BLOCKED."""

    def release(self, state: np.ndarray, cell: Index, ticket: int) -> None: ...

    def is_blocked(self, state: np.ndarray, cell: Index) -> bool: ...


take = by_class(Rule.take)
release = by_class(Rule.release)
is_blocked = by_class(Rule.is_blocked)


def rule_of(network: CellNetwork) -> Rule:
    return Reuse.of(network) if network.keeps_channels else Packing.of(network)


class Packing(NamedTuple):
    """Calls are rearranged, so that only each clique's free channels count."""

    capacity: np.ndarray
    start: np.ndarray  # a cell's cliques are start[cell]:start[cell + 1] of `free_at`
    free_at: np.ndarray  # where in the state
    first_call: int

    @classmethod
    def of(cls, network: CellNetwork) -> Self:
        free_at = (MAP + network.link).astype(np.uint32)
        return cls(network.capacity, network.arrays.route_start, free_at, MAP + network.links)

    def empty_map(self) -> np.ndarray:
        return self.capacity

    def take(self, state: np.ndarray, cell: Index, rng: np.random.Generator) -> int:
        if is_blocked(self, state, cell):
            return BLOCKED
        for hop in range(self.start[cell], self.start[cell + np.uint64(1)]):
            state[self.free_at[hop]] -= 1
        return 0

    def release(self, state: np.ndarray, cell: Index, ticket: int) -> None:
        for hop in range(self.start[cell], self.start[cell + np.uint64(1)]):
            state[self.free_at[hop]] += 1

    def is_blocked(self, state: np.ndarray, cell: Index) -> bool:
        blocked = False
        for hop in range(self.start[cell], self.start[cell + np.uint64(1)]):
            blocked |= state[self.free_at[hop]] == 0
        return blocked


class Reuse(NamedTuple):
    """A call keeps the first free channel, or a random one. The map is a bit set for each cell."""

    # A cell's row has where the bit sets of its cluster begin, and last the row with more, or 0.
    groups: np.ndarray
    channels: int
    words: int  # in a bit set
    at_random: bool
    first_call: int

    @classmethod
    def of(cls, network: CellNetwork) -> Self:
        channels, (first, cells) = int(network.capacity[0]), network.clusters
        words, sizes = channels // 64 + 1, np.diff(first)
        if words * network.routes > _MAX_WORDS:
            raise InputError(
                f"has {channels * network.routes:,} channels in all cells, and the limit for"
                f" {network.assignment} is {64 * _MAX_WORDS:,}; use clique-packing"
            )
        owner = np.repeat(np.arange(network.routes), sizes)
        part, column = np.divmod(np.arange(len(cells)) - first[owner], _GROUP)
        row = np.where(part == 0, owner, network.routes - 1 + np.cumsum((part > 0) & (column == 0)))
        groups = np.zeros((row.max() + 1, _GROUP + 1), np.uint32)
        groups[row, :_GROUP] = MAP + words * owner[:, None]  # padded with the cell itself
        groups[row, column] = MAP + words * cells
        (goes_on,) = np.nonzero((part > 0) & (column == 0))
        groups[row[goes_on - 1], _GROUP] = row[goes_on]
        return cls(
            groups,
            channels,
            words,
            network.assignment == "random",
            MAP + words * network.routes,
        )

    def empty_map(self) -> np.ndarray:
        return np.zeros(self.first_call - MAP, np.int64)

    def take(self, state: np.ndarray, cell: Index, rng: np.random.Generator) -> int:
        channel = (
            _any_free(self, state, cell, rng) if self.at_random else _first_free(self, state, cell)
        )
        if channel >= self.channels:
            return BLOCKED
        bit: Index = 64 * (MAP + self.words * np.int64(cell)) + channel
        _flip(state, bit)
        return bit

    def release(self, state: np.ndarray, cell: Index, ticket: int) -> None:
        _flip(state, ticket)

    def is_blocked(self, state: np.ndarray, cell: Index) -> bool:
        return _first_free(self, state, cell) >= self.channels


@inline
def forbidden(rule: Reuse, state: np.ndarray, cell: Index, word: int) -> int:
    """One word of the channels that are in use in the cell's cluster."""
    bits, row = 0, cell
    while True:
        for k in range(_GROUP):
            bits |= state[rule.groups[row, k] + np.uint64(word)]
        row = np.uint64(rule.groups[row, _GROUP])
        if row == 0:
            return bits


@inline
def _flip(state: np.ndarray, bit: int) -> None:
    state[np.uint64(bit >> 6)] ^= 1 << (bit & 63)


@inline
def _first_free(rule: Reuse, state: np.ndarray, cell: Index) -> int:
    """The last word has a spare bit, which ends the search beyond the channels."""
    word, free = 0, ~forbidden(rule, state, cell, 0)
    while free == 0:
        word += 1
        free = ~forbidden(rule, state, cell, word)
    return 64 * word + trailing_zeros(free)


@inline
def _any_free(rule: Reuse, state: np.ndarray, cell: Index, rng: np.random.Generator) -> int:
    choices = rule.channels
    for word in range(rule.words):
        choices -= bit_count(forbidden(rule, state, cell, word))
    skip, word, free = int(rng.random() * choices), 0, ~forbidden(rule, state, cell, 0)
    while skip >= bit_count(free):
        skip -= bit_count(free)
        word += 1
        free = ~forbidden(rule, state, cell, word)
    bit = 0
    for width in (32, 16, 8, 4, 2, 1):  # by halves, without a branch
        lower = bit_count((free >> bit) & ((1 << width) - 1))
        beyond = skip >= lower
        skip, bit = skip - lower * beyond, bit + width * beyond
    return 64 * word + bit
