"""The `customer-groups` model: customers who call each other, and the links between them."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag

from rarecall.core.errors import InputError, Key
from rarecall.files.fields import (
    Chance,
    Count,
    Load,
    Name,
    Number,
    OneOrEach,
    OneOrMore,
    PositiveCount,
    Section,
    index_names,
    look_up,
    with_default,
)
from rarecall.files.limits import MAX_HOPS, check_size
from rarecall.models.groups.network import GroupNetwork
from rarecall.models.scenario import Scenario
from rarecall.topologies.routing import pair_name

MAX_GROUPS = 10_000
MAX_SERVICES = 100
MAX_GROUP_ROUTES = 50_000
_ROUNDING = 0.005  # by which shares may miss 1, so that three of 0.333 will do

_T = TypeVar("_T")


def _known_word(given: Any) -> Any:
    if not (isinstance(given, str) and given.lstrip(".")[:1].isalpha()):
        return given
    if given.lower() != "unlimited":
        raise ValueError(f"must be a whole number or 'unlimited', not '{given[:40]}'")
    return "unlimited"


# The tags are two of those that `validate` keeps out of a fault's key.
CountOrUnlimited = Annotated[
    Annotated[Count, Tag("<one>")] | Annotated[Literal["unlimited"], Tag("<list>")],
    Discriminator(lambda given: "<list>" if str(given) == "unlimited" else "<one>"),
    BeforeValidator(_known_word),
]
Time = Annotated[Number, Field(ge=1e-6, le=1e6)]
Share = Chance


class Service(Section):
    name: Name
    holding_time: Time = 1
    bandwidth: PositiveCount = 1


class Group(Section):
    name: Name
    customers: CountOrUnlimited
    load_per_idle_customer: OneOrEach[Load] | None = None
    load: OneOrEach[Load] | None = None
    calls: Annotated[dict[Name, OneOrEach[Share]], Field(min_length=1)] | None = None

    @property
    def load_key(self) -> str:
        return "load" if self.customers == "unlimited" else "load_per_idle_customer"

    def check(self) -> None:
        for key in {"load", "load_per_idle_customer"} - {self.load_key}:
            if getattr(self, key) is not None:
                cure = f"use '{self.load_key}'"
                raise InputError(f"does not go with {self.customers} customers; {cure}", (key,))
        self.together("calls", self.load_key)


class Path(Section):
    between: Annotated[list[Name], Field(min_length=2, max_length=2)]
    links: list[Name]


class Retry(Section):
    chance: Annotated[Number, Field(ge=0, le=0.999)]
    delay: Time


class _Route(NamedTuple):
    origin: int
    destination: int
    service: int
    load: float


class CustomerGroupsScenario(Scenario[GroupNetwork]):
    groups: Annotated[list[Group], Field(min_length=1, max_length=MAX_GROUPS)]
    services: Annotated[list[Service], Field(min_length=1, max_length=MAX_SERVICES)] | None = None
    links: Annotated[dict[Name, CountOrUnlimited], Field(min_length=1)] | None = None
    paths: OneOrMore[Path] | None = None
    retry: Retry | None = None
    timer: Literal["exact", "approximate"] = "exact"

    def check(self) -> None:
        self.together("links", "paths")

    @cached_property
    def capacities(self) -> dict[str, Any]:
        """`links`, with its default filled in."""
        named = dict.fromkeys(link for path in self.paths or [] for link in path.links)
        return with_default(self.links or {}, named)

    def default_target_rows(self, named: dict[str, float]) -> list[str]:
        network = self.network
        routes = zip(network.route_names, network.service, strict=True)
        rest = [route for route, s in routes if network.service_names[s] not in named]
        return rest + [service for service in network.service_names if service in named]

    def build(self) -> GroupNetwork:
        services = self.services or [Service(name="call")]
        group_at, service_at = index_names(self.groups, "groups"), index_names(services, "services")
        routes: list[_Route] = []
        for i in range(len(self.groups)):
            routes += self._routes_from(i, group_at, service_at)
            check_size(len(routes), MAX_GROUP_ROUTES, "routes or more")
        if not routes:
            raise InputError("nobody calls; give some group a load and 'calls'", ("groups",))
        origin, destination, service, load = map(np.array, zip(*routes, strict=True))

        links = {name: n for name, n in self.capacities.items() if n != "unlimited"}
        paths = self._paths(group_at, {name: j for j, name in enumerate(links)})
        hops = [self._path_of(route, paths) for route in routes]
        check_size(sum(map(len, hops)), MAX_HOPS, "hops")
        retry = self.retry or Retry(chance=0, delay=1)
        return GroupNetwork(
            link_names=list(links),
            capacity=np.array(list(links.values()), np.int64),
            group_names=list(group_at),
            customers=np.array(
                [math.inf if g.customers == "unlimited" else g.customers for g in self.groups],
                float,
            ),
            service_names=list(service_at),
            route_names=self._route_names(routes, services),
            origin=origin,
            destination=destination,
            service=service,
            load=load,
            holding_time=np.array([s.holding_time for s in services], float)[service],
            bandwidth=np.array([s.bandwidth for s in services], np.int64)[service],
            route=np.repeat(np.arange(len(routes)), list(map(len, hops))),
            link=np.array([link for path in hops for link in path], np.int64),
            retry_chance=float(retry.chance),
            retry_delay=float(retry.delay),
            approximate_timer=self.timer == "approximate",
        )

    def _routes_from(
        self, i: int, group_at: dict[str, int], service_at: dict[str, int]
    ) -> Iterator[_Route]:
        group = self.groups[i]
        if group.calls is None:
            return
        key = ("groups", i, "calls")
        shares = {
            look_up(name, group_at, "group", (*key, name)): _each(share, service_at, (*key, name))
            for name, share in group.calls.items()
        }
        loads = _each(getattr(group, group.load_key), service_at, ("groups", i, group.load_key))
        for s, load in loads.items():
            of_service = {to: share[s] for to, share in shares.items() if s in share}
            if abs((total := math.fsum(of_service.values())) - 1) > _ROUNDING:
                which = f" of {list(service_at)[s]}" if len(service_at) > 1 else ""
                raise InputError(f"the shares{which} add up to {total:.4g}; make that 1", key)
            yield from (_Route(i, to, s, load * share / total) for to, share in of_service.items())

    def _paths(
        self, group_at: dict[str, int], link_at: dict[str, int]
    ) -> dict[tuple[int, int], list[int]]:
        """The finite links from one group to another."""
        paths: dict[tuple[int, int], list[int]] = {}
        for i, path in enumerate(self.paths or []):
            a, b = (
                look_up(end, group_at, "group", ("paths", i, "between")) for end in path.between
            )
            if (a, b) in paths:
                raise InputError("has a path already; keep one", ("paths", i, "between"))
            if len(set(path.links)) < len(path.links):
                raise InputError("names a link twice; keep one", ("paths", i, "links"))
            for name in path.links:
                look_up(name, self.capacities, "link", ("paths", i, "links"))
            paths[a, b] = [link_at[name] for name in path.links if name in link_at]
        return {(b, a): links for (a, b), links in paths.items()} | paths

    def _path_of(self, route: _Route, paths: dict[tuple[int, int], list[int]]) -> list[int]:
        ends = route.origin, route.destination
        if self.paths and ends not in paths and route.origin != route.destination:
            a, b = (self.groups[end].name for end in ends)
            raise InputError(
                f"'{a}' calls '{b}' and has no path there; add one between [{a}, {b}],"
                " with 'links: []' if nothing limits those calls",
                ("paths",),
            )
        return paths.get(ends, [])

    def _route_names(self, routes: list[_Route], services: list[Service]) -> list[str]:
        names = [
            pair_name(self.groups[route.origin].name, self.groups[route.destination].name)
            + (f":{services[route.service].name}" if len(services) > 1 else "")
            for route in routes
        ]
        if len({*names, *(service.name for service in services)}) < len(names) + len(services):
            cure = "take '--' and ':' out of the names of groups and services"
            raise InputError(f"two result rows would have one name; {cure}", ("groups",))
        return names


def _each(given: _T | list[_T] | dict[str, _T], index: dict[str, int], key: Key) -> dict[int, _T]:
    """By the position of the service. A mapping may leave services out."""
    if isinstance(given, dict):
        return {look_up(name, index, "service", (*key, name)): x for name, x in given.items()}
    if not isinstance(given, list):
        return dict.fromkeys(index.values(), given)
    if len(given) != len(index):
        raise InputError("needs one number, or one for each of the services", key)
    return dict(enumerate(given))
