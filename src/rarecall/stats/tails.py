"""A CCDF with 95% intervals, from a histogram for each chain and batch."""

import numpy as np

from rarecall.stats.batch_means import NO_FLOOR, Estimates, Unseen, clustered, ratio
from rarecall.stats.lre import tail_sums


def ccdf_intervals(
    histograms: np.ndarray, correlated: bool = True, unseen: Unseen = NO_FLOOR
) -> Estimates:
    """Entry x is the share beyond bin x. One with too few hits has the bound of an earlier one."""
    tails = tail_sums(histograms)
    share = ratio(tails[..., 1:], np.broadcast_to(tails[..., :1], tails[..., 1:].shape))
    found = clustered(share, int(np.count_nonzero(tails[..., 0])), correlated, unseen)
    bound = np.minimum.accumulate(found.high)
    return found.bounded_by(np.where(found.high < 1, 1, np.maximum(bound, found.value)))


def last_interval(
    histograms: np.ndarray, correlated: bool = True, unseen: Unseen = NO_FLOOR
) -> Estimates:
    """Of the share in the last bin, at less cost than the whole CCDF."""
    rest = histograms[..., :-1].sum(axis=-1)
    found = ccdf_intervals(np.stack([rest, histograms[..., -1]], axis=-1), correlated, unseen)
    if found.high[0] < 1:
        return found
    return ccdf_intervals(histograms, correlated, unseen).at(slice(-1, None))
