"""One run of a plan's test: the targets of one case, and its links with a module less.

With product form, one run answers for all links. Taking m channels from a link only cuts off the
states with fewer than m free. The model's own sampler for plans counts that in itself. Any other
method gets probes: routes without load. One asks for m channels there, and meets the blocking a.
A second asks for a route's own bandwidths and m more, and meets the blocking p. Without those
channels the route's blocking is exactly (p - a) / (1 - a).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.planning import with_probes
from rarecall.models.loss.top_up import WHOLE, Cuts
from rarecall.tasks.plan.estimator import (
    SHOWN_TO,
    Bounds,
    Estimator,
    Question,
    Run,
    distance,
    on_rows,
)
from rarecall.tasks.plan.problem import Problem

_ROUNDING = 1e-9  # of exact values, which a difference would magnify


class Finding(NamedTuple):
    rows: Bounds
    links: np.ndarray
    smaller: Bounds  # the blocking of each link's witness with a module less
    stopped: str  # why it is undecided: "time", or "close" to a target
    open: np.ndarray  # the targets, and then the links, that need more samples
    links_left: bool  # whether the targets are met, and only links are in doubt


class CaseTest:
    def __init__(
        self,
        problem: Problem,
        capacity: np.ndarray,
        case: int,
        witness: np.ndarray,
        estimator: Estimator,
    ) -> None:
        self.network, self.deadline = problem.network(capacity, case), estimator.deadline
        self.rows, own = np.arange(len(problem.labels)), problem.of_case(case)
        # To decide a close row of one case costs less than to test all cases again.
        self.patience = len(problem.cases) ** 0.5
        self.links = self.probes = np.empty(0, int)
        if np.any(asked := (own.start <= witness) & (witness < own.stop)):
            self._with_links(problem, asked, problem.terms.route[witness], estimator)
        else:
            self.sampler = estimator.sampler(self.network)
        self.targeted, self.count = problem.rows[own], own.stop - own.start
        # The targets, then the links' witnesses.
        self.claims = np.append(np.arange(own.start, own.stop), witness[self.links])
        self.target = problem.target[self.claims]

    def _with_links(
        self, problem: Problem, asked: np.ndarray, route: np.ndarray, estimator: Estimator
    ) -> None:
        network, unit = self.network, self.network.unit.clip(1)
        # The calls on a link may all be multiples of a unit that its module is not.
        left = network.capacity - problem.step
        lost = (network.capacity // unit - left // unit) * asked * (left >= 0) * (network.unit > 0)
        self.sampler = estimator.sampler(network, Cuts(lost, route))
        if self.sampler:
            self.links = np.flatnonzero(lost)
            return
        # A probe sees the share of time, which is not the blocking of finite sources.
        probed = (lost > 0) & (route != WHOLE) & ~network.finite[route]
        self.links = np.flatnonzero(probed & (left >= network.most_on_link(network.bandwidth)))
        paths = _probes(network, self.links, route[self.links], (lost * unit)[self.links])
        self.network = with_probes(network, paths)
        self.probes = 1 + network.routes + np.arange(0, len(paths), 2)
        self.rows[1 + network.routes :] += len(paths)

    def run(
        self, run: Run, clearance: np.ndarray, given_up: bool, share: float, most: float
    ) -> Finding:
        """Beyond its `share` of the time, it goes on only for the links of a plan that is safe.

        Once the plan is `given_up`, it only measures.
        """
        own_time, clearance = self.deadline.share(share), clearance[self.claims]

        def answered(found: Bounds) -> bool:
            result = self._read(found, clearance, given_up)
            if self.sampler:
                rows = np.append(self.targeted, np.arange(len(self.rows), len(found.value)))
                self.sampler.follow_only(np.isin(np.arange(len(found.value)), rows[result.open]))
            return result.stopped != "time" or (own_time.expired and not result.links_left)

        tolerance = partial(self._tolerance, clearance=clearance)
        question = Question(answered, tolerance, self.targeted, self.target[: self.count])
        found = run(self.network, question, most if len(self.links) else share, self.sampler)
        return self._read(found, clearance, given_up)

    def _smaller(self, found: Bounds) -> Bounds:
        """The blocking of each witness with a module less, as far as it is needed.

        One probe's event lies within the other's, so their errors partly cancel. To add them as
        if they were independent is on the safe side.
        """
        if self.sampler:
            return found.at(slice(len(self.rows), None))
        a, p = found.at(self.probes), found.at(self.probes + 1)
        kept = np.maximum(1 - a.value, 1e-6)
        value, error = (p.value - a.value).clip(0) / kept, np.hypot(p.error, a.error) / kept
        fall = np.hypot(p.value - p.least, a.most - a.value) + _ROUNDING * p.value
        return p._replace(value=value, high=value + error, least=value - fall / kept)

    def _read(self, found: Bounds, clearance: np.ndarray, given_up: bool) -> Finding:
        rows, smaller = found.at(self.rows), self._smaller(found)
        own, (target, of_links) = rows.at(self.targeted), np.split(self.target, [self.count])
        met, needed = own.most <= target, smaller.least > of_links

        # All claims in one list, in parts of their targets.
        clear_by = np.append(target - own.value, smaller.value - of_links) / self.target
        error, doubt = np.append(own.error, smaller.error) / self.target, ~np.append(met, needed)
        if clearance.any():
            measured = np.all(error <= np.maximum(1.5 * clearance, np.abs(clear_by) / 1.5))
            close = doubt & (clear_by + error / 3 < clearance / self.patience)
            hopeless = measured and (given_up or close.any())
        else:
            wrong = np.all((clear_by + error < 0)[doubt])
            hopeless = np.any(own.least > target) or (met.all() and wrong)
        stopped, rough = "", error > SHOWN_TO
        rough[self.count :] = False
        if doubt.any() or rough.any():
            stopped = "close" if hopeless and doubt.any() else "time"
        return Finding(
            rows, self.links, smaller, stopped, doubt | rough, bool(met.all() and not needed.all())
        )

    def _tolerance(self, found: Bounds, clearance: np.ndarray) -> np.ndarray:
        rows = self.rows[self.targeted]
        claims = Bounds.joined([found.at(rows), self._smaller(found)])
        bearable = np.maximum(distance(claims, self.target), clearance * self.target)
        rows = np.concatenate([rows, self.probes, self.probes + 1])
        return on_rows(found, rows, np.append(bearable, bearable[self.count :]))


def _probes(
    network: LossNetwork, links: np.ndarray, routes: np.ndarray, channels: np.ndarray
) -> list[dict[int, int]]:
    """For each of `links`, the paths of the probes for a and for p."""
    paths = []
    for j, route, lost in zip(links.tolist(), routes.tolist(), channels.tolist(), strict=True):
        hops = slice(*network.route_start[route : route + 2])
        path = dict(zip(network.link[hops].tolist(), network.bandwidth[hops].tolist(), strict=True))
        paths += [{j: lost}, path | {j: path[j] + lost}]
    return paths
