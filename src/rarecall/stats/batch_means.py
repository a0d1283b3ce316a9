"""Ratio estimates and their 95% intervals from batch sums.

Arrays of batches have the axes (chain, batch, row). Chains are independent; the batches of one
chain follow each other and may be correlated.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

LEAST_BATCHES = 32
LEAST_HITS = 30
_LEAST_REPLICATIONS = 8
LEAST_CLUSTERS = 4  # below which a variance says nothing
# No interval is narrower than this, and one that ends below twice this needs no more samples.
SMALLEST = 1e-300


class Ratio(NamedTuple):
    """An estimate whose relative error is, to first order, the sum of `residual` over batches."""

    value: np.ndarray
    residual: np.ndarray

    def at(self, rows: Any) -> "Ratio":
        return Ratio(self.value[rows], self.residual[..., rows])


class Estimates(NamedTuple):
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    half_width: np.ndarray  # before the interval is cut to [0, 1]
    trusted: np.ndarray  # whether there are enough hits, in enough batches that are long enough

    def rel_error(self) -> np.ndarray:
        """Half-width over value; infinite without a hit."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(self.high <= 2 * SMALLEST, 0, self.half_width / self.value)

    def resolved(self, rel_error: float) -> np.ndarray:
        return self.trusted & (self.rel_error() <= rel_error)

    def at(self, rows: Any) -> "Estimates":
        return Estimates(*(column[rows] for column in self))

    def times(self, factor: float) -> "Estimates":
        value, low, high, half_width = (factor * column for column in self[:4])
        return Estimates(value, low, high, half_width, self.trusted).bounded_by(high)

    def bounded_by(self, bound: np.ndarray) -> "Estimates":
        """With upper bounds that are known otherwise."""
        high = np.maximum(np.minimum(self.high, bound), SMALLEST)
        return self._replace(high=high, trusted=self.trusted | (high <= 2 * SMALLEST))


def ratio(numerator: np.ndarray, denominator: np.ndarray) -> Ratio:
    """The ratio of two totals. It is 0 where either is."""
    top, bottom = numerator.sum(axis=(0, 1)), denominator.sum(axis=(0, 1))
    known = (top > 0) & (bottom > 0)
    top, bottom = np.where(known, top, np.inf), np.where(known, bottom, np.inf)
    # Relative, because the squares of absolute errors would underflow below 1e-154.
    residual = numerator / top
    for chain, of_chain in zip(residual, denominator, strict=True):  # spares a large temporary
        chain -= of_chain / bottom
    return Ratio(np.divide(top, bottom, out=np.zeros_like(top), where=known), residual)


def relative_variance(residual: np.ndarray, batches: int) -> np.ndarray:
    """The estimate's variance over its square, taking the batches as independent."""
    return np.einsum("cbr,cbr->r", residual, residual) * batches / (batches - 1)


def lag_one_correlation(residual: np.ndarray) -> np.ndarray:
    """Between neighbouring batches, about the mean of all chains, so that a stuck chain shows."""
    per_chain = residual.shape[1]
    if per_chain < 2:
        return np.zeros(residual.shape[2])
    lagged = np.einsum("cbr,cbr->r", residual[:, 1:], residual[:, :-1]) / (per_chain - 1)
    squared = np.einsum("cbr,cbr->r", residual, residual) / per_chain
    # Rounding errors of a constant sample are correlated, and mean nothing.
    return np.divide(lagged, squared, out=np.zeros_like(squared), where=squared > 1e-24)


def too_correlated(correlation: np.ndarray, batches: int) -> np.ndarray:
    """Where the batches are too short: their correlation is significant at 1% over all rows."""
    return correlation >= -ndtri(0.01 / len(correlation)) / np.sqrt(batches)


def intervals(
    parts: list[Ratio], hit_weight: np.ndarray, batches: int, correlated: bool
) -> Estimates:
    """95% intervals for the probabilities of all `parts`, from `batches` batches with samples.

    `hit_weight` is what one more hit could add to each value. Batches say nothing about hits that
    did not happen, so the interval is widened like Wilson's: it reaches 4 such weights when there
    are no hits, and tends to Student's as they grow in number.
    """
    value = np.concatenate([part.value for part in parts])
    if batches < 2:
        return _clipped(value, np.ones_like(value), np.zeros(len(value), bool))
    variance = np.concatenate([relative_variance(part.residual, batches) for part in parts])
    trusted = (value >= LEAST_HITS * hit_weight) & (batches >= LEAST_BATCHES)
    if correlated:
        correlation = np.concatenate([lag_one_correlation(part.residual) for part in parts])
        correlation = correlation.clip(0, 0.95)
        variance *= (1 + correlation) / (1 - correlation)  # as for an autoregression
        trusted &= ~too_correlated(correlation, batches) & (parts[0].residual.shape[1] > 1)
    student = stdtrit(batches - 1, 0.975) * np.sqrt(variance) * value
    # Near 1 the misses are the rare events, and a run with too few of them has too low a variance.
    misses = np.maximum(1 - value, np.sqrt(variance) * value).clip(SMALLEST)
    hit_weight = np.maximum(hit_weight, (value > 1 / 2) * variance * value**2 / misses)
    return _clipped(
        value, np.maximum(2 * hit_weight + np.hypot(student, 2 * hit_weight), SMALLEST), trusted
    )


class Unseen(NamedTuple):
    """The least that one more hit is taken to add to a value, whatever the batches show."""

    amount: float = 0.0
    share: float = 0.0  # of the value


NO_FLOOR = Unseen()


def clustered(
    part: Ratio, batches: int, correlated: bool = True, unseen: Unseen = NO_FLOOR
) -> Estimates:
    """Intervals where hits come in clusters, whose weight is not known beforehand.

    A relative variance v is that of 1 / v equal hits, which gives their weight. Rows with hardly
    any get the interval [0, 1].
    """
    share = np.maximum(relative_variance(part.residual, max(batches, 2)), unseen.share)
    seen = (part.value > 0) & (share < 1 / LEAST_CLUSTERS)
    hit_weight = np.where(seen, np.maximum(part.value * share, unseen.amount), 1)
    return intervals([part], hit_weight, batches, correlated)


def _clipped(value: np.ndarray, half_width: np.ndarray, trusted: np.ndarray) -> Estimates:
    value = value.clip(0, 1)
    low, high = (value - half_width).clip(0, 1), (value + half_width).clip(0, 1)
    return Estimates(value, low, high, half_width, trusted | (high <= 2 * SMALLEST))


def intervals_of_means(
    part: Ratio, replications: int, unseen: np.ndarray, most: np.ndarray, observations: float
) -> Estimates:
    """From independent replications, for values from 0 to `most`. Widened as in `clustered`.

    `unseen` is what a first hit would add to a value, and infinite where that is not known. One
    more of the `observations` could change any value by its own share, however alike they all were.
    """
    value = np.minimum(part.value, most)
    half_width = np.full(len(value), np.inf)
    variance = relative_variance(part.residual, max(replications, 2))
    if replications >= 2:
        hit_weight = np.where(value > 0, value * np.maximum(variance, 1 / observations), unseen)
        student = stdtrit(replications - 1, 0.975) * np.sqrt(variance) * value
        half_width = 2 * hit_weight + np.hypot(student, 2 * hit_weight)
    trusted = (value > 0) & (variance <= 1 / LEAST_HITS) & (replications >= _LEAST_REPLICATIONS)
    low, high = np.maximum(value - half_width, 0), np.minimum(value + half_width, most)
    return Estimates(value, low, high, half_width, trusted)
