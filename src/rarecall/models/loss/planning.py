"""A plan for a loss network sizes its links."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from rarecall.engines.calls.process import LOST, SEEN
from rarecall.engines.calls.resources import RESOURCES
from rarecall.engines.chains import Sampler
from rarecall.files.fields import DEFAULT, MAX_COUNT, Amount, Name, Section, validate, with_default
from rarecall.files.tables import links_in
from rarecall.models.loss import edges, protection
from rarecall.models.loss.alternates.methods import exact_or_looking
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.exact import plan_exact
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.top_up import Cuts, TopUpSampler
from rarecall.models.request import Method
from rarecall.models.sizing import Sizing, Stated

_COMMON = 1e-3  # target times routes, from which one run for all beats RESTART for each
_NEGLIGIBLE = 0.01  # of a target


class ProbedRun(NamedTuple):
    """A simulation from an empty network, with a probe on each link that shows when it blocks."""

    sampler: Sampler
    chain: Any
    free: np.ndarray  # channels of each link, in the chain
    columns: np.ndarray  # of the sums: the routes with a target, then the probes
    seen: int  # the rows of the sums
    lost: int
    attempts: np.ndarray | float  # on each of those routes, for each time that it is seen


class LinkSizing(Sizing):
    """`links` has a route for each target. If it is not the model, it only steers the search."""

    key = "links"
    links: LossNetwork

    def __init__(self, scenario: Any) -> None:
        super().__init__(scenario)
        self.links = self.as_loss_network()
        self.names = list(self.links.link_names)

    def of(self, network: Any) -> Self:
        other = super().of(network)
        other.links = other.as_loss_network()
        return other

    def channel(self, link: int) -> Fraction:
        return self.links.channel_size.get(self.links.link_names[link], Fraction(1))

    def units(self) -> np.ndarray:
        """The least change that calls notice on each link; 0 if it is never used."""
        links, units = self.links, np.zeros(self.links.links, np.int64)
        used = ~self.cut_off()[links.route]
        np.gcd.at(units, links.link[used], links.bandwidth[used])
        return units

    def overflowing(self) -> np.ndarray:
        """The routes of `links` that can do without their first path."""
        return np.zeros(self.links.routes, bool)

    def as_loss_network(self) -> LossNetwork:
        return self.network

    def probed_run(
        self, capacity: np.ndarray, width: np.ndarray, rng: np.random.Generator
    ) -> ProbedRun:
        """Each link's probe asks for its `width`."""
        raise NotImplementedError

    @classmethod
    def placeholders(cls, given: Mapping[str, Any]) -> tuple[dict[str, Any], Stated]:
        links = given.get("links")
        if links is None:
            links = links_in(given) or ["none"]  # the fault is then found in the routes
        if isinstance(links, list) and all(isinstance(name, str | int) for name in links):
            links = dict.fromkeys(links)
        if not isinstance(links, Mapping):
            return {}, {}
        stated: Stated = {str(name): capacity for name, capacity in links.items()}
        return {"links": {name: 0 if c is None else c for name, c in links.items()}}, stated

    def by_name(self, stated: Stated) -> Stated:
        return with_default(stated, self.links.link_names)

    def as_value(self, amounts: list[int | float]) -> Any:
        unsized = self.scenario.links or {}  # such as unlimited ones
        if unsized.get(DEFAULT) != "unlimited":
            unsized = {name: c for name, c in unsized.items() if name != DEFAULT}
        return unsized | dict(zip(self.names, amounts, strict=True))


class _Stated(Section):
    capacity: dict[Name, Amount]


