"""The sums that every simulator of a loss network keeps, and the result rows that they give.

A route is observed at instants that see the stationary state. SEEN counts those instants and
BLOCKED the ones with no room for a call. LOST weights each of the latter by the share of the
route's sources that are idle. Without finite sources LOST and BLOCKED are one and the same row.
"""

from abc import abstractmethod

import numpy as np

from rarecall.core.jit import inline
from rarecall.engines.calls.process import BLOCKED, LOST, SEEN
from rarecall.engines.chains import Sampler
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.starts import Starts
from rarecall.stats.batch_means import Estimates, Ratio, intervals, ratio

# The rows of a result in pieces, each with what one unseen event could add; 0 where it is certain.
Parts = list[tuple[Ratio, np.ndarray]]


@inline
def idle_share(sources: float, calls: int) -> float:
    """1 for Poisson arrivals, whose sources are infinite."""
    return 1 - calls / sources


class Tally:
    """Of a network whose routes have one path each, and whose calls stay on them."""

    def __init__(self, network: LossNetwork) -> None:
        self.network = network
        self.shape: tuple[int, ...] = (3 if network.finite.any() else 2, network.routes)

    def seen(self, sums: np.ndarray) -> np.ndarray:
        """The instants at which each route was observed, by chain and batch."""
        return sums[:, :, SEEN]

    def parts(self, sums: np.ndarray, hit_weight: np.ndarray) -> Parts:
        """`hit_weight` is what one unseen event could add to each route's BLOCKED / SEEN."""
        network, seen, routes = self.network, self.seen(sums), self.network.routes
        lost = sums[:, :, LOST, :routes]
        blocking = ratio(lost, attempts(network, seen, lost))
        call_hit_weight = hit_weight * (1 + network.load * network.finite)
        call_hit_weight = put_certain(
            blocking, call_hit_weight, network.never_loses, network.too_wide
        )
        parts = [_overall(network, blocking, call_hit_weight), (blocking, call_hit_weight)]
        if network.finite.any():
            time, finite = ratio(sums[:, :, BLOCKED, :routes], seen), network.finite
            hit_weight = put_certain(time, hit_weight, network.never_full, network.too_wide)
            parts.append((time.at(finite), hit_weight[finite]))
        return parts

    def values(self, sums: np.ndarray) -> np.ndarray:
        parts = self.parts(sums, np.ones(self.network.routes))
        return np.concatenate([part.value for part, _ in parts]).clip(0, 1)


class LossSampler(Sampler):
    correlated = may_have_patterns = True

    def __init__(self, network: LossNetwork, tally: Tally | None = None) -> None:
        self.network, self.first_calls = network, Starts(network)
        self.overloaded = bool(network.dwell.max() > 1)
        self.tally = tally or Tally(network)
        self.shape = self.tally.shape

    @abstractmethod
    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """What one unseen event could add to each route's BLOCKED / SEEN."""

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        seen = self.tally.seen(sums).sum(axis=(0, 1))
        hit_weight = self.hit_weight(seen, counts) if seen.any() else np.ones(len(seen))
        parts, hit_weights = zip(*self.tally.parts(sums, np.minimum(hit_weight, 1)), strict=True)
        batches = int(np.count_nonzero(sums.any(axis=(2, 3))))
        return intervals(list(parts), np.concatenate(hit_weights), batches, self.correlated)

    def values(self, sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return self.tally.values(sums)


def attempts(network: LossNetwork, seen: np.ndarray, lost: np.ndarray) -> np.ndarray:
    if not network.finite.any():
        return seen
    # Calls end as often as they begin, which gives the idle share from the lost attempts alone.
    load = network.load * network.finite
    return (seen + load * lost) / (1 + load)


def put_certain(
    estimate: Ratio, hit_weight: np.ndarray, never: np.ndarray, always: np.ndarray
) -> np.ndarray:
    """Put in the rows that are 0 or 1 for certain. Returns the weights, with 0 for those."""
    certain = always | never
    estimate.value[certain] = always[certain]
    estimate.residual[..., certain] = 0
    return np.where(certain, 0, hit_weight)


def _overall(
    network: LossNetwork, blocking: Ratio, hit_weight: np.ndarray
) -> tuple[Ratio, np.ndarray]:
    """The share of all attempts that are lost (eq. 8), with the covariance between routes."""
    value = blocking.value.clip(0, 1)
    share = network.attempt_share(value)
    overall = share @ value
    # A finite route's share of the attempts itself grows with its blocking.
    load = network.load * network.finite
    slope = share * (1 + (value - overall) * load / (1 + load * (1 - value)))
    residual = np.einsum("cbr,r->cb", blocking.residual, slope * value / (overall or 1))
    # Routes' chance hits are separate events; where nothing is known, all may be wrong together.
    share = np.maximum(share, network.attempt_share(np.minimum(value + 4 * hit_weight, 1)))
    overall_hit_weight = (
        np.hypot.reduce(share * hit_weight, keepdims=True) + share @ (hit_weight >= 1) / 4
    )
    return Ratio(np.array([overall]), residual[..., None]), overall_hit_weight
