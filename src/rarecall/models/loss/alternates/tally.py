"""The sums of a network with alternates, which have a column for each path."""

import numpy as np

from rarecall.engines.calls.process import LOST, SEEN
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.tally import Parts, Tally, attempts, put_certain
from rarecall.stats.batch_means import Ratio, ratio


class AlternatesTally(Tally):
    """SEEN of an alternate counts the attempts that took it, and its route's does not."""

    network: AlternatesNetwork

    def __init__(self, network: AlternatesNetwork) -> None:
        super().__init__(network)
        self.shape = self.shape[0], len(network.paths.route)

    def overflowed(self, sums: np.ndarray) -> np.ndarray:
        """The attempts of each route that took an alternate, by chain and batch."""
        start = self.network.alternate_start
        (having,) = np.nonzero(np.diff(start))
        found = np.zeros((*sums.shape[:2], self.network.routes))
        found[..., having] = np.add.reduceat(sums[:, :, SEEN], start[having], axis=2)
        return found

    def seen(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, :, SEEN, : self.network.routes] + self.overflowed(sums)

    def parts(self, sums: np.ndarray, hit_weight: np.ndarray) -> Parts:
        network, parts = self.network, super().parts(sums, hit_weight)
        if not network.may_overflow.any():
            return parts
        seen, overflowed = self.seen(sums), self.overflowed(sums)
        offered = attempts(network, seen, sums[:, :, LOST, : network.routes])
        share, never = ratio(overflowed, offered), network.never_overflows
        hit_weight = hit_weight * (1 + network.load * network.finite)
        hit_weight = put_certain(share, hit_weight, never, np.zeros_like(never))
        weight = network.attempt_share(parts[1][0].value.clip(0, 1))
        whole = weight @ share.value
        residual = np.einsum("cbr,r->cb", share.residual, weight * share.value / (whole or 1))
        own, paths = network.may_overflow, network.observed_paths
        route = network.paths.route[paths]
        taken = ratio(sums[:, :, SEEN, paths], offered[..., route])
        unused = never[route] | ~network.usable[paths]
        of_path = put_certain(taken, hit_weight[route], unused, np.zeros_like(unused))
        return [
            *parts,
            (
                Ratio(np.array([whole]), residual[..., None]),
                np.hypot.reduce(weight * hit_weight, keepdims=True),
            ),
            (share.at(own), hit_weight[own]),
            (taken, of_path),
        ]