class LossSizing(LinkSizing):
    def __init__(self, scenario: Any) -> None:
        super().__init__(scenario)
        self.key = "links" if scenario.topology is None else "capacity"
        self.rows_take_runs = isinstance(self.network, AlternatesNetwork)

    def choosing(self, key: str, targets: dict[int, float]) -> Self:
        if key == "guard":
            return super().choosing(key, targets)
        chosen = protection.to_choose(self.scenario, key, targets)
        keys = protection.with_level(self.keys(), chosen, 0)
        other = type(self)(validate(type(self.scenario), keys))
        other.protection, other.rows_take_runs = chosen, True
        return other

    def network_at_level(self, level: int) -> AlternatesNetwork:
        """From level 0."""
        assert self.protection and not self.level
        return protection.protected(self.scenario, self.network, self.protection, level)

    def keys(self) -> dict[str, Any]:
        keys = super().keys()
        return protection.with_level(keys, self.protection, self.level) if self.protection else keys

    def units(self) -> np.ndarray:
        network = (self.at_level(1) if self.protection and not self.level else self).network
        if not isinstance(network, AlternatesNetwork):
            return super().units()
        paths, units = network.paths, np.zeros(network.links, np.int64)
        used = replace(network, capacity=MAX_COUNT * network.up).usable[paths.path]
        np.gcd.at(units, paths.link[used], np.gcd(paths.bandwidth, paths.reserve)[used])
        return units

    def overflowing(self) -> np.ndarray:
        if not isinstance(self.network, AlternatesNetwork):
            return super().overflowing()
        return np.diff(self.network.alternate_start) > 0

    @classmethod
    def placeholders(cls, given: Mapping[str, Any]) -> tuple[dict[str, Any], Stated]:
        if given.get("topology") is None:
            return super().placeholders(given)
        if isinstance(capacity := given.get("capacity"), Mapping):
            return {"capacity": 0}, dict(capacity)
        return {"capacity": 0 if capacity is None else capacity}, {DEFAULT: capacity}

    def by_name(self, stated: Stated) -> Stated:
        scenario, names = self.scenario, list(self.links.link_names)
        if scenario.topology is None:
            return super().by_name(stated)
        given = {str(name): capacity for name, capacity in stated.items() if capacity is not None}
        named = validate(_Stated, {"capacity": given}).capacity
        default, add = named.pop(DEFAULT, None), scenario.parallel == "add"
        if default is not None:
            rest = edges.capacities(scenario, default, add)
        else:
            of_link = scenario.graph.edges_of
            lacking = {n: 0 for n in names if any(e.capacity is None for e in of_link[n])}
            own = edges.capacities(scenario, lacking, add)
            rest = {name: capacity for name, capacity in own.items() if name not in lacking}
        return {**rest, **scenario.by_own_name(named, names, ("capacity",))}

    def network_with(self, capacity: np.ndarray) -> LossNetwork:
        return replace(self.links, capacity=capacity * self.links.up)

    def cut_off(self) -> np.ndarray:
        return self.network_with(np.full(self.links.links, MAX_COUNT)).too_wide

    def without(self, cut_off: np.ndarray) -> Self:
        return self.of(replace(self.links, load=self.links.load * ~cut_off))

    def loads_at(self, keys: dict[str, Any], factor: float) -> dict[str, Any]:
        if self.scenario.topology is None or self.scenario.load is not None:
            return super().loads_at(keys, factor)
        # The demands stay as the user wrote them.
        return {"total_load": factor * math.fsum(self.scenario.loads)}

    def offered(self) -> float:
        return float(self.links.idle_rate.sum())

    def own_targets(self) -> dict[str, float]:
        return self.scenario.own_targets()

    def quick_method(self, least_target: float) -> Method | None:
        return exact_or_looking if least_target * self.links.routes >= _COMMON else None

    def quick_sampler(
        self,
        network: LossNetwork,
        cuts: Cuts | None,
        least_target: float,
        seconds: float,
        rng: np.random.Generator,
    ) -> Sampler | None:
        if not network.product_form:
            return None
        network = network.in_lowest_terms()
        if not TopUpSampler.applies_to(network) or plan_exact(network, seconds):
            return None
        sampler = TopUpSampler(network, cuts or Cuts(*np.zeros((2, network.links), np.int64)))
        return sampler if sampler.often_fits(_NEGLIGIBLE * least_target, rng) else None

    def probed_run(
        self, capacity: np.ndarray, width: np.ndarray, rng: np.random.Generator
    ) -> ProbedRun:
        roomy = self.network_with(np.full(len(capacity), MAX_COUNT))
        sampler = NaiveSampler(with_probes(roomy, [{j: b} for j, b in enumerate(width.tolist())]))
        state = sampler.process.holding(np.zeros(sampler.network.routes, int), capacity)
        chain, free = (state, rng), state[RESOURCES:][: len(capacity)]
        rate = roomy.attempt_rate()
        attempts = np.divide(rate, roomy.idle_rate, np.ones(len(rate)), where=rate > 0)
        return ProbedRun(sampler, chain, free, np.arange(sampler.shape[1]), SEEN, LOST, attempts)


SIZING = LossSizing


def with_probes(network: LossNetwork, paths: list[dict[int, int]]) -> LossNetwork:
    """With a route that has no load for each of `paths`, which give bandwidths by link."""
    probes = network.routes + np.arange(len(paths))
    return replace(
        network,
        route_names=[*network.route_names, *["probe"] * len(paths)],
        load=np.append(network.load, np.zeros(len(paths))),
        sources=np.append(network.sources, np.full(len(paths), np.inf)),
        route=np.array(
            [*network.route, *(r for r, path in zip(probes, paths, strict=True) for _ in path)]
        ),
        link=np.array([*network.link, *(j for path in paths for j in path)]),
        bandwidth=np.array([*network.bandwidth, *(b for path in paths for b in path.values())]),
    )
