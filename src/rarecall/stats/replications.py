"""95% intervals from independent replications, for ratios that need not be probabilities."""

import numpy as np
from scipy.special import stdtrit

from rarecall.stats.batch_means import LEAST_HITS, Estimates, Ratio, relative_variance

_LEAST_REPLICATIONS = 8


def intervals_of_means(
    part: Ratio, replications: int, unseen: np.ndarray, most: np.ndarray
) -> Estimates:
    """For values from 0 to `most`, widened as in `batch_means.clustered` where hits are few.

    `unseen` is what a first hit would add to a value, and infinite where that is not known.
    """
    value = np.minimum(part.value, most)
    half_width = np.full(len(value), np.inf)
    variance = relative_variance(part.residual, max(replications, 2))
    if replications >= 2:
        hit_weight = np.where(value > 0, value * variance, unseen)
        student = stdtrit(replications - 1, 0.975) * np.sqrt(variance) * value
        half_width = 2 * hit_weight + np.hypot(student, 2 * hit_weight)
    trusted = (value > 0) & (variance <= 1 / LEAST_HITS) & (replications >= _LEAST_REPLICATIONS)
    low, high = np.maximum(value - half_width, 0), np.minimum(value + half_width, most)
    return Estimates(value, low, high, half_width, trusted)
