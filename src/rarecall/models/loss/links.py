"""The load that the routes carry, and the share of each link that it fills (`run --links`).

Both follow from the blocking by Little's law. The rows of a simulation are correlated, so a sum's
interval is the sum of the intervals, which holds whatever the correlation is.
"""

from typing import TYPE_CHECKING

import numpy as np

from rarecall.core.measures import CARRIED, UTILISATION, Label, Rows

if TYPE_CHECKING:  # so that a plot may import this
    from rarecall.models.loss.network import LossNetwork
    from rarecall.models.request import Answer

PARTS = "routes"
_ROUNDING = 1e-13  # of a computed blocking, and so of the share that is admitted
_FEW_ADMITTED = 1e-4  # above which that is lost in the digits that are shown
_DOUBT = 4  # times its interval, within which an unresolved row is taken to lie


def carried(network: "LossNetwork", blocking: np.ndarray) -> np.ndarray:
    """Erlang on each route."""
    return np.minimum(network.attempt_rate(blocking) * (1 - blocking), network.most_calls)


def utilisation(network: "LossNetwork", blocking: np.ndarray) -> np.ndarray:
    """Each link's mean share in use, from each route's blocking. 0 for a link without channels."""
    return share_in_use(network.channels_held(carried(network, blocking)), network.capacity)


def share_in_use(busy: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    return np.minimum(busy, capacity) / np.maximum(capacity, 1)


def link_rows(network: "LossNetwork", answer: "Answer", rel_error: float) -> Rows:
    """The answer may be one halfway through a run, which has no `more`."""

    def loads(blocking: np.ndarray) -> np.ndarray:
        of_routes = blocking[1 : 1 + network.routes]
        each = carried(network, of_routes)
        # For Poisson arrivals the network's row gives the total, with the routes' covariance.
        total = each.sum() if network.finite.any() else network.load.sum() * (1 - blocking[0])
        total = min(total, network.most_calls.sum())
        return np.concatenate([[total], each, utilisation(network, of_routes)])

    labels: list[Label] = [(CARRIED, name) for name in (None, *network.route_names)]
    labels += [(UTILISATION, name) for name in network.link_names]
    least, most = _bounds(answer, 1)
    value, low, high = loads(answer.value), loads(most), loads(least)
    least, most = _bounds(answer, np.where(answer.resolved, 1, _DOUBT))
    resolved = np.maximum(loads(least) - value, value - loads(most)) <= rel_error * value
    if np.isnan(answer.low).all():  # an approximation
        no_bound = np.full(len(value), np.nan)
        return Rows(labels, value, no_bound, no_bound, resolved & answer.resolved.all())
    if np.any(answer.low < answer.high):  # a blocking of 1e-30 is lost in 1 - blocking
        low, high = np.nextafter(low, 0), np.nextafter(high, np.where(high > 0, np.inf, 0))
        high[-network.links :] = np.minimum(high[-network.links :], 1)
    return Rows(labels, value, low, high, resolved)


def _bounds(answer: "Answer", factor: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
    """Of the blocking, with so many times its interval, and with its rounding where that shows."""
    value = answer.value
    rounding = _ROUNDING * (1 - value < _FEW_ADMITTED)
    down, up = (np.nan_to_num(gap) for gap in (value - answer.low, answer.high - value))
    return (value - factor * down - rounding).clip(0, 1), (value + factor * up + rounding).clip(
        0, 1
    )
