"""Which links lose the calls.

No method says where a call was refused. So each route's lost calls are shared among its links, in
proportion to the blocking that each would have alone under the load that reaches it.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaincc, gammaln, xlogy

from rarecall.models.loss.links import carried, utilisation

if TYPE_CHECKING:  # so that a plot may import this
    from rarecall.models.loss.network import LossNetwork

_TINY = np.finfo(float).tiny
_MOST_NAMED = 3
_LEAST_SHARE = 0.01


def bottlenecks(network: "LossNetwork", value: np.ndarray) -> list[tuple[str, float, float]]:
    """From a result's values: the worst links, their share of the lost calls and of time in use."""
    if network.links < 2 or not network.product_form:
        return []
    blocking = value[1 : 1 + network.routes]
    lost, used = lost_share(network, blocking), utilisation(network, blocking)
    worst = np.argsort(-lost, kind="stable")[:_MOST_NAMED].tolist()
    return [(network.link_names[j], lost[j], used[j]) for j in worst if lost[j] >= _LEAST_SHARE]


def lost_share(network: "LossNetwork", blocking: np.ndarray) -> np.ndarray:
    """Each link's approximate share of all lost calls, from each route's blocking."""
    route, link = network.route, network.link
    attempts = network.attempt_rate(blocking)
    # A link blocks no more than the least blocked of its routes.
    passes = network.most_on_link(1 - blocking[route])[link]
    reaching = np.minimum(carried(network, blocking)[route] / passes.clip(_TINY), attempts[route])
    alone = _alone(network, reaching).clip(_TINY)
    part = alone / np.bincount(route, alone)[route]
    lost = np.bincount(link, part * (attempts * blocking)[route], network.links)
    return lost / max(lost.sum(), _TINY)


def rough_blocking(network: "LossNetwork") -> float:
    """The network's, to a factor of a few: as if no link thinned the load of another."""
    alone = _alone(network, network.offered_calls[network.route])
    return float(network.attempt_share(np.zeros(network.routes)) @ network.most_on_route(alone))


def _alone(network: "LossNetwork", load: np.ndarray) -> np.ndarray:
    """Each hop's blocking under the `load` of each hop, by Hayward's approximation."""
    link, bandwidth = network.link, network.bandwidth
    mean, variance = (np.bincount(link, load * bandwidth**n)[link] for n in (1.0, 2.0))
    peakedness = np.maximum(variance / mean.clip(_TINY), 1)
    room = np.maximum(network.capacity[link] - bandwidth + 1, 0)
    return _erlang_b(mean / peakedness, room / peakedness)


def _erlang_b(load: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """For any real number of channels."""
    fits = gammaincc(channels + 1, load)
    full = np.exp(xlogy(channels, load) - load - gammaln(channels + 1))
    in_overload = 1 - channels / np.maximum(load, channels + _TINY)
    return np.where(fits > 1e-200, full / fits.clip(1e-200), in_overload)
