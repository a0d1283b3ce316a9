"""The search for the links of a network with alternates or reserves, and for its protection.

There is no product form, so a link acts on routes that do not use it, and not always to their good.
The `descent` works on the fixed point, corrected by a factor for each target, or on exact values
where they are cheap. Each link then takes a run of its own to show that it needs its last module.
"""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from rarecall.core.errors import InputError
from rarecall.engines.chains import stream
from rarecall.files.fields import MAX_COUNT
from rarecall.models.loss.steering import for_overflow, has_exact_values, rough_blocking
from rarecall.tasks.plan.descent import Descent
from rarecall.tasks.plan.estimator import Bounds, Estimator, decided, part_of_time
from rarecall.tasks.plan.evidence import Evidence, PlanTest, try_without
from rarecall.tasks.plan.link_model import even_split
from rarecall.tasks.plan.problem import Problem
from rarecall.tasks.plan.search import demerit, out_of_reach

_LEAST = 1e-200  # blocking that has a logarithm
_PILOTS, _PILOT_ERROR = 4, 0.04
_EXACT_SECONDS, _EXACT_TRIES = 0.1, 250
_CLEARANCES = (0.04,) * 2 + (0.03,) * 3 + (0.02, 0.01)  # for each plan that is too close to call
_DRIFT = 0.02  # of an offset, from one plan to the next
_LATE = 0.7  # of the time
_LOOKS = 3
_SUSPECT = 0.15  # below the worst excess


