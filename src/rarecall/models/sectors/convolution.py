"""A sectored cell, by convolution over the carriers that its sectors borrow.

Given what the others borrow, a sector is one link with the channels that are left to it. The
weights are kept as logarithms and only added, so neither overload nor rare blocking loses digits.
"""

import numpy as np

from rarecall.core.jit import kernel
from rarecall.core.supervisor import checkpoint
from rarecall.models.sectors.network import SectorNetwork

_SECONDS_PER_TERM = 4e-9
_NEGLIGIBLE = 55  # a million terms this far below the largest logarithm change no digit


def convolution_seconds(network: SectorNetwork) -> float:
    terms = 3.0 * (network.most_borrowed + 1).sum() * (network.pool + 1)
    return _SECONDS_PER_TERM * terms


def solve_sectors(network: SectorNetwork) -> tuple[np.ndarray, np.ndarray]:
    """The blocking and the mean number of calls in each sector."""
    weights, pool, most = network.weights, network.pool, network.most_borrowed
    own = [total[: k + 1] for total, k in zip(weights.total, most, strict=True)]
    nobody = np.where(np.arange(pool + 1) == 0, 0, -np.inf)
    before = [nobody]
    for total in own[:-1]:
        checkpoint()
        before.append(_convolve(total, before[-1], 0))

    blocking, mean_calls, after = np.zeros(network.sectors), np.zeros(network.sectors), nobody
    add = np.logaddexp.reduce
    for i in reversed(range(network.sectors)):
        checkpoint()
        # The weight of the others leaving this sector k carriers, or at the last k that or more.
        spare = pool - most[i]
        left = _convolve(after, before[i], spare)[::-1]
        left[-1] = add(np.logaddexp.accumulate(after)[spare::-1] + before[i][: spare + 1])
        at_least, ks = np.logaddexp.accumulate(left[::-1])[::-1], slice(most[i] + 1)
        constant = add(own[i] + at_least)
        blocking[i] = np.exp(add(weights.full[i, ks] + left) - constant)
        mean_calls[i] = np.exp(add(weights.calls[i, ks] + at_least) - constant)
        after = _convolve(own[i], after, 0)
    return blocking, mean_calls


@kernel
def _convolve(first: np.ndarray, second: np.ndarray, start: int) -> np.ndarray:
    """The terms from `start` to the end of `second`, of the convolution of two logarithms."""
    both = np.full(len(second) - start, -np.inf)
    for n in range(start, len(second)):
        terms, largest, total = min(n + 1, len(first)), -np.inf, 0.0
        for k in range(terms):
            largest = max(largest, first[k] + second[n - k])
        for k in range(terms):
            below = largest - first[k] - second[n - k]
            if below < _NEGLIGIBLE:
                total += np.exp(-below)
        both[n - start] = largest + np.log(total)
    return both
