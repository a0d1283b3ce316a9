"""The Gibbs sampler and its filtered form (Andrew and Vázquez-Abad, sections 3.1 and 4).

A sweep redraws each route's calls in turn, given all the others. The standard sampler counts the
draws that fill the route's headroom (eq. 12). The filtered one adds the chance of that instead
(eq. 16), and keeps a histogram of the headroom for the conservative bound of section 4.4.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rarecall.core.jit import hot_loop, inline
from rarecall.engines.calls.process import BLOCKED, LOST, SEEN
from rarecall.engines.chains import Rngs
from rarecall.models.loss.call_tables import CallTables, call_tables, draw_calls
from rarecall.models.loss.network import Arrays, LossNetwork
from rarecall.models.loss.tally import LossSampler, idle_share
from rarecall.stats.batch_means import LEAST_HITS
from rarecall.stats.conservative import conservative_variance

_CLIQUES_OF_A_CELL = 6
_HISTOGRAM_CELLS = 3_000_000  # beyond this, neighbouring headrooms share a bin
_ROUTES_AT_ONCE = 2048  # in the conservative bound, to keep its temporaries small


class State(NamedTuple):
    calls: np.ndarray
    free: np.ndarray
    rng: np.random.Generator


class GibbsSampler(LossSampler):
    """A step is one sweep over the routes."""

    filtered = False

    def __init__(self, network: LossNetwork) -> None:
        super().__init__(network)
        self.tables = call_tables(network)
        self.first_batch = max(4000 // network.routes, 16)
        self.chunk = max(2_500_000 // network.routes, 16)
        # With None, numba compiles a kernel that neither divides nor multiplies.
        self.bandwidth = None if np.all(network.bandwidth == 1) else network.arrays.bandwidth
        self.headroom_type = np.uint16 if network.most_calls.max() < 2**16 - 1 else np.uint32

    def start(self, rng: np.random.Generator) -> State:
        state = self._holding(self.first_calls.likely, rng)
        # Where busy routes shut each other out, the first come stay: let that differ by chain.
        order = rng.permutation(self.network.routes)
        _update_in_order(self.network.arrays, self.tables, self.bandwidth, *state, order)
        return state

    def starts(self, rngs: Rngs) -> Iterator[State]:
        return map(self._holding, self.first_calls.unlike(rngs), rngs)

    def _holding(self, calls: np.ndarray, rng: np.random.Generator) -> State:
        return State(calls.astype(np.int32), self.first_calls.free(calls), rng)

    def advance(self, state: State, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        self.sweep(state, steps, sums)

    def sweep(self, state: State, sweeps: int, sums: np.ndarray) -> np.ndarray:
        """Add to `sums`. Returns the headroom at each update, with the axes (sweep, route)."""
        net = self.network.arrays
        headrooms = np.empty((sweeps, len(state.calls)), self.headroom_type)
        _sweep(net, self.tables, self.bandwidth, self.filtered, *state, sums, headrooms)
        sums[SEEN] += sweeps
        return headrooms

    def headrooms(
        self, state: State, sweeps: int, sums: np.ndarray | None = None, multiple: int = 1
    ) -> Iterator[np.ndarray]:
        """`sweep` for any number of sweeps, in chunks whose length is a `multiple`."""
        chunk = multiple * max(self.chunk // multiple, 1)
        sums = np.zeros(self.shape) if sums is None else sums
        for done in range(0, sweeps, chunk):
            yield self.sweep(state, min(chunk, sweeps - done), sums)

    def chance_full(self, routes: np.ndarray | slice | int, headroom: np.ndarray) -> np.ndarray:
        """The filtered sample, g of eq. 16."""
        return self.tables.full[self.tables.offset[routes] + headroom]

    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return self.network.dwell / seen


class FilteredGibbsSampler(GibbsSampler):
    """Its counts are a histogram of headroom, with the axes (route, bin)."""

    filtered = True

    def __init__(self, network: LossNetwork) -> None:
        super().__init__(network)
        headrooms = network.most_calls + 2
        bins = int(min(headrooms.max(), _HISTOGRAM_CELLS // network.routes))
        # log2 of each route's bin width
        self.shift = np.ceil(np.log2(np.maximum(headrooms / bins, 1))).astype(np.uint8)
        self.counts_shape = (network.routes, bins)
        self.one_tail = _one_tail(network)

    def advance(self, state: State, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        _count(self.sweep(state, steps, sums), self.shift, counts)

    def sample_of_bin(self, routes: slice) -> np.ndarray:
        """The largest filtered sample in each bin, or 0 where the headroom cannot fall."""
        bins = np.arange(self.counts_shape[1] + 1)[:, None] << self.shift[routes]
        least = self.network.least_headroom[routes]
        headroom = np.minimum(np.maximum(bins[:-1], least), self.network.most_calls[routes] + 1)
        return self.chance_full(routes, headroom) * (bins[1:] > least)

    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """By section 4.4 where that can be trusted, and elsewhere the worst possible sample."""
        largest = np.empty(len(seen))
        for first in range(0, len(seen), _ROUTES_AT_ONCE):
            routes = slice(first, first + _ROUTES_AT_ONCE)
            histogram, sample = counts[routes].T, self.sample_of_bin(routes)
            worst = np.maximum(sample.max(axis=0), np.finfo(float).tiny)
            sample /= worst  # since the bound squares the samples
            unseen = np.sqrt(conservative_variance(histogram, sample).tail) * seen[routes]
            hit = np.maximum(unseen, np.max(sample * (histogram > 0), axis=0))
            # A few counts fix the tail's slope, so far below them it is mostly their noise.
            near = np.sum(sample * histogram, axis=0) >= LEAST_HITS * hit
            largest[routes] = worst * np.where(near & self.one_tail[routes], np.minimum(hit, 1), 1)
        return largest * self.network.dwell / seen


def _one_tail(network: LossNetwork) -> np.ndarray:
    """Which routes have links of one size, on which every call takes one channel.

    Otherwise a rare wide call, or a large link that is seldom full, gives the headroom a second
    tail, of which the histogram shows nothing.
    """
    narrow = network.most_on_link(network.bandwidth) == 1
    size = network.capacity[network.link]
    same_size = size == network.least_on_route(size)[network.route]
    return network.least_on_route(narrow[network.link] & same_size)


@inline
def _update(
    net: Arrays,
    tables: CallTables,
    bandwidth: np.ndarray | None,
    state: State,
    route: int,
    hops: int,
) -> int:
    """Redraw one route's calls. Returns its headroom (eq. 11)."""
    calls, free, rng = state
    first, most_calls = net.route_start[route], net.most_calls[route]
    room = most_calls + 1 - calls[route]
    for hop in range(first, first + hops):
        spare = free[net.link[hop]]
        room = min(room, spare if bandwidth is None else int(spare / bandwidth[hop]))
    headroom = calls[route] + room
    change = draw_calls(tables, route, most_calls, headroom, rng) - calls[route]
    calls[route] += change
    for hop in range(first, first + hops):
        free[net.link[hop]] -= change if bandwidth is None else change * bandwidth[hop]
    return headroom


