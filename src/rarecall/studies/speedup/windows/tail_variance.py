"""The true variance of the looped chain's estimate of P(X > x), for each x up to `above`.

LRE takes the correlation at lag k for the kth power of that at lag 1. Here every lag counts as it
is. A variance is that of a long run, times its number of samples.
"""

import numpy as np
from scipy.special import pdtrc

from rarecall.stats.lre import tail_sums
from rarecall.studies.speedup.windows.looped_chain import ccdf, state_probability, step, step_rate


def dynamic_variance(load: float, above: int) -> np.ndarray:
    """From Poisson's equation, which in a birth-death chain is solved edge by edge.

    The edge from j to j + 1 adds the square of the covariance of X > j and X > x, over its flow.
    """
    x = np.arange(above + 1)
    tail, flow = ccdf(load, x), state_probability(load, x) * load / (1 + load)
    up_to_x = tail * np.cumsum((1 - tail) ** 2 / flow)
    beyond = (1 - tail) ** 2 * load * (1 + load) / (1 - load) ** 2  # a geometric series
    return tail * (2 * (up_to_x + beyond) - (1 - tail))


def autocovariances(load: float, above: int, lags: int) -> np.ndarray:
    """Of being above x, by lag from 0 and by x."""
    # The chain is cut off where no path gets in time, or too few to show in a float.
    states = np.arange(above + 2 + min(lags, int(40 / -np.log(load))))[:, None]
    x = np.arange(above + 1)
    tail = ccdf(load, x)
    # Seen from below the cut, the covariance is G (1 - G) less the chance of a rise across it.
    below, later = state_probability(load, states) * (states <= x), (states > x).astype(float)
    rises = np.empty((lags, above + 1))
    for lag in range(lags):
        rises[lag] = (below * later).sum(axis=0)
        later = step(load, later)
    return tail * (1 - tail) - rises


def window_variance(load: float, above: int, longer_than: np.ndarray) -> np.ndarray:
    """In independent windows that have more than k samples with the chance `longer_than[k]`."""
    pairs = tail_sums(longer_than)  # in a window, at each lag
    covariance = autocovariances(load, above, len(pairs))
    return covariance[0] + 2 * pairs[1:] @ covariance[1:] / pairs[0]


def short_term_variance(load: float, above: int, window: float) -> np.ndarray:
    """In windows of this time, which have a snapshot and a Poisson number of steps."""
    mean = step_rate(load) * window
    steps = np.arange(int(mean + 10 * np.sqrt(mean)) + 20)
    return window_variance(load, above, np.append(1, pdtrc(steps, mean)))


def true_gain(load: float, above: int, window: float) -> np.ndarray:
    """The samples of a dynamic run that are worth one of a short-term run."""
    return dynamic_variance(load, above) / short_term_variance(load, above, window)
