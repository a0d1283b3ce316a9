"""One event for each group (Vrdoljak, Gracin and Kos, section IV).

A group's timer runs at the rate of all that its customers can do: call, hang up, or try again.
Calls are counted by route, so the end of one frees a callee in the right group. A call changes the
rate of the callee's group too. Drawing that timer again makes the simulation exact, since times
are exponential; the publication's approximation lets it run on.
"""

from typing import NamedTuple

import numpy as np

from rarecall.jit import Index, hot_loop, inline
from rarecall.simulate.groups.calls import (
    ATTEMPTS,
    BLOCKED,
    CALLEE_BUSY,
    Occupancy,
    Routes,
    hold,
    inspect,
    is_full,
)
from rarecall.simulate.groups.sampler import GroupSampler
from rarecall.simulate.groups.start import own_copy

_NEVER = 1e200  # a timer without a rate is due later than this


class Timers(NamedTuple):
    # A tournament: node n has the lesser key of nodes 2n and 2n + 1, and the groups are the leaves.
    # A key is the bits of a time, which sort as it does, with the group in place of the last few.
    key: np.ndarray
    waiting: np.ndarray  # callers on each route who will try again
    active: np.ndarray  # callers of each group who talk or wait
    active_rate: np.ndarray  # at which those hang up or try again


class State(NamedTuple):
    now: Occupancy
    timers: Timers
    rng: np.random.Generator


class GroupedSampler(GroupSampler):
    def start(self, rng: np.random.Generator) -> State:
        net, now, groups = self.net, self.likely.occupancy(), self.network.groups
        timers = Timers(
            key=np.full(2 << (groups - 1).bit_length(), np.inf).view(np.int64),
            waiting=np.zeros_like(now.calls),
            active=np.bincount(self.network.origin, now.calls, groups),
            active_rate=np.bincount(self.network.origin, now.calls * net.end_rate, groups),
        )
        state = State(now, Timers(*map(own_copy, timers)), rng)
        _set_all(net, *state)
        return state

    def advance(self, state: State, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        _run(self.net, *state, not self.network.approximate_timer, steps, sums)


@inline
def _due(timers: Timers, node: Index) -> float:
    return np.int64(timers.key[node]).view(np.float64)


@inline
def _set(
    net: Routes, now: Occupancy, timers: Timers, group: Index, time: float, wait: float
) -> None:
    """Start a group's timer, with a `wait` that is exponential of mean 1."""
    rate, leaves = now.idle[group] * net.call_rate[group], len(timers.key) // 2
    due = np.float64(time + wait / (rate + timers.active_rate[group] + 1e-300))
    key, node = due.view(np.int64) & -leaves | np.int64(group), np.uint64(leaves) + group
    timers.key[node] = key
    while leaves > 1:
        key = min(key, timers.key[node ^ np.uint64(1)])
        node, leaves = node >> np.uint64(1), leaves >> 1
        timers.key[node] = key


@hot_loop
def _set_all(net: Routes, now: Occupancy, timers: Timers, rng: np.random.Generator) -> None:
    for group in range(len(now.idle)):
        _set(net, now, timers, np.uint64(group), 0.0, rng.standard_exponential())


@inline
def _activate(
    net: Routes, now: Occupancy, timers: Timers, group: Index, callers: int, rate: float
) -> None:
    """Move a caller from the idle to those who talk or wait, or back."""
    now.idle[group] -= callers * net.taken[group]
    timers.active[group] += callers
    # Without callers the rate is exactly 0, whatever rounding has left of it.
    rate = timers.active_rate[group] + callers * rate
    timers.active_rate[group] = rate * np.float64(timers.active[group] > 0)


@inline
def _pick(
    net: Routes, now: Occupancy, timers: Timers, group: Index, u: float
) -> tuple[Index, float]:
    """A route by the rate of its events, and a number that is uniform below that rate."""
    route, idle = np.uint64(net.first_route[group]), now.idle[group]
    x, so_far, passed = u * (idle * net.call_rate[group] + timers.active_rate[group]), 0.0, 0.0
    for r in range(route, np.uint64(net.first_route[group + 1] - 1)):
        rate = idle * net.attempt_rate[r] + now.calls[r] * net.end_rate[r]
        rate += timers.waiting[r] * net.retry_rate
        so_far += rate
        route += np.uint64(so_far <= x)
        passed += rate * np.float64(so_far <= x)
    return route, x - passed


@hot_loop
def _run(
    net: Routes,
    now: Occupancy,
    timers: Timers,
    rng: np.random.Generator,
    exact: bool,
    steps: int,
    sums: np.ndarray,
) -> None:
    leaves = len(timers.key) // 2
    for _ in range(steps):
        until = (now.inspections[0] + 1) * net.span
        while _due(timers, 1) < until:
            u, wait = rng.random(), rng.standard_exponential()
            time, group = _due(timers, 1), np.uint64(timers.key[1] & leaves - 1)
            route, x = _pick(net, now, timers, group, u)
            other, first_rate = net.destination[route], now.idle[group] * net.attempt_rate[route]
            rate = first_rate + timers.waiting[route] * net.retry_rate
            attempt = x < rate
            if net.retry_chance > 0 and first_rate <= x < rate:
                timers.waiting[route] -= 1
                _activate(net, now, timers, group, -1, net.retry_rate)
                x, rate = x - first_rate, rate - first_rate
            else:
                rate = first_rate

            # Arithmetic in place of branches, which would go wrong at every other event. Within an
            # attempt's rate x is still uniform, and draws the callee.
            full = attempt & is_full(net, now, route)
            busy = x * net.callees[route] >= rate * (now.idle[other] - net.internal[route])
            fails = full | (attempt & busy)
            sums[ATTEMPTS, route] += attempt
            sums[BLOCKED, route] += full
            sums[CALLEE_BUSY, route] += fails ^ full
            # An approximate timer may find no call to end.
            ends = (attempt ^ True) & (now.calls[route] > 0)
            calls: Index = np.int64(attempt ^ fails) - np.int64(ends)
            hold(net, now, route, calls)
            _activate(net, now, timers, group, calls, net.end_rate[route])
            if net.retry_chance > 0 and fails and rng.random() < net.retry_chance:
                timers.waiting[route] += 1
                _activate(net, now, timers, group, 1, net.retry_rate)

            _set(net, now, timers, group, time, wait)
            # A group whose customers were all being called has no timer that could run on.
            if exact or _due(timers, leaves + other) > _NEVER:
                _set(net, now, timers, np.uint64(other), time, rng.standard_exponential())
        inspect(net, now, sums)
