"""Which of several Poisson streams has the next arrival, found as quickly for many as for few."""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.jit import Index, inline

_LEAST_GUIDE = 512  # entries: with few streams the search then seldom takes a mispredicted step


class Arrivals(NamedTuple):
    rate: float
    cdf: np.ndarray  # over the streams
    guide: np.ndarray  # where to start the search, in each of equal parts of [0, 1)
    equal: bool  # whether all streams have the same rate, which spares the tables

    @classmethod
    def at(cls, rate: np.ndarray) -> Self:
        cumulative, parts = np.cumsum(rate), max(4 * len(rate), _LEAST_GUIDE)
        cdf = cumulative / cumulative[-1]
        guide = np.searchsorted(cdf, np.arange(parts) / parts).astype(np.uint32)
        return cls(cumulative[-1], cdf, guide, bool(np.all(rate == rate[0])))


@inline
def next_arrival(arrivals: Arrivals, u: float) -> Index:
    if arrivals.equal:
        return np.uint64(min(int(u * len(arrivals.cdf)), len(arrivals.cdf) - 1))
    parts = len(arrivals.guide)
    stream = np.uint64(arrivals.guide[np.uint64(min(int(u * parts), parts - 1))])
    while arrivals.cdf[stream] < min(u, 1.0):
        stream += np.uint64(1)
    return stream
