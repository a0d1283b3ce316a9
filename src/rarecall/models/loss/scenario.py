"""The `loss-network` model: links and fixed routes, listed or drawn from a topology."""

import json
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from rarecall.core.errors import InputError, Key, suggest
from rarecall.files.fields import (
    MAX_COUNT,
    Count,
    Load,
    Name,
    OneOrEach,
    OneOrMore,
    PositiveCount,
    Section,
    index_names,
    look_up,
)
from rarecall.files.limits import MAX_ROUTES
from rarecall.files.tables import is_graph_file
from rarecall.models.loss.network import LossNetwork
from rarecall.models.scenario import Goals, Scenario, Target
from rarecall.topologies.key import Topology, routing_of, warn_of_parallel_edges
from rarecall.topologies.routing import Routing

_T = TypeVar("_T")


class Route(Section):
    name: Name
    links: OneOrMore[Name]
    bandwidth: OneOrEach[PositiveCount] = 1
    load: Load | None = None
    sources: Count | None = None
    load_per_idle_source: Load | None = None
    target: Target | None = None  # read only by `rarecall plan`

    def check(self) -> None:
        self.one_of("load", "sources")
        self.together("sources", "load_per_idle_source")
        if len(set(self.links)) < len(self.links):
            raise InputError("names a link twice; raise its bandwidth instead", ("links",))
        if isinstance(self.bandwidth, list) and len(self.bandwidth) != len(self.links):
            raise InputError("needs one number, or one for each of the links", ("bandwidth",))
        for link in self.bandwidth if isinstance(self.bandwidth, dict) else ():
            if link not in self.links:
                cure = suggest(link, self.links)
                raise InputError(f"is not a link of this route; {cure}", ("bandwidth", link))

    @property
    def path(self) -> dict[str, int]:
        """The bandwidth on each link."""
        if isinstance(self.bandwidth, int):
            return dict.fromkeys(self.links, self.bandwidth)
        if isinstance(self.bandwidth, list):
            return dict(zip(self.links, self.bandwidth, strict=True))
        return dict.fromkeys(self.links, 1) | self.bandwidth

    @property
    def traffic(self) -> tuple[float, float]:
        """The load and the sources, as LossNetwork takes them."""
        if self.load is not None:
            return self.load, math.inf
        # No sources are one silent source, which has an answer: what a first call would meet.
        return (self.load_per_idle_source or 0.0, self.sources) if self.sources else (0.0, 1)


class LossNetworkScenario(Scenario[LossNetwork]):
    links: Annotated[dict[Name, Count], Field(min_length=1)] | None = None
    routes: (
        Annotated[list[Route], Field(min_length=1, max_length=MAX_ROUTES, fail_fast=True)] | None
    ) = None
    topology: Topology | None = None
    capacity: OneOrEach[Count] | None = None
    load: Load | None = None
    total_load: Load | None = None
    parallel: Literal["add"] | None = None

    def check(self) -> None:
        self.one_of("links", "topology")
        self.together("links", "routes")
        self.together("topology", "capacity")
        if self.topology is None:
            self.together("topology", "load", "total_load", "parallel")
        else:
            self.one_of("load", "total_load")

    def build(self) -> LossNetwork:
        if self.links and self.routes:
            return _listed(self.links, self.routes)
        routing = self.routing
        if self.parallel is None:
            warn_of_parallel_edges(routing, "write 'parallel: add' to add their capacities")
        per_demand = (self.total_load or 0) / math.fsum(routing.demands)
        return LossNetwork.from_paths(
            self._capacities(),
            {name: dict.fromkeys(path, 1) for name, path in routing.paths.items()},
            (self.load or per_demand * demand for demand in routing.demands),
        )

    @cached_property
    def routing(self) -> Routing:
        assert self.topology is not None
        try:
            return routing_of(self.topology)
        except InputError as error:
            raise InputError(str(error), ("topology",)) from None

    def by_own_name(self, given: Mapping[str, _T], names: list[str], key: Key) -> dict[str, _T]:
        """A mapping by link or route, whose ends may be named in either order."""
        known, found = set(names), {}
        for name, value in given.items():
            if (own := self.routing.either_way(name, known)) in found:
                raise InputError(f"names {own} a second time; keep one", (*key, name))
            found[own] = value
        return found

    def goals(self) -> Goals:
        goals = super().goals()
        if self.topology is None:
            return goals
        links, routes = self.routing.file_order or (self.routing.links, list(self.routing.paths))
        known, own = set(links), goals.model_dump(exclude_none=True)
        for key, names in ("cost", links), ("module", links), ("target", routes):
            if isinstance(given := own.get(key), dict):
                own[key] = self.by_own_name(given, names, ("plan", key))
            elif isinstance(given, list) and self.routing.file_order and len(given) == len(names):
                own[key] = dict(zip(names, given, strict=True))
        if goals.fixed:
            own["fixed"] = [self.routing.either_way(name, known) for name in goals.fixed]
        return goals.model_copy(update=own)

    def _capacities(self) -> dict[str, int]:
        """One number is that of each edge, and a mapping has those of whole links."""
        links = self.routing.links
        if isinstance(self.capacity, int):
            edges = self.routing.parallel if self.parallel else {}
            if (most := self.capacity * max(edges.values(), default=1)) > MAX_COUNT:
                cause = f"parallel edges add up to {most:,}, and the limit is {MAX_COUNT:,}"
                raise InputError(f"{cause}; use less", ("capacity",))
            return {link: self.capacity * edges.get(link, 1) for link in links}
        if not isinstance(self.capacity, dict):
            raise InputError("must be one number, or a mapping by link", ("capacity",))
        return _by_link(self.by_own_name(self.capacity, links, ("capacity",)), links)

    def describe(self) -> str:
        if is_graph_file(self.topology):
            plan = {"plan": self.goals().model_dump(exclude_none=True)} if self.plan else {}
            return json.dumps({"model": self.model, **plan, **self.network.inline()})
        return super().describe()


def _by_link(given: dict[str, int], links: list[str]) -> dict[str, int]:
    capacities = {link: given.get(link, -1) for link in links}
    for link in given:
        if link not in capacities:
            raise InputError(f"unknown link; {suggest(link, links)}", ("capacity", link))
    for link, capacity in capacities.items():
        if capacity < 0:
            raise InputError(f"lacks the link '{link}'; add it", ("capacity",))
    return capacities


def _listed(links: dict[str, int], routes: list[Route]) -> LossNetwork:
    for i in index_names(routes, "routes").values():
        for link in routes[i].links:
            look_up(link, links, "link", ("routes", i, "links"))
    paths = {route.name: route.path for route in routes}
    load, sources = zip(*(route.traffic for route in routes), strict=True)
    return LossNetwork.from_paths(links, paths, load, sources)
