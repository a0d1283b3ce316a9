"""The Poisson distribution far out in its tails."""

import numpy as np
from scipy.special import gammaln


def out_of_reach(mean: np.ndarray) -> np.ndarray:
    """A count that a Poisson or binomial variable passes with a chance below 1e-330."""
    exponent = 760  # Bernstein's inequality, solved for the count
    return np.ceil(mean + exponent / 3 + np.sqrt(exponent**2 / 9 + 2 * exponent * mean))


def log_poisson(load: float, most_calls: int) -> np.ndarray:
    """Logarithms of the weights of 0 to `most_calls` calls, the largest 0."""
    mode = min(int(load), most_calls)
    # From the mode, since the factorial's logarithm would round away the digits that matter.
    with np.errstate(divide="ignore"):
        below = np.log(np.arange(mode, 0, -1) / load).cumsum()
        above = np.log(load / np.arange(mode + 1, most_calls + 1)).cumsum()
    return np.concatenate([below[::-1], [0], above])


def rarity_of_counts(mean: np.ndarray, most: np.ndarray, columns: int) -> np.ndarray:
    """Roughly minus the logarithm of the chance of `most - column` or more, with a row for each.

    It is that of the count's weight over the mode's. No more columns are made than are of use.
    """
    mean = mean.clip(1e-300)[:, None]
    mode = np.floor(mean)
    width = int(min(columns, (most - mode[:, 0]).max(initial=0) + 1))
    count = np.maximum(most[:, None] - np.arange(width), mode)
    return gammaln(count + 1) - gammaln(mode + 1) - (count - mode) * np.log(mean)
