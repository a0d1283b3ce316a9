"""The largest of several values, each known only by an estimate and its 95% interval.

The largest estimate is too high, the more so the more values are about equal. So each estimate is
first lowered by what the luckiest of the contenders gains by chance: the median of that for the
estimate, and its 97.5% point for the lower end (Chernozhukov, Lee and Rosen, Intersection bounds,
Econometrica 81, 2013). The highest upper end needs no correction.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

_TAIL = 0.975
_NORMAL = ndtri(_TAIL)
_ROUNDING = 1e-9


class Largest(NamedTuple):
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    sure: np.ndarray  # the lower end from the trusted estimates alone; -inf without any
    case: np.ndarray  # that seems to be the largest; the first of equals
    rivals: np.ndarray  # other cases that may be as large
    widening: np.ndarray  # of an interval, by the correction


def largest(value: np.ndarray, low: np.ndarray, high: np.ndarray, trusted: np.ndarray) -> Largest:
    """For each row, from arrays with the axes (case, row). The cases are independent."""
    error = np.maximum(value - low, high - value) / _NORMAL
    rounding = _ROUNDING * np.abs(value).max(axis=0)
    reach = _luckiest(len(value), _TAIL) * error
    contends = value + reach >= (value - reach).max(axis=0) - rounding
    contenders = contends.sum(axis=0)

    extra = _luckiest(contenders, _TAIL) - _NORMAL
    lows = low - extra * error
    least = np.maximum(lows.max(axis=0), low.min(axis=0))
    lowered = value - _luckiest(contenders, 1 / 2) * error
    # With hardly any hits the correction would pass every estimate.
    estimate = np.maximum(lowered.max(axis=0), value.min(axis=0, where=contends, initial=np.inf))
    return Largest(
        np.maximum(estimate, least),
        least,
        high.max(axis=0),
        lows.max(axis=0, where=trusted, initial=-np.inf),
        np.argmax(value >= value.max(axis=0) - rounding, axis=0),
        np.sum(high >= least - rounding, axis=0) - 1,
        1 + extra / (2 * _NORMAL),
    )


def _luckiest(cases: np.ndarray | int, chance: float) -> np.ndarray:
    """The standard errors that all of so many estimates stay below, with that chance."""
    return ndtri(chance ** (1 / cases))
