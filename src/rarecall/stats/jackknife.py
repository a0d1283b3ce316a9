"""Intervals for any smooth, positive function of sums over independent batches."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit


class Interval(NamedTuple):
    """A value and its 95% interval. All three are NaN where the samples say nothing."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def log_error(self) -> np.ndarray:
        return np.log(self.high / self.low) / 2

    def complement(self) -> "Interval":
        return Interval(1 - self.value, 1 - self.high, 1 - self.low)

    def at(self, index: Any) -> "Interval":
        return Interval(*(np.asarray(part)[index] for part in self))


def around(value: np.ndarray, log_error: np.ndarray) -> Interval:
    with np.errstate(over="ignore", invalid="ignore"):
        known = np.isfinite(np.exp(log_error)) & np.isfinite(value) & (value > 0)
        parts = value, value * np.exp(-log_error), value * np.exp(log_error)
    return Interval(*(np.where(known, part, np.nan) for part in parts))


def jackknife(statistic: Callable[..., np.ndarray], *samples: np.ndarray) -> Interval:
    """`statistic` of the samples' means over their first axis, which numbers the batches.

    It must accept one more leading axis. The interval is symmetric in the logarithm.
    """
    batches = len(samples[0])
    totals = [sample.sum(axis=0) for sample in samples]
    with np.errstate(all="ignore"):
        value = statistic(*(total / batches for total in totals))
        others = ((t - sample) / (batches - 1) for t, sample in zip(totals, samples, strict=True))
        spread = np.log(statistic(*others)).std(axis=0) * np.sqrt(batches - 1)
    return around(value, stdtrit(batches - 1, 0.975) * spread)


def power_product(estimates: Interval, powers: np.ndarray) -> Interval:
    """The product of independent estimates, each to its power: a mean or a trend of logarithms."""
    used = powers != 0
    value = np.exp(np.sum(powers * np.log(estimates.value), where=used))
    return around(value, np.sqrt(np.sum((powers * estimates.log_error) ** 2, where=used)))


def stack(intervals: list[Interval]) -> Interval:
    return Interval(*map(np.stack, zip(*intervals, strict=True)))


def gain_over_first(cost: np.ndarray) -> np.ndarray:
    """How many times less each entry of the last axis costs than the first."""
    return cost[..., :1] / cost
