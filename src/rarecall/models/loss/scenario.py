"""The `loss-network` model: links and fixed routes, listed or drawn from a topology."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from rarecall.core.errors import InputError, listed
from rarecall.files.fields import (
    DEFAULT,
    Amount,
    Name,
    OneOrEach,
    PositiveCount,
    index_names,
    look_up,
    with_default,
)
from rarecall.files.limits import MAX_HOPS, MAX_ROUTES, check_size
from rarecall.models.loss import edges, targets
from rarecall.models.loss.alternates.network import AlternatesNetwork, Hop, Paths
from rarecall.models.loss.channels import Size, channel_of, in_channels
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.routes import MAX_PATHS, MAX_SERVICES, Route, Rows, Service, shares_of
from rarecall.models.scenario import Goals
from rarecall.models.topology import TopologyScenario
from rarecall.topologies.key import warn_of_parallel_edges
from rarecall.topologies.routing import Routing


class LossNetworkScenario(TopologyScenario[LossNetwork]):
    links: Annotated[dict[Name, Amount], Field(min_length=1)] | None = None
    routes: (
        Annotated[list[Route], Field(min_length=1, max_length=MAX_ROUTES, fail_fast=True)] | None
    ) = None
    capacity: OneOrEach[Amount] | None = None
    parallel: Literal["add"] | None = None
    services: Annotated[list[Service], Field(min_length=1, max_length=MAX_SERVICES)] | None = None
    paths: Annotated[PositiveCount, Field(le=MAX_PATHS)] | None = None
    reservation: Amount | None = None
    routing: Literal["ordered", "least-loaded"] | None = None

    def check(self) -> None:
        self.one_of("links", "topology")
        self.together("links", "routes")
        if self.topology is None:
            self.together("topology", "capacity", "parallel")
            if self.paths is not None:
                cure = "give listed routes their 'alternates' instead"
                raise InputError(f"goes only with 'topology'; {cure}", ("paths",))
        super().check()

    def notices(self) -> list[str]:
        found, routes = [], self.routes or []
        if self.path_count == 1 and not any(route.alternates for route in routes):
            cure = "give routes 'alternates'" if routes else "write 'paths: 2' or more"
            cause = f"has no effect, since no route has a second path; {cure}"
            if self.reservation:
                found.append(f"'reservation' {cause}, or use 'reserve' to give some calls priority")
            if self.routing == "least-loaded":
                found.append(f"'routing' {cause}")
        if idle := [route.name for route in routes if route.has_idle_alternate]:
            found.append(
                f"an alternate of {listed(idle)} has no effect, since it has all the links of an"
                " earlier path; list only the further paths, each from end to end"
            )
        return found

    @property
    def path_count(self) -> int:
        return self.paths or 1

    @property
    def has_fractions(self) -> bool:
        return any(size.denominator > 1 for size in self.network.channel_size.values())

    def build(self) -> LossNetwork:
        index_names(self.services or [], "services")
        if self.topology is None:
            return self._listed()
        if self.parallel is None:
            warn_of_parallel_edges(self.routed, "write 'parallel: add' to add their capacities")
        return self._with_routing(self.routed)

    def failures(self) -> Iterator[tuple[str, LossNetwork]]:
        if self.topology is None:
            up = (link for link in self.network.link_names if link not in self.network.down)
            return ((link, self.network.with_down([link])) for link in up)
        return ((link, self._with_routing(routing)) for link, routing in self.reroutings())

    @cached_property
    def capacities(self) -> dict[str, Size]:
        """Of each link while it is up, in the user's unit."""
        if self.topology is not None:
            return edges.capacities(self, self.capacity, add=self.parallel == "add")
        named = dict.fromkeys(link for route in self.routes or [] for link in route.all_links)
        return with_default(self.links or {}, named)

    def goals(self) -> Goals:
        goals, network = self.named_goals(), self.network
        if isinstance(goals.target, dict):
            goals = goals.model_copy(update={"target": self._by_row(goals.target)})
        goals = self.filled_in(goals)
        if self.topology is not None and not isinstance(goals.cost, float | list):
            cost = edges.costs(self.graph, network.link_names, goals.cost or {})
            goals = goals.model_copy(update={"cost": cost or None})
        return goals

    def named_goals(self) -> Goals:
        """Its `plan` with links under their own names, and lists by position as mappings."""
        goals = self.plan or Goals()
        own = goals.model_dump(exclude_none=True)
        if self.topology is None:
            links, routes = list(self.capacities), [route.name for route in self.routes or []]
        else:
            links, routes = self.routed.file_order or (self.routed.links, [*self.routed.paths])
        reordered = self.topology is not None and self.routed.file_order
        for key, names in ("cost", links), ("module", links), ("target", routes):
            given, by_name = own.get(key), reordered or (key == "target" and self.services)
            if isinstance(given, dict) and key != "target":
                own[key] = self.by_own_name(given, names, ("plan", key))
            elif isinstance(given, list) and len(given) == len(names) and by_name:
                own[key] = dict(zip(names, given, strict=True))
        if goals.fixed:
            known = set(links)
            own["fixed"] = [self.own_name(name, known) for name in goals.fixed]
        return goals.model_copy(update=own)

    def own_targets(self) -> dict[str, float]:
        """Of the rows whose route or service has a `target`; with both, the stricter."""
        given = self.named_goals().target
        planned = self._by_row(given) if isinstance(given, dict) else {}
        return targets.own_targets(self._rows, self.routes or [], planned)

    def _by_row(self, given: dict[str, float]) -> dict[str, float]:
        return targets.by_row(given, self._rows, self.own_name)

    def default_target_rows(self, named: dict[str, float]) -> list[str]:
        own = self.own_targets()
        return [row for row in self._rows if row not in own or row == DEFAULT]

    @cached_property
    def _rows(self) -> Rows:
        routes = [route.name for route in self.routes] if self.routes else list(self.routed.paths)
        if not self.services:
            return {route: (route, None) for route in routes}
        check_size(len(routes) * len(self.services), MAX_ROUTES, "routes")
        rows: Rows = {
            service.route_name(route): (route, service)
            for route in routes
            for service in self.services
        }
        if len(rows) < len(routes) * len(self.services):
            cause = "two routes would have one name; take '/' out of the services' names"
            raise InputError(cause, ("services",))
        return rows

    def _listed(self) -> LossNetwork:
        routes = self.routes or []
        for i in index_names(routes, "routes").values():
            for link in routes[i].all_links:
                key = "links" if link in routes[i].links else "alternates"
                look_up(link, self.capacities, "link", ("routes", i, key))
            if self.services and routes[i].load is None:
                cause = "cannot be shared by 'services'; list a route for each service instead"
                raise InputError(cause, ("routes", i, "sources"))
        of_route = [route.paths for route in routes]
        hops = sum(len(path) for paths in of_route for path in paths)
        check_size(hops * len(self.services or [1]), MAX_HOPS, "hops")
        if self.services:
            of_route = [list(map(s.on, paths)) for paths in of_route for s in self.services]
        bandwidths: dict[str, set[Size]] = {link: set() for link in self.capacities}
        for paths, reserve in zip(of_route, self._reserves, strict=True):
            for k, path in enumerate(paths):
                for link, bandwidth in path.items():
                    bandwidths[link] |= {bandwidth, max(reserve, self._reservation * (k > 0))}
        size = self._channel_sizes(bandwidths)
        load, sources = zip(*(route.traffic for route in routes), strict=True)
        in_units = [[in_channels(path, size) for path in paths] for paths in of_route]
        network = self._network(in_units, load, sources, size)
        return network.with_down(self.links_down(network.link_names))

    def _with_routing(self, routing: Routing) -> LossNetwork:
        size, widths = self._widths
        of_demand = [[path, *routing.alternates.get(r, ())] for r, path in routing.paths.items()]
        hops = sum(len(path) for paths in of_demand for path in paths)
        check_size(hops * len(widths), MAX_HOPS, "hops")
        of_route = [
            [{link: width[link] for link in path} for path in paths]
            for paths in of_demand
            for width in widths
        ]
        sources = [math.inf] * len(self.loads)
        return self._network(of_route, self.loads, sources, size).with_down(routing.down)

    @property
    def _reservation(self) -> Size:
        return self.reservation or 0

    @cached_property
    def _reserves(self) -> list[Size]:
        """That each row's calls leave on all their paths."""
        of_route = [route.reserve or 0 for route in self.routes or []] or [0] * len(self.loads)
        of_service = [service.reserve or 0 for service in self.services or []] or [0]
        return [max(own, other) for own in of_route for other in of_service]

    @cached_property
    def _widths(self) -> tuple[dict[str, Fraction], list[dict[str, int]]]:
        """The sizes of a topology's channels, and how many each service takes on each link.

        A failure may bring any service to any link, and must not change that link's channel.
        """
        links, bandwidths = self.routed.links, [s.bandwidth for s in self.services or []] or [1]
        kept = {self._reservation * (self.path_count > 1), *self._reserves}
        size = self._channel_sizes(dict.fromkeys(links, (*bandwidths, *kept)))
        return size, [in_channels(dict.fromkeys(links, b), size) for b in bandwidths]

    def _channel_sizes(self, bandwidths: Mapping[str, Iterable[Size]]) -> dict[str, Fraction]:
        """Where they are not 1. A plan's module must be whole channels too."""
        module: Any = self.named_goals().module
        if isinstance(module, list):
            module = dict(zip(bandwidths, module, strict=False))
        modules = module if isinstance(module, dict) else dict.fromkeys(bandwidths, module or 0)
        try:
            sizes = {
                link: channel_of(link, [self.capacities[link], modules.get(link, 0), *of_link])
                for link, of_link in bandwidths.items()
            }
        except InputError as error:
            key = "links" if self.links else "services" if self.services else "capacity"
            raise InputError(str(error), (key, *error.key) if self.links else (key,)) from None
        return {link: size for link, size in sizes.items() if size != 1}

    def _network(
        self,
        of_route: Sequence[Sequence[Mapping[str, int]]],
        load: Sequence[float],
        sources: Sequence[float],
        size: dict[str, Fraction],
    ) -> LossNetwork:
        """`of_route` has each row's paths in channels. Services do not share the traffic yet."""
        shares = shares_of(self.services) if self.services else [1.0]
        network = LossNetwork.from_paths(
            in_channels(self.capacities, size),
            dict(zip(self._rows, (paths[0] for paths in of_route), strict=True)),
            np.outer(load, shares).ravel(),
            np.repeat(sources, len(shares)),
        )
        network = replace(network, channel_size=size)
        # A failure may leave a demand only one path, and must not change the rows.
        may_overflow = np.array([len(paths) > 1 or self.path_count > 1 for paths in of_route])
        if not may_overflow.any() and not any(self._reserves):
            return network

        def hops(path: Mapping[str, int], reserve: Size) -> dict[str, Hop]:
            kept = in_channels(dict.fromkeys(path, reserve), size)
            return {link: Hop(bandwidth, kept[link]) for link, bandwidth in path.items()}

        with_reserves = [
            [hops(first, own), *(hops(path, max(own, self._reservation)) for path in alternates)]
            for (first, *alternates), own in zip(of_route, self._reserves, strict=True)
        ]
        key = "paths" if self.paths else "alternates"
        return AlternatesNetwork.over(
            network,
            paths=Paths.of(network.link_names, with_reserves),
            may_overflow=may_overflow,
            least_loaded=self.routing == "least-loaded",
            breaking_key=key if may_overflow.any() else "reserve",
        )
