"""A loss network whose routes overflow to alternate paths, or leave channels in reserve.

It has no product form. The arrays that it inherits are those of the routes' first paths.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from rarecall.core.measures import ALTERNATE_SHARE, Label, Measure
from rarecall.engines.calls.policies import Policy
from rarecall.engines.calls.process import OVERLOAD, CallProcess
from rarecall.engines.calls.resources import Counts
from rarecall.engines.calls.routing import LeastLoaded, Ordered
from rarecall.models.loss.network import LossNetwork
from rarecall.stats.poisson import out_of_reach

PATH_SHARE = Measure("path_share")  # as `alternate_share`, of one path; no result shows it


class Hop(NamedTuple):
    bandwidth: int
    reserve: int


class Paths(NamedTuple):
    """The first path of each route, and then the alternates of each in turn."""

    route: np.ndarray  # of each path
    path: np.ndarray  # of each hop, ascending
    link: np.ndarray
    bandwidth: np.ndarray
    reserve: np.ndarray  # the channels that a call must leave free on each hop

    @classmethod
    def of(cls, links: Sequence[str], of_route: Sequence[Sequence[Mapping[str, Hop]]]) -> Self:
        index = {name: j for j, name in enumerate(links)}
        owned = [(r, paths[0]) for r, paths in enumerate(of_route)]
        owned += [(r, path) for r, paths in enumerate(of_route) for path in paths[1:]]
        hops = [(p, index[j], *hop) for p, (_, path) in enumerate(owned) for j, hop in path.items()]
        return cls(np.array([r for r, _ in owned]), *np.array(hops, np.int64).T.copy())


@dataclass(frozen=True, eq=False, kw_only=True)
class AlternatesNetwork(LossNetwork):
    paths: Paths
    may_overflow: np.ndarray  # the routes that have a row for their alternates
    least_loaded: bool = False
    breaking_key: str = "alternates"  # of the scenario, that takes the product form away
    path_shares: bool = False

    @classmethod
    def over(cls, first_paths: LossNetwork, **more: object) -> Self:
        return cls(**LossNetwork.fields_of(first_paths), **more)  # type: ignore[arg-type]

    @classmethod
    def without_choice(cls, network: LossNetwork) -> Self:
        """The same network, for the methods that take any policy."""
        hops = network.route, network.link, network.bandwidth, np.zeros_like(network.link)
        paths = Paths(np.arange(network.routes), *hops)
        return cls.over(network, paths=paths, may_overflow=np.zeros(network.routes, bool))

    @property
    def product_form(self) -> bool:
        return False

    @cached_property
    def first_paths(self) -> LossNetwork:
        return LossNetwork(**LossNetwork.fields_of(self))

    @cached_property
    def all_paths(self) -> LossNetwork:
        """With each path as a route of its own, which is offered all the load of its route."""
        paths = self.paths
        names = [self.route_names[r] for r in paths.route.tolist()]
        traffic = self.load[paths.route], self.sources[paths.route]
        hops = paths.path, paths.link, paths.bandwidth
        return LossNetwork(self.link_names, self.capacity, names, *traffic, *hops)

    @cached_property
    def need(self) -> np.ndarray:
        """The free channels that a call needs on each hop of `paths`."""
        return self.paths.bandwidth + self.paths.reserve

    @cached_property
    def alternate_start(self) -> np.ndarray:
        """Those of route r are the paths alternate_start[r]:alternate_start[r + 1]."""
        return self.routes + np.searchsorted(
            self.paths.route[self.routes :], np.arange(self.routes + 1)
        )

    @cached_property
    def counts(self) -> Counts:
        return self.all_paths.counts

    @cached_property
    def policy(self) -> Policy:
        choice = self.counts, self.need.astype(np.int32), self.alternate_start.astype(np.uint32)
        if not self.least_loaded:
            return Ordered(*choice)
        sizes = [self.channel_size.get(name, Fraction(1)) for name in self.link_names]
        parts = math.lcm(*(size.denominator for size in sizes))
        whole = np.array([size * parts for size in sizes], np.int64)
        return LeastLoaded(*choice, whole[self.paths.link])

    def call_process(self) -> CallProcess:
        reach = out_of_reach(OVERLOAD * self.idle_rate.sum())
        fit = self.all_paths.least_on_route(self.capacity[self.paths.link] // self.paths.bandwidth)
        most = int(min(fit.sum(), self.capacity.sum(), reach))
        return CallProcess.of(self.policy, self.idle_rate, self.sources, most, self.paths.route)

    def any_path(self, of_path: np.ndarray) -> np.ndarray:
        """The routes of which that holds for some path."""
        return np.bincount(self.paths.route, of_path, self.routes) > 0

    @cached_property
    def usable(self) -> np.ndarray:
        """The paths that have room in an empty network."""
        return self.all_paths.least_on_route(self.capacity[self.paths.link] - self.need) >= 0

    @cached_property
    def too_wide(self) -> np.ndarray:
        return ~self.any_path(self.usable)

    def always_room(self, for_attempt: bool) -> np.ndarray:
        """The paths that have it whatever the others hold. An attempt needs an idle source."""
        paths, each = self.paths, self.all_paths
        most = each.most_calls * self.usable
        free = (self.capacity - each.channels_held(most))[paths.link]
        free += paths.bandwidth * (for_attempt & (most >= each.sources))[paths.path]
        return each.least_on_route(free - self.need) >= 0

    @cached_property
    def never_loses(self) -> np.ndarray:
        return self.any_path(self.always_room(for_attempt=True))

    @cached_property
    def never_full(self) -> np.ndarray:
        return self.any_path(self.always_room(for_attempt=False))

    @cached_property
    def never_overflows(self) -> np.ndarray:
        has_alternate = self.any_path(self.usable & (np.arange(len(self.usable)) >= self.routes))
        return ~has_alternate | self.always_room(for_attempt=True)[: self.routes]

    def with_path_shares(self) -> Self:
        """With a row for each alternate of the routes that have several."""
        return replace(self, path_shares=True)

    @cached_property
    def observed_paths(self) -> np.ndarray:
        """The alternates that have a row of their own."""
        several = np.diff(self.alternate_start)[self.paths.route[self.routes :]] > 1
        return self.routes + np.flatnonzero(several & self.path_shares)

    @cached_property
    def share_routes(self) -> np.ndarray:
        """The route of each row that follows the network's `alternate_share`."""
        return np.append(np.flatnonzero(self.may_overflow), self.paths.route[self.observed_paths])

    def labels(self) -> list[Label]:
        names, own = [self.route_names[r] for r in self.share_routes.tolist()], self.may_overflow
        shares = [(ALTERNATE_SHARE, name) for name in (None, *names[: own.sum()])] if names else []
        return super().labels() + shares + [(PATH_SHARE, name) for name in names[own.sum() :]]
