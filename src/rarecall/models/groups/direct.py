"""One event for each customer (the direct model of Vrdoljak, Gracin and Kos).

A customer's event is its next call, its next retry, or the end of the call that it made. A callee
keeps its event, which is drawn again if it falls due during the call; so only the first event of
the heap ever changes. An unlimited group has one event for its next call, and one more for each of
its callers who talks or waits.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.jit import Index, hot_loop, inline
from rarecall.models.groups.calls import SUM, Occupancy, Routes, hold, inspect, is_full
from rarecall.models.groups.heap import Heap, drop_first, first, push, replace_first
from rarecall.models.groups.network import GroupNetwork
from rarecall.models.groups.sampler import GroupSampler
from rarecall.stats.poisson import out_of_reach

MAX_EVENTS = 5_000_000
# An event's word holds, from the top: its kind, its group or route, the callee and the caller.
_CALL, _RETRY, _END = range(3)
_CUSTOMER_BITS, _INDEX_BITS = 23, 16


class Customers(NamedTuple):
    first: np.ndarray  # of each group. An unlimited group has one, who is never marked as busy
    busy: np.ndarray  # a bit for each customer, so that millions fit into the cache
    events: Heap


@dataclass
class State:
    now: Occupancy
    rng: np.random.Generator
    customers: Customers | None = None  # made at the first step, where the time limit applies


class DirectSampler(GroupSampler):
    def __init__(self, network: GroupNetwork) -> None:
        super().__init__(network)
        stay = network.holding_time + (self.tries - 1) * network.retry_delay
        callers = (network.load / network.holding_time * stay)[~network.finite[network.origin]]
        self.room = int(out_of_reach(callers.sum()))
        if (events := int(self.net.customers.sum()) + self.room * callers.any()) > MAX_EVENTS:
            raise InputError(
                f"direct would keep {events:,} events, and the limit is {MAX_EVENTS:,};"
                " use the method grouped, or auto"
            )

    def holding(self, calls: np.ndarray, rng: np.random.Generator) -> State:
        return State(self.likely.occupancy(calls), rng)

    def advance(self, state: State, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        if state.customers is None:
            state.customers = self._customers(state.now.calls, state.rng)
        _run(self.net, state.now, state.customers, state.rng, steps, sums)

    def _customers(self, calls: np.ndarray, rng: np.random.Generator) -> Customers:
        """Everyone's first event, with the first customers of each group in the given calls."""
        net, size = self.net, self.net.customers.astype(np.int64)
        first_of, group = np.cumsum(size) - size, np.repeat(np.arange(len(size)), size)
        route = np.repeat(np.arange(len(calls)), calls)
        ends = np.concatenate([net.origin[route], net.destination[route]])
        order, finite = np.argsort(ends, kind="stable"), net.taken[ends] > 0
        rank = np.empty_like(order)
        rank[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
        party = first_of[ends] + rank * finite
        busy = np.zeros(len(group), bool)
        busy[party[finite]] = True

        caller, callee = np.split(party, 2)
        has_timer = net.call_rate[group] > 0
        has_timer[caller[finite[: len(caller)]]] = False
        group, customer = group[has_timer], np.flatnonzero(has_timer)
        rate = np.append(net.call_rate[group], net.end_rate[route])
        pack = getattr(_word, "py_func", _word)
        word = np.append(pack(_CALL, group, 0, customer), pack(_END, route, callee, caller))
        with np.errstate(over="ignore"):
            due = rng.standard_exponential(len(rate)) / rate
        bits = np.packbits(busy, bitorder="little")
        return Customers(first_of, bits, Heap.of(due, word, self.room))


@inline
def _word(kind: int, index: Index, callee: Index, caller: Index) -> Index:
    top = np.int64(kind) << _INDEX_BITS | np.int64(index)
    return (top << _CUSTOMER_BITS | callee) << _CUSTOMER_BITS | caller


@inline
def _field(word: int, shift: int, bits: int) -> Index:
    return word >> shift & (1 << bits) - 1


@inline
def _is_busy(busy: np.ndarray, customer: int) -> bool:
    return busy[np.uint64(customer >> 3)] >> (customer & 7) & 1 > 0


@inline
def _mark(busy: np.ndarray, customer: int, is_busy: bool) -> None:
    byte, bit = np.uint64(customer >> 3), customer & 7
    busy[byte] = busy[byte] & ~(1 << bit) | np.int64(is_busy) << bit


@inline
def _route_called(net: Routes, group: Index, u: float) -> Index:
    route, x = np.uint64(net.first_route[group]), u * net.call_rate[group]
    for earlier in range(route, np.uint64(net.first_route[group + 1] - 1)):
        x -= net.attempt_rate[earlier]
        route += np.uint64(x >= 0)
    return route


@hot_loop
def _run(
    net: Routes,
    now: Occupancy,
    customers: Customers,
    rng: np.random.Generator,
    steps: int,
    sums: np.ndarray,
) -> None:
    events, busy = customers.events, customers.busy
    for _ in range(steps):
        until = (now.inspections[0] + 1) * net.span
        while first(events)[0] < until:
            time, word = first(events)
            kind = _field(word, 2 * _CUSTOMER_BITS + _INDEX_BITS, 2)
            index = np.uint64(_field(word, 2 * _CUSTOMER_BITS, _INDEX_BITS))
            caller = _field(word, 0, _CUSTOMER_BITS)
            group = index if kind == _CALL else np.uint64(net.origin[index])
            wait = rng.standard_exponential()
            if kind == _CALL and _is_busy(busy, caller):
                replace_first(events, time + wait / net.call_rate[group], word)
                continue

            then, route, callee = _CALL, index, 0
            if kind == _END:
                hold(net, now, route, -1)
                _mark(busy, _field(word, _CUSTOMER_BITS, _CUSTOMER_BITS), False)
            else:
                if kind == _CALL:
                    route = _route_called(net, group, rng.random())
                other = net.destination[route]
                callee = customers.first[other] + int(rng.random() * net.callees[route])
                callee += net.internal[route] & (callee >= caller)
                sums[SUM.attempts, route] += 1
                full = is_full(net, now, route)
                if full or net.callees[route] == 0 or _is_busy(busy, callee):
                    sums[SUM.blocked if full else SUM.callee_busy, route] += 1
                    retries = net.retry_chance > 0 and rng.random() < net.retry_chance
                    then, callee = _RETRY if retries else _CALL, 0
                else:
                    hold(net, now, route, 1)
                    _mark(busy, callee, net.taken[other] > 0)
                    then = _END

            if then == _CALL:
                due, word = time + wait / net.call_rate[group], _word(then, group, 0, caller)
            else:
                rate = net.end_rate[route] if then == _END else net.retry_rate
                due, word = time + wait / rate, _word(then, route, callee, caller)
            if net.taken[group]:
                _mark(busy, caller, then != _CALL)
                now.idle[group] += (then == _CALL) - (kind == _CALL)
            elif kind == _CALL and then != _CALL:
                push(events, due, word)
                due = time + rng.standard_exponential() / net.call_rate[group]
                word = first(events)[1]
            elif kind != _CALL and then == _CALL:
                drop_first(events)
                continue
            replace_first(events, due, word)
        inspect(net, now, sums)
