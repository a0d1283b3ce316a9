"""The strata of the conditional method.

A stratum is the event that one link's occupancy lies in a band just below its capacity, within
which the same routes are blocked. One more stratum, the first, has no link: it is any state.

Filling one link may overload others, and then hardly any draw would fit. So a stratum prices the
links that it overloads (see `prices`), and redraws their routes as well, from thinned loads. A
draw that fits then has the weight exp(-sum of price * free channels).
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import Index, kernel
from rarecall.models.loss.network import Arrays, LossNetwork
from rarecall.models.loss.prices import Prices, adjust, network_prices, set_price

MAX_PRICED = 24  # links in a stratum; each costs a factor in variance, so more are of no use
_SWEEPS = 200


class Strata(NamedTuple):
    link: np.ndarray  # -1 for the first stratum
    least: np.ndarray  # occupancy of the link
    most: np.ndarray
    price: np.ndarray  # on the link itself, which centres its tables on the band
    # The other priced links of stratum s are priced_start[s]:priced_start[s + 1].
    priced_start: np.ndarray
    priced_link: np.ndarray
    priced_price: np.ndarray
    # Likewise its redrawn routes: first those of the link, then the others.
    drawn_start: np.ndarray
    drawn_route: np.ndarray
    drawn_bandwidth: np.ndarray  # on the link; 0 for the others
    drawn_price: np.ndarray
    drawn_mean: np.ndarray  # calls at that price


def stratify(network: LossNetwork) -> Strata:
    widest = int(network.bandwidth.max()) + 1
    link, bandwidth = np.divmod(np.unique(network.link * widest + network.bandwidth), widest)
    narrower = np.where(np.diff(link, prepend=-1) == 0, np.roll(bandwidth, 1), 0)
    least = np.maximum(network.capacity[link] - bandwidth + 1, 0)
    most = np.minimum(network.capacity[link] - narrower, network.most_busy[link]).astype(np.int64)
    reachable = least <= most
    link = np.append(-1, link[reachable])
    least, most = np.append(0, least[reachable]), np.append(0, most[reachable])

    prices = network_prices(network)
    may_price = MAX_PRICED
    if np.count_nonzero(prices.link) > MAX_PRICED:
        may_price = 0
        for j in np.flatnonzero(prices.link).tolist():
            set_price(network.arrays, prices, j, 0.0)
    priced = _price_strata(network.arrays, prices, link, least, most, may_price)
    return Strata(link, least, most, *priced)


@kernel
def _price_strata(
    net: Arrays, prices: Prices, link: np.ndarray, least: np.ndarray, most: np.ndarray, limit: int
) -> tuple[np.ndarray, ...]:
    base, base_links = prices.link.copy(), np.flatnonzero(prices.link)
    own_price = np.zeros(len(link))
    # Slicing to nothing tells numba the type of an empty list.
    priced_start, priced_link, priced_price = [0], [0][:0], [0.0][:0]
    drawn_start, drawn_route, drawn_bandwidth = [0], [0][:0], [0][:0]
    drawn_price, drawn_mean = [0.0][:0], [0.0][:0]
    drawn_in = np.full(len(net.load), -1)
    visited = np.zeros(len(net.capacity), np.bool_)
    for s in range(len(link)):
        active: list[Index] = [k for k in base_links if k != link[s]]
        if s > 0:
            active.insert(0, link[s])
            _price_stratum(net, prices, active, least[s], most[s], limit, visited)
            own_price[s] = prices.link[link[s]]
        for k in active:
            if k != link[s]:
                if prices.link[k] == 0:
                    continue
                priced_link.append(k)
                priced_price.append(prices.link[k])
            for i in range(net.link_start[k], net.link_start[k + 1]):
                route: Index = np.int64(net.user[i])
                if drawn_in[route] != s:
                    drawn_in[route] = s
                    drawn_route.append(route)
                    drawn_bandwidth.append(net.user_bandwidth[i] * (k == link[s]))
                    drawn_price.append(_route_price(net, prices, route))
                    drawn_mean.append(prices.calls[route])
        priced_start.append(len(priced_link))
        drawn_start.append(len(drawn_route))
        for k in active:
            set_price(net, prices, k, base[k])
    return (
        own_price,
        np.array(priced_start),
        np.array(priced_link),
        np.array(priced_price),
        np.array(drawn_start),
        np.array(drawn_route),
        np.array(drawn_bandwidth),
        np.array(drawn_price),
        np.array(drawn_mean),
    )


@kernel
def _route_price(net: Arrays, prices: Prices, route: int) -> float:
    """Summed afresh: the running sum has drifted, and the weights need the two to agree."""
    price = 0.0
    for hop in range(net.route_start[route], net.route_start[route + 1]):
        price += net.bandwidth[hop] * prices.link[net.link[hop]]
    return price


@kernel
def _price_stratum(
    net: Arrays,
    prices: Prices,
    active: list[Index],
    least: int,
    most: int,
    limit: int,
    visited: np.ndarray,
) -> None:
    """Price `active[0]` into its band, adding to `active` the links that this overloads."""
    for _ in range(_SWEEPS):
        moved = adjust(net, prices, active[0], least, most)
        for k in active[1:]:
            moved |= adjust(net, prices, k, 0, net.capacity[k])
        if moved:
            continue
        # Only a link that shares a route with a priced one can have changed.
        near = active.copy()
        for k in near:
            visited[k] = True
        for k in active:
            for route in net.user[net.link_start[k] : net.link_start[k + 1]]:
                for other in net.link[net.route_start[route] : net.route_start[route + 1]]:
                    if not visited[other]:
                        visited[other] = True
                        near.append(np.int64(other))
        known = len(active)
        for k in near:
            visited[k] = False
        for k in near[known:]:
            if len(active) <= limit and adjust(net, prices, k, 0, net.capacity[k]):
                active.append(k)
        if len(active) == known:
            return
