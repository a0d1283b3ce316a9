"""The loss network as arrays: what every method for a product-form model works on.

A call on a route holds a bandwidth on each of the route's links, and is lost if one of them has
too few free channels. The stationary distribution is a product of one Poisson or binomial weight
a route, cut to the states that fit (Andrew and Vázquez-Abad, section 2.1).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from rarecall.core.measures import BLOCKING, TIME_CONGESTION, Label
from rarecall.engines.calls.policies import CompleteSharing, Policy
from rarecall.engines.calls.process import CallProcess
from rarecall.engines.calls.resources import Counts
from rarecall.files.fields import plain
from rarecall.stats.poisson import out_of_reach


class Arrays(NamedTuple):
    """A network for numba kernels. Indices are unsigned, which spares numba's wrap-around test."""

    capacity: np.ndarray
    load: np.ndarray
    sources: np.ndarray
    most_calls: np.ndarray
    # The hops of route r are route_start[r]:route_start[r + 1] of `link` and `bandwidth`.
    route_start: np.ndarray
    link: np.ndarray
    bandwidth: np.ndarray
    # The same hops by link: link_start[j]:link_start[j + 1] of `user` and `user_bandwidth`.
    link_start: np.ndarray
    user: np.ndarray
    user_bandwidth: np.ndarray


