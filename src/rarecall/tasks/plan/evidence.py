"""The test of a plan: does every target hold, and would one fail if a link lost a module?

With product form, one run answers for all links. Taking m channels from a link only cuts off the
states with fewer than m free, whose chance a is the blocking of a probe: a route without load that
asks for m there. A second probe asks for a route's own bandwidths and m more, and meets the
blocking p. Without those channels the route's blocking is exactly (p - a) / (1 - a).
"""

from dataclasses import dataclass

import numpy as np

from rarecall.core.measures import ranges
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.planning import with_probes
from rarecall.tasks.plan.estimator import Bounds, Estimator, Question, distance
from rarecall.tasks.plan.problem import Problem

_SHOWN_TO = 0.1  # of its target: the widest interval that a row is reported with, given time
_ROUNDING = 1e-9  # of exact values, which a difference would magnify


@dataclass
class Evidence:
    problem: Problem
    capacity: np.ndarray
    found: Bounds  # of the scenario's rows
    # For each link: the target that suffers most from a module less, or -1, and its blocking then.
    witness: np.ndarray
    without: np.ndarray
    needed: np.ndarray  # whether that is shown to miss the target, or the link cannot shrink
    spare: np.ndarray  # whether all targets are shown to hold without the module
    stopped: str = ""  # why it is undecided: "time", or "close" to a target

    @classmethod
    def of_targets(cls, problem: Problem, capacity: np.ndarray, found: Bounds) -> "Evidence":
        """With only what is known of the links without a run."""
        count = len(capacity)
        witness, without = np.full(count, -1), np.full(count, np.nan)
        smaller = capacity - problem.step
        if (network := problem.links) is not None:
            too_wide = (network.bandwidth > smaller[network.link]) & problem.free[network.link]
            witness[network.link[too_wide]] = network.route[too_wide]
            without[network.link[too_wide]] = 1
        needed = ~problem.free | (smaller < 0) | (witness >= 0)
        return cls(problem, capacity, found, witness, without, needed, np.zeros(count, bool))

    @classmethod
    def untested(cls, problem: Problem, capacity: np.ndarray) -> "Evidence":
        """What there is to report if a run is cut off before its first test ends."""
        least, most = ranges(problem.scenario.network.labels())
        unknown = Bounds("none", least, least, most, least, most, np.zeros(len(most), bool))
        return cls.of_targets(problem, capacity, unknown)

    @property
    def targeted(self) -> Bounds:
        return self.found.at(self.problem.rows)

    @property
    def met(self) -> np.ndarray:
        return self.targeted.most <= self.problem.target

    @property
    def missed(self) -> np.ndarray:
        return self.targeted.least > self.problem.target

    @property
    def verified(self) -> bool:
        return bool(self.met.all() and self.needed.all())


