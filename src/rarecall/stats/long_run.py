"""Means of one long correlated series, and 95% intervals from batches shown to be long enough.

The input is the means of many short batches, with the axes (batch, row), and the batches' sizes.
They are joined until neighbours are no longer correlated, and then once more, because the test
passes when the correlation is merely too small to see. A long series so keeps hundreds of batches,
and with them a width that is itself precise.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from rarecall.stats.batch_means import LEAST_BATCHES, LEAST_HITS, lag_one_correlation

BATCHES = (1024, 512, 256, 128, 64, 32, 16, 8)
MOST_SKEWNESS = 0.3  # of the estimate; it is 1 when one batch makes all the variance


class Spread(NamedTuple):
    """For each row, a mean and what its batches show of its distribution."""

    mean: np.ndarray
    error: np.ndarray  # standard deviation
    skewness: np.ndarray
    batches: np.ndarray
    long_enough: np.ndarray

    def student(self, chance: float = 0.975) -> np.ndarray:
        # The allowance for correlation is as noisy as the variance, which halves the freedom.
        return stdtrit(np.maximum(self.batches / 2, 1), chance)


class Intervals(NamedTuple):
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    long_enough: np.ndarray  # whether the batches are
    enough_hits: np.ndarray  # whether many independent events make up the value

    def resolved(self, rel_error: float) -> np.ndarray:
        precise = (self.high - self.low) / 2 <= rel_error * np.abs(self.value)
        return self.long_enough & self.enough_hits & precise


def spread(means: np.ndarray, sizes: np.ndarray) -> Spread:
    weights = sizes[:, None] / sizes.sum()
    mean = (means * weights).sum(axis=0).clip(means.min(axis=0), means.max(axis=0))
    scale = np.abs(means - mean).max(axis=0)  # so that cubes neither overflow nor vanish
    residual = (means - mean) / np.where(scale > 0, scale, 1) * weights

    batches = np.array([k for k in BATCHES if k <= len(sizes)] or [len(sizes)])
    correlation, squares, cubes = np.empty((3, len(batches), len(mean)))
    for i, number in enumerate(batches):
        joined = np.add.reduceat(residual, np.arange(number) * len(sizes) // number)
        correlation[i] = lag_one_correlation(joined[None]) + 1 / number  # less its bias
        squares[i], cubes[i] = (joined**2).sum(axis=0), (joined**3).sum(axis=0)

    # A slow, faint component shows only in long batches, so these must not object either.
    score = correlation * np.sqrt(batches)[:, None]
    objection = np.logical_or.accumulate(score[::-1] > ndtri(0.999))[::-1]
    passed = (score < ndtri(0.9)) & ~objection
    shown, level = passed.any(axis=0), passed.argmax(axis=0)
    rows, last = np.arange(len(mean)), len(batches) - 1
    chosen = np.where(shown, np.minimum(level + 1, last), last), rows

    # Joining halves a small correlation, so the shorter batches give a second, steadier reading.
    left = np.where(
        shown, (correlation[chosen] + correlation[level, rows] / 2) / 2, correlation[chosen]
    )
    k, left = batches[chosen[0]], left.clip(0, 0.9)
    variance = squares[chosen] * k / np.maximum(k - 1, 1) * (1 + left) / (1 - left)
    skewness = cubes[chosen] / np.maximum(squares[chosen], 1e-100) ** 1.5
    return Spread(mean, np.sqrt(variance) * scale, skewness, k, k >= LEAST_BATCHES)


def mean_intervals(found: Spread) -> Intervals:
    """Student's intervals, stretched on the side to which the batches are skewed.

    A run that lacks its share of large values has a low mean and a low variance at once. The
    stretch is the first term of the Cornish-Fisher expansion of Student's ratio.
    """
    t = found.student()
    stretch = found.skewness * (2 * t**2 + 1) / 6
    low = found.mean - found.error * (t - 2 * stretch.clip(max=0))
    high = found.mean + found.error * (t + 2 * stretch.clip(min=0))
    many = (np.abs(found.skewness) <= MOST_SKEWNESS) & (found.error > 0)
    return Intervals(found.mean, low, high, found.long_enough, many)


def tail_index(x: np.ndarray, beyond: np.ndarray) -> float:
    """The power at which the counts `beyond` each of the rising `x` fall off, near their end.

    Below 2 there is no variance. It is infinite where the counts cannot tell.
    """
    middle, inner, outer = (np.argmax(beyond <= n) for n in (beyond[0] / 2, 200, 20))
    if beyond[0] < 2000 or not x[middle] < x[inner] < x[outer] or beyond[outer] == 0:
        return np.inf
    reach = np.log(x[outer] - x[middle]) - np.log(x[inner] - x[middle])
    return float(np.log(beyond[inner] / beyond[outer]) / reach) if reach else np.inf


def memory(found: Spread, samples: int | np.ndarray) -> np.ndarray:
    """For shares: how many values are worth one independent value. Zero with no hits or all."""
    binomial = found.mean * (1 - found.mean) / samples
    return np.divide(found.error**2, binomial, out=np.zeros_like(binomial), where=binomial > 0)


def share_intervals(found: Spread, samples: int | np.ndarray, usual_memory: float) -> Intervals:
    """Clopper and Pearson's intervals, for the number of independent values the series is worth.

    A few hits cannot show how hits cluster, so theirs is at least the `usual_memory`.
    """
    share, own = found.mean, memory(found, samples)
    many = _many_hits(found, samples)
    worth = samples / np.where(many, own, np.maximum(own, usual_memory))
    worth *= (ndtri(0.975) / found.student()) ** 2
    hits, misses = share * worth, (1 - share) * worth
    low = np.where(hits > 0, betaincinv(hits, misses + 1, 0.025), 0)
    high = np.where(misses > 0, betaincinv(hits + 1, misses, 0.975), 1)
    return Intervals(
        share, np.minimum(low, share), np.maximum(high, share), found.long_enough, many
    )


def usual_memory(ccdf: Spread, samples: int) -> float:
    """The memory at the points of a CCDF where it is well measured, erring on the long side."""
    own, many = memory(ccdf, samples), _many_hits(ccdf, samples)
    return max(float(np.quantile(own[many], 0.75) if many.any() else own.max(initial=0)), 1)


def _many_hits(found: Spread, samples: int | np.ndarray) -> np.ndarray:
    own, rarer = memory(found, samples), np.minimum(found.mean, 1 - found.mean)
    return (own > 0) & (rarer * samples >= LEAST_HITS * np.maximum(own, 1))
