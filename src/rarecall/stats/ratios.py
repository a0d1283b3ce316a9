"""The ratio of two estimates, with a 95% interval from their own.

For independent estimates it is the interval of Donner and Zou's "method of variance estimates
recovery", which is Fieller's if both intervals are symmetric. The quotient of the ends is wider,
and holds however the two are correlated.
"""

from typing import NamedTuple

import numpy as np


class Interval(NamedTuple):
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


def ratio_of(top: Interval, bottom: Interval, independent: np.ndarray) -> Interval:
    """Of quantities that are not negative. What cannot be said, such as 0 over 0, is NaN.

    An estimate without an interval gives a ratio without one. An interval that reaches down to 0
    is only an upper bound, and gives a bound on the ratio, with no value.
    """
    with np.errstate(all="ignore"):
        value = top.value / bottom.value
        low, high = top.low / bottom.high, top.high / bottom.low
        # In relative terms, as the squares of rare probabilities would underflow.
        (top_down, top_up), (bottom_down, bottom_up) = _margins(top), _margins(bottom)
        narrow_low = value / _factor(bottom_up, top_down)
        narrow_high = value * _factor(top_up, bottom_down)
    two_sided = (top.low > 0) & (bottom.low > 0) & np.isfinite(top.high + bottom.high)
    low = np.where(independent & two_sided, narrow_low, low)
    high = np.where(independent & two_sided, narrow_high, high)

    # A certain 0 against a bound, which may be 0 too.
    open_ended = np.isnan(low) != np.isnan(high)
    low, high = np.where(open_ended, 0, low), np.where(open_ended, np.inf, high)
    value = np.where(_is_bound(top) | _is_bound(bottom), np.nan, value)
    negative = (np.fmin(top.value, top.low) < 0) | (np.fmin(bottom.value, bottom.low) < 0)
    return Interval(*(np.where(negative, np.nan, part) for part in (value, low, high)))


def _is_bound(estimate: Interval) -> np.ndarray:
    return (estimate.low == 0) & (estimate.high > 0)


def _margins(estimate: Interval) -> tuple[np.ndarray, np.ndarray]:
    return 1 - estimate.low / estimate.value, estimate.high / estimate.value - 1


def _factor(up: np.ndarray, down: np.ndarray) -> np.ndarray:
    """The most by which a ratio may rise, from its numerator's margin and its denominator's."""
    return (1 + np.sqrt(up**2 + down**2 - (up * down) ** 2)) / (1 - down**2)
