"""One event for each group (Vrdoljak, Gracin and Kos, section IV).

A group's timer runs at the rate of all that its customers can do: call, hang up, or try again.
Calls are counted by route, so the end of one frees a callee in the right group. A call changes the
rate of the callee's group too. Drawing that timer again makes the simulation exact, since times
are exponential; the publication's approximation lets it run on.

No event can begin before the last has set its timers. So what counts is the length of the chain of
operations from one to the next, and all that it reads of a group or a route lies in one record.
"""

from typing import Any, NamedTuple

import numpy as np

from rarecall.core.jit import Index, hot_loop, inline, record, unshared
from rarecall.models.groups.calls import SUM, Occupancy, Routes, inspect, is_full
from rarecall.models.groups.sampler import GroupSampler

_STOPPED = 1e-300  # the rate of a timer that has none
_NEVER = 1e200  # such a timer is due later than this
_ONE = np.uint64(1)  # unsigned indices spare numba's test for negative ones

_GROUP = record(
    first_route=np.uint64,
    call_rate=float,  # of an idle customer
    taken=float,
    idle=float,
    active=np.int64,  # callers who talk or wait
    active_rate=float,  # at which those hang up or try again
    rate=float,  # of its timer
)
_ROUTE = record(
    last=np.int64,  # not 0 for the last of its group
    hops=np.int64,
    destination=np.uint64,
    call_rate_so_far=float,  # of an idle customer, on this route and those before it
    end_rate=float,
    callees=float,
    internal=float,
    takes_own=float,  # idle customers of the caller's group
    takes_other=float,  # and of the callee's
    calls=np.int64,
    waiting=np.int64,  # callers who will try again
    active_rate=float,
)


class Timers(NamedTuple):
    # A tournament: node n has the lesser key of nodes 2n and 2n + 1, and the groups are the leaves.
    # A key is the bits of a time, which sort as it does, with the group in place of the last few.
    key: np.ndarray
    groups: np.ndarray
    routes: np.ndarray


class State(NamedTuple):
    now: Occupancy  # its calls and idle customers are views of the records
    timers: Timers
    rng: np.random.Generator


