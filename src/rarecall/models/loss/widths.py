"""RESTART on a link whose calls differ in width, and which can therefore fill in unlike ways.

Trials are split as the link fills. If a wide call is far less rare than the narrow calls that it
stands for, the levels that it jumps look common and get no splitting. The narrow calls then never
climb them alone, although most ways to a full link do that first. So a call weighs no more than it
is rare in the likeliest state that is full.

No splitting makes a single rare arrival more likely. So until calls of a width have had time to
come and find room, all the blocking that they may cause is in doubt.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.single_link import kaufman_roberts
from rarecall.stats.poisson import log_poisson

_MOST_TERMS = 2e8  # beyond which a link holds so many calls of each width that none is cheap
_MOST_UNITS = 10**6  # in which the link is counted for the doubt
_ROUNDING = 1e-15
_MARGIN = 2  # since the link is taken alone
_CHEAP = 0.75  # of the rarity of the dearest channel
_ARRIVALS = 10  # in the main trials, for one at the level where it matters most


class Widths:
    """The calls on one link by their widths."""

    def __init__(self, network: LossNetwork, link: int) -> None:
        hops, self.capacity = network.hops_of(link), int(network.capacity[link])
        self.network, self.routes = network, network.route[hops]
        self.widths, self.of_hop = np.unique(network.bandwidth[hops], return_inverse=True)
        self.load = np.bincount(self.of_hop, network.offered_calls[self.routes])
        most = np.bincount(self.of_hop, network.most_calls[self.routes])
        self.most = np.minimum(most, self.capacity // self.widths).astype(int)
        self.mixed = np.count_nonzero(self.most) > 1

    def _blocking(self, held: int = 0) -> np.ndarray:
        """Of each width beside so many `held` channels, if no other link hindered the calls."""
        unit = self.capacity // _MOST_UNITS + 1
        return kaufman_roberts(self.load, -(-self.widths // unit), (self.capacity - held) // unit)

    @cached_property
    def admitted(self) -> np.ndarray:
        """The share of each hop's calls that this link alone would admit."""
        return np.maximum(1 - self._blocking(), _ROUNDING)[self.of_hop]

    def doubt(self, through: np.ndarray) -> Callable[[float], np.ndarray]:
        """For each hop, the blocking that main trials of a given time may not have met.

        `through` is the share of each hop's calls that all the links of its route admit.
        """
        offered = self.network.offered_calls[self.routes]
        present, rate = (np.bincount(self.of_hop, offered * p) for p in (self.admitted, through))
        caused = np.zeros((len(self.widths), len(self.widths)))  # by cause and by victim
        for k in np.flatnonzero(self.most):
            checkpoint()
            caused[k] = _MARGIN * min(present[k], 1) * self._blocking(held=self.widths[k])
        return lambda time: (np.exp(-rate * time / _ARRIVALS) @ caused)[self.of_hop]

    def importance(self, full: int) -> tuple[np.ndarray, int]:
        """What a call on each hop weighs, and all calls when `full` channels are busy."""
        if self.mixed and self.capacity * self.most.sum() <= _MOST_TERMS:
            calls = self._likeliest(full)
            # Of the last call, or of a first.
            rarity = np.log(np.maximum(calls, 1)) - np.log(self.load.clip(1e-300))
            dearest = np.max(rarity / self.widths, where=calls > 0, initial=0)
            if dearest > 0 and (cheap := rarity < _CHEAP * dearest * self.widths).any():
                weight = np.where(cheap, np.ceil(rarity / dearest).clip(1), self.widths).astype(int)
                return weight[self.of_hop], int(weight @ calls)
        return self.widths[self.of_hop], full

    def _likeliest(self, full: int) -> np.ndarray:
        """The calls of each width in the likeliest state that is full; none if no state is."""
        size = self.capacity + 1
        best = np.where(np.arange(size) == 0, 0, -np.inf)  # by busy channels
        chosen = np.zeros((len(self.widths), size), int)
        for k, width in enumerate(self.widths):
            before, best = best, np.full(size, -np.inf)
            for calls, log_weight in enumerate(log_poisson(self.load[k], self.most[k])):
                taken = calls * width
                tried = before[: size - taken] + log_weight
                chosen[k, taken:][tried > best[taken:]] = calls
                np.maximum(best[taken:], tried, out=best[taken:])
        busy, found = full + int(best[full:].argmax()), np.zeros(len(self.widths), int)
        for k in reversed(range(len(self.widths))):
            found[k] = chosen[k, busy]
            busy -= found[k] * self.widths[k]
        return found


def unseen_widths(paths: LossNetwork, loaded: int) -> Callable[[float], np.ndarray] | None:
    """`Widths.doubt` for each of `paths`, of which only the first so many are offered calls."""
    (mixed,) = np.nonzero(paths.most_on_link(paths.bandwidth) > paths.unit)
    if not len(mixed):
        return None
    paths = replace(paths, load=paths.load * (np.arange(paths.routes) < loaded))
    admitted, on_link = np.ones(len(paths.link)), {}
    for link in np.unique(paths.link).tolist():
        checkpoint()
        on_link[link] = Widths(paths, link)
        admitted[paths.hops_of(link)] = on_link[link].admitted
    through = np.multiply.reduceat(admitted, paths.route_start[:-1])
    doubts = [(w.routes, w.doubt(through[w.routes])) for j in mixed if (w := on_link[j]).mixed]

    def doubt(time: float) -> np.ndarray:
        found = np.zeros(paths.routes)
        for routes, of_hop in doubts:
            found[routes] += of_hop(time)
        return found

    return doubt
