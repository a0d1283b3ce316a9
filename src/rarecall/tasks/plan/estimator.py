"""Blocking by the best estimator, run until it answers a question, with bounds that hold together.

The n-th test of a plan may be wrong with a chance of 5% / (n (n + 1)), which adds up to 5% however
many there are. A test shares its part among its cases and rows, and among the looks that it takes
at them before it stops.
"""

import math
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from rarecall.core.deadline import Deadline
from rarecall.core.measures import Label, ranges
from rarecall.engines.chains import Sampler, stream
from rarecall.models import methods_of
from rarecall.models.loss.network import LossNetwork
from rarecall.models.request import Answer, Request
from rarecall.stats.batch_means import Estimates
from rarecall.tasks.plan.focus import FocusedSampler, gibbs_is_cheaper
from rarecall.tasks.plan.targets import Targets

RISK = 0.05
SHOWN_TO = 0.1  # of its target: the widest interval that a row is reported with, given time
_LOOKS = 60  # a run is looked at 4 times while its length doubles
_BATCHES = 64  # behind an interval, as a rule
# `auto` suits its method to the precision, so a run starts afresh if it needs a finer one.
_PRECISIONS = 0.05, 0.01, 0.002, 0.0004
_STAGES = 30  # of `conditional`, which are pooled


class Bounds(NamedTuple):
    method: str
    value: np.ndarray
    low: np.ndarray  # the 95% interval of each row on its own
    high: np.ndarray
    least: np.ndarray  # the bounds that hold together
    most: np.ndarray
    trusted: np.ndarray

    @classmethod
    def of(cls, found: Answer, factor: float) -> "Bounds":
        """Widened by `factor`, or by its square where the hits are few, as Wilson's would be."""
        method, value, low, high, trusted, *_ = found
        wider = np.where(trusted, factor, factor**2)
        rise = wider * (high - value)
        # An estimate's error grows with the truth, so the upper bound is taken in the logarithm.
        skew = np.divide(rise, value, out=np.zeros_like(rise), where=trusted & (value > rise / 8))
        most = np.where(skew > 0, value * np.exp(skew), value + rise)
        least = value - wider * (value - low)
        return cls(method, value, low, high, least.clip(0), most.clip(max=1), trusted)

    @classmethod
    def unknown(cls, labels: list[Label]) -> "Bounds":
        least, most = ranges(labels)
        return cls("none", least, least, most, least, most, np.zeros(len(most), bool))

    @classmethod
    def joined(cls, parts: list["Bounds"]) -> "Bounds":
        """One after the other, under the name of a method that is not exact, if any is."""
        methods = [part.method for part in parts if part.method != "none"] or ["none"]
        method = next((name for name in methods if name != "exact"), "exact")
        return cls(method, *map(np.concatenate, zip(*(part[1:] for part in parts), strict=True)))

    def at(self, rows: Any) -> "Bounds":
        return Bounds(self.method, *(column[rows] for column in self[1:]))

    @property
    def error(self) -> np.ndarray:
        return self.high - self.value


class Question(NamedTuple):
    answered: Callable[[Bounds], bool]
    # For each row, in proportion to the error that it can bear.
    tolerance: Callable[[Bounds], np.ndarray]
    rows: np.ndarray  # that have a target
    target: np.ndarray
    suspects: np.ndarray | bool = True  # among those, to be settled before the others

    def in_doubt(self, found: Bounds) -> np.ndarray:
        """The rows that are worth more samples."""
        own = found.at(self.rows)
        unmet = own.most > self.target
        for rows in unmet & self.suspects, unmet, own.error > SHOWN_TO * self.target:
            if rows.any():
                break
        return np.isin(np.arange(len(found.value)), self.rows[rows])

    @classmethod
    def about(
        cls, rows: np.ndarray, target: np.ndarray, enough: "Enough", sampler: Any = None
    ) -> "Question":
        """Where the rows near their targets matter most. A `sampler` drops those that are met."""

        def answered(found: Bounds) -> bool:
            own = found.at(rows)
            if sampler:
                in_doubt = rows[(own.most > target) | (own.error > SHOWN_TO * target)]
                sampler.follow_only(np.isin(np.arange(len(found.value)), in_doubt))
            return enough(own, target)

        def tolerance(found: Bounds) -> np.ndarray:
            return on_rows(found, rows, distance(found.at(rows), target))

        return cls(answered, tolerance, rows, target)


