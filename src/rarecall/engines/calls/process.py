"""The events of calls, and the plain loop that counts them.

No time is drawn: the next event is chosen by its rate, and where time matters a state counts for
its mean holding time. Finite sources come at the rate of all of them, and such an instant is an
attempt if it picks an idle one. So every arrival sees a fair sample of the states.

After the resources, a state has the calls of each class if any has finite sources, and last the
calls in progress, in no order.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.jit import Index, hot_loop, inline, unshared
from rarecall.engines.arrivals import Arrivals, next_arrival
from rarecall.engines.calls.policies import REFUSED, Policy, choose
from rarecall.engines.calls.resources import CALLS, RESOURCES, hold, path_of, room

MAX_CALLS = 10_000_000
_HOLDING_TIMES = 3  # in which a network forgets its state

# What an event did: a call ended or began, or an arrival found room or none but was no attempt, or
# an attempt was refused.
ENDED, ADMITTED, SAW_ROOM, SAW_NO_ROOM, DENIED = range(5)
# The sums of each group: arrivals, refused attempts, and arrivals that found no room. Without
# finite sources the last two are one and the same row.
SEEN, LOST, BLOCKED = 0, 1, -1


class CallProcess(NamedTuple):
    policy: Policy
    arrivals: Arrivals
    sources: np.ndarray  # of each class; infinite for Poisson arrivals, and 0 for a probe
    first_count: int  # where a state has each class's calls; 0 if it need not
    first_call: int
    size: int  # of a state

    @classmethod
    def of(cls, policy: Policy, rate: np.ndarray, sources: np.ndarray, most_calls: int) -> Self:
        """`rate` is that of each class while all its sources are idle.

        A class that has none is a *probe*: it has arrivals to find its blocking, but no calls.
        """
        if most_calls > MAX_CALLS:
            raise InputError(
                f"would track up to {most_calls:,} calls, and the limit is {MAX_CALLS:,};"
                " use the method filtered-gibbs, which needs product form"
            )
        arrivals = Arrivals.at(np.where(rate > 0, rate, rate.mean() or 1))
        end, finite = RESOURCES + len(policy.resources.empty()), bool(np.isfinite(sources).any())
        first_call = end + finite * len(rate)
        sources = np.where(rate > 0, sources, 0)
        return cls(policy, arrivals, sources, finite * end, first_call, first_call + most_calls + 1)

    @property
    def memory(self) -> int:
        """The events in which it forgets its state."""
        calls = min(self.arrivals.rate, self.size - self.first_call)
        return int(max(_HOLDING_TIMES * (self.arrivals.rate + calls), 2000))

    @property
    def chunk(self) -> int:
        """Events that take some hundredths of a second."""
        return math.ceil(2_000_000 / self.policy.resources.event_cost)

    def start(self, offered: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A state that has been offered about so many calls of each class, in a random order."""
        state, whole = empty_state(self.policy, self.size), offered + rng.random(len(offered))
        groups = np.repeat(np.arange(len(offered)), whole.astype(np.int64))
        _offer(self, state, rng.permutation(groups), rng)
        return state


def empty_state(policy: Policy, size: int = 0) -> np.ndarray:
    empty = policy.resources.empty()
    state = unshared((max(size, RESOURCES + len(empty)),), empty.dtype)
    state[RESOURCES:][: len(empty)] = empty
    return state


@inline
def event_rate(process: CallProcess, state: np.ndarray) -> float:
    return state[CALLS] + process.arrivals.rate


@inline
def idle_share(sources: float, calls: int) -> float:
    """1 for Poisson arrivals, whose sources are infinite."""
    return 1 - calls / sources


@inline
def step(
    process: CallProcess, state: np.ndarray, u: float, rng: np.random.Generator
) -> tuple[Index, int]:
    """Make the event that the uniform number `u` picks. Returns its group, and what it did."""
    calls = state[CALLS]
    x, last = u * (calls + process.arrivals.rate), np.uint64(process.first_call + calls)
    if x < calls:
        place = np.uint64(process.first_call + int(x))
        call, state[place] = state[place], state[last - np.uint64(1)]
        state[CALLS] = calls - 1
        return occupy(process, state, call, -1), ENDED

    group = next_arrival(process.arrivals, (x - calls) * (1 / process.arrivals.rate))
    call, sources = choose(process.policy, state, group, rng), process.sources[group]
    if (
        0 < sources < np.inf
        and rng.random() * sources < state[np.uint64(process.first_count) + group]
    ):
        return group, SAW_NO_ROOM if call == REFUSED else SAW_ROOM
    if call == REFUSED:
        return group, DENIED
    if sources == 0:
        return group, SAW_ROOM
    state[CALLS], state[last] = calls + 1, call
    return occupy(process, state, call, 1), ADMITTED


@inline
def occupy(process: CallProcess, state: np.ndarray, call: int, change: int) -> Index:
    """Set up a call (`change` 1) or clear it (-1), but for the list. Returns its group."""
    hold(process.policy.resources, state, call, change)
    if process.first_count:
        state[np.uint64(process.first_count) + path_of(call)] += change
    return path_of(call)


@hot_loop
def run_events(
    process: CallProcess, state: np.ndarray, rng: np.random.Generator, events: int, sums: np.ndarray
) -> None:
    # Whether a call ends is mispredicted half of the time, so what decides it is drawn early.
    next_u = rng.random()
    for _ in range(events):
        u, next_u = next_u, rng.random()
        group, outcome = step(process, state, u, rng)
        if outcome != ENDED:
            sums[SEEN, group] += 1
        if outcome >= SAW_NO_ROOM:
            sums[LOST, group] += outcome == DENIED
            if len(sums) > 2:
                sums[BLOCKED, group] += 1


def rooms(policy: Policy, state: np.ndarray, groups: np.ndarray) -> np.ndarray:
    found = groups.astype(np.int64)
    _find_rooms(policy, state, found)
    return found


@hot_loop
def _find_rooms(policy: Policy, state: np.ndarray, groups: np.ndarray) -> None:
    for i in range(len(groups)):
        groups[i] = room(policy, state, np.uint64(groups[i]))


@hot_loop
def _offer(
    process: CallProcess, state: np.ndarray, groups: np.ndarray, rng: np.random.Generator
) -> None:
    for i in range(len(groups)):
        call = choose(process.policy, state, np.uint64(groups[i]), rng)
        if call != REFUSED:
            occupy(process, state, call, 1)
            state[process.first_call + state[CALLS]] = call
            state[CALLS] += 1
