"""Calls arriving and leaving, one event at a time.

Holding times are exponential with mean 1; the product form is the same for any other law. No
clock is drawn, because blocking is a ratio of counts at Poisson instants. A finite route's
instants come at the rate of all its sources, and one is an attempt if it picks an idle source.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import Index, hot_loop, inline
from rarecall.models.loss.arrivals import Arrivals, arrival_route, most_in_progress
from rarecall.models.loss.network import Arrays, LossNetwork
from rarecall.models.loss.prices import likely_state
from rarecall.models.loss.tally import BLOCKED, LOST, SEEN, LossSampler, idle_share

_HOLDING_TIMES = 3  # in the first batch; the network forgets its state in about one


class State(NamedTuple):
    calls: np.ndarray
    free: np.ndarray
    route_of_call: np.ndarray  # the calls in progress stand at the front
    in_progress: np.ndarray  # their number, as an array of one


class NaiveSampler(LossSampler):
    """A step is one event."""

    chunk = 1_000_000

    def __init__(self, network: LossNetwork) -> None:
        super().__init__(network)
        self.arrivals, self.room = Arrivals.probing(network.idle_rate), most_in_progress(network)
        self.calls, self.free = likely_state(network)
        events = _HOLDING_TIMES * (self.arrivals.rate + self.calls.sum())
        self.first_batch = int(max(events, 2000))

    def start(self, rng: np.random.Generator) -> tuple[State, np.random.Generator]:
        in_progress = np.repeat(np.arange(self.network.routes, dtype=np.uint32), self.calls)
        route_of_call = np.zeros(self.room, np.uint32)
        route_of_call[: len(in_progress)] = in_progress
        count = np.array([len(in_progress)])
        return State(self.calls.copy(), self.free.copy(), route_of_call, count), rng

    def advance(
        self,
        state: tuple[State, np.random.Generator],
        steps: int,
        sums: np.ndarray,
        counts: np.ndarray,
    ) -> None:
        _run_events(self.network.arrays, self.arrivals, *state, steps, sums)

    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return self.burst / np.maximum(seen, 1)


@inline
def _hold(net: Arrays, state: State, route: int, calls: int) -> None:
    state.calls[route] += calls
    for hop in range(net.route_start[route], net.route_start[route + 1]):
        state.free[net.link[hop]] -= calls * net.bandwidth[hop]


@hot_loop
def _run_events(
    net: Arrays,
    arrivals: Arrivals,
    state: State,
    rng: np.random.Generator,
    events: int,
    sums: np.ndarray,
) -> None:
    in_progress = state.in_progress[0]
    for _ in range(events):
        x = rng.random() * (in_progress + arrivals.rate)
        if x < in_progress:
            call = np.uint64(x)
            _hold(net, state, state.route_of_call[call], -1)
            in_progress -= 1
            state.route_of_call[call] = state.route_of_call[in_progress]
            continue

        route: Index = np.int64(arrival_route(arrivals, rng.random()))
        blocked = False
        for hop in range(net.route_start[route], net.route_start[route + 1]):
            blocked |= state.free[net.link[hop]] < net.bandwidth[hop]
        sources = net.sources[route]
        attempt = sources == np.inf or rng.random() < idle_share(sources, state.calls[route])
        sums[SEEN, route] += 1
        if blocked:
            sums[LOST, route] += attempt
            if len(sums) > 2:
                sums[BLOCKED, route] += 1
        elif attempt and net.load[route] > 0:
            _hold(net, state, route, 1)
            state.route_of_call[in_progress] = route
            in_progress += 1
    state.in_progress[0] = in_progress
