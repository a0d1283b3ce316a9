"""The fixed point about one plan, as tables: what each link would block at other capacities.

The loads that reach a link are held at those of the plan, so a route's loss, -log(1 - blocking), is
a sum of table entries. A factor for each route makes that sum agree with a better estimate.
"""

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.files.fields import MAX_COUNT
from rarecall.tasks.plan.lone_link import Link, as_loss
from rarecall.tasks.plan.problem import Problem
from rarecall.tasks.plan.terms import Terms

_SWEEPS = 3  # over the links, to thin their loads; blocking is small, so few are enough
_REACH = 12, 48  # the least and the most levels on either side of the plan


def even_split(problem: Problem, deadline: Deadline) -> np.ndarray:
    """Capacities at which every link takes an equal part of each route's target."""
    terms, network, capacity = problem.terms, problem.terms.network, problem.given.copy()
    of_part = np.repeat(problem.target[terms.target], np.diff([*terms.part_start, len(terms.hop)]))
    target = np.ones(len(network.link))
    np.minimum.at(target, terms.hop, of_part)
    allowed = as_loss(target) / np.diff(network.route_start)[network.route]
    mean = network.channels_held(network.attempt_rate())
    # The busiest case first, since it is mostly enough for the others.
    for own in sorted(terms.lone_links, key=lambda j: -mean[j]):
        link, j = terms.lone_links[own], own % terms.links
        step = int(problem.step[j])

        def short(modules: int, link: Link = link, step: int = step) -> bool:
            return bool(np.any(link.loss(np.array([modules * step]))[:, 0] > allowed[link.hops]))

        if not problem.free[j] or (capacity[j] and not short(capacity[j] // step)):
            continue
        too_few = int(capacity[j]) // step
        enough = min(max(int(mean[own] // step), too_few) + 1, MAX_COUNT // step)
        while short(enough):
            if enough == MAX_COUNT // step:
                raise problem.too_large(j)
            too_few, enough = enough, min(2 * enough, MAX_COUNT // step)
        while enough - too_few > 1 and not deadline.expired:
            middle = (too_few + enough) // 2
            too_few, enough = (middle, enough) if short(middle) else (too_few, middle)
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
        terms = self.terms = problem.terms
        teeth = (terms.widest / problem.step)[problem.free]
        self.reach = int(np.clip(2 * teeth.max(initial=0), *_REACH))
        offsets = np.arange(-self.reach, self.reach + 1)
        self.grid = capacity[:, None] + np.outer(problem.step * stride, offsets)
        valid = (self.grid >= 0) & (self.grid <= MAX_COUNT) & problem.free[:, None]
        valid[:, self.reach] = True

        loss, thinning = _fixed_point(terms, capacity, deadline)
        table = np.repeat(loss[:, None], len(offsets), axis=1)
        for own, link in terms.lone_links.items():
            j = own % terms.links
            if deadline.expired:
                valid[j] = offsets == 0
            if len(levels := np.flatnonzero(valid[j] & (offsets != 0))):
                table[link.hops[:, None], levels] = link.loss(self.grid[j, levels], thinning[own])
        self.table = terms.from_hops(table, loss)
        self.lowest = valid.argmax(axis=1)
        self.highest = self.lowest + valid.sum(axis=1) - 1

    @property
    def loss(self) -> np.ndarray:
        """Of each term under the plan."""
        return self.table[:, self.reach]

    def worst_links(self, among: np.ndarray | bool = True) -> np.ndarray:
        """The link that blocks each target most; -1 if it has none `among` them that blocks."""
        terms = self.terms
        return _worst(terms, self.loss * np.broadcast_to(among, terms.links)[terms.link])


def bottlenecks(terms: Terms, capacity: np.ndarray) -> np.ndarray:
    """The link that blocks each target most, or -1, in one quick sweep."""
    loss = _fixed_point(terms, capacity, Deadline(0))[0]
    return _worst(terms, terms.from_hops(loss[:, None], loss)[:, 0])


def _worst(terms: Terms, loss: np.ndarray) -> np.ndarray:
    term = np.lexsort((-loss, terms.target))[terms.target_start[:-1]]
    return np.where(loss[term] > 0, terms.link[term], -1)


def _fixed_point(
    terms: Terms, capacity: np.ndarray, deadline: Deadline
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """The loss of each hop, and by link the share of its hops' loads that reaches it."""
    network, thinning = terms.network, {}
    loss, of_route = np.zeros(len(network.link)), np.zeros(network.routes)
    for own, link in [*terms.lone_links.items()] * _SWEEPS:
        if own in thinning and deadline.expired:
            break
        before = loss[link.hops]
        thinning[own] = np.exp(before - of_route[link.routes])
        found = link.loss(capacity[own % terms.links, None], thinning[own])[:, 0]
        of_route[link.routes] += found - before
        loss[link.hops] = found
    return loss, thinning
