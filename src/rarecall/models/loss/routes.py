"""The routes and services that a scenario of a loss network lists."""

import math
import re
from itertools import combinations
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from rarecall.core.errors import InputError, suggest
from rarecall.files.fields import (
    Amount,
    Count,
    Load,
    Name,
    OneOrEach,
    OneOrMore,
    PositiveAmount,
    Section,
    Share,
    exactly,
    with_default,
)
from rarecall.models.loss.channels import Size
from rarecall.models.scenario import Target

MAX_SERVICES = 100
MAX_PATHS = 50  # of one route
_ROUNDING = 0.005  # by which shares may miss 1, so that three of 0.333 will do


def _as_paths(given: Any) -> Any:
    """A single link needs no brackets. Several without them could be one path or one each."""
    if isinstance(given, str) and not re.search(r"[|;]", given):
        return [[given]]
    if isinstance(given, str):
        raise ValueError("must be a list of paths, each a list of links, as in [[a, b], [c]]")
    if not isinstance(given, list | tuple) or not all(isinstance(j, str | int) for j in given):
        return given
    if len(given) > 1:
        one, other = (str(link)[:40] for link in given[:2])
        raise ValueError(
            f"is ambiguous; write [[{one}, {other}]] for one path over both links,"
            f" or [[{one}], [{other}]] for two paths"
        )
    return [[link] for link in given]


Alternates = Annotated[
    list[OneOrMore[Name]], Field(max_length=MAX_PATHS - 1), BeforeValidator(_as_paths)
]


class Route(Section):
    name: Name
    links: OneOrMore[Name]
    bandwidth: OneOrEach[Amount] = 1
    load: Load | None = None
    sources: Count | None = None
    load_per_idle_source: Load | None = None
    alternates: Alternates | None = None
    reserve: Amount | None = None
    target: Target | None = None  # read only by `rarecall plan`

    def check(self) -> None:
        self.one_of("load", "sources")
        self.together("sources", "load_per_idle_source")
        listed_paths = [self.links, *(self.alternates or [])]
        for k, links in enumerate(listed_paths):
            key = ("alternates", k - 1) if k else ("links",)
            if len(set(links)) < len(links):
                raise InputError("names a link twice; raise its bandwidth instead", key)
        if isinstance(self.bandwidth, list) and self.alternates:
            cause = "is a list, which says nothing of the alternates"
            raise InputError(f"{cause}; give one number, or a mapping by link", ("bandwidth",))
        if isinstance(self.bandwidth, list) and len(self.bandwidth) != len(self.links):
            raise InputError("needs one number, or one for each of the links", ("bandwidth",))
        if isinstance(self.bandwidth, dict):
            for link in with_default(self.bandwidth, self.all_links):
                if link not in self.all_links:
                    cure = suggest(link, self.all_links)
                    raise InputError(f"is not a link of this route; {cure}", ("bandwidth", link))
        if self.bandwidth != 1 and not all(self.paths):
            cause = "must be above 0 on at least one link" + " of each path" * bool(self.alternates)
            raise InputError(cause, ("bandwidth",))

    @property
    def all_links(self) -> list[str]:
        return [*self.links, *(link for path in self.alternates or [] for link in path)]

    @property
    def paths(self) -> list[dict[str, Size]]:
        """The first and the alternates, with the bandwidth on each link where it is above 0."""
        if isinstance(self.bandwidth, list):
            on = dict(zip(self.links, self.bandwidth, strict=True))
        elif isinstance(self.bandwidth, dict):
            on = dict.fromkeys(self.all_links, 1) | with_default(self.bandwidth, self.all_links)
        else:
            on = dict.fromkeys(self.all_links, self.bandwidth)
        paths = self.links, *(self.alternates or [])
        return [{link: on[link] for link in path if on[link]} for path in paths]

    @property
    def has_idle_alternate(self) -> bool:
        """Whether one has all the links of an earlier path, and so never has more room."""
        paths = [path.keys() for path in self.paths] if self.alternates else []
        return any(earlier <= later for earlier, later in combinations(paths, 2))

    @property
    def traffic(self) -> tuple[float, float]:
        """The load and the sources, as LossNetwork takes them."""
        if self.load is not None:
            return self.load, math.inf
        # No sources are one silent source, which has an answer: what a first call would meet.
        return (self.load_per_idle_source or 0.0, self.sources) if self.sources else (0.0, 1)


class Service(Section):
    name: Name
    share: Share  # of each route's load
    bandwidth: PositiveAmount = 1
    reserve: Amount | None = None
    target: Target | None = None  # read only by `rarecall plan`

    def route_name(self, route: str) -> str:
        return f"{route}/{self.name}"

    def on(self, path: dict[str, Size]) -> dict[str, Size]:
        """A route's own bandwidths multiply the service's."""
        own = exactly(self.bandwidth)
        return {link: self.bandwidth if b == 1 else own * exactly(b) for link, b in path.items()}


# The listed route or the demand, and the service, of each of a network's routes.
Rows = dict[str, tuple[str, Service | None]]


def shares_of(services: list[Service]) -> list[float]:
    if abs((total := math.fsum(service.share for service in services)) - 1) > _ROUNDING:
        raise InputError(
            f"the shares add up to {total:.4g}; make that 1, and change the loads for more or"
            " less traffic",
            ("services",),
        )
    return [service.share / total for service in services]
