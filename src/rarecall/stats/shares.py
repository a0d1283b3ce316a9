"""Intervals for the share of independent trials that succeed."""

import numpy as np
from scipy.special import ndtri

from rarecall.stats.jackknife import Interval


def wilson(share: np.ndarray, trials: int) -> Interval:
    """Wilson's 95% score interval. It is too wide where a trial can succeed in part."""
    grain = ndtri(0.975) ** 2 / trials
    centre = (share + grain / 2) / (1 + grain)
    half_width = np.sqrt(grain * share * (1 - share) + grain**2 / 4) / (1 + grain)
    low, high = centre - half_width, centre + half_width
    return Interval(share, low.clip(0, share), high.clip(share, 1))
