"""The events of calls, and the plain loop that counts them.

No time is drawn: the next event is chosen by its rate, and where time matters a state counts for
its mean holding time. After the resources, a state has the calls of each class if any has finite
sources or they move, and last the calls in progress, in no order.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.jit import Index, hot_loop, inline, unshared
from rarecall.core.supervisor import checkpoint
from rarecall.engines.arrivals import Arrivals, next_arrival
from rarecall.engines.calls.classes import Finite, Poisson, idle, note
from rarecall.engines.calls.moves import Handover, Staying, admits, destination, leaving
from rarecall.engines.calls.policies import REFUSED, Policy, choose
from rarecall.engines.calls.resources import CALLS, RESOURCES, hold, path_of, room

MAX_CALLS = 10_000_000
OVERLOAD = 2  # times the load, which congests a network that can stay so
_HOLDING_TIMES = 3  # in which a network forgets its state

# What an event did: a call ended or began, or an arrival found room or none but was no attempt, or
# an attempt was refused; or a call moved, was dropped as it did, or had nowhere to move to.
ENDED, ADMITTED, SAW_ROOM, SAW_NO_ROOM, DENIED, MOVED, DROPPED, STAYED = range(8)
# The sums of each group: arrivals, refused attempts, and arrivals that found no room. Without
# finite sources the last two are one and the same row. An attempt that takes an alternate is
# SEEN under that path, and not under its group.
SEEN, LOST, BLOCKED = 0, 1, -1
MOVES, FAILED = 2, 3  # where calls move: those into each group, and those of them that are dropped
STAYING = Staying()


class CallProcess(NamedTuple):
    policy: Policy
    arrivals: Arrivals
    classes: Poisson | Finite
    moves: Staying | Handover
    first_call: int
    size: int  # of a state

    @classmethod
    def of(
        cls,
        policy: Policy,
        rate: np.ndarray,
        sources: np.ndarray,
        most_calls: int,
        group_of_path: np.ndarray | None = None,
        moves: Staying | Handover = STAYING,
    ) -> Self:
        """`rate` is that of each class while all its sources are idle; 0 makes it a probe."""
        if most_calls > MAX_CALLS:
            raise InputError(
                f"would track up to {most_calls:,} calls, and the limit is {MAX_CALLS:,};"
                " use the method filtered-gibbs, which needs product form"
            )
        arrivals = Arrivals.at(with_probes(rate))
        end = RESOURCES + len(policy.resources.empty())
        if np.isinf(sources).all() and moves is STAYING:
            return cls(policy, arrivals, Poisson(rate == 0), moves, end, end + most_calls + 1)
        of_path = np.arange(len(rate)) if group_of_path is None else group_of_path
        classes = Finite(rate == 0, sources, np.uint64(end), of_path.astype(np.uint32))
        end += len(rate)
        return cls(policy, arrivals, classes, moves, end, end + most_calls + 1)

    @property
    def usual_rate(self) -> float:
        """Of events, roughly."""
        calls = min(self.arrivals.rate, self.size - self.first_call)
        return self.arrivals.rate + calls * self.moves.leaving()

    @property
    def memory(self) -> int:
        """The events in which it forgets its state."""
        return int(max(_HOLDING_TIMES * self.usual_rate, 2000))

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

    def congest(self, state: np.ndarray, rng: np.random.Generator, sums: np.ndarray) -> None:
        """Overload a state for a while, and then give it the time to recover, if it does."""
        more = self.arrivals._replace(rate=OVERLOAD * self.arrivals.rate)
        overloaded = self._replace(arrivals=more)
        for process, events in (overloaded, OVERLOAD * self.memory), (self, 3 * self.memory):
            for done in range(0, events, self.chunk):
                checkpoint()
                run_events(process, state, rng, min(self.chunk, events - done), sums)

    def holding(self, calls: np.ndarray, free: np.ndarray) -> np.ndarray:
        """On `Counts`: the state with so many calls of each class, which leave so much free."""
        state, listed = empty_state(self.policy, self.size), np.repeat(np.arange(len(calls)), calls)
        front = np.concatenate([[len(listed), 0], free, calls])
        state[: self.first_call] = front[: self.first_call]
        state[self.first_call :][: len(listed)] = listed
        return state


def with_probes(rate: np.ndarray) -> np.ndarray:
    """The rate at which each class arrives. One without calls must, to find its blocking."""
    return np.where(rate > 0, rate, rate.mean() or 1)


def empty_state(policy: Policy, size: int = 0) -> np.ndarray:
    empty = policy.resources.empty()
    state = unshared((max(size, RESOURCES + len(empty)),), empty.dtype)
    state[RESOURCES:][: len(empty)] = empty
    return state


@inline
def event_rate(process: CallProcess, state: np.ndarray) -> float:
    return state[CALLS] * leaving(process.moves) + process.arrivals.rate


@inline
def step(
    process: CallProcess, state: np.ndarray, calls: int, u: float, rng: np.random.Generator
) -> tuple[Index, int]:
    """Make the event that the uniform number `u` picks. Returns its path, and what it did.

    That is the group's first path if no call took one. `calls` is state[CALLS], which a loop may
    have at hand sooner than memory does.
    """
    held = calls * leaving(process.moves)
    x = u * (held + process.arrivals.rate)
    if x < calls:
        place, last = np.uint64(process.first_call + int(x)), process.first_call + calls - 1
        call: Index = np.int64(state[place])
        state[place], state[CALLS] = state[np.uint64(last)], calls - 1
        return occupy(process, state, call, -1), ENDED
    if x < held:
        return _move(process, state, calls, (x - calls) / process.moves.rate, rng)

    group = next_arrival(process.arrivals, (x - held) * (1 / process.arrivals.rate))
    admitted = admits(process.moves, process.policy, state, group)
    call = choose(process.policy, state, group, rng) if admitted else REFUSED
    share = idle(process.classes, state, group)
    if share < 1 and rng.random() >= share:
        return group, SAW_NO_ROOM if call == REFUSED else SAW_ROOM
    if call == REFUSED:
        return group, DENIED
    if process.classes.is_probe[group]:
        return path_of(call), SAW_ROOM
    state[CALLS], state[np.uint64(process.first_call + calls)] = calls + 1, call
    return occupy(process, state, call, 1), ADMITTED


@inline
def _move(
    process: CallProcess, state: np.ndarray, calls: int, x: float, rng: np.random.Generator
) -> tuple[Index, int]:
    """The whole part of `x` picks the call, and the rest the group that it moves to."""
    chosen = min(int(x), calls - 1)
    place = np.uint64(process.first_call + chosen)
    call: Index = np.int64(state[place])
    group = destination(process.moves, path_of(call), x - chosen)
    if group == path_of(call):
        return group, STAYED
    occupy(process, state, call, -1)
    call = choose(process.policy, state, group, rng)
    if call == REFUSED:
        state[place], state[CALLS] = state[np.uint64(process.first_call + calls - 1)], calls - 1
        return group, DROPPED
    state[place] = call
    return occupy(process, state, call, 1), MOVED


@inline
def occupy(process: CallProcess, state: np.ndarray, call: int, change: int) -> Index:
    """Set up a call (`change` 1) or clear it (-1), but for the list. Returns its path."""
    hold(process.policy.resources, state, call, change)
    note(process.classes, state, path_of(call), change)
    return path_of(call)


@inline
def run_steps(
    process: CallProcess, state: np.ndarray, u: float, rng: np.random.Generator, events: int
) -> None:
    """Events that nobody counts, of which `u` picks the first."""
    calls: Index = np.int64(state[CALLS])
    while True:
        events -= 1
        next_u = rng.random() if events else 0.0
        _, outcome = step(process, state, calls, u, rng)
        if not events:
            return
        calls += int(outcome == ADMITTED) - int(outcome == ENDED) - int(outcome == DROPPED)
        u = next_u


@hot_loop
def run_events(
    process: CallProcess, state: np.ndarray, rng: np.random.Generator, events: int, sums: np.ndarray
) -> None:
    # Whether a call ends is mispredicted half of the time, so what decides it is ready early.
    calls: Index = np.int64(state[CALLS])
    next_u = rng.random()
    for _ in range(events):
        u, next_u = next_u, rng.random()
        group, outcome = step(process, state, calls, u, rng)
        if outcome == ENDED:
            calls -= 1
            continue
        if outcome >= MOVED:
            sums[MOVES, group] += outcome != STAYED
            sums[FAILED, group] += outcome == DROPPED
            calls -= outcome == DROPPED
            continue
        sums[SEEN, group] += 1
        if outcome == ADMITTED:
            calls += 1
        elif outcome != SAW_ROOM:
            sums[LOST, group] += outcome == DENIED
            sums[BLOCKED, group] += len(sums) > 2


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
        group = np.uint64(groups[i])
        call = choose(process.policy, state, group, rng)
        if call != REFUSED and admits(process.moves, process.policy, state, group):
            occupy(process, state, call, 1)
            state[process.first_call + state[CALLS]] = call
            state[CALLS] += 1