Enough = Callable[[Bounds, np.ndarray], bool]  # of some rows and their targets
Run = Callable[[Any, Question, float, Sampler | None], Bounds]  # a network, for a share of the time


def decided(found: Bounds, target: np.ndarray) -> bool:
    return bool(np.any(found.least > target) or np.all(found.most <= target))


def on_rows(found: Bounds, rows: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
    """The other rows can bear any error."""
    of_all = np.ones(len(found.value))
    of_all[rows] = tolerance
    return of_all


def part_of_time(left: int) -> float:
    """For the next of so many runs. Most take far less than their part, so it may have several."""
    return min(3 / (left + 2), 1)


def distance(found: Bounds, target: np.ndarray) -> np.ndarray:
    """From each target, as far as the estimate can tell."""
    return np.max([np.abs(found.value - target), found.error / 2, 1e-4 * target], axis=0)


class _Request(Request):
    def answer(self, method: str, found: Estimates) -> Answer:
        """Here a row is wanted to no precision, so `resolved` says only that it can be trusted."""
        return Answer(method, found.value, found.low, found.high, found.trusted)


class Estimator:
    """Every run has random numbers of its own."""

    def __init__(
        self,
        targets: Targets,
        deadline: Deadline,
        seed: int,
        workers: int = 1,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.deadline, self.seed, self.workers, self.tick = deadline, seed, workers, tick
        self.methods, self.runs, self.tests = methods_of(targets.scenario.model), 0, 0
        self.targets, self.order = targets, np.unique(targets.case).tolist()

    @property
    def expired(self) -> bool:
        self.tick()
        return self.deadline.expired

    def measure(
        self,
        network: Callable[[int], Any],
        enough: Enough,
        share: float,
        proof: bool = False,
        until_missed: bool = False,
        suspects: np.ndarray | None = None,
    ) -> Bounds:
        """The rows of each case's `network`, in about a `share` of the time that is left.

        Unless it is `proof`, it only steers the search. If it is to stop at the first case that
        misses a target, that case comes first the next time. `suspects` marks the targets
        that are likeliest to be missed.
        """
        targets, waiting = self.targets, list(self.order)
        found = [Bounds.unknown(targets.labels)] * len(targets.cases)
        # Of several cases, those that their part of the time cuts short get what the rest leave.
        turns = min(len(waiting), 2) if proof else 1
        run = self.new_test(turns * len(waiting)) if proof else self._run
        for _ in range(turns):
            cases, waiting = waiting, []
            for done, case in enumerate(cases):
                if done and self.expired:
                    return Bounds.joined(found)
                own, asked = network(case), targets.of_case(case)
                rows, target = targets.rows[asked], targets.target[asked]
                sampler, part = self.sampler(own), share * part_of_time(len(cases) - done)
                question = Question.about(rows, target, enough, sampler if proof else None)
                if suspects is not None:
                    question = question._replace(suspects=suspects[asked])
                found[case] = run(own, question, part, sampler)
                if until_missed and np.any(found[case].least[rows] > target):
                    self.put_first(case)
                    return Bounds.joined(found)
                if not enough(found[case].at(rows), target):
                    waiting.append(case)
            if self.expired:
                break
        return Bounds.joined(found)

    def put_first(self, case: int) -> None:
        self.order.sort(key=lambda other: other != case)

    def sampler(self, network: Any, cuts: Any = None) -> Any:
        """The model's own for plans, if it has one that suits."""
        targets, request = self.targets, self._request(self.deadline, 0.0, lambda _: False)
        seconds, rng = request.quick_seconds / len(targets.cases), stream(request.seed, "pilot")
        return targets.sizing.quick_sampler(network, cuts, targets.target.min(), seconds, rng)

    def new_test(self, parts: int) -> Run:
        """For so many runs, whose bounds together count as proof."""
        n = self.tests + 1

        def run(network: Any, question: Question, share: float, sampler: Sampler | None) -> Bounds:
            rows = len(network.labels()) + (network.links if sampler else 0)
            risk = RISK / (n * (n + 1) * parts * rows * _LOOKS)
            factor = stdtrit(_BATCHES - 1, risk) / stdtrit(_BATCHES - 1, RISK / 2)
            found = self._run(network, question, share, sampler, factor)
            if found.method != "exact":
                self.tests = n
            return found

        return run

    def _run(
        self,
        network: Any,
        question: Question,
        share: float,
        sampler: Sampler | None,
        factor: float = 1.0,
    ) -> Bounds:
        def answered(found: Answer) -> bool:
            return question.answered(Bounds.of(found, factor))

        whole, runs, method = self.deadline.share(share), [], "auto"
        if sampler:
            found = self._request(whole, 0.0, answered).simulate("conditional", sampler)
            return Bounds.of(found, factor)
        for precision in _PRECISIONS:
            request = self._request(whole, precision, answered)
            solve, sizing = self.methods[method], self.targets.sizing
            if sizing.rows_take_runs:
                request = self._for_rows_in_doubt(request, question, factor)
                solve = sizing.quick_method(question.target.min()) or solve
            found = solve(network, request)
            if found.method == "conditional" and not (answered(found) or whole.expired):
                hardest = question.tolerance(Bounds.of(found, factor)).argmin()
                if gibbs_is_cheaper(network, found.value[hardest], stream(request.seed, "way")):
                    runs, method = [found], "filtered-gibbs"
                    continue
                for stage in range(_STAGES):
                    tolerance = question.tolerance(Bounds.of(found, factor))
                    found = _pooled(found, self._stage(network, tolerance, whole, stage))
                    if answered(found) or whole.expired:
                        break
                return Bounds.of(found, factor)
            if found.method == "exact" or answered(found):
                return Bounds.of(found, factor)
            runs.append(found)
            if whole.expired:
                break
        return Bounds.of(min(runs, key=_width), factor)  # the last may have had no time

    def _for_rows_in_doubt(self, request: Request, question: Question, factor: float) -> Request:
        needed = question.in_doubt(Bounds.unknown(self.targets.labels))

        def progress(found: Estimates | None) -> None:
            request.progress(found)
            if found is not None:
                needed[:] = question.in_doubt(Bounds.of(request.answer("", found), factor))

        return request._replace(progress=progress, needed=lambda: needed)

    def _stage(
        self, network: LossNetwork, tolerance: np.ndarray, whole: Deadline, n: int
    ) -> Answer:
        """Of a set length, which grows by about a half from one stage to the next."""
        looks = count(1)
        request = self._request(whole, 0.0, lambda _: next(looks) > 2 * n)
        rng = stream(request.seed, "pilot")
        # Routes' errors partly cancel in the network's row.
        tolerance = np.minimum(tolerance[1 : 1 + network.routes], 2 * tolerance[0])
        return request.simulate(
            "conditional", FocusedSampler(network.in_lowest_terms(), rng, tolerance)
        )

    def _request(
        self, whole: Deadline, precision: float, done: Callable[[Answer], bool]
    ) -> Request:
        def progress(found: Estimates | None) -> None:
            self.tick()
            if found is not None and done(request.answer("", found)):
                request.deadline.expire()

        self.runs += 1
        seed = int(stream(self.seed, "plan", self.runs).integers(2**63))
        request = _Request(precision, whole.share(), seed, self.workers, progress)
        return request


def _pooled(first: Answer, second: Answer) -> Answer:
    """Two independent estimates, each weighted by its precision."""
    one, two = (
        np.maximum(part.high - part.value, part.value - part.low) for part in (first, second)
    )
    both = np.hypot(one, two)
    weight = np.divide(one, both, out=np.zeros_like(one), where=both > 0)
    value, error = first.value + weight**2 * (second.value - first.value), weight * two
    trusted = np.where(one < two, first.resolved, second.resolved)
    return Answer(
        first.method, value, (value - error).clip(0), (value + error).clip(max=1), trusted
    )


def _width(found: Answer) -> float:
    """The mean relative error, to which a row without hits adds as if it were 100%."""
    return math.fsum(1 - found.value / np.maximum(found.high, 1e-300)) / len(found.value)
