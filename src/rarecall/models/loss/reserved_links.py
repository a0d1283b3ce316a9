"""Links on their own, whose Poisson streams each need some number of free channels.

Roberts's recursion is that of Kaufman and Roberts with each stream left out of the states that
refuse it. It is exact without reserves, and with reserves if all calls have one bandwidth.
"""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.jit import kernel
from rarecall.stats.poisson import out_of_reach


class Streams(NamedTuple):
    capacity: np.ndarray  # of each link
    start: np.ndarray  # the streams of link j are start[j]:start[j + 1]
    bandwidth: np.ndarray
    need: np.ndarray  # the bandwidth and the reserve

    @classmethod
    def of(
        cls,
        capacity: np.ndarray,
        link: np.ndarray,
        bandwidth: np.ndarray,
        need: np.ndarray,
        most_load: np.ndarray,
    ) -> Self:
        """`link` ascends. Channels that even `most_load` cannot reach would only take long."""
        widest, kept = np.ones_like(capacity), np.zeros_like(capacity)
        np.maximum.at(widest, link, bandwidth)
        np.maximum.at(kept, link, need)
        held = np.bincount(link, most_load * bandwidth, len(capacity))
        ample = np.minimum(capacity, widest * out_of_reach(held / widest) + kept).astype(np.int64)
        return cls(ample, np.searchsorted(link, np.arange(len(capacity) + 1)), bandwidth, need)


@kernel
def refusals(streams: Streams, load: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chance that each stream is refused, and that it is not. Either may be tiny."""
    refused, admitted = np.ones(len(load)), np.zeros(len(load))
    capacities, start, bandwidth, need = streams
    q, above = np.empty(capacities.max() + 1), np.empty(capacities.max() + 2)
    for j in range(len(capacities)):
        capacity, oldest, q[0] = capacities[j], 0, 1.0
        for busy in range(1, capacity + 1):
            weight = 0.0
            for s in range(start[j], start[j + 1]):
                if 0 <= busy - bandwidth[s] <= capacity - need[s]:
                    weight += load[s] * bandwidth[s] / busy * q[busy - bandwidth[s]]
            q[busy] = weight
            if weight > 1e100:
                for n in range(oldest, busy + 1):
                    q[n] /= weight
                while q[oldest] == 0:
                    oldest += 1
        above[capacity + 1] = 0
        for busy in range(capacity, -1, -1):
            above[busy] = above[busy + 1] + q[busy]
        for busy in range(capacity):
            q[busy + 1] += q[busy]
        for s in range(start[j], start[j + 1]):
            if need[s] <= capacity:
                refused[s] = above[capacity - need[s] + 1] / above[0]
                admitted[s] = q[capacity - need[s]] / q[capacity]
    return refused, admitted