@dataclass(frozen=True, eq=False)
class LossNetwork:
    """Links, routes and the sparse matrix between them. A hop is one route's use of one link."""

    link_names: Sequence[str]
    capacity: np.ndarray  # channels of each link
    route_names: Sequence[str]
    load: np.ndarray  # Erlang on each route; of each idle source where sources are finite
    sources: np.ndarray  # of each route; infinite for Poisson arrivals
    route: np.ndarray  # of each hop, ascending
    link: np.ndarray  # of each hop
    bandwidth: np.ndarray  # channels that one call holds on each hop
    # The size of one channel in the user's unit, for the links where it is not 1.
    channel_size: Mapping[str, Fraction] = field(default_factory=dict, kw_only=True)
    down: frozenset[str] = field(default=frozenset(), kw_only=True)  # links; their capacity is 0

    @classmethod
    def from_paths(
        cls,
        capacities: Mapping[str, int],
        paths: Mapping[str, Mapping[str, int]],
        load: Iterable[float],
        sources: Iterable[float] | None = None,
    ) -> Self:
        """A network from each link's capacity and each route's bandwidth on its links."""
        index = {name: j for j, name in enumerate(capacities)}
        return cls(
            link_names=list(capacities),
            capacity=np.fromiter(capacities.values(), np.int64),
            route_names=list(paths),
            load=np.fromiter(load, float),
            sources=np.full(len(paths), np.inf) if sources is None else np.fromiter(sources, float),
            route=np.repeat(np.arange(len(paths)), [len(path) for path in paths.values()]),
            link=np.array([index[name] for path in paths.values() for name in path], np.int64),
            bandwidth=np.array([b for path in paths.values() for b in path.values()], np.int64),
        )

    @classmethod
    def fields_of(cls, network: "LossNetwork") -> dict[str, Any]:
        """Those that this class has, to make a network of it or of a subclass."""
        return {entry.name: getattr(network, entry.name) for entry in fields(cls)}

    def with_down(self, links: Iterable[str]) -> Self:
        """With these links down too. Its routes stay, so those that cross one lose every call."""
        down = self.down.union(links)
        up = np.array([name not in down for name in self.link_names])
        return replace(self, capacity=self.capacity * up, down=down)

    @cached_property
    def up(self) -> np.ndarray:
        """Which links have not failed."""
        return np.array([name not in self.down for name in self.link_names], bool)

    @cached_property
    def channel(self) -> np.ndarray:
        """The size of one channel of each link, in the user's unit."""
        return np.array([self.channel_size.get(name, 1) for name in self.link_names], float)

    def in_users_unit(self, link: int, channels: int) -> int | float:
        """Without the error of a product of floats."""
        return plain(int(channels) * self.channel_size.get(self.link_names[link], 1))

    @property
    def product_form(self) -> bool:
        """Whether a call is admitted whenever it fits. Exact sums and most samplers need that."""
        return isinstance(self.policy, CompleteSharing)

    @property
    def first_paths(self) -> "LossNetwork":
        """The network without any alternate paths."""
        return self

    @cached_property
    def counts(self) -> Counts:
        return Counts.of(self.capacity, self.route_start, self.link, self.bandwidth)

    @cached_property
    def policy(self) -> Policy:
        return CompleteSharing(self.counts)

    def call_process(self) -> CallProcess:
        """Its links are the resources, and each route is a group."""
        most = int(min(self.most_calls.sum(), out_of_reach(self.attempt_rate().sum())))
        return CallProcess.of(self.policy, self.idle_rate, self.sources, most)

    @property
    def routes(self) -> int:
        return len(self.load)

    @property
    def links(self) -> int:
        return len(self.capacity)

    @cached_property
    def finite(self) -> np.ndarray:
        """Which routes have finite sources."""
        return np.isfinite(self.sources)

    @cached_property
    def route_start(self) -> np.ndarray:
        return np.searchsorted(self.route, np.arange(self.routes + 1))

    @cached_property
    def hops_by_link(self) -> np.ndarray:
        """The order of hops that groups them by link."""
        return np.argsort(self.link, kind="stable")

    @cached_property
    def link_start(self) -> np.ndarray:
        return np.searchsorted(self.link[self.hops_by_link], np.arange(self.links + 1))

    def hops_of(self, link: int) -> np.ndarray:
        return self.hops_by_link[self.link_start[link] : self.link_start[link + 1]]

    def least_on_route(self, of_hop: np.ndarray) -> np.ndarray:
        return np.minimum.reduceat(of_hop, self.route_start[:-1])

    def most_on_route(self, of_hop: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(of_hop, self.route_start[:-1])

    def channels_held(self, calls: np.ndarray) -> np.ndarray:
        """On each link, by so many calls of each route."""
        return np.bincount(self.link, self.bandwidth * calls[self.route], self.links)

    def most_on_link(self, of_hop: np.ndarray) -> np.ndarray:
        """0 for a link that no route uses."""
        most = np.zeros(self.links, of_hop.dtype)
        np.maximum.at(most, self.link, of_hop)
        return most

    @cached_property
    def has_finite(self) -> np.ndarray:
        """Which links carry a route with finite sources."""
        return self.most_on_link(self.finite[self.route])

    @cached_property
    def unit(self) -> np.ndarray:
        """The largest that each link's calls are all multiples of; 0 if no route uses it."""
        unit = np.zeros(self.links, np.int64)
        np.gcd.at(unit, self.link, self.bandwidth)
        return unit

    def in_lowest_terms(self) -> Self:
        """The same network with each link counted in its unit."""
        if (unit := self.unit).max() == 1:
            return self
        capacity = self.capacity // np.maximum(unit, 1)
        units = zip(self.link_names, np.maximum(unit, 1).tolist(), strict=True)
        size = {name: n * self.channel_size.get(name, Fraction(1)) for name, n in units}
        bandwidth = self.bandwidth // unit[self.link]
        return replace(self, capacity=capacity, bandwidth=bandwidth, channel_size=size)

    @cached_property
    def idle_rate(self) -> np.ndarray:
        """Attempts in one mean holding time while the route has no calls."""
        return self.load * np.where(self.finite, self.sources, 1)

    def attempt_rate(self, blocking: np.ndarray | float = 0.0) -> np.ndarray:
        """Attempts in one mean holding time. A blocked source stays idle, and so tries more."""
        rate = self.load.copy()
        busy_per_idle = (self.load * (1 - blocking))[self.finite]
        rate[self.finite] *= self.sources[self.finite] / (1 + busy_per_idle)
        return rate

    def attempt_share(self, blocking: np.ndarray) -> np.ndarray:
        """Each route's weight in the network's blocking (eq. 8); equal if nobody calls."""
        rate = self.attempt_rate(blocking)
        return rate / rate.sum() if rate.any() else np.full(self.routes, 1 / self.routes)

    @cached_property
    def most_calls(self) -> np.ndarray:
        """The most calls that each route can hold, or holds with a chance that a float can show."""
        fit = self.least_on_route(self.capacity[self.link] // self.bandwidth)
        most = np.minimum(np.minimum(fit, self.sources), out_of_reach(self.attempt_rate()))
        return np.where(self.load > 0, most, 0).astype(np.int64)

    @cached_property
    def offered_calls(self) -> np.ndarray:
        """The mean calls on each route, if only its own could block it."""
        return np.minimum(self.attempt_rate(), self.most_calls)

    @cached_property
    def most_busy(self) -> np.ndarray:
        """Channels wanted on each link when all its routes hold their most calls."""
        return self.channels_held(self.most_calls)

    @cached_property
    def least_headroom(self) -> np.ndarray:
        """Calls for which each route always has room, whatever the other routes hold."""
        spare = (self.capacity - self.most_busy)[self.link] // self.bandwidth
        return np.maximum(self.least_on_route(spare) + self.most_calls, 0).astype(np.int64)

    @cached_property
    def never_loses(self) -> np.ndarray:
        """Which routes always have room for an attempt, which needs an idle source."""
        return self.least_headroom > np.minimum(self.most_calls, self.sources - 1)

    @cached_property
    def never_full(self) -> np.ndarray:
        """Which routes always have room, also while all their sources are busy."""
        return self.least_headroom > self.most_calls

    @cached_property
    def too_wide(self) -> np.ndarray:
        """Which routes do not fit even into an empty network."""
        return self.least_on_route(self.capacity[self.link] - self.bandwidth) < 0

    @cached_property
    def dwell(self) -> np.ndarray:
        """For how many holding times an overloaded route on each route's links can keep its calls.

        A chain can miss such a spell for a long time, so it counts as one unseen event.
        """
        overload = self.idle_rate / np.maximum(self.most_calls, 1) * ~self.too_wide
        on_link = self.most_on_link(overload[self.route])
        return np.maximum(self.most_on_route(on_link[self.link]), 1)

    @cached_property
    def burst(self) -> np.ndarray:
        """Calls that each route loses in a row: most at critical load, about its square root."""
        return self.dwell + np.sqrt(self.idle_rate)

    @cached_property
    def spell(self) -> np.ndarray:
        """`dwell` for one of the route's calls, which means less the more it holds."""
        return self.dwell / np.sqrt(np.maximum(self.most_calls, 1))

    @cached_property
    def arrays(self) -> Arrays:
        return Arrays(
            self.capacity,
            self.load,
            self.sources,
            self.most_calls,
            self.route_start.astype(np.uint32),
            self.link.astype(np.uint32),
            self.bandwidth.astype(np.int32),
            self.link_start.astype(np.uint32),
            self.route[self.hops_by_link].astype(np.uint32),
            self.bandwidth[self.hops_by_link].astype(np.int32),
        )

    def labels(self) -> list[Label]:
        finite = [self.route_names[r] for r in np.flatnonzero(self.finite).tolist()]
        blocking = [(BLOCKING, name) for name in (None, *self.route_names)]
        return blocking + [(TIME_CONGESTION, name) for name in finite]

    def rows(self, blocking: np.ndarray, time_congestion: np.ndarray) -> np.ndarray:
        """The values of the result rows, from those of the routes."""
        overall = self.attempt_share(blocking) @ blocking
        return np.concatenate([[overall], blocking, time_congestion[self.finite]]).clip(0, 1)

    def inline(self) -> dict[str, Any]:
        """The `links` and `routes` of a scenario that gives this network."""
        routes = []
        for r, name in enumerate(self.route_names):
            hops = range(self.route_start[r], self.route_start[r + 1])
            path = {
                self.link_names[self.link[h]]: self.in_users_unit(self.link[h], self.bandwidth[h])
                for h in hops
            }
            load = float(self.load[r])
            traffic = (
                {"sources": int(self.sources[r]), "load_per_idle_source": load}
                if self.finite[r]
                else {"load": load}
            )
            routes.append({"name": name, "links": list(path), "bandwidth": path, **traffic})
        links = {
            name: self.in_users_unit(j, self.capacity[j]) for j, name in enumerate(self.link_names)
        }
        return {"links": links, "routes": routes}