class PlanTest:
    """One run for the targets, and for the links that have a likely `witness`.

    It gives up on a plan that misses a target, or that has a case closer to one than `clearance`
    times it. With a clearance, it first measures well enough for the plan to be corrected.
    """

    def __init__(
        self, problem: Problem, capacity: np.ndarray, witness: np.ndarray | None, clearance: float
    ) -> None:
        self.problem, self.capacity, self.clearance = problem, capacity, clearance
        network = self.network = problem.network(capacity)
        self.rows = np.arange(len(network.labels()))
        self.links = self.routes = self.probes = np.empty(0, int)
        if witness is not None:
            # A probe sees the share of time, which is not the blocking of finite sources.
            probed = problem.free & (witness >= 0) & ~network.finite[witness]
            probed &= capacity - problem.step >= network.most_on_link(network.bandwidth)
            self.links, self.routes = np.flatnonzero(probed), witness[probed]
            paths = _probes(network, self.links, self.routes, problem.step[probed])
            self.network = with_probes(network, paths)
            self.probes = 1 + network.routes + np.arange(0, len(paths), 2)
            self.rows[1 + network.routes :] += len(paths)

    def run(self, estimator: Estimator, share: float) -> Evidence:
        """Beyond its `share` of the time, it goes on only for the links of a plan that is safe."""
        own_time = estimator.deadline.share(share)

        def answered(found: Bounds) -> bool:
            result = self._read(found)
            goes_on = result.met.all() and not result.needed[self.links].all()
            return result.stopped != "time" or (own_time.expired and not goes_on)

        most = 1 if len(self.links) else share
        return self._read(estimator.test(self.network, Question(answered, self._tolerance), most))

    def _smaller(self, found: Bounds) -> Bounds:
        """The blocking of each witness with a module less, as far as it is needed.

        One probe's event lies within the other's, so their errors partly cancel. To add them as
        if they were independent is on the safe side.
        """
        a, p = found.at(self.probes), found.at(self.probes + 1)
        kept = np.maximum(1 - a.value, 1e-6)
        value, error = (p.value - a.value).clip(0) / kept, np.hypot(p.error, a.error) / kept
        fall = np.hypot(p.value - p.least, a.most - a.value) + _ROUNDING * p.value
        return p._replace(value=value, high=value + error, least=value - fall / kept)

    def _read(self, found: Bounds) -> Evidence:
        result = Evidence.of_targets(self.problem, self.capacity, found.at(self.rows))
        target, own, smaller = self.problem.target, result.targeted, self._smaller(found)
        result.witness[self.links], result.without[self.links] = self.routes, smaller.value
        result.needed[self.links] = smaller.least > target[self.routes]

        # All cases in one list, in parts of their targets.
        scale = np.append(target, target[self.routes])
        clear_by = np.append(target - own.value, smaller.value - target[self.routes]) / scale
        error = np.append(own.error, smaller.error) / scale
        doubt = ~np.append(result.met, result.needed[self.links])
        if self.clearance:
            measured = np.all(error <= np.maximum(1.5 * self.clearance, np.abs(clear_by) / 1.5))
            hopeless = measured and np.any(doubt & (clear_by + error / 3 < self.clearance))
        else:
            wrong = np.all((clear_by + error < 0)[doubt])
            hopeless = result.missed.any() or (result.met.all() and wrong)
        if doubt.any() or error[: len(target)].max() > _SHOWN_TO:
            result.stopped = "close" if hopeless and doubt.any() else "time"
        return result

    def _tolerance(self, found: Bounds) -> np.ndarray:
        target = self.problem.target
        of_routes = distance(found.at(self.problem.rows), target)
        of_links = distance(self._smaller(found), target[self.routes])
        least = self.clearance * np.append(target, np.repeat(target[self.routes], 2))
        return np.maximum(np.append(of_routes, np.repeat(of_links, 2)), least)


def try_smaller(
    plan: Evidence, estimator: Estimator, stop_at_spare: bool = True
) -> Evidence | None:
    """Run each link that is still in doubt with a module less, and note the outcome in `plan`.

    Returns the first smaller plan that meets every target, if it is to stop there.
    """
    problem = plan.problem
    doubtful = sorted(np.flatnonzero(~plan.needed), key=lambda j: -(problem.cost * problem.step)[j])
    for done, j in enumerate(doubtful):
        if estimator.expired:
            break
        capacity = plan.capacity.copy()
        capacity[j] -= problem.step[j]

        def decided(found: Bounds) -> bool:
            targeted = found.at(problem.rows)
            return bool(
                np.any(targeted.least > problem.target) or np.all(targeted.most <= problem.target)
            )

        # Most take far less than their share, so a hard one may have several.
        share = min(3 / (len(doubtful) - done + 2), 1)
        found = estimator.test(
            problem.network(capacity), Question.about(problem.target, decided), share
        )
        smaller = Evidence.of_targets(problem, capacity, found)
        plan.needed[j], plan.spare[j] = smaller.missed.any(), smaller.met.all()
        worst = smaller.targeted.least if plan.needed[j] else smaller.targeted.value
        plan.witness[j] = np.argmax(worst / problem.target)
        plan.without[j] = smaller.targeted.value[plan.witness[j]]
        if plan.spare[j] and stop_at_spare:
            return smaller
    return None


def _probes(
    network: LossNetwork, links: np.ndarray, routes: np.ndarray, steps: np.ndarray
) -> list[dict[int, int]]:
    """For each of `links`, the paths of the probes for a and for p."""
    paths = []
    for j, route, step in zip(links.tolist(), routes.tolist(), steps.tolist(), strict=True):
        hops = slice(*network.route_start[route : route + 2])
        path = dict(zip(network.link[hops].tolist(), network.bandwidth[hops].tolist(), strict=True))
        # The calls on a link may all be multiples of a unit that its module is not.
        unit = int(np.gcd.reduce(network.bandwidth[network.hops_of(j)]))
        lost = (network.capacity[j] // unit - (network.capacity[j] - step) // unit) * unit
        paths += [{j: lost}, path | {j: path[j] + lost}]
    return paths