class GroupedSampler(GroupSampler):
    def holding(self, calls: np.ndarray, rng: np.random.Generator) -> State:
        net, now, count = self.net, self.likely.occupancy(calls), self.network.groups
        ending = now.calls * net.end_rate
        groups = _records(
            _GROUP,
            first_route=net.first_route[:-1],
            call_rate=net.call_rate,
            taken=net.taken,
            idle=now.idle,
            active=np.bincount(net.origin, now.calls, count),
            active_rate=np.bincount(net.origin, ending, count) + _STOPPED,
        )
        routes = _records(
            _ROUTE,
            last=np.diff(net.origin, append=count),
            hops=np.diff(net.first_hop),
            destination=net.destination,
            end_rate=net.end_rate,
            callees=net.callees,
            internal=net.internal,
            takes_own=net.taken[net.origin] * (1 + (net.origin == net.destination)),
            takes_other=net.taken[net.destination],
            calls=now.calls,
            active_rate=ending,
        )
        key = unshared((2 << (count - 1).bit_length(),), float)
        key[:] = np.inf
        timers = Timers(key.view(np.int64), groups, routes)
        _start(net, timers, rng)
        return State(now._replace(calls=routes["calls"], idle=groups["idle"]), timers, rng)

    def advance(self, state: State, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        _run(self.net, *state, not self.network.approximate_timer, steps, sums)


def _records(kind: np.dtype, **columns: np.ndarray) -> np.ndarray:
    records = unshared(next(iter(columns.values())).shape, kind)
    for name, column in columns.items():
        records[name] = column
    return records


@inline
def _due(key: Index) -> float:
    return np.int64(key).view(np.float64)


@inline
def _key(timers: Timers, group: Index, due: float) -> Index:
    return np.float64(due).view(np.int64) & -(len(timers.key) >> 1) | np.int64(group)


@inline
def _set(timers: Timers, a: Index, key_a: Index, b: Index, key_b: Index) -> Index:
    """Give two groups new keys, of which `a`'s stands if they are one. Returns the least of all."""
    key, leaves = timers.key, np.uint64(len(timers.key) >> 1)
    a, b, key_b = a + leaves, b + leaves, key_a if a == b else key_b
    key[a], key[b] = key_a, key_b
    while a > _ONE:
        key_a, key_b = min(key_a, key[a ^ _ONE]), min(key_b, key[b ^ _ONE])
        a, b = a >> _ONE, b >> _ONE
        key[a], key[b] = key_a, key_b
    return key_a


@hot_loop
def _start(net: Routes, timers: Timers, rng: np.random.Generator) -> None:
    for g in range(np.uint64(len(timers.groups))):
        group, so_far = timers.groups[g], 0.0
        for r in range(net.first_route[g], net.first_route[g + _ONE]):
            so_far += net.attempt_rate[r]
            timers.routes[r]["call_rate_so_far"] = so_far
        group["rate"] = group["idle"] * group["call_rate"] + group["active_rate"]
        key = _key(timers, g, rng.standard_exponential() / group["rate"])
        _set(timers, g, key, g, key)


@inline
def _pick(routes: np.ndarray, group: Any, u: float) -> tuple[Index, bool]:
    """The route of a group's event, and whether that is an idle customer's call."""
    x, calling = u * group["rate"], group["idle"] * group["call_rate"]
    ended = r = group["first_route"]
    beyond, called = x - calling, 0
    while not routes[r]["last"]:
        called += x >= group["idle"] * routes[r]["call_rate_so_far"]
        beyond -= routes[r]["active_rate"]
        ended += np.uint64(beyond >= 0)
        r += _ONE
    return ended + np.uint64(called & -np.int64(x < calling)), x < calling


@inline
def _wait(group: Any, route: Any, callers: Index, retry_rate: float) -> None:
    """Let an idle customer wait to try again, or with -1 make one idle who did."""
    route["waiting"] += callers
    group["idle"] -= callers * group["taken"]
    group["active"] += callers
    group["active_rate"] += callers * retry_rate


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
    leaves, first = np.uint64(len(timers.key) >> 1), timers.key[1]
    for _ in range(steps):
        until = (now.inspections[0] + 1) * net.span
        while _due(first) < until:
            u, callee = rng.random(), rng.random()
            wait, other_wait = rng.standard_exponential(), rng.standard_exponential()
            time, g = _due(first), np.uint64(first) & leaves - _ONE
            group = timers.groups[g]
            r, attempt = _pick(timers.routes, group, u)
            route = timers.routes[r]
            o = route["destination"]
            other = timers.groups[o]
            if route["waiting"]:
                retries = rng.random() * route["active_rate"] < route["waiting"] * net.retry_rate
                _wait(group, route, -np.int64(retries & (attempt ^ True)), net.retry_rate)
                attempt |= retries

            # Arithmetic in place of branches, which would go wrong at every other event.
            full = route["hops"] > 0 and attempt & is_full(net, now, r)
            busy = callee * route["callees"] + route["internal"] >= other["idle"]
            fails = full | (attempt & busy)
            if net.retry_chance > 0 and fails and rng.random() < net.retry_chance:
                _wait(group, route, 1, net.retry_rate)
            # An approximate timer may find no call to end.
            ends = (attempt ^ True) & (route["calls"] > 0)
            calls: Index = np.int64(attempt ^ fails) - np.int64(ends)

            idle = group["idle"] - calls * route["takes_own"]
            active, active_rate = group["active"] + calls, _STOPPED
            if active > 0:  # or else no rate is left, whatever rounding says
                active_rate = group["active_rate"] + calls * route["end_rate"]
            other["idle"] -= calls * route["takes_other"]
            other["rate"] = other_rate = other["idle"] * other["call_rate"] + other["active_rate"]
            group["idle"], group["active"], group["active_rate"] = idle, active, active_rate
            group["rate"] = idle * group["call_rate"] + active_rate

            key = _key(timers, g, time + wait / group["rate"])
            # A group whose customers were all being called has no timer that could run on.
            if exact or _due(timers.key[leaves + o]) > _NEVER:
                first = _set(timers, g, key, o, _key(timers, o, time + other_wait / other_rate))
            else:
                first = _set(timers, g, key, g, key)

            sums[SUM.attempts, r] += attempt
            sums[SUM.callee_busy, r] += fails ^ full
            route["calls"] += calls
            route["active_rate"] = (
                route["calls"] * route["end_rate"] + route["waiting"] * net.retry_rate
            )
            if route["hops"] > 0:
                sums[SUM.blocked, r] += full
                for hop in range(net.first_hop[r], net.first_hop[r + _ONE]):
                    now.free[net.link[hop]] -= calls * net.bandwidth[r]
        inspect(net, now, sums)
