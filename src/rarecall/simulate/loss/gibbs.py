"""The Gibbs sampler and its filtered form (Andrew and Vázquez-Abad, sections 3.1 and 4).

A sweep redraws each route's calls in turn, given all the others. The standard sampler counts the
draws that fill the route's headroom (eq. 12). The filtered one adds the chance of that instead
(eq. 16), and keeps a histogram of the headroom for the conservative bound of section 4.4.
"""

from typing import NamedTuple

import numpy as np

from rarecall.analysis.conservative import conservative_variance
from rarecall.jit import inline, kernel
from rarecall.scenarios.network import Arrays, LossNetwork
from rarecall.simulate.loss.calls import CallTables, call_tables, draw_calls
from rarecall.simulate.loss.prices import likely_state
from rarecall.simulate.loss.tally import BLOCKED, LOST, SEEN, LossSampler, idle_share

_HISTOGRAM_CELLS = 3_000_000  # beyond this, neighbouring headrooms share a bin
_ROUTES_AT_ONCE = 2048  # in the conservative bound, to keep its temporaries small


class State(NamedTuple):
    calls: np.ndarray
    free: np.ndarray
    rng: np.random.Generator


class GibbsSampler(LossSampler):
    """A step is one sweep over the routes."""

    def __init__(self, network: LossNetwork) -> None:
        super().__init__(network)
        self.tables = call_tables(network)
        self.calls, self.free = likely_state(network)
        self.first_batch = max(4000 // network.routes, 16)
        self.chunk = max(4_000_000 // len(network.link), 1)
        self.unit_bandwidth = bool(np.all(network.bandwidth == 1))
        self.shift = np.zeros(0, np.uint8)  # log2 of each route's bin width, if filtered

    def start(self, rng: np.random.Generator) -> State:
        return State(self.calls.copy(), self.free.copy(), rng)

    def advance(self, state: State, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        net = self.network.arrays
        _sweep(net, self.tables, self.unit_bandwidth, *state, steps, sums, counts, self.shift)
        sums[SEEN] += steps

    def grain(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return 1 / seen


class FilteredGibbsSampler(GibbsSampler):
    """Its counts are a histogram of headroom, with the axes (bin, route)."""

    def __init__(self, network: LossNetwork) -> None:
        super().__init__(network)
        headrooms = network.most_calls + 2
        bins = int(min(headrooms.max(), _HISTOGRAM_CELLS // network.routes))
        self.shift = np.ceil(np.log2(np.maximum(headrooms / bins, 1))).astype(np.uint8)
        self.counts_shape = (bins, network.routes)

    def sample_of_bin(self, routes: slice) -> np.ndarray:
        """The largest filtered sample in each bin, or 0 where the headroom cannot fall."""
        bins = np.arange(self.counts_shape[0] + 1)[:, None] << self.shift[routes]
        least = self.network.least_headroom[routes]
        headroom = np.minimum(np.maximum(bins[:-1], least), self.network.most_calls[routes] + 1)
        return self.tables.full[self.tables.offset[routes] + headroom] * (bins[1:] > least)

    def grain(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        largest = np.empty(len(seen))
        for first in range(0, len(seen), _ROUTES_AT_ONCE):
            routes = slice(first, first + _ROUTES_AT_ONCE)
            histogram, sample = counts[:, routes], self.sample_of_bin(routes)
            # Scaled, since the bound squares the samples.
            scale = np.maximum(sample.max(axis=0), np.finfo(float).tiny)
            tail = conservative_variance(histogram, sample / scale).tail
            # However the tail goes on, a hit in it is no worse than the worst possible sample.
            unseen = scale * np.minimum(np.sqrt(tail) * histogram.sum(axis=0), 1)
            largest[routes] = np.maximum(unseen, np.max(sample * (histogram > 0), axis=0))
        return largest / seen


@inline
def _update(
    net: Arrays,
    tables: CallTables,
    unit_bandwidth: bool,
    calls: np.ndarray,
    free: np.ndarray,
    rng: np.random.Generator,
    route: int,
) -> int:
    """Redraw one route's calls. Returns its headroom (eq. 11)."""
    first, end = net.route_start[route], net.route_start[route + 1]
    most_calls = net.most_calls[route]
    room = most_calls + 1 - calls[route]
    for hop in range(first, end):
        spare = free[net.link[hop]]
        # A division would cost as much as the rest of the hop.
        room = min(room, spare if unit_bandwidth else np.int32(spare / net.bandwidth[hop]))
    headroom = calls[route] + room
    change = draw_calls(tables, route, most_calls, headroom, rng) - calls[route]
    calls[route] += change
    for hop in range(first, end):
        free[net.link[hop]] -= change if unit_bandwidth else change * net.bandwidth[hop]
    return headroom


@kernel
def _sweep(
    net: Arrays,
    tables: CallTables,
    unit_bandwidth: bool,
    calls: np.ndarray,
    free: np.ndarray,
    rng: np.random.Generator,
    sweeps: int,
    sums: np.ndarray,
    histogram: np.ndarray,
    shift: np.ndarray,
) -> None:
    filtered, finite = len(shift) > 0, len(sums) > 2
    blocked, lost = sums[BLOCKED], sums[LOST]
    for _ in range(sweeps):
        for route in range(len(calls)):
            headroom = _update(net, tables, unit_bandwidth, calls, free, rng, route)
            if filtered:
                sample = tables.full[np.uint64(tables.offset[route] + headroom)]
                histogram[np.uint64(headroom >> shift[route]), route] += 1
            else:
                sample = 1.0 if calls[route] == headroom else 0.0
            blocked[route] += sample
            if finite:
                lost[route] += sample * idle_share(net.sources[route], headroom)


def headroom_trace(sampler: GibbsSampler, state: State, route: int, sweeps: int) -> np.ndarray:
    """One route's headroom in each of the next sweeps."""
    net, trace = sampler.network.arrays, np.empty(sweeps, np.int32)
    for first in range(0, sweeps, sampler.chunk):
        part = trace[first : first + sampler.chunk]
        _trace(net, sampler.tables, sampler.unit_bandwidth, *state, route, part)
    return trace


@kernel
def _trace(
    net: Arrays,
    tables: CallTables,
    unit_bandwidth: bool,
    calls: np.ndarray,
    free: np.ndarray,
    rng: np.random.Generator,
    watched: int,
    trace: np.ndarray,
) -> None:
    for sweep in range(len(trace)):
        for route in range(len(calls)):
            headroom = _update(net, tables, unit_bandwidth, calls, free, rng, route)
            if route == watched:
                trace[sweep] = headroom
