"""The full Markov chain of a network of finite, exponential queues.

With the longest queue as the slowest index, all rates lie in a narrow band.
"""

import math

import numpy as np

from rarecall.engines.markov import band_weights
from rarecall.models.queues.network import QueueNetwork
from rarecall.stats.lre import tail_sums

_MAX_ENTRIES = 150_000_000
_MAX_STATES = 5_000_000
_SECONDS_PER_PRODUCT = 4e-10


def chain_seconds(network: QueueNetwork) -> float:
    """An estimate; infinite where the chain is, or does not fit in memory."""
    if network.deterministic.any() or np.isinf(network.capacity).any():
        return math.inf
    sizes = sorted(int(room) + 1 for room in network.capacity)
    return band_seconds(math.prod(sizes), math.prod(sizes[:-1]))


def band_seconds(states: int, band: int) -> float:
    """Likewise for any chain whose jumps pass no more than `band` states."""
    if states > _MAX_STATES or states * (2 * band + 1) > _MAX_ENTRIES:
        return math.inf
    return states * (band + 20) ** 2 * _SECONDS_PER_PRODUCT


def chain_ccdf(network: QueueNetwork) -> np.ndarray:
    """Entry x is the chance of more than x jobs in the watched stations."""
    order = np.argsort(network.capacity)
    sizes = network.capacity.astype(np.int64) + 1
    stride = np.empty_like(sizes)
    stride[order] = np.cumprod(sizes[order]) // sizes[order]
    state, band = np.arange(sizes.prod()), stride.max()
    lengths = [state // stride[i] % sizes[i] for i in range(network.stations)]

    rates = np.zeros((len(state), 2 * band + 1))  # to state + column - band
    for i, length in enumerate(lengths):
        rates[length < network.capacity[i], band + stride[i]] += network.arrival_rate[i]
        served = network.service_rate[i] * np.minimum(length, network.servers[i])
        rates[:, band - stride[i]] += served * max(1 - math.fsum(network.routing[i]), 0)
        for j in np.flatnonzero(network.routing[i]):
            if j != i:
                enters = lengths[j] < network.capacity[j]
                rates[state, band - stride[i] + stride[j] * enters] += (
                    served * network.routing[i, j]
                )

    total = sum(lengths[i] for i in np.flatnonzero(network.watched))
    tails = tail_sums(np.bincount(total, band_weights(rates), network.above + 2))
    return tails[1 : network.above + 2] / tails[0]
