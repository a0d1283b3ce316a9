"""Groups of customers as arrays (Vrdoljak, Gracin and Kos, section IV).

A route is the calls of one service from one group to one group. Its attempts come from the idle
customers of its origin. One succeeds if its links have room and its callee, drawn at random from
the destination, is idle. It then holds the caller, the callee and a bandwidth on each link.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rarecall.core.measures import BLOCKING, MEAN_CALLS, TIME_CONGESTION, Label, Measure
from rarecall.stats.poisson import out_of_reach

CALLEE_BUSY = Measure("callee_busy")


@dataclass(frozen=True, eq=False)
class GroupNetwork:
    """Links, groups and routes. A hop is one route's use of one link; a route may have none."""

    link_names: Sequence[str]  # without the unlimited ones
    capacity: np.ndarray  # channels of each link
    group_names: Sequence[str]
    customers: np.ndarray  # of each group; infinite for Poisson callers who are never busy
    service_names: Sequence[str]
    route_names: Sequence[str]
    origin: np.ndarray  # group of each route, ascending
    destination: np.ndarray
    service: np.ndarray
    load: np.ndarray  # Erlang on each route; of each idle customer where the origin is finite
    holding_time: np.ndarray  # mean, on each route
    bandwidth: np.ndarray  # channels that a call of each route holds on each of its links
    route: np.ndarray  # of each hop, ascending
    link: np.ndarray  # of each hop
    retry_chance: float = 0.0  # after each failed attempt
    retry_delay: float = 1.0  # mean
    approximate_timer: bool = False  # whether `grouped` leaves a timer alone when a call comes in
    product_form = False

    @property
    def routes(self) -> int:
        return len(self.load)

    @property
    def groups(self) -> int:
        return len(self.customers)

    @cached_property
    def finite(self) -> np.ndarray:
        """Which groups are."""
        return np.isfinite(self.customers)

    @cached_property
    def internal(self) -> np.ndarray:
        """Which routes take two customers of one finite group."""
        return (self.origin == self.destination) & self.finite[self.origin]

    @cached_property
    def callees(self) -> np.ndarray:
        """The customers whom a caller on each route chooses from."""
        return np.maximum(self.customers[self.destination] - self.internal, 0)

    @cached_property
    def offered(self) -> np.ndarray:
        """Erlang of first attempts on each route while all customers are idle."""
        return self.load * np.where(self.finite, self.customers, 1)[self.origin]

    def least_on_route(self, of_hop: np.ndarray) -> np.ndarray:
        """Infinite for a route without links."""
        least = np.full(self.routes, np.inf)
        np.minimum.at(least, self.route, of_hop)
        return least

    @cached_property
    def calls_that_fit(self) -> np.ndarray:
        """Into the empty links of each route."""
        return self.least_on_route(self.capacity[self.link] // self.bandwidth[self.route])

    @cached_property
    def most_calls(self) -> np.ndarray:
        """The most calls that each route can hold, or holds with a chance that a float can show."""
        ends = np.minimum(self.customers[self.origin], self.customers[self.destination])
        pairs = np.floor(ends / (1 + self.internal))
        most = np.minimum(np.minimum(pairs, self.calls_that_fit), out_of_reach(self.offered))
        return np.where(self.offered > 0, most, 0)

    def always_has_room(self, for_an_attempt: bool) -> np.ndarray:
        """Which routes do. An attempt needs an idle caller, who holds no channel."""
        width = self.bandwidth[self.route] * (self.most_calls > 0)[self.route]
        most_busy = np.full(len(self.link), np.inf)
        # The calls on a link are bounded by the customers at either of their ends.
        for end, idle in [(self.origin, for_an_attempt), (self.destination, False)]:
            pairs, pair = np.unique(self.link * self.groups + end[self.route], return_inverse=True)
            link, group = np.divmod(pairs, self.groups)
            widest = np.ones(len(pairs))
            np.maximum.at(widest, pair, width)
            wanted = np.bincount(pair, width * self.most_calls[self.route], len(pairs))
            busy = np.minimum(wanted, widest * self.customers[group])
            fewer = np.minimum(wanted, widest * np.maximum(self.customers[group] - idle, 0))
            on_link = np.bincount(link, busy, len(self.capacity))
            most_busy = np.minimum(most_busy, on_link[self.link] - (busy - fewer)[pair])
        return self.least_on_route(self.capacity[self.link] - most_busy) >= self.bandwidth

    @cached_property
    def timed(self) -> np.ndarray:
        """The routes with a row for time congestion: those of finite groups, over some link."""
        return np.flatnonzero(self.finite[self.origin] & np.isfinite(self.calls_that_fit))

    @cached_property
    def summed_services(self) -> np.ndarray:
        """The services with rows of their own: those in use, if there are several."""
        used = np.unique(self.service)
        return used if len(used) > 1 else used[:0]

    def labels(self) -> list[Label]:
        names = [None, *(self.service_names[s] for s in self.summed_services), *self.route_names]
        rows = [(what, of) for what in (BLOCKING, CALLEE_BUSY, MEAN_CALLS) for of in names]
        return rows + [(TIME_CONGESTION, self.route_names[r]) for r in self.timed]
