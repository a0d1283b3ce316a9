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
    route_called,
    will_retry,
)
from rarecall.simulate.groups.sampler import GroupSampler
from rarecall.simulate.groups.start import own_copy

_NEVER = 1e200  # a timer without a rate is due later than this


class Timers(NamedTuple):
    # A tournament: node n has the earlier of nodes 2n and 2n + 1, and the groups are the leaves.
    due: np.ndarray
    group: np.ndarray
    waiting: np.ndarray  # callers on each route who will try again
    active: np.ndarray  # callers of each group who talk or wait
    active_rate: np.ndarray  # at which those hang up or try again


State = tuple[Occupancy, Timers, np.random.Generator]


class GroupedSampler(GroupSampler):
    def start(self, rng: np.random.Generator) -> State:
        net, now, groups = self.net, self.likely.occupancy(), self.network.groups
        leaves = 1 << (groups - 1).bit_length()
        timers = Timers(
            due=np.full(2 * leaves, np.inf),
            group=np.tile(np.arange(leaves, dtype=np.uint64), 2),
            waiting=np.zeros_like(now.calls),
            active=np.bincount(self.network.origin, now.calls, groups),
            active_rate=np.bincount(self.network.origin, now.calls * net.end_rate, groups),
        )
        state = now, Timers(*map(own_copy, timers)), rng
        _set_all(net, *state)
        return state

    def advance(self, state: State, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        _run(self.net, *state, not self.network.approximate_timer, steps, sums)


@inline
def _set(
    net: Routes, now: Occupancy, timers: Timers, group: Index, time: float, wait: float
) -> None:
    """Start a group's timer, with a `wait` that is exponential of mean 1."""
    rate = now.idle[group] * net.call_rate[group] + timers.active_rate[group]
    due, node = time + wait / max(rate, 1e-300), np.uint64(len(timers.due) // 2) + group
    timers.due[node] = due
    while node > 1:
        rival = node ^ np.uint64(1)
        rival_due, rival_group = timers.due[rival], timers.group[rival]
        group = rival_group if rival_due < due else group
        due, node = min(due, rival_due), node >> np.uint64(1)
        timers.due[node], timers.group[node] = due, group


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
    timers.active_rate[group] = rate * (timers.active[group] > 0)


@inline
def _pick(
    net: Routes, now: Occupancy, timers: Timers, group: Index, x: float
) -> tuple[Index, bool]:
    """For an `x` below the group's active rate: the route, and whether its event is a retry."""
    route, rest = np.uint64(net.first_route[group]), x
    for earlier in range(route, np.uint64(net.first_route[group + 1] - 1)):
        x -= now.calls[earlier] * net.end_rate[earlier] + timers.waiting[earlier] * net.retry_rate
        route += np.uint64(x >= 0)
        rest = x if x >= 0 else rest
    return route, rest < timers.waiting[route] * net.retry_rate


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
    leaves = np.uint64(len(timers.due) // 2)
    for _ in range(steps):
        until = (now.inspections[0] + 1) * net.span
        while timers.due[1] < until:
            time, group = timers.due[1], timers.group[1]
            first_rate = now.idle[group] * net.call_rate[group]
            x = rng.random() * (first_rate + timers.active_rate[group])
            if x < first_rate:
                route, attempt = route_called(net, group, x / now.idle[group]), True
            else:
                route, attempt = _pick(net, now, timers, group, x - first_rate)
                if attempt:
                    timers.waiting[route] -= 1
                    _activate(net, now, timers, group, -1, net.retry_rate)
                elif now.calls[route]:  # an approximate timer may find nothing to do
                    hold(net, now, route, -1)
                    _activate(net, now, timers, group, -1, net.end_rate[route])

            other = np.uint64(net.destination[route])
            if attempt:
                full = is_full(net, now, route)
                busy = rng.random() * net.callees[route] >= now.idle[other] - net.internal[route]
                sums[ATTEMPTS, route] += 1
                if not (full | busy):
                    hold(net, now, route, 1)
                    _activate(net, now, timers, group, 1, net.end_rate[route])
                else:
                    sums[BLOCKED if full else CALLEE_BUSY, route] += 1
                    if will_retry(net, rng):
                        timers.waiting[route] += 1
                        _activate(net, now, timers, group, 1, net.retry_rate)
            _set(net, now, timers, group, time, rng.standard_exponential())
            # A group whose customers were all being called has no timer that could run on.
            if exact or timers.due[leaves + other] > _NEVER:
                _set(net, now, timers, other, time, rng.standard_exponential())
        inspect(net, now, sums)
