"""Blocking by the best estimator, run until it answers a question, with bounds that hold together.

The n-th test of a plan may be wrong with a chance of 5% / (n (n + 1)), which adds up to 5% however
many there are. A test shares its part among its rows, and among the looks that it takes at them
before it stops.
"""

import math
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from rarecall.core.deadline import Deadline
from rarecall.engines.chains import stream
from rarecall.models import methods_of
from rarecall.models.loss.network import LossNetwork
from rarecall.models.request import Answer, Request
from rarecall.stats.batch_means import Estimates
from rarecall.tasks.plan.focus import FocusedSampler, gibbs_is_cheaper
from rarecall.tasks.plan.problem import Problem

RISK = 0.05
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

    def at(self, rows: Any) -> "Bounds":
        return Bounds(self.method, *(column[rows] for column in self[1:]))

    @property
    def error(self) -> np.ndarray:
        return self.high - self.value


class Question(NamedTuple):
    answered: Callable[[Bounds], bool]
    # For each route or cell, in proportion to the error that it can bear.
    tolerance: Callable[[Bounds], np.ndarray]

    @classmethod
    def about(cls, target: np.ndarray, answered: Callable[[Bounds], bool]) -> "Question":
        """Where the routes near their targets matter most."""
        return cls(answered, lambda found: distance(found.at(slice(1, 1 + len(target))), target))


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
        problem: Problem,
        deadline: Deadline,
        seed: int,
        workers: int = 1,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.deadline, self.seed, self.workers, self.tick = deadline, seed, workers, tick
        self.methods, self.runs, self.tests = methods_of(problem.scenario.model), 0, 0

    @property
    def expired(self) -> bool:
        self.tick()
        return self.deadline.expired

    def pilot(self, network: Any, question: Question, share: float) -> Bounds:
        """A run that only steers the search, for at most `share` of the time that is left."""
        return self._run(network, question, share, 1.0)

    def test(self, network: Any, question: Question, share: float) -> Bounds:
        """A run whose bounds count as proof."""
        n = self.tests + 1
        risk = RISK / (n * (n + 1) * len(network.labels()) * _LOOKS)
        factor = stdtrit(_BATCHES - 1, risk) / stdtrit(_BATCHES - 1, RISK / 2)
        found = self._run(network, question, share, factor)
        self.tests += found.method != "exact"
        return found

    def _run(self, network: Any, question: Question, share: float, factor: float) -> Bounds:
        def answered(found: Answer) -> bool:
            return question.answered(Bounds.of(found, factor))

        whole, runs, method = self.deadline.share(share), [], "auto"
        for precision in _PRECISIONS:
            request = self._request(whole, precision, answered)
            found = self.methods[method](network, request)
            if found.method == "conditional" and not (answered(found) or whole.expired):
                hardest = question.tolerance(Bounds.of(found, factor)).argmin()
                if gibbs_is_cheaper(network, found.value[1 + hardest], stream(request.seed, "way")):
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

    def _stage(
        self, network: LossNetwork, tolerance: np.ndarray, whole: Deadline, n: int
    ) -> Answer:
        """Of a set length, which grows by about a half from one stage to the next."""
        looks = count(1)
        request = self._request(whole, 0.0, lambda _: next(looks) > 2 * n)
        rng = stream(request.seed, "pilot")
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
