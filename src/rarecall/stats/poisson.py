"""The Poisson distribution far out in its tails."""

import numpy as np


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
