"""The sums that every simulator of a loss network keeps, and the result rows that they give.

A route is observed at instants that see the stationary state. SEEN counts those instants and
BLOCKED the ones with no room for a call. LOST weights each of the latter by the share of the
route's sources that are idle. Without finite sources LOST and BLOCKED are one and the same row.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from rarecall.core.jit import inline
from rarecall.engines.calls.process import BLOCKED, LOST, SEEN
from rarecall.engines.chains import Sampler
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.starts import Starts
from rarecall.stats.batch_means import Estimates, Ratio, intervals, ratio


@inline
def idle_share(sources: float, calls: int) -> float:
    """1 for Poisson arrivals, whose sources are infinite."""
    return 1 - calls / sources


class LossSampler(Sampler):
    correlated = may_have_patterns = True

    def __init__(self, network: LossNetwork) -> None:
        self.network, self.first_calls = network, Starts(network)
        self.overloaded = bool(network.dwell.max() > 1)
        self.shape: tuple[int, ...] = (3 if network.finite.any() else 2, network.routes)

    @abstractmethod
    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """What one unseen event could add to each route's BLOCKED / SEEN."""

    @cached_property
    def burst(self) -> np.ndarray:
        """Calls that each route loses in a row: most at critical load, about its square root."""
        return self.network.dwell + np.sqrt(self.network.idle_rate)

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        seen = sums[:, :, SEEN].sum(axis=(0, 1))
        hit_weight = self.hit_weight(seen, counts) if seen.any() else np.ones(len(seen))
        return self._estimates(sums, np.minimum(hit_weight, 1))

    def values(self, sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return self._estimates(sums, np.ones(self.network.routes)).value

    def _estimates(self, sums: np.ndarray, hit_weight: np.ndarray) -> Estimates:
        network, seen = self.network, sums[:, :, SEEN]
        blocking = _blocking(network, seen, sums[:, :, LOST])
        call_hit_weight = hit_weight * (1 + network.load * network.finite)
        call_hit_weight = _put_certain(network, blocking, call_hit_weight, network.never_loses)
        overall, overall_hit_weight = _overall(network, blocking, call_hit_weight)
        parts, hit_weights = [overall, blocking], [overall_hit_weight, call_hit_weight]
        if network.finite.any():
            time = ratio(sums[:, :, BLOCKED], seen)
            never_full = network.least_headroom > network.most_calls
            hit_weights.append(_put_certain(network, time, hit_weight, never_full)[network.finite])
            parts.append(Ratio(time.value[network.finite], time.residual[..., network.finite]))

        batches = int(np.count_nonzero(sums.any(axis=(2, 3))))
        return intervals(parts, np.concatenate(hit_weights), batches, self.correlated)


def _blocking(network: LossNetwork, seen: np.ndarray, lost: np.ndarray) -> Ratio:
    """Lost over offered attempts."""
    if not network.finite.any():
        return ratio(lost, seen)
    # Calls end as often as they begin, which gives the idle share from the lost attempts alone.
    load = network.load * network.finite
    return ratio(lost, (seen + load * lost) / (1 + load))


def _put_certain(
    network: LossNetwork, estimate: Ratio, hit_weight: np.ndarray, never: np.ndarray
) -> np.ndarray:
    """Put in the routes that are never or always blocked. Returns the weights, with 0 for those."""
    certain = network.too_wide | never
    estimate.value[certain] = network.too_wide[certain]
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
