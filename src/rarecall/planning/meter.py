"""Blocking by the best estimator, run until it answers a question, with bounds that hold together.

The n-th test of a plan may be wrong with a chance of 5% / (n (n + 1)), which adds up to 5% however
many there are. A test shares its part among its rows, and among the looks that it takes at them
before it stops.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from rarecall.analysis.batch_means import Estimates
from rarecall.clock import Clock
from rarecall.lap import Lap
from rarecall.methods import METHODS
from rarecall.methods.request import Answer, Request
from rarecall.simulate.chains import stream

RISK = 0.05
_LOOKS = 100  # a run is looked at 4 times while its length doubles
_BATCHES = 64  # behind an interval, as a rule
# `auto` suits its method to the precision, so a run starts afresh if it needs a finer one.
_PRECISIONS = 0.05, 0.01, 0.002, 0.0004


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
        method, value, low, high, trusted, _ = found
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


class _Request(Request):
    def answer(self, method: str, found: Estimates) -> Answer:
        """Here a row is wanted to no precision, so `resolved` says only that it can be trusted."""
        return Answer(method, found.value, found.low, found.high, found.trusted)


class Meter:
    """Every run has random numbers of its own."""

    def __init__(
        self, clock: Clock, seed: int, workers: int = 1, tick: Callable[[], None] = lambda: None
    ) -> None:
        self.clock, self.seed, self.workers, self.tick = clock, seed, workers, tick
        self.runs = self.tests = 0

    @property
    def expired(self) -> bool:
        self.tick()
        return self.clock.expired

    def pilot(self, network: Any, enough: Callable[[Bounds], bool], share: float) -> Bounds:
        """A run that only steers the search, for at most `share` of the time that is left."""
        return self._run(network, enough, share, 1.0)

    def test(self, network: Any, enough: Callable[[Bounds], bool], share: float) -> Bounds:
        """A run whose bounds count as proof."""
        n = self.tests + 1
        risk = RISK / (n * (n + 1) * len(network.labels()) * _LOOKS)
        factor = stdtrit(_BATCHES - 1, risk) / stdtrit(_BATCHES - 1, RISK / 2)
        found = self._run(network, enough, share, factor)
        self.tests += found.method != "exact"
        return found

    def _run(
        self, network: Any, enough: Callable[[Bounds], bool], share: float, factor: float
    ) -> Bounds:
        whole, best = Lap(self.clock, share), None
        for precision in _PRECISIONS:
            found = self._to_precision(network, enough, Lap(whole), precision, factor)
            if found.method == "exact" or enough(found):
                return found
            if best is None or _width(found) < _width(best):  # the last may have had no time
                best = found
            if whole.expired:
                break
        return best or found

    def _to_precision(
        self,
        network: Any,
        enough: Callable[[Bounds], bool],
        lap: Lap,
        precision: float,
        factor: float,
    ) -> Bounds:
        def progress(found: Estimates | None) -> None:
            self.tick()
            if found is not None and enough(Bounds.of(request.answer("", found), factor)):
                lap.expire()

        self.runs += 1
        seed = int(stream(self.seed, "plan", self.runs).integers(2**63))
        request = _Request(precision, lap, seed, self.workers, progress)
        return Bounds.of(METHODS[type(network)]["auto"](network, request), factor)


def _width(found: Bounds) -> float:
    """The mean relative error, to which a row without hits adds as if it were 100%."""
    return math.fsum(found.error / np.maximum(found.high, 1e-300)) / len(found.value)