@hot_loop
def _update_in_order(
    net: Arrays,
    tables: CallTables,
    bandwidth: np.ndarray | None,
    calls: np.ndarray,
    free: np.ndarray,
    rng: np.random.Generator,
    order: np.ndarray,
) -> None:
    for route in order:
        hops = net.route_start[route + 1] - net.route_start[route]
        _update(net, tables, bandwidth, State(calls, free, rng), route, hops)


@hot_loop
def _sweep(
    net: Arrays,
    tables: CallTables,
    bandwidth: np.ndarray | None,
    filtered: bool,
    calls: np.ndarray,
    free: np.ndarray,
    rng: np.random.Generator,
    sums: np.ndarray,
    headrooms: np.ndarray,
) -> None:
    state = State(calls, free, rng)  # passed in parts, which numba recognises faster
    blocked, lost, finite = sums[BLOCKED], sums[LOST], len(sums) > 2
    for sweep in range(len(headrooms)):
        for route in range(len(calls)):
            hops = net.route_start[route + 1] - net.route_start[route]
            # The largest networks are cellular; a constant lets the compiler unroll their loops.
            if hops == _CLIQUES_OF_A_CELL:
                headroom = _update(net, tables, bandwidth, state, route, _CLIQUES_OF_A_CELL)
            else:
                headroom = _update(net, tables, bandwidth, state, route, hops)
            headrooms[sweep, route] = headroom
            if filtered:
                sample = tables.full[np.uint64(tables.offset[route] + headroom)]
            else:
                sample = 1.0 if calls[route] == headroom else 0.0
            blocked[route] += sample
            if finite:
                lost[route] += sample * idle_share(net.sources[route], headroom)


@hot_loop
def _count(headrooms: np.ndarray, shift: np.ndarray, histogram: np.ndarray) -> None:
    # Route by route: within a sweep, each count would miss the cache in a large network.
    for route in range(len(shift)):
        for sweep in range(len(headrooms)):
            histogram[route, headrooms[sweep, route] >> shift[route]] += 1
