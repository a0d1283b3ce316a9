"""Link prices that move the routes' mean calls to the most likely state under a constraint.

A price y on a link thins the load of each route that uses it by exp(-y * bandwidth). The least
prices at which the mean occupancies fit are the dual solution of the problem "maximise the product
form over the states that fit". They give chains a start near the mode, and importance sampling its
change of measure. Any prices are correct for both; good ones are faster.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import hot_loop, inline
from rarecall.models.loss.network import Arrays, LossNetwork

_SLACK = 0.25  # channels by which a mean may pass its bound, so that prices stay finite
_TOLERANCE = 0.1  # channels
_DEAREST = 600.0  # beyond this price, exp overflows


class Prices(NamedTuple):
    link: np.ndarray  # of a channel on each link
    route: np.ndarray  # of a call on each route
    calls: np.ndarray  # each route's mean calls at that price


def network_prices(network: LossNetwork) -> Prices:
    """The prices at which every link holds its mean occupancy."""
    prices = Prices(np.zeros(network.links), np.zeros(network.routes), np.zeros(network.routes))
    sweeps = int(np.clip(2e7 // len(network.link), 10, 500))
    _adjust_all(network.arrays, prices, sweeps)
    return prices


@hot_loop
def _adjust_all(net: Arrays, prices: Prices, sweeps: int) -> None:
    for r in range(len(net.load)):
        prices.calls[r] = _mean_calls(net, r, 0.0)
    for _ in range(sweeps):
        moved = False
        for link in range(len(net.capacity)):
            moved |= adjust(net, prices, link, 0, net.capacity[link])
        if not moved:
            return


@inline
def _mean_calls(net: Arrays, route: int, price: float) -> float:
    mean = net.load[route] * np.exp(min(-price, _DEAREST))
    if net.sources[route] < np.inf:
        mean *= net.sources[route] / (1 + mean)
    return min(mean, net.most_calls[route])


@inline
def _mean_busy(net: Arrays, prices: Prices, link: int) -> tuple[float, float]:
    """The link's mean occupancy, and a bound on its variance."""
    busy = spread = 0.0
    for i in range(net.link_start[link], net.link_start[link + 1]):
        channels = net.user_bandwidth[i] * prices.calls[net.user[i]]
        busy += channels
        spread += net.user_bandwidth[i] * channels
    return busy, spread


@hot_loop
def set_price(net: Arrays, prices: Prices, link: int, price: float) -> None:
    rise = price - prices.link[link]
    prices.link[link] = price
    for i in range(net.link_start[link], net.link_start[link + 1]):
        route = net.user[i]
        prices.route[route] += rise * net.user_bandwidth[i]
        prices.calls[route] = _mean_calls(net, route, prices.route[route])


@hot_loop
def adjust(net: Arrays, prices: Prices, link: int, least: int, most: int) -> bool:
    """Set the price nearest 0 that keeps the link's mean occupancy between `least` and `most`.

    Returns whether the price had to change.
    """
    before = prices.link[link]
    lower, upper = least - _SLACK, most + _SLACK
    busy, spread = _mean_busy(net, prices, link)
    if before != 0:
        if abs(busy - (upper if before > 0 else lower)) < _TOLERANCE:
            return False
        set_price(net, prices, link, 0.0)
        busy, spread = _mean_busy(net, prices, link)
    if lower <= busy <= upper:
        return before != 0

    target, low, high = (upper, 0.0, _DEAREST) if busy > upper else (lower, -_DEAREST, 0.0)
    price = 0.0
    for attempt in range(100):
        # Newton's step on log(busy) is exact for Poisson routes of one bandwidth. It crawls where
        # a route is held at its most calls, so bisection takes over from time to time.
        price += np.log(busy / target) * busy / spread
        if attempt % 4 == 3 or not low < price < high:
            price = (low + high) / 2
        set_price(net, prices, link, price)
        busy, spread = _mean_busy(net, prices, link)
        if abs(busy - target) < _TOLERANCE / 2:
            break
        low, high = (price, high) if busy > target else (low, price)
    return True
