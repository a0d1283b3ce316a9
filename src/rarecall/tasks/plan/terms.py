"""How a plan's targets depend on its links.

To the fixed point, what a target bounds is a sum with a *term* for each link. A route has those of
its own links. The network's average has one for every link, in which each route counts by its
share of the attempts. The cases stand side by side as one network, whose links are tied to those
of the plan. Only first paths have terms.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.top_up import WHOLE
from rarecall.tasks.plan.lone_link import Link
from rarecall.tasks.plan.targets import Targets


@dataclass(frozen=True, eq=False)
class Pairs:
    """The target and the link of each term."""

    target: np.ndarray  # ascending, with none left out
    link: np.ndarray
    links: int

    @cached_property
    def target_start(self) -> np.ndarray:
        return np.searchsorted(self.target, np.arange(self.target[-1] + 2))

    @cached_property
    def by_link(self) -> np.ndarray:
        """The order of terms that groups them so."""
        return np.argsort(self.link, kind="stable")

    @cached_property
    def link_start(self) -> np.ndarray:
        return np.searchsorted(self.link[self.by_link], np.arange(self.links + 1))

    def summed(self, of_term: np.ndarray) -> np.ndarray:
        """For each target."""
        return np.add.reduceat(of_term, self.target_start[:-1])

    def most_on_link(self, of_term: np.ndarray) -> np.ndarray:
        most = np.zeros((self.links, *of_term.shape[1:]), of_term.dtype)
        np.maximum.at(most, self.link, of_term)
        return most

    def among(self, targets: np.ndarray) -> "Pairs":
        """Those of the `targets` that are true, which are numbered anew."""
        kept = targets[self.target]
        return Pairs((np.cumsum(targets) - 1)[self.target[kept]], self.link[kept], self.links)


@dataclass(frozen=True, eq=False)
class Terms(Pairs):
    network: LossNetwork  # of all cases, without the routes that are cut off
    route: np.ndarray  # of each target, within its case; WHOLE for an average
    # The parts of the terms, in their order: a hop of `network`, and its route's weight.
    part_start: np.ndarray
    hop: np.ndarray
    weight: np.ndarray
    unit: np.ndarray  # the least change that a link's calls notice in any case; 0 if it has none
    has_one_path: np.ndarray  # of each target

    @classmethod
    def of(cls, targets: Targets) -> Self:
        intact = targets.sizing.links
        index = {name: r for r, name in enumerate(intact.route_names)}
        of_row = np.array([index.get(of, WHOLE) for _, of in targets.labels])
        networks = [case.sizing.links for case in targets.cases]
        live = [~case.sizing.cut_off() for case in targets.cases]
        network = _side_by_side(networks, np.concatenate(live))
        number = np.cumsum(live).reshape(len(live), -1) - 1  # of each route in `network`
        share = np.concatenate([n.attempt_share(np.zeros(n.routes)) for n in networks])

        route = of_row[targets.rows]
        own = number[targets.case, route]
        of_case = np.append(0, number[:, -1] + 1)
        first = network.route_start[np.where(route == WHOLE, of_case[targets.case], own)]
        end = network.route_start[np.where(route == WHOLE, of_case[targets.case + 1], own + 1)]
        target = np.repeat(np.arange(len(route)), end - first)
        hop = np.arange(len(target)) - (np.cumsum(end - first) - end)[target]
        # A route's terms stay in the order of its path.
        link = network.link[hop] % intact.links
        order = np.lexsort((np.where(route[target] == WHOLE, link, hop), target))
        hop, link = hop[order], link[order]
        (start,) = np.nonzero(np.diff(target, prepend=-1) | np.diff(link, prepend=-1))
        weight = np.where(
            route[target] == WHOLE, share[np.concatenate(live)][network.route[hop]], 1
        )
        unit = np.gcd.reduce([case.sizing.units() for case in targets.cases])
        overflowing = np.array([case.sizing.overflowing() for case in targets.cases])
        one_path = (route != WHOLE) & ~overflowing[targets.case, route]
        pairs = target[start], link[start], intact.links
        return cls(*pairs, network, route, start, hop, weight, unit, one_path)

    @cached_property
    def is_average(self) -> np.ndarray:
        return self.route == WHOLE

    @cached_property
    def lone_links(self) -> dict[int, Link]:
        """Those of `network` that are in use."""
        return {j: Link(self.network, j) for j in np.unique(self.network.link).tolist()}

    @cached_property
    def widest(self) -> np.ndarray:
        """Call on each link."""
        return self.in_any_case(self.network.most_on_link(self.network.bandwidth))

    @cached_property
    def bandwidth(self) -> np.ndarray:
        """Of each term: the channels without which its target loses every call."""
        return self.network.bandwidth[self.hop[self.part_start]] * self.has_one_path[self.target]

    @cached_property
    def fineness(self) -> np.ndarray:
        """What a module does to each target, beside a route. An average is spread over more."""
        typical = len(self.network.link) / self.network.routes
        return np.where(self.is_average, typical / np.diff(self.target_start), 1).clip(max=1)

    def in_any_case(self, of_link: np.ndarray) -> np.ndarray:
        """The most, from those of `network`."""
        return of_link.reshape(-1, self.links).max(axis=0)

    def from_hops(self, loss: np.ndarray, now: np.ndarray) -> np.ndarray:
        """The terms' tables, from each hop's loss at several levels and under the plan."""
        table = loss[self.hop]
        if not self.is_average.any():
            return table
        # An average adds blocking, not loss: a link can only block the calls that the others pass.
        network = self.network
        of_route, hops = np.bincount(network.route, now), np.diff(network.route_start)
        passed = np.exp(now - of_route[network.route])
        shared = -np.expm1(-of_route) + np.bincount(network.route, passed * np.expm1(-now))
        rest = (shared.clip(0) / hops)[network.route] * (of_route > 1e-6)[network.route]
        pooled = np.repeat(self.is_average[self.target], np.diff([*self.part_start, len(self.hop)]))
        hop = self.hop[pooled]
        table[pooled] = rest[hop, None] - passed[hop, None] * np.expm1(-table[pooled])
        return np.add.reduceat(table * self.weight[:, None], self.part_start)


def _side_by_side(networks: list[LossNetwork], kept: np.ndarray) -> LossNetwork:
    """One network of them all, with only the routes that are `kept`."""

    def joined(field: str, offset: int = 0) -> np.ndarray:
        return np.concatenate([getattr(n, field) + i * offset for i, n in enumerate(networks)])

    route = joined("route", networks[0].routes)
    hops = kept[route]
    return LossNetwork(
        link_names=[],
        capacity=joined("capacity"),
        route_names=[],
        load=joined("load")[kept],
        sources=joined("sources")[kept],
        route=(np.cumsum(kept) - 1)[route[hops]],
        link=joined("link", networks[0].links)[hops],
        bandwidth=joined("bandwidth")[hops],
    )
