"""Policies: whether an arriving call is admitted, and to which path and channel."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from rarecall.core.intrinsics import bit_count, trailing_zeros
from rarecall.core.jit import Index, by_class
from rarecall.engines.calls.resources import ChannelSets, Counts, blockers, call_on, in_use, room

REFUSED = -1


class Policy(Protocol):
    """A named tuple. Its methods are compiled, may allocate nothing, and leave the state alone."""

    @property
    def resources(self) -> Any:
        """`Counts` or `ChannelSets`."""

    def choose(self, state: np.ndarray, group: Index, rng: np.random.Generator) -> int:
        """The new call, from `call_on`, or REFUSED."""

    def room(self, state: np.ndarray, group: Index) -> int:
        """How many calls of the group it would admit in a row. It refuses just when that is 0."""


choose = by_class(Policy.choose)


class CompleteSharing(NamedTuple):
    """Every call that fits is admitted. This is the policy that has a product form."""

    resources: Counts

    def choose(self, state: np.ndarray, group: Index, rng: np.random.Generator) -> int:
        return REFUSED if blockers(self.resources, state, group) else call_on(group, 0)

    def room(self, state: np.ndarray, group: Index) -> int:
        return room(self.resources, state, group)


class FirstFit(NamedTuple):
    """A call takes the lowest channel that it may use."""

    resources: ChannelSets

    def choose(self, state: np.ndarray, group: Index, rng: np.random.Generator) -> int:
        word, free = 0, ~in_use(self.resources, state, group, 0)
        while free == 0:
            word += 1
            free = ~in_use(self.resources, state, group, word)
        channel = 64 * word + trailing_zeros(free)
        return call_on(group, channel) if channel < self.resources.channels else REFUSED

    def room(self, state: np.ndarray, group: Index) -> int:
        return room(self.resources, state, group)


class RandomFit(NamedTuple):
    """A call takes any channel that it may use, each with the same chance."""

    resources: ChannelSets

    def choose(self, state: np.ndarray, group: Index, rng: np.random.Generator) -> int:
        choices = room(self.resources, state, group)
        if choices == 0:
            return REFUSED
        skip = int(rng.random() * choices)
        word, free = 0, ~in_use(self.resources, state, group, 0)
        while skip >= bit_count(free):
            skip -= bit_count(free)
            word += 1
            free = ~in_use(self.resources, state, group, word)
        bit = 0
        for width in (32, 16, 8, 4, 2, 1):  # by halves, without a branch
            lower = bit_count((free >> bit) & ((1 << width) - 1))
            beyond = skip >= lower
            skip, bit = skip - lower * beyond, bit + width * beyond
        return call_on(group, 64 * word + bit)

    def room(self, state: np.ndarray, group: Index) -> int:
        return room(self.resources, state, group)
