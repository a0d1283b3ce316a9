"""Which links lose the calls.

No method says where a call was refused. So each route's lost calls are shared among its links, in
proportion to the blocking that each would have alone under the load that reaches it. With
alternates a lost call was refused on every path, so each path has an equal part of them.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaincc, gammaln, xlogy

from rarecall.models.loss.alternates.path_loads import PathLoads
from rarecall.models.loss.links import carried, has_paths, utilisation_in

if TYPE_CHECKING:  # so that a plot may import this
    import xarray as xr

    from rarecall.models.loss.network import LossNetwork

_TINY = np.finfo(float).tiny
_MOST_NAMED = 3
_LEAST_SHARE = 0.01


def bottlenecks(network: Any, result: "xr.Dataset") -> list[tuple[str, float, float]]:
    """The worst links, with their share of the lost calls and their utilisation."""
    if network.links < 2:
        return []
    value = result["value"].values
    blocking = value[1 : 1 + network.routes]
    lost = _with_paths(network, value) if has_paths(network) else lost_share(network, blocking)
    used = utilisation_in(result, network)[0]
    worst = np.argsort(-lost, kind="stable")[:_MOST_NAMED].tolist()
    return [(network.link_names[j], lost[j], used[j]) for j in worst if lost[j] >= _LEAST_SHARE]


def _with_paths(network: Any, value: np.ndarray) -> np.ndarray:
    each, route, blocking = network.all_paths, network.paths.route, value[1 : 1 + network.routes]
    calls = PathLoads.of(network).carried(value, value)
    calls[network.routes :] /= np.diff(network.alternate_start)[route[network.routes :]]
    attempts = network.attempt_rate(blocking)[route]
    # A path that never has room is to blame only if its route has no other.
    blamed = network.usable | network.too_wide[route]
    lost = attempts * blocking[route] * blamed / np.bincount(route, blamed)[route]
    return _shared(each, blocking[route], attempts, calls, lost, network.paths.reserve)


def lost_share(network: "LossNetwork", blocking: np.ndarray) -> np.ndarray:
    """Each link's approximate share of all lost calls, from each route's blocking."""
    attempts = network.attempt_rate(blocking)
    return _shared(network, blocking, attempts, carried(network, blocking), attempts * blocking)


def _shared(
    network: "LossNetwork",
    blocking: np.ndarray,
    attempts: np.ndarray,
    calls: np.ndarray,
    lost: np.ndarray,
    reserve: Any = 0,
) -> np.ndarray:
    route, link = network.route, network.link
    # A link blocks no more than the least blocked of its routes.
    passes = network.most_on_link(1 - blocking[route])[link]
    reaching = np.minimum(calls[route] / passes.clip(_TINY), attempts[route])
    alone = _alone(network, reaching, reserve).clip(_TINY)
    part = alone / np.bincount(route, alone)[route]
    on_link = np.bincount(link, part * lost[route], network.links)
    return on_link / max(on_link.sum(), _TINY)


def rough_blocking(network: "LossNetwork") -> float:
    """The network's, to a factor of a few: as if no link thinned the load of another."""
    alone = _alone(network, network.offered_calls[network.route])
    return float(network.attempt_share(np.zeros(network.routes)) @ network.most_on_route(alone))


def _alone(network: "LossNetwork", load: np.ndarray, reserve: Any = 0) -> np.ndarray:
    """Each hop's blocking under the `load` of each hop, by Hayward's approximation."""
    link, bandwidth = network.link, network.bandwidth
    mean, variance = (np.bincount(link, load * bandwidth**n)[link] for n in (1.0, 2.0))
    peakedness = np.maximum(variance / mean.clip(_TINY), 1)
    room = np.maximum(network.capacity[link] - bandwidth - reserve + 1, 0)
    return _erlang_b(mean / peakedness, room / peakedness)


def _erlang_b(load: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """For any real number of channels."""
    fits = gammaincc(channels + 1, load)
    full = np.exp(xlogy(channels, load) - load - gammaln(channels + 1))
    in_overload = 1 - channels / np.maximum(load, channels + _TINY)
    return np.where(fits > 1e-200, full / fits.clip(1e-200), in_overload)
