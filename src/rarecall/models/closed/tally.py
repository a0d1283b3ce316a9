"""From the sums of the setwise Gibbs sampler to a closed network's rows and their intervals."""

from typing import Any

import numpy as np

from rarecall.models.closed.network import ClosedNetwork
from rarecall.models.closed.update import Sums
from rarecall.stats.batch_means import SMALLEST, Estimates, intervals, ratio, relative_variance

_LEAST_CLUSTERS = 4  # of hits, below which a variance says nothing


def estimate_rows(network: ClosedNetwork, sweeps: np.ndarray, sums: Sums) -> Estimates:
    """All arrays have the axes (chain, batch, ...); the last axis of `sweeps` has one entry."""
    length = network.with_delays(sums.length, sums.throughput)
    rows = network.rows(idle_sums(network, sweeps, sums), sums.throughput, length, sums.overflow)

    # Intervals are built for shares, so each row is taken as a share of its upper bound.
    low, high = _bounds(network)
    scale: Any = np.where(high > 0, high, 1)
    found = ratio(rows / scale, sweeps)
    batches, total = int(np.count_nonzero(sweeps)), max(sweeps.sum(), 1)
    variance = relative_variance(found.residual, max(batches, 2))
    seen = (found.value > 0) & (variance < 1 / _LEAST_CLUSTERS)

    # A spell of idleness or overflow may last as long as the queue's length takes to change.
    spell = _memory(sweeps, sums) / total
    least = network.rows(spell, np.zeros(network.classes), np.zeros(network.stations), spell)
    if network.is_queue.any() and seen[0]:  # the mean idle share is made by the livelier queues
        least[0] = 1 / (total * np.count_nonzero(network.is_queue))
    hit_weight = np.where(seen, found.value * np.maximum(variance, 1 / total), least == 0)
    sampled = intervals([found], np.maximum(hit_weight, least), batches, correlated=True).times(
        scale
    )

    no_width = np.full(len(high), SMALLEST)
    known = Estimates(high, high, high + no_width, no_width, np.ones(len(high), bool))
    return Estimates(*(np.where(low == high, *both) for both in zip(known, sampled, strict=True)))


def idle_sums(network: ClosedNetwork, sweeps: np.ndarray, sums: Sums) -> np.ndarray:
    """A lone server is also idle for what the throughputs leave of its time: a control variate.

    Each half of the chains takes its weight from the other half, so that there is no bias.
    """
    idle = np.where(network.most_customers > 0, sums.idle, sweeps)
    gap = (sweeps - network.busy_servers(sums.throughput) - idle) * (network.servers == 1)
    weight = np.zeros((len(idle), 1, network.stations))
    for half in range(2):
        other = slice(1 - half, None, 2)
        mean = idle[other].sum(axis=(0, 1)) / max(sweeps[other].sum(), 1)
        gain = np.sum((mean * sweeps[other] - idle[other]) * gap[other], axis=(0, 1))
        spread = np.sum(gap[other] ** 2, axis=(0, 1))
        weight[half::2] = np.divide(gain, spread, out=np.zeros_like(gain), where=spread > 0)
    return idle + weight.clip(0, 1) * gap


def _bounds(network: ClosedNetwork) -> tuple[np.ndarray, np.ndarray]:
    """What each row is known to lie between."""
    least, most = network.least_customers, network.most_customers
    above, cycle = network.overflow_above or 0, network.by_class(network.demand)
    fastest = network.population / np.where(cycle > 0, cycle, 1)
    low = network.rows(most == 0, 0 * fastest, least, least > above)
    return low, network.rows(least == 0, fastest, most, most > above)


def _memory(sweeps: np.ndarray, sums: Sums) -> np.ndarray:
    """The sweeps that are worth one independent sample of each station's length."""
    total, found = max(sweeps.sum(), 1), ratio(sums.level, sweeps)
    spread = sums.square.sum(axis=(0, 1)) / total - found.value**2
    batches = max(int(np.count_nonzero(sweeps)), 2)
    of_mean = relative_variance(found.residual, batches) * found.value**2
    varies = spread > 1e-14 * found.value**2
    return np.divide(total * of_mean, spread, out=np.ones_like(spread), where=varies).clip(1)
