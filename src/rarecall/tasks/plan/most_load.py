"""`--find load`: the most by which all loads may be multiplied, with the capacities as they are.

The search works on logarithms: of the factor, and of the worst row's value over its target, which
is the *excess*. Rough estimates find where that passes 0. Tests on fresh random numbers then close
in from both sides: just below, every target is shown to be met, and just above, one to be missed.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from rarecall.core.errors import InputError, locate
from rarecall.files.tables import with_files
from rarecall.models import planning_of
from rarecall.models.reader import Source, check_keys
from rarecall.models.scenario import Goals
from rarecall.tasks.plan.estimator import Bounds, Enough, Estimator, decided
from rarecall.tasks.plan.source import plannable_keys
from rarecall.tasks.plan.targets import Asked, Targets, read_targets

_WANTED = 0.002  # half-width of the factor, if the time allows
RESOLVED = 0.02  # and that below which it counts as resolved
_EXACT = 2e-10
_NEAREST = 0.006  # excess at which a simulation is still asked for a verdict
_ROUGH = 0.2  # error of a first estimate, in parts of the worst row
_NARROWING = 3.5  # from one pair of tests to the next
_NO_HITS = -50.0  # as an excess
_MOST_TURNS = 40
_PATIENCE = 2  # levels of protection


class MostLoad(NamedTuple):
    safe: float  # a factor at which all targets are shown to be met, or 0
    unsafe: float  # and one at which one is shown to be missed, or infinity
    found: Bounds  # the rows of all cases at `safe`
    limiting: int = -1  # the target that is missed
    level: int = 0  # of the protection, if the plan chooses one

    @classmethod
    def unknown(cls, targets: Targets) -> "MostLoad":
        return cls(
            0, math.inf, Bounds.joined([Bounds.unknown(targets.labels)] * len(targets.cases))
        )

    @property
    def resolved(self) -> bool:
        return self.unsafe <= self.safe * (1 + 2 * RESOLVED)


class _Point(NamedTuple):
    place: float  # the factor's logarithm
    excess: float
    found: Bounds
    worst: int


def read_load_targets(source: Source, asked: Asked) -> Targets:
    given, folder, places = plannable_keys(source)
    scenario = check_keys(with_files(given, folder, places), places)
    try:
        # Costs play no part, so faults in the edges' own must not stand in the way.
        own = scenario.plan or Goals()
        goals = scenario.model_copy(update={"plan": own.model_copy(update={"cost": 1.0})}).goals()
        sizing = planning_of(scenario.model)(scenario)
        if not sizing.offered():
            raise InputError("has no load to multiply; give it some")
        return read_targets(sizing, goals.model_copy(update={"cost": own.cost}), asked)
    except InputError as error:
        raise locate(error, places) from None


class LoadSearch:
    def __init__(self, targets: Targets, estimator: Estimator) -> None:
        self.targets, self.estimator, sizing = targets, estimator, targets.sizing
        # Below this the network is nearly always empty, and loses only calls that never fit.
        self.lowest = math.log(1e-3 * targets.target.min()) - math.log(sizing.offered())
        self.highest = math.log(0.999 * sizing.most_factor())

    def findings(self) -> Iterator[MostLoad]:
        """What is known after each test."""
        if self.targets.sizing.never_loses(math.exp(self.highest)):
            raise InputError(self._always_met())
        unprotected = self.targets
        self.targets = unprotected.at_level(0)
        below, above = self._bracket()
        if self.estimator.expired:
            return
        near, slope = self._root(below, above)
        if unprotected.sizing.protection:
            near, slope = self._best_level(unprotected, near, slope)
        place = near.place
        best = MostLoad.unknown(self.targets)._replace(level=self.targets.sizing.level)
        half = _EXACT if near.found.method == "exact" else 2 * _ROUGH / slope
        for _ in range(_MOST_TURNS):
            began, ends = self.estimator.deadline.elapsed, []
            for side in -1, 1:
                ends.append(self._test(place + side * half, max(slope * half, _NEAREST), side))
                yield (best := self._with(best, ends[-1]))
                if self.estimator.expired:
                    return
            low, high = ends
            if low.found.method == high.found.method == "exact":
                if best.unsafe <= best.safe * (1 + 3 * _EXACT):
                    return
                if low.excess <= 0 < high.excess:
                    place, half = self._root(low, high)[0].place, _EXACT
                    continue
            if half > _EXACT:
                measured = (high.excess - low.excess) / (2 * half)
                slope = float(np.clip(measured, slope / 4, 4 * slope))
            place -= float(np.clip((low.excess + high.excess) / 2 / slope, -4 * half, 4 * half))
            finest = max(0.99 * _WANTED, min(_NEAREST / slope, 0.9 * RESOLVED))
            if best.unsafe <= best.safe * math.exp(2.01 * finest):
                return
            within = best.unsafe <= best.safe * math.exp(2.01 * half)
            narrower = max(half / _NARROWING if within else half, finest)
            deadline = self.estimator.deadline
            seconds = (deadline.elapsed - began) * (half / narrower) ** 2
            if best.resolved and seconds > deadline.share(1 / 2).seconds:
                return
            half = narrower

    def _best_level(self, unprotected: Targets, near: _Point, slope: float) -> tuple[_Point, float]:
        """Up from 0, until so many in a row are no better. The `targets` are then at the best."""
        best, level = self.targets, 0
        while (level := level + 1) <= best.sizing.level + _PATIENCE and not self.estimator.expired:
            # Only a level that does better at the best load so far can take more.
            other = self.targets = unprotected.at_level(level)
            point, rival = self._pilot(near.place), near
            if point.found.method != "exact" and abs(point.excess - near.excess) < 1.5 * _ROUGH:
                point, self.targets = self._pilot(near.place, _ROUGH / 3), best
                rival, self.targets = self._pilot(near.place, _ROUGH / 3), other
            if point.excess < rival.excess - 1e-6:
                bracket = self._bracket(point)
                if not self.estimator.expired:
                    best, (near, slope) = other, self._root(*bracket)
        self.targets = best
        return near, slope

    def _with(self, best: MostLoad, point: _Point) -> MostLoad:
        own, target = point.found.at(self.targets.places), self.targets.target
        if not best.safe < (factor := math.exp(point.place)) < best.unsafe:
            return best
        if np.all(own.most <= target):
            return best._replace(safe=factor, found=point.found)
        if np.any(own.least > target):
            return best._replace(unsafe=factor, limiting=int(np.argmax(own.least / target)))
        return best

    def _bracket(self, start: _Point | None = None) -> tuple[_Point, _Point]:
        """From the loads as they are, in growing steps."""
        last = point = start or self._pilot(min(max(0.0, self.lowest), self.highest))
        step = math.log(1.2 if start else 2) * (1 if point.excess <= 0 else -1)
        while (point.excess <= 0) == (step > 0) and not self.estimator.expired:
            if point.place == (self.highest if step > 0 else self.lowest):
                raise InputError(self._always_met() if step > 0 else self._never_met(point))
            place = min(max(point.place + step, self.lowest), self.highest)
            last, point, step = point, self._pilot(place), 1.5 * step
        return (last, point) if step > 0 else (point, last)

    def _root(self, below: _Point, above: _Point) -> tuple[_Point, float]:
        """A point that is as near to it as estimates can tell, and the slope there."""
        points = {below.place: below, above.place: above}

        def excess(place: float) -> float:
            if place not in points:
                points[place] = self._pilot(place)
            point = points[place]
            near = point.found.method != "exact" and abs(point.excess) < _ROUGH
            return 0.0 if near or self.estimator.expired else point.excess

        root = brentq(excess, below.place, above.place, xtol=_EXACT / 100, maxiter=60, disp=False)
        near = points[root]
        apart = [point for point in points.values() if abs(point.excess - near.excess) > 2 * _ROUGH]
        other = min(apart or [below, above], key=lambda p: abs(p.place - root) or math.inf)
        return near, float(np.clip((other.excess - near.excess) / (other.place - root), 0.5, 1e3))

    def _pilot(self, place: float, error: float = _ROUGH) -> _Point:
        def enough(found: Bounds, target: np.ndarray) -> bool:
            worst = max(np.max(found.low / target), 1)
            return bool(np.all(found.error <= error * np.maximum(worst * target, found.value)))

        return self._point(place, enough, share=1 / 8)

    def _test(self, place: float, distance: float, side: int) -> _Point:
        """It gives up where it lies far nearer to a target than the `distance` that was meant."""

        def enough(found: Bounds, target: np.ndarray) -> bool:
            sharp = (found.most <= target) | (found.error <= distance / 6 * target)
            return decided(found, target) or bool(sharp.all())

        return self._point(place, enough, share=0.6, proof=True, until_missed=side > 0)

    def _point(self, place: float, enough: Enough, share: float, **how: Any) -> _Point:
        targets, factor = self.targets, math.exp(place)
        found = self.estimator.measure(
            lambda case: targets.cases[case].sizing.network_at(factor), enough, share, **how
        )
        ratio = found.value[targets.places] / targets.target
        worst = int(np.argmax(ratio))
        self.estimator.put_first(targets.case[worst])
        return _Point(place, math.log(max(ratio[worst], math.exp(_NO_HITS))), found, worst)

    def _never_met(self, point: _Point) -> str:
        targets, worst = self.targets, point.worst
        lost, target = point.found.value[targets.places[worst]], targets.target[worst]
        return (
            f"no load meets the target of {target:g}: {targets.in_words(worst)} loses"
            f" {'all' if lost == 1 else f'{lost:.3g}'} of its calls even in an empty network,"
            " where they do not fit; add capacity, or plan the capacities"
        )

    def _always_met(self) -> str:
        return (
            "the targets hold at any load, up to the most that a scenario may have"
            f" ({math.exp(self.highest):.3g} times this one's): there are too few sources to fill"
            " the capacity; add sources, or take capacity away"
        )
