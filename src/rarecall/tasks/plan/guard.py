"""The search for the least channels of cells together with their guard.

The best guard is the smallest at which all targets hold, since it refuses the fewest new calls.
A larger one is taken not to lower the blocking of new calls. Nothing else is taken for granted.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import count

import numpy as np

from rarecall.tasks.plan.estimator import Estimator, decided
from rarecall.tasks.plan.evidence import Evidence, PlanTest
from rarecall.tasks.plan.problem import Problem
from rarecall.tasks.plan.search import demerit
from rarecall.tasks.plan.single import NumberSearch

_CLEARANCE = 0.05  # of a target for moves, within which the next guard is tried
_SHARE = 0.5  # of the time left, for one test


class GuardSearch(NumberSearch):
    def __init__(self, problem: Problem, estimator: Estimator) -> None:
        super().__init__(problem, estimator)
        self.with_guard, self.last_guard = cache(problem.at_level), 0
        self.missed = cache(lambda n, guard: self._seem_missed(self.with_guard(guard), n))
        self.seems_best = cache(self._walk)

    def findings(self) -> Iterator[Evidence]:
        """The best plan so far, after each test."""
        capacity, step = self.guess(), int(self.problem.step[0])
        yield Evidence.untested(self.with_guard(0), capacity)
        channels = int(self.corrected(capacity)[0])
        guard, best = self._least_guard(channels), None
        yield Evidence.untested(self.with_guard(guard), np.array([channels]))
        clearance = _CLEARANCE * ~self.problem.is_blocking
        while not self.estimator.expired:
            test = PlanTest(self.with_guard(guard), np.array([channels]), None, clearance)
            tested = test.run(self.estimator, _SHARE)
            yield (best := min(tested, best or tested, key=demerit))
            if tested.met.all():
                while smaller := self._with_fewer(tested):
                    yield (tested := smaller)
                return
            if tested.met[tested.problem.is_blocking].all():
                guard += 1
            else:
                channels += step
                guard = self._least_guard(channels)

    def _with_fewer(self, plan: Evidence) -> Evidence | None:
        """A plan with a module less, if one of the guards is shown to do. Or `plan` is noted."""
        if plan.needed[0]:
            return None
        capacity, tests = plan.capacity - self.problem.step, []
        for guard in count():
            if self.estimator.expired:
                return None
            problem = self.with_guard(guard)
            found = self.estimator.measure(
                partial(problem.network, capacity), decided, _SHARE, True
            )
            tests.append(smaller := Evidence.of_targets(problem, capacity, found))
            if smaller.met.all():
                plan.note(0, smaller)
                return smaller
            if smaller.missed[problem.is_blocking].any() or guard >= capacity[0]:
                break

        def shortfall(test: Evidence) -> tuple[bool, float]:
            return bool(test.missed.any()), np.max(test.targeted.value / test.problem.target)

        plan.note(0, min(tests, key=shortfall))
        return None

    def _seems_enough(self, channels: int) -> bool:
        return self.seems_best(channels) is not None

    def _walk(self, channels: int) -> int | None:
        """From the last guard, to one that seems to do. Down for new calls, and up for moves."""
        guard, tried = self.last_guard, set()
        while 0 <= guard < channels and guard not in tried and not self.estimator.expired:
            tried.add(guard)
            self.last_guard, missed = guard, self.missed(channels, guard)
            if not missed.any():
                return guard
            guard += -1 if missed[self.problem.is_blocking].any() else 1
        self.last_guard = min(self.last_guard, max(channels - 1, 0))
        return None

    def _least_guard(self, channels: int) -> int:
        if (guard := self.seems_best(channels)) is None:
            return self.last_guard
        while guard and not self.estimator.expired and not self.missed(channels, guard - 1).any():
            guard -= 1
        return guard
