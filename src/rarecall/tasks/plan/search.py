"""A search proposes plans, which are tested and corrected until one is verified or time is up."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from rarecall.core.errors import InputError
from rarecall.tasks.plan.estimator import Estimator
from rarecall.tasks.plan.evidence import Clearance, Evidence, PlanTest, try_smaller
from rarecall.tasks.plan.problem import Problem

_NAMED = 10
_SHARE = 0.75  # of the time left, for the test of one plan


class Search(ABC):
    def __init__(self, problem: Problem, estimator: Estimator) -> None:
        self.problem, self.estimator = problem, estimator

    @abstractmethod
    def guess(self) -> np.ndarray:
        """Capacities from formulas alone."""

    @abstractmethod
    def corrected(self, guess: np.ndarray) -> np.ndarray:
        """The capacities to test first."""

    def clearance(self) -> Clearance:
        """How far from its target, in parts of it, each row must lie for a test to be worth it."""
        return 0.0

    def witnesses(self, capacity: np.ndarray) -> np.ndarray | None:
        """For each link, the target most likely to fail with a module less."""
        return None

    def probes(self, capacity: np.ndarray) -> bool:
        """Whether the run for the targets is to answer for those too."""
        return False

    def revised(self, tested: Evidence) -> np.ndarray | None:
        """Another plan in the light of a test, if the search has one."""
        return None

    @abstractmethod
    def enlarged(self, tested: Evidence) -> np.ndarray | None:
        """A plan with more for the targets that are not met. None if more would not help."""


def find_plan(search: Search) -> Iterator[Evidence]:
    """The best plan so far, after each test."""
    best, guess = None, search.guess()
    yield Evidence.untested(search.problem, guess)
    capacity = search.corrected(guess)
    yield Evidence.untested(search.problem, capacity)
    for tested in _tests(search, capacity):
        best = min(tested, best or tested, key=demerit)
        yield best


def audit(search: Search, capacity: np.ndarray) -> Iterator[Evidence]:
    """The test of a plan that is to stay as it is."""
    yield Evidence.untested(search.problem, capacity)
    yield (tested := _test(search, capacity, 0.0))
    try_smaller(tested, search.estimator, search.witnesses(capacity), stop_at_spare=False)


def demerit(tested: Evidence) -> tuple[float, ...]:
    """Targets that hold come before a low cost. Of like plans, `find_plan` keeps the last."""
    if not tested.met.all():
        return 2, bool(tested.missed.any()), not tested.targeted.trusted.any()
    return not tested.verified, tested.problem.cost_of(tested.capacity)


def _test(search: Search, capacity: np.ndarray, clearance: Clearance) -> Evidence:
    witness = search.witnesses(capacity) if search.probes(capacity) else None
    return PlanTest(search.problem, capacity, witness, clearance).run(search.estimator, _SHARE)


def _tests(search: Search, capacity: np.ndarray) -> Iterator[Evidence]:
    estimator, tried, final, any_met = search.estimator, set(), False, False
    while True:
        tried.add(capacity.tobytes())
        clearance = 0.0 if final else search.clearance()
        yield (tested := _test(search, capacity, clearance))
        any_met |= bool(tested.met.all())
        if tested.verified or estimator.expired:
            return

        revised = None if final and tested.met.all() else search.revised(tested)
        final = revised is None or revised.tobytes() in tried
        if revised is not None and not final:
            capacity = revised
        elif np.any(clearance) and tested.stopped == "close" and not tested.missed.any():
            continue  # there is no clearer plan, so this one is tested to the end
        elif tested.met.all():
            smaller = try_smaller(tested, estimator, search.witnesses(capacity))
            yield smaller or tested
            if smaller is None or estimator.expired:
                return
            capacity = smaller.capacity
        else:
            larger = search.enlarged(tested)
            if larger is None or np.array_equal(larger, capacity):
                if tested.missed.any() and not any_met:
                    raise InputError(out_of_reach(tested))
                return
            capacity = larger


def out_of_reach(tested: Evidence) -> str:
    problem = tested.problem
    worst = int(np.argmax(tested.targeted.least / problem.target))
    cure = "raise that target"
    if problem.sizing.other_cure:
        cure = f"{problem.sizing.other_cure}, or {cure}"
    if problem.links is not None:
        links = problem.terms.link[problem.terms.target == worst]
        if fixed := [str(problem.sizing.names[j]) for j in links if problem.fixed[j]]:
            cure = f"enlarge or free the fixed link {' or '.join(fixed[:_NAMED])}, or {cure}"
    return (
        f"no plan was found: {problem.in_words(worst)} loses {tested.targeted.value[worst]:.3g} of"
        f" its calls, against a target of {problem.target[worst]:g}, and more capacity where it may"
        f" be added does not help; {cure}"
    )
