"""A plan for a loss network sizes its links."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rarecall.engines.calls.process import LOST, SEEN
from rarecall.engines.calls.resources import RESOURCES
from rarecall.engines.chains import Sampler
from rarecall.files.fields import MAX_COUNT
from rarecall.files.tables import links_in
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.network import LossNetwork
from rarecall.models.sizing import Sizing, Stated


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

    def as_value(self, capacity: np.ndarray) -> Any:
        unsized = self.scenario.links or {}  # such as unlimited ones
        return unsized | dict(zip(self.names, capacity.tolist(), strict=True))


class LossSizing(LinkSizing):
    def __init__(self, scenario: Any) -> None:
        super().__init__(scenario)
        self.key = "links" if scenario.topology is None else "capacity"

    @classmethod
    def placeholders(cls, given: Mapping[str, Any]) -> tuple[dict[str, Any], Stated]:
        if given.get("topology") is None:
            return super().placeholders(given)
        if isinstance(capacity := given.get("capacity"), Mapping):
            return {"capacity": 0}, dict(capacity)
        return {"capacity": 0 if capacity is None else capacity}, {None: capacity}

    def by_name(self, stated: Stated) -> Stated:
        if self.scenario.topology is None:
            return stated
        if stated.get(None) is not None:  # the network has it, with any parallel edges added
            return dict(zip(self.names, self.links.capacity.tolist(), strict=True))
        named = {str(name): capacity for name, capacity in stated.items() if name is not None}
        return self.scenario.by_own_name(named, self.names, ("capacity",))

    def network_with(self, capacity: np.ndarray) -> LossNetwork:
        return replace(self.links, capacity=capacity)

    def own_targets(self) -> dict[str, float]:
        return {route.name: route.target for route in self.scenario.routes or [] if route.target}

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
