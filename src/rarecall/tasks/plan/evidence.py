"""The test of a plan: does every target hold, and would one fail if a link lost a module?"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from rarecall.tasks.plan.case_test import CaseTest, Finding
from rarecall.tasks.plan.estimator import Bounds, Enough, Estimator, decided, part_of_time
from rarecall.tasks.plan.problem import Problem

Clearance = np.ndarray | float  # for each target


@dataclass
class Evidence:
    problem: Problem
    capacity: np.ndarray
    found: Bounds  # of the scenario's rows, case after case
    # For each link: the target that suffers most from a module less, or -1, and its blocking then.
    witness: np.ndarray
    without: np.ndarray
    needed: np.ndarray  # whether that is shown to miss the target, or the link cannot shrink
    spare: np.ndarray  # whether all targets are shown to hold without the module
    stopped: str = ""  # why it is undecided: "time", or "close" to a target
    seconds: float = 0.0  # that the test took

    @classmethod
    def of_targets(cls, problem: Problem, capacity: np.ndarray, found: Bounds) -> "Evidence":
        """With only what is known of the links without a run."""
        count = len(capacity)
        witness, without = np.full(count, -1), np.full(count, np.nan)
        smaller = capacity - problem.step
        if (terms := problem.terms) is not None:
            too_wide = (terms.bandwidth > smaller[terms.link].clip(0)) & problem.free[terms.link]
            witness[terms.link[too_wide]] = terms.target[too_wide]
            without[terms.link[too_wide]] = 1
        needed = ~problem.free | (smaller < 0) | (witness >= 0)
        return cls(problem, capacity, found, witness, without, needed, np.zeros(count, bool))

    @classmethod
    def untested(cls, problem: Problem, capacity: np.ndarray) -> "Evidence":
        """What there is to report if a run is cut off before its first test ends."""
        unknown = Bounds.joined([Bounds.unknown(problem.labels)] * len(problem.cases))
        return cls.of_targets(problem, capacity, unknown)

    @property
    def targeted(self) -> Bounds:
        return self.found.at(self.problem.places)

    @property
    def met(self) -> np.ndarray:
        return self.targeted.most <= self.problem.target

    @property
    def missed(self) -> np.ndarray:
        return self.targeted.least > self.problem.target

    @property
    def verified(self) -> bool:
        return bool(self.met.all() and self.needed.all())

    def note(self, link: int, smaller: "Evidence") -> None:
        """What a test with a module less on that link has shown."""
        self.needed[link], self.spare[link] = smaller.missed.any(), smaller.met.all()
        worst = smaller.targeted.least if self.needed[link] else smaller.targeted.value
        self.witness[link] = np.argmax(worst / self.problem.target)
        self.without[link] = smaller.targeted.value[self.witness[link]]


class PlanTest:
    """One run for each case: for its targets, and for the links whose likely `witness` it has.

    It gives up on a plan that misses a target, or that lies closer to one than `clearance` times
    it. With a clearance, it first measures well enough for the plan to be corrected.
    """

    def __init__(
        self,
        problem: Problem,
        capacity: np.ndarray,
        witness: np.ndarray | None,
        clearance: Clearance,
    ) -> None:
        self.problem, self.capacity = problem, capacity
        self.clearance = np.broadcast_to(clearance, len(problem.target))
        self.witness = np.full(len(capacity), -1)
        if witness is not None:
            self.witness = np.where(Evidence.untested(problem, capacity).needed, -1, witness)

    def run(self, estimator: Estimator, share: float) -> Evidence:
        """Of several cases, those that their part of the time cut short get what the rest leave."""
        problem, findings, began = self.problem, dict[int, Finding](), estimator.deadline.elapsed
        waiting = np.unique(problem.case).tolist()
        turns, given_up = min(len(waiting), 2), False
        run = estimator.new_test(turns * len(waiting))
        for _ in range(turns):
            for done, case in enumerate(waiting):
                if findings and estimator.expired:
                    break
                test = CaseTest(problem, self.capacity, case, self.witness, estimator)
                part = part_of_time(len(waiting) - done)
                findings[case] = test.run(run, self.clearance, given_up, share * part, part)
                given_up |= findings[case].stopped == "close"
            waiting = [case for case, found in findings.items() if found.stopped == "time"]
            if given_up and self.clearance.any():
                break

        unknown = Bounds.unknown(problem.labels)
        rows = [findings[c].rows if c in findings else unknown for c in range(len(problem.cases))]
        result = Evidence.of_targets(problem, self.capacity, Bounds.joined(rows))
        for found in findings.values():
            witness = result.witness[found.links] = self.witness[found.links]
            result.without[found.links] = found.smaller.value
            result.needed[found.links] = found.smaller.least > problem.target[witness]
        cut_short = bool(waiting) or len(findings) < len(np.unique(problem.case))
        result.stopped = "close" if given_up else "time" if cut_short else ""
        result.seconds = estimator.deadline.elapsed - began
        return result


def try_smaller(
    plan: Evidence,
    estimator: Estimator,
    likely: np.ndarray | None = None,
    stop_at_spare: bool = True,
) -> Evidence | None:
    """Run each link that is still in doubt with a module less, and note the outcome in `plan`.

    The case of its `likely` witness comes first. Returns the first smaller plan that meets every
    target, if it is to stop there.
    """
    problem = plan.problem
    doubtful = sorted(np.flatnonzero(~plan.needed), key=lambda j: -(problem.cost * problem.step)[j])
    for done, j in enumerate(doubtful):
        if estimator.expired:
            break
        if likely is not None:
            estimator.put_first(problem.case[likely[j]])
        smaller = try_without(plan, int(j), estimator, part_of_time(len(doubtful) - done))
        if plan.spare[j] and stop_at_spare:
            return smaller
    return None


def try_without(
    plan: Evidence,
    link: int,
    estimator: Estimator,
    share: float,
    enough: Enough = decided,
    suspects: np.ndarray | None = None,
) -> Evidence:
    """The test of the plan with a module less on that link, whose outcome is noted in `plan`."""
    problem, capacity = plan.problem, plan.capacity.copy()
    capacity[link] -= problem.step[link]
    network = partial(problem.network, capacity)
    found = estimator.measure(network, enough, share, True, until_missed=True, suspects=suspects)
    smaller = Evidence.of_targets(problem, capacity, found)
    plan.note(link, smaller)
    return smaller
