"""The fixed point about one plan, as tables: what each link would block at other capacities.

The loads that reach a link are held at those of the plan, so a route's loss, -log(1 - blocking), is
a sum of table entries. A factor for each route makes that sum agree with a better estimate.
"""

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.files.fields import MAX_COUNT
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.single_link import shared_link
from rarecall.stats.poisson import out_of_reach
from rarecall.tasks.plan.problem import Problem

_SWEEPS = 3  # over the links, to thin their loads; blocking is small, so few are enough
_REACH = 12, 48  # the least and the most levels on either side of the plan


def as_loss(blocking: np.ndarray) -> np.ndarray:
    return -np.log1p(-np.minimum(blocking, 1 - 1e-15))


class Link:
    """One link on its own. Poisson routes of one bandwidth are summed."""

    def __init__(self, network: LossNetwork, j: int, thinning: np.ndarray | float = 1.0) -> None:
        hops = network.hops_of(j)
        routes, bandwidth = network.route[hops], network.bandwidth[hops]
        self.unit = int(np.gcd.reduce(bandwidth))
        kinds = np.where(network.finite[routes], -1 - routes, bandwidth)
        _, first, self.kind = np.unique(kinds, return_index=True, return_inverse=True)
        self.load = np.bincount(self.kind, network.load[routes] * thinning)
        self.sources, self.bandwidth = network.sources[routes[first]], bandwidth[first] // self.unit
        calls = np.where(np.isfinite(self.sources), self.sources, out_of_reach(self.load))
        self.ample = int(self.bandwidth @ (calls + 1))

    def loss(self, capacity: int) -> np.ndarray:
        """Of each hop."""
        units = min(int(capacity) // self.unit, self.ample)
        found = shared_link(self.load, self.sources, self.bandwidth, units)
        return as_loss(found.blocking)[self.kind]


def even_split(problem: Problem, deadline: Deadline) -> np.ndarray:
    """Capacities at which every link takes an equal part of each route's target."""
    network, capacity = problem.links, problem.given.copy()
    allowed = (as_loss(problem.target) / np.diff(network.route_start))[network.route]
    mean = network.channels_held(network.attempt_rate())
    for j in np.flatnonzero(problem.free).tolist():
        link, hops, step = Link(network, j), network.hops_of(j), int(problem.step[j])
        too_few, enough = 0, min(int(mean[j] // step) + 1, MAX_COUNT // step)
        while np.any(link.loss(enough * step) > allowed[hops]):
            if enough == MAX_COUNT // step:
                raise problem.too_large(j)
            too_few, enough = enough, min(2 * enough, MAX_COUNT // step)
        while enough - too_few > 1 and not deadline.expired:
            middle = (too_few + enough) // 2
            short = np.any(link.loss(middle * step) > allowed[hops])
            too_few, enough = (middle, enough) if short else (too_few, middle)
        capacity[j] = enough * step
    return capacity


class LinkModel:
    """Level `reach` of every link is the plan, and levels lie `stride` modules apart."""

    def __init__(
        self,
        problem: Problem,
        capacity: np.ndarray,
        deadline: Deadline,
        stride: np.ndarray | int = 1,
    ) -> None:
        network = self.network = problem.links
        teeth = (network.most_on_link(network.bandwidth) / problem.step)[problem.free]
        self.reach = int(np.clip(2 * teeth.max(initial=0), *_REACH))
        offsets = np.arange(-self.reach, self.reach + 1)
        self.grid = capacity[:, None] + np.outer(problem.step * stride, offsets)
        valid = (self.grid >= 0) & (self.grid <= MAX_COUNT) & problem.free[:, None]
        valid[:, self.reach] = True

        used = np.unique(network.link).tolist()
        loss, of_route, links = np.zeros(len(network.link)), np.zeros(network.routes), {}
        for j in used * _SWEEPS:
            if j in links and deadline.expired:
                break
            hops = network.hops_of(j)
            links[j] = Link(network, j, np.exp(loss[hops] - of_route[network.route[hops]]))
            found = links[j].loss(capacity[j])
            of_route[network.route[hops]] += found - loss[hops]
            loss[hops] = found
        self.table = np.repeat(loss[:, None], len(offsets), axis=1)
        for j in used:
            if deadline.expired:
                valid[j] = offsets == 0
            hops = network.hops_of(j)
            for level in np.flatnonzero(valid[j] & (offsets != 0)):
                self.table[hops, level] = links[j].loss(self.grid[j, level])
        self.lowest = valid.argmax(axis=1)
        self.highest = self.lowest + valid.sum(axis=1) - 1

    @property
    def loss(self) -> np.ndarray:
        """Of each hop under the plan."""
        return self.table[:, self.reach]

    def by_route(self, of_hop: np.ndarray) -> np.ndarray:
        return np.add.reduceat(of_hop, self.network.route_start[:-1])

    def worst_links(self, among: np.ndarray | bool = True) -> np.ndarray:
        """The link that blocks each route most; -1 if it has none `among` them that blocks."""
        network = self.network
        loss = self.loss * np.broadcast_to(among, network.links)[network.link]
        hop = np.lexsort((-loss, network.route))[network.route_start[:-1]]
        return np.where(loss[hop] > 0, network.link[hop], -1)
