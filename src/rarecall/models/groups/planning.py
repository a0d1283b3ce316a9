"""Customer groups as a planner sees them: routes over links, with targets by route or service."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rarecall.core.errors import InputError
from rarecall.models.groups.calls import SUM
from rarecall.models.groups.grouped import GroupedSampler
from rarecall.models.groups.network import GroupNetwork
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.planning import LinkSizing, ProbedRun
from rarecall.models.sizing import Stated

_ROUNDS = 50


class GroupSizing(LinkSizing):
    def as_loss_network(self) -> LossNetwork:
        return _as_loss_network(self.network)

    @classmethod
    def placeholders(cls, given: Mapping[str, Any]) -> tuple[dict[str, Any], Stated]:
        has_links = given.get("links") is not None or given.get("paths")
        return super().placeholders(given) if has_links else ({}, {})

    def target_rows(self) -> np.ndarray:
        """The routes that have a link. The others lose no call."""
        return super().target_rows()[-self.network.routes :][np.unique(self.network.route)]

    def offered(self) -> float:
        return float(self.network.offered.sum())

    def never_loses(self, factor: float) -> bool:
        return bool(self.network_at(factor).always_has_room(for_an_attempt=True).all())

    def by_row(self, targets: dict[str, float]) -> dict[str, float]:
        """A service's target holds for each of its routes."""
        network = self.network
        names = network.route_names
        services = {names[r]: network.service_names[network.service[r]] for r in network.route}
        passed_over = {*network.service_names, *names} - services.keys()
        of_services = {name: targets[s] for name, s in services.items() if s in targets}
        return of_services | {name: t for name, t in targets.items() if name not in passed_over}

    def probed_run(
        self, capacity: np.ndarray, width: np.ndarray, rng: np.random.Generator
    ) -> ProbedRun:
        network = self.network_with(capacity)
        sampler = GroupedSampler(_with_probes(network, width))
        chain = sampler.start(rng)
        columns = np.append(np.unique(network.route), network.routes + np.arange(len(width)))
        return ProbedRun(sampler, chain, chain.now.free, columns, SUM.attempts, SUM.blocked, 1.0)


SIZING = GroupSizing


def _as_loss_network(network: GroupNetwork) -> LossNetwork:
    """Poisson routes with the traffic that ample links would carry, for those that have a link."""
    if not len(network.link):
        raise InputError("has no link to plan; give 'paths' with links that are not unlimited")
    idle = np.ones(network.groups)  # share of each group's customers
    for _ in range(_ROUNDS):
        answered = idle[network.destination]
        tries = 1 / (1 - network.retry_chance * (1 - answered))
        load = network.offered * idle[network.origin] * answered * tries
        busy = sum(
            np.bincount(end, load, len(idle)) for end in (network.origin, network.destination)
        )
        idle = np.sqrt(idle / (1 + busy / idle / network.customers.clip(1)))
    routes, route = np.unique(network.route, return_inverse=True)
    return LossNetwork(
        link_names=network.link_names,
        capacity=network.capacity,
        route_names=[network.route_names[r] for r in routes],
        load=load[routes],
        sources=np.full(len(routes), np.inf),
        route=route,
        link=network.link,
        bandwidth=network.bandwidth[network.route],
    )


def _with_probes(network: GroupNetwork, bandwidth: np.ndarray) -> GroupNetwork:
    """With a route on each link that has no load, within one more group that is never busy."""
    links = np.arange(len(bandwidth))
    probes: dict[str, Any] = {
        "origin": network.groups,
        "destination": network.groups,
        "service": 0,
        "load": 0.0,
        "holding_time": network.holding_time[0],
        "bandwidth": bandwidth,
        "route": network.routes + links,
        "link": links,
    }
    for name, more in probes.items():
        probes[name] = np.append(getattr(network, name), np.broadcast_to(more, len(links)))
    return replace(
        network,
        group_names=[*network.group_names, "probes"],
        customers=np.append(network.customers, np.inf),
        route_names=[*network.route_names, *network.link_names],
        approximate_timer=False,
        **probes,
    )
