"""The routes and services that a scenario of a loss network lists."""

import math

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
_ROUNDING = 0.005  # by which shares may miss 1, so that three of 0.333 will do


class Route(Section):
    name: Name
    links: OneOrMore[Name]
    bandwidth: OneOrEach[Amount] = 1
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
        if isinstance(self.bandwidth, dict):
            for link in with_default(self.bandwidth, self.links):
                if link not in self.links:
                    cure = suggest(link, self.links)
                    raise InputError(f"is not a link of this route; {cure}", ("bandwidth", link))
        if self.bandwidth != 1 and not self.path:
            raise InputError("must be above 0 on at least one link", ("bandwidth",))

    @property
    def path(self) -> dict[str, Size]:
        """The bandwidth on each link where it is above 0."""
        if isinstance(self.bandwidth, list):
            path = dict(zip(self.links, self.bandwidth, strict=True))
        elif isinstance(self.bandwidth, dict):
            path = dict.fromkeys(self.links, 1) | with_default(self.bandwidth, self.links)
        else:
            return dict.fromkeys(self.links if self.bandwidth else (), self.bandwidth)
        return {link: bandwidth for link, bandwidth in path.items() if bandwidth}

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
