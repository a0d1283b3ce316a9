"""What a call adds to a link's importance for RESTART: its channels, or less if they come cheap.

Trials are split as the link fills. If a wide call is far less rare than the narrow calls that it
stands for, the levels that it jumps look common and get no splitting. The narrow calls then never
climb them alone, although most ways to a full link do that first. The estimate would be too low,
and look precise. So a call weighs no more than it is rare in the likeliest state that is full.
"""

from typing import NamedTuple

import numpy as np

from rarecall.models.loss.network import LossNetwork
from rarecall.stats.poisson import log_poisson

_MOST_TERMS = 2e8  # beyond which a link holds so many calls of each width that none is cheap
_CHEAP = 0.75  # of the rarity of the dearest channel


class Importance(NamedTuple):
    weight: np.ndarray  # of a call on each hop of the link
    top: int


def link_importance(network: LossNetwork, link: int, full: int) -> Importance:
    """The link is `full` with so many busy channels."""
    hops = network.hops_of(link)
    routes, bandwidth = network.route[hops], network.bandwidth[hops]
    widths, kind = np.unique(bandwidth, return_inverse=True)
    capacity = int(network.capacity[link])
    most = np.minimum(np.bincount(kind, network.most_calls[routes]), capacity // widths).astype(int)
    if np.count_nonzero(most) < 2 or capacity * most.sum() > _MOST_TERMS:
        return Importance(bandwidth, full)

    load = np.bincount(kind, network.offered_calls[routes]).clip(1e-300)
    calls = _likeliest(load, widths, most, full, capacity)
    rarity = np.log(np.maximum(calls, 1)) - np.log(load)  # of the last call, or of a first
    dearest = np.max(rarity / widths, where=calls > 0, initial=0)
    cheap = rarity < _CHEAP * dearest * widths
    if dearest == 0 or not cheap.any():
        return Importance(bandwidth, full)
    weight = np.where(cheap, np.ceil(rarity / dearest).clip(1), widths).astype(np.int64)
    return Importance(weight[kind], int(weight @ calls))


def _likeliest(
    load: np.ndarray, widths: np.ndarray, most: np.ndarray, full: int, capacity: int
) -> np.ndarray:
    """The calls of each width in the likeliest state that is full; none if no state is."""
    best = np.where(np.arange(capacity + 1) == 0, 0, -np.inf)  # by busy channels
    chosen = np.zeros((len(widths), capacity + 1), int)
    for k, width in enumerate(widths):
        before, best = best, np.full(capacity + 1, -np.inf)
        for calls, log_weight in enumerate(log_poisson(load[k], most[k])):
            taken = calls * width
            tried = before[: capacity + 1 - taken] + log_weight
            chosen[k, taken:][tried > best[taken:]] = calls
            np.maximum(best[taken:], tried, out=best[taken:])
    busy, found = full + int(best[full:].argmax()), np.zeros(len(widths), int)
    for k in reversed(range(len(widths))):
        found[k] = chosen[k, busy]
        busy -= found[k] * widths[k]
    return found
