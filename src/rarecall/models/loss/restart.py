"""RESTART for loss networks. Each link is a target, and its importance is that of its calls.

A state in which several links block a route counts for each of them in equal parts, so a route's
blocking is the sum over its links.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.supervisor import checkpoint
from rarecall.engines.arrivals import Arrivals
from rarecall.engines.calls.classes import idle
from rarecall.engines.calls.process import ADMITTED, ENDED, CallProcess, event_rate, step
from rarecall.engines.calls.resources import CALLS, OWN, RESOURCES, blockers
from rarecall.engines.calls.splitting import CallSplitting
from rarecall.engines.restart.targets import Target
from rarecall.models.loss.link_bounds import chance_blocked, most_busy
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.starts import Starts
from rarecall.models.loss.widths import Widths
from rarecall.stats.batch_means import SMALLEST, Estimates

_LEVELS = 4096  # at most; on a larger link, a level is several channels
_SELDOM = 0.01  # blocking that hardly thins a route
# The sums: these two, and then for each route on the link its lost attempts and its blocked time.
_TIME, _ALL_LOST, _ROUTES = range(3)


class FullLink(NamedTuple):
    calls: CallProcess
    first_state: np.ndarray
    share: np.ndarray  # of each route in all arrivals
    users: np.ndarray  # the routes on the link
    bandwidth: np.ndarray  # of each of those on it
    free_at: np.uint64  # where a state has the link
    capacity: int
    widest: int  # of the calls on it
    weight: np.ndarray  # what a call of each route adds to its importance
    shift: int  # bits by which that is rounded to levels
    top: int
    bins: int

    def start(self, rng: np.random.Generator) -> np.ndarray:
        return self.watching(self.first_state.copy())

    def watching(self, state: np.ndarray) -> np.ndarray:
        """A state of the calls, with its importance put in."""
        state[OWN] = self.weight[state[self.calls.first_call :][: state[CALLS]]].sum()
        return state

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        route, outcome = step(self.calls, state, state[CALLS], u, rng)
        state[OWN] += self.weight[route] * (int(outcome == ADMITTED) - int(outcome == ENDED))
        return outcome != ENDED

    def extent(self, state: np.ndarray) -> int:
        return self.calls.first_call + state[CALLS]

    def importance(self, state: np.ndarray) -> int:
        return state[OWN] >> self.shift

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        calls: Any = self.calls
        time, free = 1 / event_rate(calls, state), state[self.free_at]
        sums[_TIME] += weight * time
        if free < self.widest:
            for i in range(len(self.users)):
                if free < self.bandwidth[i] <= self.capacity:
                    route = self.users[i]
                    blocked = weight * time / blockers(calls.policy.resources, state, route)
                    lost = blocked * idle(calls.classes, state, route)
                    sums[_ALL_LOST] += lost * self.share[route]
                    sums[_ROUTES + 2 * i] += lost
                    sums[_ROUTES + 2 * i + 1] += blocked
        return time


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
        self.calls = network.call_process()
        self.starts = Starts(network)
        self.first_state = self.starts.holding(self.calls, self.starts.likely)
        if self.rate:  # blocked time needs no probes, nor arrivals that never fit
            self.calls = self.calls._replace(arrivals=Arrivals.at(rate))
        self.state_bytes = 4.0 * (self.calls.first_call + self.first_state[CALLS])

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

    def _sampler(self, link: int, rng: np.random.Generator) -> CallSplitting | None:
        network, widest = self.network, int(self.widest[link])
        capacity = int(network.capacity[link])
        if (reach := most_busy(network, link)) <= capacity - widest:
            return None
        hops, weight = network.hops_of(link), np.zeros(network.routes, np.int32)
        routes, narrowest = network.route[hops], int(network.bandwidth[hops].min())
        widths = Widths(network, link)
        weight[routes], top = widths.importance(min(capacity - narrowest + 1, reach))
        shift = (top // _LEVELS).bit_length()
        process = FullLink(
            self.calls,
            self.first_state,
            self.share,
            routes.astype(np.uint64),
            network.bandwidth[hops],
            np.uint64(RESOURCES + link),
            capacity,
            widest,
            weight,
            shift,
            top=top >> shift,
            bins=_ROUTES + 2 * len(hops),
        )
        chunk = min(self.calls.chunk, 500_000)  # a full link is observed route by route
        states, spell = partial(self.starts.states, self.calls), network.spell[routes].max()
        doubt = self._doubt(widths) if widths.mixed else None
        return CallSplitting(process, rng, self.deadline, chunk, states, spell, doubt)

    def _doubt(self, widths: Widths) -> Callable[[float], np.ndarray]:
        """By the entries of a link's estimates."""
        routes = widths.routes
        of_hops = widths.doubt(self._through[routes])

        def doubt(time: float) -> np.ndarray:
            of_hop = of_hops(time) * ~self.network.too_wide[routes]
            return np.append(self.share[routes] @ of_hop, of_hop.repeat(2))

        return doubt

    @cached_property
    def _through(self) -> np.ndarray:
        """Roughly the share of each route's calls that are admitted."""
        network, admitted = self.network, np.ones(len(self.bound))
        for link in np.unique(network.link[self.bound > _SELDOM]).tolist():
            checkpoint()
            admitted[network.hops_of(link)] = Widths(network, link).admitted
        return np.multiply.reduceat(admitted, network.route_start[:-1])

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
