"""The load that the routes carry, and the share of each link that it fills (`run --links`).

Both follow by Little's law from the blocking, and from the share of calls that take each alternate.
The rows of a simulation are correlated, so a sum's interval is the sum of the intervals, which
holds whatever the correlation is.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rarecall.core.measures import CARRIED, UTILISATION, Label, Rows
from rarecall.models.links import Links, of_vague_loads
from rarecall.models.loss.alternates.path_loads import PathLoads

if TYPE_CHECKING:  # so that a plot may import this
    import xarray as xr

    from rarecall.models.loss.network import LossNetwork
    from rarecall.models.request import Answer

PARTS = "routes"
_ROUNDING = 1e-13  # of a computed blocking, and so of the share that is admitted
_FEW_ADMITTED = 1e-4  # above which that is lost in the digits that are shown
_DOUBT = 4  # times its interval, within which an unresolved row is taken to lie

# The values of the rows below: their most, if a result's rows lie between the first argument and
# the higher second, and their least the other way round.
Loads = Callable[[np.ndarray, np.ndarray], np.ndarray]


def has_paths(network: "LossNetwork") -> bool:
    """Whether it is an `AlternatesNetwork`, which a plot may not import."""
    return network.first_paths is not network


def _most_calls(network: Any) -> np.ndarray:
    if not has_paths(network):
        return network.most_calls
    return np.bincount(network.paths.route, network.all_paths.most_calls * network.usable)


def carried(network: "LossNetwork", blocking: np.ndarray) -> np.ndarray:
    """Erlang on each route."""
    return np.minimum(network.attempt_rate(blocking) * (1 - blocking), _most_calls(network))


def utilisation_in(result: "xr.Dataset", network: "LossNetwork") -> list[np.ndarray]:
    """Each link's value, low and high, whether or not the result has rows for them."""
    if UTILISATION.name in result:
        found = [result[UTILISATION.name + end].values for end in ("", "_low", "_high")]
        return [np.where(np.isnan(end), found[0], end) for end in found]
    found = [result[end].fillna(result["value"]).values for end in ("value", "low", "high")]
    if not np.any(result["measure"].values == UTILISATION.name):
        value, low, high = found
        found = [_loads(network, *ends) for ends in ((value, value), (high, low), (low, high))]
    return [end[-network.links :] for end in found]


def share_in_use(busy: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """0 for a link without channels."""
    return np.minimum(busy, capacity) / np.maximum(capacity, 1)


def link_rows(network: "LossNetwork", answer: "Answer", rel_error: float) -> Rows:
    """The answer may be one halfway through a run, which has no `more`."""
    return rows_of(network, partial(_loads, network), answer, rel_error)


def _loads(network: Any, near: np.ndarray, far: np.ndarray) -> np.ndarray:
    each = carried(network, near[1 : 1 + network.routes])
    # For Poisson arrivals the network's row gives the total, with the routes' covariance.
    total = each.sum() if network.finite.any() else network.load.sum() * (1 - near[0])
    total = min(total, _most_calls(network).sum())
    if has_paths(network):
        busy = network.all_paths.channels_held(PathLoads.of(network).carried(near, far))
    else:
        busy = network.channels_held(each)
    return np.concatenate([[total], each, share_in_use(busy, network.capacity)])


def rows_of(network: "LossNetwork", loads: Loads, answer: "Answer", rel_error: float) -> Rows:
    labels: list[Label] = [(CARRIED, name) for name in (None, *network.route_names)]
    labels += [(UTILISATION, name) for name in network.link_names]
    least, most = _bounds(answer, 1)
    value, low, high = loads(answer.value, answer.value), loads(most, least), loads(least, most)
    least, most = _bounds(answer, np.where(answer.resolved, 1, _DOUBT))
    gap = np.maximum(loads(least, most) - value, value - loads(most, least))
    resolved = gap <= rel_error * value
    if np.isnan(answer.low).all():  # an approximation
        no_bound = np.full(len(value), np.nan)
        return Rows(labels, value, no_bound, no_bound, resolved & answer.resolved.all())
    if np.any(answer.low < answer.high):  # a blocking of 1e-30 is lost in 1 - blocking
        low, high = np.nextafter(low, 0), np.nextafter(high, np.where(high > 0, np.inf, 0))
        high[-network.links :] = np.minimum(high[-network.links :], 1)
    return Rows(labels, value, low, high, resolved)


def _bounds(answer: "Answer", factor: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
    """Of each row, with so many times its interval, and with its rounding where that shows."""
    value = answer.value
    rounding = _ROUNDING * (1 - value < _FEW_ADMITTED)
    down, up = (np.nan_to_num(gap) for gap in (value - answer.low, answer.high - value))
    return (value - factor * down - rounding).clip(0, 1), (value + factor * up + rounding).clip(
        0, 1
    )


def _feeding(network: Any, answer: "Answer", rows: Rows) -> np.ndarray:
    found = of_vague_loads(network, answer, rows)
    if not has_paths(network):
        return found
    found[1 + network.routes :] = False  # a route's carried load needs only its blocking
    doubted = _bounds(answer, np.where(answer.resolved, 1, _DOUBT))
    return found | PathLoads.of(network).feeding(*doubted, ~rows.resolved[-network.links :])


def _observed(network: Any) -> Any:
    return network.with_path_shares() if has_paths(network) else network


LINKS = Links(link_rows, _feeding, _observed)
