"""A CCDF with 95% intervals, from a histogram for each chain and batch."""

import numpy as np

from rarecall.analysis.batch_means import Estimates, clustered, ratio
from rarecall.analysis.lre import tail_sums


def ccdf_intervals(histograms: np.ndarray) -> Estimates:
    """Entry x is the share beyond bin x. One with too few hits has the bound of an earlier one."""
    tails = tail_sums(histograms)
    share = ratio(tails[..., 1:], np.broadcast_to(tails[..., :1], tails[..., 1:].shape))
    found = clustered(share, int(np.count_nonzero(tails[..., 0])))
    bound = np.minimum.accumulate(found.high)
    return found.bounded_by(np.where(found.high < 1, 1, np.maximum(bound, found.value)))
