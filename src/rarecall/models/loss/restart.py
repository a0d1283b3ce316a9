"""RESTART for loss networks. Each link is a target, and its importance is its busy channels.

A state in which several links block a route counts for each of them in equal parts, so a route's
blocking is the sum over its links.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.jit import Index, inline
from rarecall.core.supervisor import checkpoint
from rarecall.engines.restart.sampler import SplittingSampler
from rarecall.engines.restart.targets import Target
from rarecall.models.loss.arrivals import Arrivals, arrival_route, most_in_progress
from rarecall.models.loss.link_bounds import chance_blocked, most_busy
from rarecall.models.loss.network import Arrays, LossNetwork
from rarecall.models.loss.prices import likely_state
from rarecall.models.loss.tally import idle_share
from rarecall.stats.batch_means import SMALLEST, Estimates

_LEVELS = 4096  # at most; on a larger link, a level is several channels
# The sums: these two, and then for each route on the link its lost attempts and its blocked time.
_TIME, _ALL_LOST, _ROUTES = range(3)


class FullLink(NamedTuple):
    """A state is the number of calls, each link's free channels, each route's calls, and then the
    route of each call.
    """

    net: Arrays
    arrivals: Arrivals
    share: np.ndarray  # of each route in `arrivals`
    first_state: np.ndarray
    link: int
    widest: int  # of the calls on it
    shift: int  # bits by which its channels are rounded to levels
    top: int
    bins: int

    def start(self, rng: np.random.Generator) -> np.ndarray:
        return self.first_state.copy()

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        net, calls = self.net, state[0]
        first_call = 1 + len(net.capacity) + len(net.load)
        x = u * (calls + self.arrivals.rate)
        if x < calls:
            call = np.uint64(first_call + int(x))
            _hold(net, state, np.uint64(state[call]), -1)
            state[call] = state[np.uint64(first_call + calls - 1)]
            return False
        route = arrival_route(self.arrivals, (x - calls) / self.arrivals.rate)
        sources = net.sources[route]
        if _links_that_block(net, state, route) == 0 and (
            sources == np.inf or rng.random() < idle_share(sources, _calls(net, state, route))
        ):
            _hold(net, state, route, 1)
            state[np.uint64(first_call + calls)] = route
        return True

    def extent(self, state: np.ndarray) -> int:
        return 1 + len(self.net.capacity) + len(self.net.load) + state[0]

    def importance(self, state: np.ndarray) -> int:
        return (self.net.capacity[self.link] - state[np.uint64(1 + self.link)]) >> self.shift

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        net, time = self.net, 1 / (state[0] + self.arrivals.rate)
        sums[_TIME] += weight * time
        free, first = state[np.uint64(1 + self.link)], net.link_start[self.link]
        if free < self.widest:
            for hop in range(first, net.link_start[self.link + 1]):
                if free < net.user_bandwidth[hop] <= net.capacity[self.link]:
                    route = np.uint64(net.user[hop])
                    blocked = weight * time / _links_that_block(net, state, route)
                    lost = blocked * idle_share(net.sources[route], _calls(net, state, route))
                    sums[_ALL_LOST] += lost * self.share[route]
                    sums[_ROUTES + 2 * (hop - first)] += lost
                    sums[_ROUTES + 2 * (hop - first) + 1] += blocked
        return time


@inline
def _calls(net: Arrays, state: np.ndarray, route: Index) -> int:
    return state[np.uint64(1 + len(net.capacity)) + route]


@inline
def _hold(net: Arrays, state: np.ndarray, route: Index, calls: int) -> None:
    state[0] += calls
    state[np.uint64(1 + len(net.capacity)) + route] += calls
    for hop in range(net.route_start[route], net.route_start[route + np.uint64(1)]):
        state[np.uint64(1) + net.link[hop]] -= calls * net.bandwidth[hop]


@inline
def _links_that_block(net: Arrays, state: np.ndarray, route: Index) -> int:
    count = 0
    for hop in range(net.route_start[route], net.route_start[route + np.uint64(1)]):
        count += state[np.uint64(1) + net.link[hop]] < net.bandwidth[hop]
    return count


class LinkTargets:
    """Until `finish`, blocking is over the attempts that there would be with all sources idle."""

    def __init__(self, network: LossNetwork, deadline: Deadline) -> None:
        self.network, self.deadline = network, deadline
        self.rows = 1 + network.routes + int(network.finite.sum())
        rate = network.idle_rate * ~network.too_wide
        self.rate = rate.sum()
        self.share = rate / (self.rate or 1)
        fits = ~network.too_wide[network.route]
        self.bound = chance_blocked(network) * fits
        self.widest = network.most_on_link(network.bandwidth * fits)
        self.time_row = network.routes + network.finite.cumsum()
        self.targets = [
            self._target(int(j)) for j in np.unique(network.link[self.bound > SMALLEST])
        ]
        calls, free = likely_state(network)
        listed = np.zeros(most_in_progress(network), np.int32)
        listed[: calls.sum()] = np.repeat(np.arange(network.routes), calls)
        self.first_state = np.concatenate([[calls.sum()], free, calls, listed], dtype=np.int32)
        self.state_bytes = 4.0 * (network.links + network.routes + calls.sum())

    def _target(self, link: int) -> Target:
        checkpoint()
        network = self.network
        hops = network.hops_of(link)
        routes, bound = network.route[hops], self.bound[hops]
        lost, finite = _ROUTES - 1 + 2 * np.arange(len(hops)), network.finite[routes]
        time_rows = self.time_row[routes[finite]]
        lost_bound = bound * ~network.never_loses[routes]
        entry = np.concatenate([[_ALL_LOST - 1], lost, lost[finite] + 1])
        return Target(
            partial(self._sampler, link),
            entry,
            np.ones(len(entry)),
            np.concatenate([[0], 1 + routes, time_rows]),
            np.concatenate([[self.share[routes] @ lost_bound], lost_bound, bound[finite]]),
        )

    def _sampler(self, link: int, rng: np.random.Generator) -> SplittingSampler | None:
        network, widest = self.network, int(self.widest[link])
        capacity = int(network.capacity[link])
        if (reach := most_busy(network, link)) <= capacity - widest:
            return None
        hops, shift = network.hops_of(link), (capacity // _LEVELS).bit_length()
        narrowest = int(network.bandwidth[hops].min())
        model = FullLink(
            network.arrays,
            Arrivals.at(self.share * self.rate),
            self.share,
            self.first_state,
            link,
            widest,
            shift,
            top=min(capacity - narrowest + 1, reach) >> shift,
            bins=_ROUTES + 2 * len(hops),
        )
        memory = int(max(3 * (self.rate + self.first_state[0]), 2000))
        return SplittingSampler(model, rng, self.deadline, memory, chunk=500_000)

    def finish(self, sums: Estimates) -> Estimates:
        """Calls end as often as they begin, which gives the attempts from the lost ones alone."""
        network, routes = self.network, slice(1, 1 + self.network.routes)
        load = network.load * network.finite
        always = np.concatenate([[False], network.too_wide, network.too_wide[network.finite]])
        value, low, high = (np.where(always, 1, column.clip(0, 1)) for column in sums[:3])
        for column in value, low, high:
            column[routes] *= (1 + load) / (1 + load * column[routes])
        # A route that never fits is not simulated, and loses all its attempts.
        attempts = network.attempt_rate(value[routes])
        for column in value, low, high:
            if attempts.any():
                column[0] = (column[0] * self.rate + attempts @ network.too_wide) / attempts.sum()
            else:
                column[0] = column[routes].mean()
        half_width = np.maximum(value - low, high - value).clip(SMALLEST)
        return Estimates(value, low, high.clip(SMALLEST, 1), half_width, sums.trusted | always)
