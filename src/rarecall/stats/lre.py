"""Limited relative error: the CCDF of a correlated series, with an error for each of its points.

Cut at any bin, the series is taken as a Markov chain of two nodes, below and above (Lamers,
section 2.4). That counts the correlation between neighbours and no other, so the error is too
small wherever the series has a longer memory. It stands beside an interval, never in its place.

Counts are two histograms along the last axes (kind, bin). VISITS has each value. STAYS has the
smaller of each value and its successor, so the publication's falls c_i are the difference of their
tail sums. They add across shards, and neighbouring bins can be joined by adding too.
"""

from typing import NamedTuple

import numpy as np

VISITS, STAYS = 0, 1


class Lre(NamedTuple):
    """Entry i is about the values in bin i or above. It is NaN where none or all are."""

    ccdf: np.ndarray  # eq. 2.5; never NaN
    local_correlation: np.ndarray  # eq. 2.7
    error: np.ndarray  # eq. 2.9: a standard deviation over the value, not a half-width
    large_sample: np.ndarray  # whether eqs. 2.2 to 2.4 hold

    def within(self, error: float) -> np.ndarray:
        """Where LRE would stop."""
        return self.large_sample & (self.error <= error)


def count(bins: np.ndarray, size: int, before: int | None = None) -> np.ndarray:
    """The counts of a series of bin numbers below `size`, or of one more piece of it.

    `before` is the last bin of the piece before. A last value stays until its successor is known.
    """
    counts = np.zeros((2, size), np.int64)
    if len(bins):
        counts[VISITS] = np.bincount(bins, minlength=size)
        counts[STAYS] = np.bincount(np.minimum(bins[:-1], bins[1:]), minlength=size)
        counts[STAYS, bins[-1]] += 1
        if before is not None:
            counts[STAYS, before] -= 1
            counts[STAYS, min(before, bins[0])] += 1
    return counts


def binned(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Bin numbers for continuous values: bin i + 1 and those beyond hold all above `edges[i]`."""
    return np.searchsorted(edges, values)


def tail_sums(histogram: np.ndarray) -> np.ndarray:
    """Along the last axis, from the far end, so that rare bins keep their digits."""
    return np.cumsum(histogram[..., ::-1], axis=-1)[..., ::-1]


def evaluate(counts: np.ndarray) -> Lre:
    tails = tail_sums(counts)
    above, falls = tails[..., VISITS, :], tails[..., VISITS, :] - tails[..., STAYS, :]
    samples = above[..., :1]
    below = samples - above
    with np.errstate(divide="ignore", invalid="ignore"):
        share_below = below / samples
        correlation = (1 - falls / above / share_below).clip(-1, 1)
        error = np.sqrt(share_below / above * (1 + correlation) / (1 - correlation))
    # Rises and falls take turns, so the falls stand for both.
    fewer = np.minimum(above, below)
    large = (samples > 1000) & (fewer > 100) & (falls > 10) & (fewer - falls > 10)
    return Lre(above / np.maximum(samples, 1), correlation, error, large)


def evaluate_in_time(counts: np.ndarray, durations: np.ndarray) -> Lre:
    """For values that each last for some time: `durations` has the total of each bin.

    The two nodes are then a Markov process in continuous time, and the error is the limit of
    eq. 2.9 as it is sampled ever more often. The correlation stays that of neighbouring values.
    """
    by_value, tails, time = evaluate(counts), tail_sums(counts), tail_sums(durations)
    ccdf, falls = time / time[..., :1], tails[..., VISITS, :] - tails[..., STAYS, :]
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.where(np.isnan(by_value.error), np.nan, (1 - ccdf) * np.sqrt(2 / falls))
    return by_value._replace(ccdf=ccdf, error=error)
