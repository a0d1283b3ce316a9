"""The route of the next arrival, in a time that does not grow with the number of routes."""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.jit import Index, inline
from rarecall.models.loss.call_tables import fill_guide
from rarecall.models.loss.network import LossNetwork
from rarecall.stats.poisson import out_of_reach

MAX_CALLS = 10_000_000
_LEAST_GUIDE = 512  # entries: with few routes the search then seldom takes a mispredicted step


class Arrivals(NamedTuple):
    rate: float
    cdf: np.ndarray  # over the routes
    guide: np.ndarray
    equal: bool  # whether all routes have the same rate, which spares the tables

    @classmethod
    def at(cls, rate: np.ndarray) -> Self:
        cumulative, guide = np.cumsum(rate), np.empty(max(4 * len(rate), _LEAST_GUIDE), np.uint32)
        fill_guide(cdf := cumulative / cumulative[-1], guide)
        return cls(cumulative[-1], cdf, guide, bool(np.all(rate == rate[0])))

    @classmethod
    def probing(cls, rate: np.ndarray) -> Self:
        """Nobody calls on a route without load, so it is probed by calls that are never set up."""
        return cls.at(np.where(rate > 0, rate, rate.mean() or 1))


@inline
def arrival_route(arrivals: Arrivals, u: float) -> Index:
    if arrivals.equal:
        return np.uint64(min(int(u * len(arrivals.cdf)), len(arrivals.cdf) - 1))
    parts = len(arrivals.guide)
    route = np.uint64(arrivals.guide[np.uint64(min(int(u * parts), parts - 1))])
    while arrivals.cdf[route] < min(u, 1.0):
        route += np.uint64(1)
    return route


def most_in_progress(network: LossNetwork) -> int:
    """The length of a list that can hold all calls."""
    room = int(min(network.most_calls.sum(), out_of_reach(network.attempt_rate().sum())))
    if room > MAX_CALLS:
        cure = "use the method filtered-gibbs, which needs product form"
        raise InputError(
            f"would track up to {room:,} calls, and the limit is {MAX_CALLS:,}; {cure}"
        )
    return room + 1
