"""One link on its own, at several capacities. Its *loss* is -log(1 - blocking)."""

import numpy as np

from rarecall.core.jit import kernel
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.single_link import kaufman_roberts, shared_link
from rarecall.stats.poisson import out_of_reach


def as_loss(blocking: np.ndarray) -> np.ndarray:
    return -np.log1p(-np.minimum(blocking, 1 - 1e-15))


class Link:
    """Poisson routes of one bandwidth are summed."""

    def __init__(self, network: LossNetwork, j: int) -> None:
        self.hops = network.hops_of(j)
        self.routes, bandwidth = network.route[self.hops], network.bandwidth[self.hops]
        self.unit, self.load = int(np.gcd.reduce(bandwidth)), network.load[self.routes]
        kinds = np.where(network.finite[self.routes], -1 - self.routes, bandwidth)
        _, first, self.kind = np.unique(kinds, return_index=True, return_inverse=True)
        self.sources, self.poisson = network.sources[self.routes[first]], bool(kinds.min() > 0)
        self.bandwidth, load = bandwidth[first] // self.unit, np.bincount(self.kind, self.load)
        calls = np.where(np.isfinite(self.sources), self.sources, out_of_reach(load))
        self.ample = int(self.bandwidth @ (calls + 1))

    def loss(self, capacity: np.ndarray, thinning: np.ndarray | float = 1.0) -> np.ndarray:
        """By hop and capacity."""
        load = np.bincount(self.kind, self.load * thinning)
        units = np.minimum(capacity // self.unit, self.ample)
        if self.poisson:
            return as_loss(_poisson_table(load, self.bandwidth, units))[self.kind]
        found = [
            shared_link(load, self.sources, self.bandwidth, n).blocking for n in units.tolist()
        ]
        return as_loss(np.transpose(found))[self.kind]


@kernel
def _poisson_table(load: np.ndarray, bandwidth: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    blocking = np.empty((len(load), len(capacity)))
    for level in range(len(capacity)):
        found = kaufman_roberts(load, bandwidth, capacity[level])
        for kind in range(len(load)):
            blocking[kind, level] = found[kind]
    return blocking
