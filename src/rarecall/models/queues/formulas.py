"""The CCDF of queue lengths in closed form: Jackson networks, and M/D/1 with or without a limit.

Every sum has positive terms only, so a tail keeps its relative precision however small it is.
Entry x of a CCDF is the chance of more than x jobs.
"""

import numpy as np
from scipy.special import pdtrc

from rarecall.core.jit import kernel
from rarecall.stats.lre import tail_sums
from rarecall.stats.poisson import out_of_reach


@kernel
def jackson_ccdf(loads: np.ndarray, above: int) -> np.ndarray:
    """Of the total length of stations in a Jackson network: independent and geometric."""
    ccdf = np.zeros(above + 1)
    for load in loads:
        # The new station is empty, or holds one job and then is as if it were new.
        before = 1.0
        for x in range(above + 1):
            before = ccdf[x] = load * before + (1 - load) * ccdf[x]
    return ccdf


def md1_ccdf(load: float, above: int, capacity: float = np.inf) -> np.ndarray:
    """From the lengths that departures leave behind, which in time differ only by the losses."""
    # More than j arrivals in one service, and the mean number of those beyond the jth.
    exceeds = pdtrc(np.arange(int(out_of_reach(np.array(load)))), load)
    excess = tail_sums(exceeds)
    if np.isinf(capacity):
        left = _left_behind(exceeds, np.exp(-load), above + 1)
        return _crossings(left, excess) / left[0]
    left = _left_behind(exceeds, np.exp(-load), int(capacity))
    lost = _crossings(left, excess)[-1]
    ccdf = tail_sums(np.append(left, lost))[1:] / (left.sum() + lost)
    return np.pad(ccdf, (0, max(above + 1 - len(ccdf), 0)))[: above + 1]


def _crossings(left: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """Entry x adds up `chance` of the arrivals that take each length up to x beyond x."""
    # After an empty queue, as after one job, the next service begins with one job.
    first = np.pad(chance, (0, len(left)))[: len(left)] * left[0]
    return first + np.convolve(np.append(0, left[1:]), chance[1:])[: len(left)]


@kernel
def _left_behind(exceeds: np.ndarray, no_arrival: float, lengths: int) -> np.ndarray:
    """Weights of the first `lengths` lengths: each level is crossed as often down as up."""
    left, oldest = np.zeros(lengths), 0
    left[0] = 1
    for n in range(lengths - 1):
        up = left[0] * exceeds[n] if n < len(exceeds) else 0.0
        for k in range(max(n + 2 - len(exceeds), 1), n + 1):
            up += left[k] * exceeds[n + 1 - k]
        if up > 1e100 * no_arrival:  # in overload the weights grow without end
            left[oldest : n + 1] *= no_arrival / up
            left[n + 1] = 1
            while left[oldest] == 0:
                oldest += 1
        else:
            left[n + 1] = up / no_arrival
    return left