class OverflowSearch:
    """Its plans are those of the `descent`."""

    def __init__(self, problem: Problem, estimator: Estimator) -> None:
        self.problem, self.estimator, self.at_level = problem, estimator, cache(problem.at_level)
        self.step = np.append(problem.step * problem.free, bool(problem.sizing.protection))
        self.rough, self.exact = cache(self._rough), cache(self._exact)
        self.offset = np.zeros(len(problem.target))  # the logarithm of the factor
        self.error = np.ones(len(problem.target))  # of the offset
        self.overstated = np.zeros(len(self.step))
        self.simulated, self.time = True, estimator.deadline
        rng, cost = stream(estimator.seed, "plan", "descent"), np.append(problem.cost, 0)
        self.descent = Descent(self.step, cost, rng, lambda: estimator.expired or self.time.expired)

    def findings(self) -> Iterator[Evidence]:
        """The best plan so far, after each test."""
        plan = self._guess()
        yield Evidence.untested(self._problem(plan), plan[:-1])
        plan, best, given_up = self._corrected(plan), None, 0
        yield Evidence.untested(self._problem(plan), plan[:-1])
        failed = set()
        while not self.estimator.expired:
            close = (*_CLEARANCES[given_up:], 0.0)[0] * self.simulated
            test = PlanTest(self._problem(plan), plan[:-1], None, close / 2)
            tested = test.run(self.estimator, 0.5)
            yield (best := min(tested, best or tested, key=demerit))
            self._fit(plan, tested.targeted)
            if tested.met.all():
                while smaller := self._test_links(tested, plan, close):
                    tested, plan = smaller, np.append(smaller.capacity, plan[-1])
                    yield (best := min(tested, best, key=demerit))
                    self._fit(plan, tested.targeted)
                yield (best := min(tested, best, key=demerit))
                if tested.verified or not close:
                    return
            elif tested.missed.any() or not close or tested.stopped == "time":
                failed.add(plan.tobytes())
            given_up += 1
            plan = self._improved(plan)
            if plan.tobytes() in failed:
                plan = self._safer(plan, tested)
            if plan.tobytes() in failed and not self.estimator.expired:
                if tested.missed.any() and not best.met.all():
                    raise InputError(out_of_reach(tested))
                return

    def _test_links(self, tested: Evidence, plan: np.ndarray, close: float) -> Evidence | None:
        """The likeliest to be spare first. It stops at one that is, or that is `close` to it."""

        def is_near(found: Bounds, target: np.ndarray) -> bool:
            return (
                1 - close < np.max(found.low / target) and np.max(found.high / target) < 1 + close
            )

        def enough(found: Bounds, target: np.ndarray) -> bool:
            return decided(found, target) or is_near(found, target)

        less = {
            j: self._excess(plan - self.step * (np.arange(len(plan)) == j))
            for j in np.flatnonzero(~tested.needed).tolist()
            if not self.estimator.expired
        }
        order = sorted(less, key=lambda j: less[j].max() - self.overstated[j])
        deadline = self.estimator.deadline
        if self.simulated and deadline.elapsed > _LATE * deadline.seconds:
            order, close = order[::-1], 0.0  # too late for another plan, so the quickest come first
        for least_share in 0.3, 0.7:  # those that the time cuts short have a second turn
            for done, j in enumerate(order):
                if self.estimator.expired:
                    return None
                self.estimator.put_first(self.problem.case[less[j].argmax()])
                share = max(part_of_time(len(order) - done), least_share)
                suspects = less[j] > less[j].max() - _SUSPECT
                smaller = try_without(tested, j, self.estimator, share, enough, suspects)
                if tested.spare[j]:
                    return smaller
                if not tested.needed[j] and is_near(smaller.targeted, self.problem.target):
                    self.overstated[j] = less[j].max() - self._of(smaller.targeted.value).max()
                    return None
            order = [j for j in order if not tested.needed[j]]
        return None

    def _guess(self) -> np.ndarray:
        """From enough for the first paths, with and without the links that only alternates use."""
        problem, step = self.problem, self.problem.step
        level = int(self.step[-1])
        networks = (case.sizing.network for case in self.at_level(level).cases)
        reserve, ample = np.max([for_overflow(network) for network in networks], axis=0)
        first = even_split(problem, self.estimator.deadline)
        starts = {}
        for rest in ample, 0:
            wanted = -(-np.where(first > 0, first + reserve, rest) // step) * step
            capacity = np.where(problem.free, wanted.clip(max=MAX_COUNT // step * step), first)
            starts[capacity.tobytes()] = np.append(capacity, level)
        found = []
        for start in starts.values():
            self.time = self.estimator.deadline.share(1 / 5)
            stride = np.sqrt(start[:-1] * problem.terms.widest.clip(1)) / (2 * step)
            stride = np.append(stride.astype(np.int64).clip(1), 1)
            found.append(self.descent.cheapest(self._excess, start, stride))
        return min(found, key=partial(self.descent.score, self._excess))

    def _corrected(self, plan: np.ndarray) -> np.ndarray:
        seen: set[bytes] = set()
        while plan.tobytes() not in seen and len(seen) < _PILOTS and not self.estimator.expired:
            seen.add(plan.tobytes())
            found = self._pilot(plan)
            self.simulated = found.method != "exact"
            self._fit(plan, found)
            plan = self._improved(plan, afresh=len(seen) == 1)
        cases = range(len(self.problem.cases))
        networks = (self._problem(plan).network(plan[:-1], case) for case in cases)
        seconds = _EXACT_SECONDS / max(len(cases) / 4, 1)
        if self.simulated or not all(has_exact_values(network, seconds) for network in networks):
            return plan
        self.time = self.estimator.deadline.share(1 / 2)
        return self.descent.cheapest(lambda plan: self.exact(tuple(plan)), plan)

    def _improved(self, plan: np.ndarray, afresh: bool = False) -> np.ndarray:
        self.time = self.estimator.deadline.share(1 / 5)
        if afresh or not self.simulated or abs(self._excess(plan).max()) > 0.5:
            plan = self.descent.cheapest(self._excess, plan)
        if self.simulated:
            self.time = self.estimator.deadline.share(1 / 5)
            # Its steps do not quite add up, so it looks again from where they lead.
            plans = [plan]
            while len(plans) <= _LOOKS and not self.time.expired:
                plans.append(self.descent.clearest(self._excess, plans[-1], self.overstated))
                if np.array_equal(plans[-1], plans[-2]):
                    break
            return next((one for one in plans[::-1] if self._excess(one).max() <= 0), plans[-1])
        return plan

    def _safer(self, plan: np.ndarray, tested: Evidence) -> np.ndarray:
        """With the upper bounds taken for the truth."""
        doubt = self._of(tested.targeted.most) - self._of(tested.targeted.value)
        self.offset += doubt.clip(0.01, 1) * ~tested.met
        self.time = self.estimator.deadline.share(1 / 5)
        return self.descent.cheapest(self._excess, plan)

    def _pilot(self, plan: np.ndarray) -> Bounds:
        """Precise for the rows near their targets, and rough for the others."""

        def enough(found: Bounds, target: np.ndarray) -> bool:
            far = np.abs(found.value - target) / 3
            return bool(np.all(found.error <= np.maximum(_PILOT_ERROR * target, far)))

        network = partial(self._problem(plan).network, plan[:-1])
        return self.estimator.measure(network, enough, 1 / 10).at(self.problem.places)

    def _fit(self, plan: np.ndarray, found: Bounds) -> None:
        """A factor moves as far as the estimate is precise. A rough one only bounds it."""
        rough = self.rough(tuple(plan))
        value, low, high = (self._of(column) - rough for column in found[1:4])
        sharp = found.trusted & (high - value < 0.3)
        error, earlier = high - value, np.hypot(self.error, _DRIFT)
        both = np.hypot(error, earlier)
        kept = (error / both) ** 2 * (np.abs(value - self.offset) < both)
        offset = np.where(sharp, value + kept * (self.offset - value), self.offset.clip(low, high))
        self.error = np.where(sharp, error * np.sqrt(1 - kept), earlier)
        # A blocking of 0 says nothing of smaller plans.
        self.offset = np.where(found.high > 0, offset, self.offset.clip(max=-rough - 0.1))

    def _problem(self, plan: np.ndarray) -> Problem:
        return self.at_level(int(plan[-1]))

    def _of(self, blocking: np.ndarray) -> np.ndarray:
        return np.log(blocking.clip(_LEAST) / self.problem.target)

    def _excess(self, plan: np.ndarray) -> np.ndarray:
        rough = self.rough(tuple(plan))
        never_fits = rough >= -np.log(self.problem.target) - 1e-9
        return np.where(never_fits, rough, rough + self.offset)

    def _rough(self, plan: tuple[int, ...]) -> np.ndarray:
        problem, capacity = self.at_level(int(plan[-1])), np.array(plan[:-1])
        networks = (problem.network(capacity, case) for case in range(len(problem.cases)))
        rows = np.array([rough_blocking(one, self.estimator.deadline) for one in networks])
        return self._of(rows[problem.case, problem.rows])

    def _exact(self, plan: tuple[int, ...]) -> np.ndarray:
        if self.exact.cache_info().misses > _EXACT_TRIES:
            self.time.expire()
        return self._of(self._pilot(np.array(plan)).value).clip(-30)
