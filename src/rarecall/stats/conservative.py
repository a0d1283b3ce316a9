"""A variance for filtered samples that allows for the values not yet seen.

Andrew and Vázquez-Abad, section 4.4. A filtered sample is g(j) at headroom j, and g falls steeply
with j. A short run never meets the small headrooms that make up most of the mean, so its sample
variance is far too small and nothing gives that away. The cure is to continue the histogram of j
downwards as a geometric series, which lies above any log-concave tail.
"""

from typing import NamedTuple

import numpy as np


class Variance(NamedTuple):
    """The terms of eq. 21, whose sum is the conservative variance of the mean."""

    observed: np.ndarray
    tail: np.ndarray


def conservative_variance(counts: np.ndarray, sample: np.ndarray) -> Variance:
    """For each column of `counts`, a histogram of headroom; `sample` is g in the same shape."""
    headroom = np.arange(len(counts))[:, None]
    samples = np.maximum(counts.sum(axis=0), 1)
    chance = counts / samples
    reliable = counts > 1
    lowest = reliable.argmax(axis=0)
    rank = reliable.cumsum(axis=0)
    fourth = (rank >= np.minimum(rank[-1], 4)).argmax(axis=0)
    span = np.maximum((fourth - lowest + 1) // 2, 1)

    below = np.concatenate([np.zeros_like(chance[:1]), chance.cumsum(axis=0)])
    columns = np.arange(counts.shape[1])
    edges = [below[np.minimum(lowest + k * span, len(counts)), columns] for k in range(3)]
    first, second = edges[1] - edges[0], edges[2] - edges[1]
    # Noise can make the histogram rise towards its tail; a flat tail is as cautious as we get.
    decay = np.divide(first, second, out=np.ones_like(first), where=first < second) ** (1 / span)

    in_tail = headroom < lowest
    tail = chance[lowest, columns] * decay ** np.maximum(lowest - headroom, 0)
    weight = sample**2 / samples
    variance = Variance(
        observed=np.sum(weight * chance * (1 - chance), axis=0, where=~in_tail),
        tail=np.sum(weight * tail, axis=0, where=in_tail),
    )
    variance.tail[rank[-1] == 0] = 1  # no value was seen twice, so nothing is known
    return variance
