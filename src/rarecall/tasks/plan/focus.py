"""The conditional method, with its draws spent on the routes that are hardest to decide."""

import numpy as np

from rarecall.models.loss.conditional import ConditionalSampler
from rarecall.models.loss.network import LossNetwork

_COMMON = 2e-3


def gibbs_is_cheaper(network: LossNetwork, blocking: float, rng: np.random.Generator) -> bool:
    """For a route with this `blocking`. `auto` goes by the rarest, which here hardly matters."""
    if blocking < _COMMON:
        return False
    sampler = ConditionalSampler(network.in_lowest_terms(), rng)
    return network.routes < blocking * sampler.work_for_unit_error


class FocusedSampler(ConditionalSampler):
    """Aims at errors in proportion to each route's `tolerance`, in place of its blocking."""

    def __init__(
        self, network: LossNetwork, pilot_rng: np.random.Generator, tolerance: np.ndarray
    ) -> None:
        self.tolerance = tolerance
        super().__init__(network, pilot_rng)

    def _need(self, numerator: np.ndarray) -> np.ndarray:
        routes, spread = self.network.routes, 1.05 - self.fit
        part = (self.scale / self.fit[0])[self.blocker] / self.tolerance[self.victim]
        whole = self.rough_blocking / self.tolerance
        wanted = np.full(len(self.scale), 1e-100)
        np.maximum.at(wanted, self.blocker, spread[self.blocker] * part * whole[self.victim])

        def time_needed(need: np.ndarray) -> float:
            variance = np.bincount(self.victim, (spread / need)[self.blocker] * part**2, routes)
            variance += spread[0] * whole**2 / need[0]
            return variance.max() * (need @ self.cost + need[0] * routes)

        # Each draw of the stratum drawn most costs one of the whole network, so a ceiling pays.
        choices = [np.minimum(wanted, wanted.max() / 1.5**n) for n in range(12)]
        for need in choices:
            need[0] = need.max()
        return min(choices, key=time_needed)
