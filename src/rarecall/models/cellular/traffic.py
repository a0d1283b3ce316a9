"""Calls arriving and leaving under a rule of assignment: the standard clock of section 3.

No time is drawn. Where time matters, a state counts for its mean holding time.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from rarecall.core.jit import Index, hot_loop, inline, unshared
from rarecall.models.cellular.channels import BLOCKED, CALLS, MAP, Rule, release, rule_of, take
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.loss.arrivals import Arrivals, arrival_route, most_in_progress

NO_CALL = -1
_HOLDING_TIMES = 3  # in which a network forgets its state


class Traffic(NamedTuple):
    rule: Rule
    arrivals: Arrivals
    load: np.ndarray
    size: int  # of a state

    @classmethod
    def of(cls, network: CellNetwork) -> Self:
        rule, arrivals = rule_of(network), Arrivals.probing(network.load)
        return cls(rule, arrivals, network.load, rule.first_call + most_in_progress(network))

    @property
    def memory(self) -> int:
        """In events."""
        calls = min(self.arrivals.rate, self.size)
        return int(max(_HOLDING_TIMES * (self.arrivals.rate + calls), 2000))

    @property
    def chunk(self) -> int:
        """Events that take some hundredths of a second, however large the map is for a cell."""
        return math.ceil(2_000_000 * len(self.load) / self.rule.first_call)

    def start(self, rng: np.random.Generator) -> np.ndarray:
        """An empty network that has been offered its mean calls. It still needs a warm-up."""
        state = unshared((self.size,), np.int64)
        state[MAP : self.rule.first_call] = self.rule.empty_map()
        _offer_calls(self, state, int(min(self.arrivals.rate, self.size)), rng)
        return state


@inline
def cell_of(call: int) -> Index:
    return np.uint64(call >> 32)


@inline
def disconnect(rule: Rule, state: np.ndarray, call: int) -> None:
    release(rule, state, cell_of(call), call & 0xFFFFFFFF)


@inline
def connect(rule: Rule, state: np.ndarray, cell: Index, rng: np.random.Generator) -> int:
    """The new call, not yet in any list, or NO_CALL."""
    ticket = take(rule, state, cell, rng)
    return NO_CALL if ticket == BLOCKED else int(np.int64(cell)) << 32 | ticket


@inline
def arrive(traffic: Traffic, state: np.ndarray, cell: Index, rng: np.random.Generator) -> int:
    """The new call, or NO_CALL if it is blocked or only a probe."""
    calls = state[CALLS]
    call = connect(traffic.rule, state, cell, rng) if traffic.load[cell] > 0 else NO_CALL
    if call != NO_CALL:
        state[np.uint64(traffic.rule.first_call + calls)] = call
        state[CALLS] = calls + 1
    return call


@inline
def depart(rule: Rule, state: np.ndarray, which: int) -> int:
    """End the call that is number `which` in the list. Returns it."""
    place, left = np.uint64(rule.first_call + which), state[CALLS] - 1
    call, state[place] = state[place], state[np.uint64(rule.first_call + left)]
    state[CALLS] = left
    disconnect(rule, state, call)
    return call


@hot_loop
def _offer_calls(traffic: Traffic, state: np.ndarray, calls: int, rng: np.random.Generator) -> None:
    for _ in range(calls):
        arrive(traffic, state, arrival_route(traffic.arrivals, rng.random()), rng)
