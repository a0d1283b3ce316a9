"""The test of a plan: does every target hold, and would one fail if a link lost a module?

With product form, one run answers for all links. Taking m channels from a link only cuts off the
states with fewer than m free, whose chance a is the blocking of a probe: a route without load that
asks for m there. A second probe asks for a route's own bandwidths and m more, and meets the
blocking p. Without those channels the route's blocking is exactly (p - a) / (1 - a).
"""

from dataclasses import dataclass, replace

import numpy as np

from rarecall.planning.meter import Bounds, Meter, Question, distance
from rarecall.planning.problem import Problem
from rarecall.scenarios.network import LossNetwork

_SHOWN_TO = 0.1  # of its target: the widest interval that a row is reported with, given time
_ROUNDING = 1e-9  # of exact values, which a difference would magnify


@dataclass
class Survey:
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
    def of_targets(cls, problem: Problem, capacity: np.ndarray, found: Bounds) -> "Survey":
        """With only what is known of the links without a run."""
        count = len(capacity)
        witness, without = np.full(count, -1), np.full(count, np.nan)
        smaller = capacity - problem.step
        if problem.product_form:
            network = problem.links
            too_wide = (network.bandwidth > smaller[network.link]) & problem.free[network.link]
            witness[network.link[too_wide]] = network.route[too_wide]
            without[network.link[too_wide]] = 1
        needed = ~problem.free | (smaller < 0) | (witness >= 0)
        return cls(problem, capacity, found, witness, without, needed, np.zeros(count, bool))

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


def survey(
    problem: Problem,
    capacity: np.ndarray,
    meter: Meter,
    share: float,
    witness: np.ndarray | None = None,
    clearance: float = 0.0,
) -> Survey:
    """One run for the targets, and for the links that have a likely `witness`.

    It gives up on a plan that misses a target, or that has a case closer than `clearance` times the
    target. With a clearance it first measures well enough for the plan to be corrected.
    """
    network, target = problem.network(capacity), problem.target
    rows = np.arange(len(network.labels()))
    links = routes = np.empty(0, int)
    if witness is not None and problem.product_form:
        # A probe sees the share of time, which is not the blocking of finite sources.
        links = np.flatnonzero(problem.free & (witness >= 0) & ~network.finite[witness])
        widest = network.most_on_link(network.bandwidth)
        links = links[(capacity - problem.step >= widest)[links]]
        routes = witness[links]
        rows[1 + network.routes :] += 2 * len(links)
        first_probe = 1 + network.routes
        network = with_probes(network, _probes(network, links, routes, problem.step[links]))

    def read(found: Bounds) -> Survey:
        result = Survey.of_targets(problem, capacity, found.at(rows))
        too_close = result.targeted.low > target * (1 - clearance)
        doubt = ~result.met
        if len(links):
            cut_off, wider = (found.at(first_probe + k + 2 * np.arange(len(links))) for k in (0, 1))
            least = _without(wider.least * (1 - _ROUNDING), cut_off.most * (1 + _ROUNDING))
            result.witness[links] = routes
            result.without[links] = _without(wider.value, cut_off.value)
            result.needed[links] = least > target[routes]
            at_most = result.without[links] + np.hypot(wider.error, cut_off.error)
            too_close = np.append(too_close, at_most < target[routes] * (1 + clearance))
            doubt = np.append(doubt, ~result.needed[links])
        error = np.max(result.targeted.error / target)
        if clearance:
            bearable = np.maximum(1.5 * clearance * target, distance(result.targeted, target) / 1.5)
            measured = np.all(result.targeted.error <= bearable)
            hopeless = measured and np.any(too_close & doubt)
        else:
            hopeless = result.missed.any() or (result.met.all() and np.all(too_close[doubt]))
        if doubt.any() or error > _SHOWN_TO:
            result.stopped = "close" if hopeless and doubt.any() else "time"
        return result

    def tolerance(found: Bounds) -> np.ndarray:
        result = read(found)
        of_routes = np.maximum(distance(result.targeted, target), clearance * target)
        if not len(links):
            return of_routes
        wider = found.at(first_probe + 1 + 2 * np.arange(len(links)))
        of_links = distance(wider._replace(value=result.without[links]), target[routes])
        return np.append(of_routes, np.repeat(np.maximum(of_links, clearance * target[routes]), 2))

    question = Question(lambda found: read(found).stopped != "time", tolerance)
    return read(meter.test(network, question, share))


def try_smaller(plan: Survey, meter: Meter, stop_at_spare: bool = True) -> Survey | None:
    """Run each link that is still in doubt with a module less, and note the outcome in `plan`.

    Returns the first smaller plan that meets every target, if it is to stop there.
    """
    problem = plan.problem
    doubtful = sorted(np.flatnonzero(~plan.needed), key=lambda j: -(problem.cost * problem.step)[j])
    for done, j in enumerate(doubtful):
        if meter.expired:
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
        found = meter.test(problem.network(capacity), Question.about(problem.target, decided), share)
        smaller = Survey.of_targets(problem, capacity, found)
        plan.needed[j], plan.spare[j] = smaller.missed.any(), smaller.met.all()
        worst = smaller.targeted.least if plan.needed[j] else smaller.targeted.value
        plan.witness[j] = np.argmax(worst / problem.target)
        plan.without[j] = smaller.targeted.value[plan.witness[j]]
        if plan.spare[j] and stop_at_spare:
            return smaller
    return None


def _without(wider: np.ndarray, cut_off: np.ndarray) -> np.ndarray:
    return (wider - cut_off).clip(0) / np.maximum(1 - cut_off, 1e-6)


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
