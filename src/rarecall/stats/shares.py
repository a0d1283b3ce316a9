"""Intervals for the share of independent trials that succeed."""

import numpy as np
from scipy.special import ndtri

from rarecall.stats.jackknife import Interval


def wilson(share: np.ndarray, trials: int) -> Interval:
    """Wilson's 95% score interval. It is too wide where a trial can succeed in part."""
    hit_weight = ndtri(0.975) ** 2 / trials
    centre = (share + hit_weight / 2) / (1 + hit_weight)
    half_width = np.sqrt(hit_weight * share * (1 - share) + hit_weight**2 / 4) / (1 + hit_weight)
    low, high = centre - half_width, centre + half_width
    return Interval(share, low.clip(0, share), high.clip(share, 1))
