"""The strata of the conditional method, and the tables from which each is drawn.

A stratum is the event that one link's occupancy lies in a band just below its capacity, within
which the same routes are blocked. One more stratum, the first, has no link: it is any state.

Filling one link may overload others, and then hardly any draw would fit. So a stratum prices the
links that it overloads (see `prices`), and redraws their routes as well, from thinned loads. A
draw that fits then has the weight exp(log_scale - sum of price * free channels).
"""

from typing import NamedTuple

import numpy as np

from rarecall.jit import kernel
from rarecall.scenarios.network import Arrays, LossNetwork
from rarecall.simulate.loss.prices import Prices, adjust, network_prices, set_price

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


class Tables(NamedTuple):
    """For each redrawn route its distribution, and that of the channels held up to and by it."""

    log_scale: np.ndarray  # of each stratum; -inf if its band cannot be reached
    calls_start: np.ndarray
    calls: np.ndarray
    busy_start: np.ndarray
    busy: np.ndarray
    band_start: np.ndarray
    band_cdf: np.ndarray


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
        for j in np.flatnonzero(prices.link):
            set_price(network.arrays, prices, j, 0.0)
    priced = _price_strata(network.arrays, prices, link, least, most, may_price)
    return Strata(link, least, most, *priced)


@kernel
def _price_strata(
    net: Arrays, prices: Prices, link: np.ndarray, least: np.ndarray, most: np.ndarray, limit: int
) -> tuple[np.ndarray, ...]:
    base, base_links = prices.link.copy(), np.flatnonzero(prices.link)
    own_price = np.zeros(len(link))
    priced_start, priced_link, priced_price = [0], [0][:0], [0.0][:0]
    drawn_start, drawn_route, drawn_bandwidth, drawn_price = [0], [0][:0], [0][:0], [0.0][:0]
    drawn_in = np.full(len(net.load), -1)
    visited = np.zeros(len(net.capacity), np.bool_)
    for s in range(len(link)):
        active = [k for k in base_links if k != link[s]]
        if s > 0:
            active.insert(0, link[s])
            _settle_stratum(net, prices, active, least[s], most[s], limit, visited)
            own_price[s] = prices.link[link[s]]
        for k in active:
            if k != link[s]:
                if prices.link[k] == 0:
                    continue
                priced_link.append(k)
                priced_price.append(prices.link[k])
            for i in range(net.link_start[k], net.link_start[k + 1]):
                route = np.int64(net.user[i])
                if drawn_in[route] != s:
                    drawn_in[route] = s
                    drawn_route.append(route)
                    drawn_bandwidth.append(net.user_bandwidth[i] * (k == link[s]))
                    drawn_price.append(_route_price(net, prices, route))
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
    )


@kernel
def _route_price(net: Arrays, prices: Prices, route: int) -> float:
    """Summed afresh: the running sum has drifted, and the weights need the two to agree."""
    price = 0.0
    for hop in range(net.route_start[route], net.route_start[route + 1]):
        price += net.bandwidth[hop] * prices.link[net.link[hop]]
    return price


@kernel
def _settle_stratum(
    net: Arrays,
    prices: Prices,
    active: list[int],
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


class TableSize(NamedTuple):
    entries: int
    operations: float


def _lengths(network: LossNetwork, strata: Strata) -> tuple[np.ndarray, np.ndarray]:
    busy = np.repeat(strata.most + 1, np.diff(strata.drawn_start)) * (strata.drawn_bandwidth > 0)
    return network.most_calls[strata.drawn_route] + 1, busy


def table_size(network: LossNetwork, strata: Strata) -> TableSize:
    calls, busy = _lengths(network, strata)
    entries = calls.sum() + busy.sum() + np.sum(strata.most - strata.least + 1)
    return TableSize(int(entries), float(np.sum(calls * busy.astype(float))))


def build_tables(network: LossNetwork, strata: Strata) -> Tables:
    lengths = (*_lengths(network, strata), strata.most - strata.least + 1)
    calls, busy, band = (np.append(0, np.cumsum(length)) for length in lengths)
    tables = Tables(
        np.zeros(len(strata.link)),
        *(array for start in (calls, busy, band) for array in (start, np.zeros(start[-1]))),
    )
    _fill_tables(network.arrays, strata, tables)
    return tables


@kernel
def _fill_tables(net: Arrays, strata: Strata, tables: Tables) -> None:
    log_norm = np.empty(len(net.load))
    for r in range(len(net.load)):
        log_norm[r] = _distribution(net, r, 0.0, np.empty(net.most_calls[r] + 1))
    for s in range(len(strata.link)):
        log_scale, busy = 0.0, np.ones(1)
        for p in range(strata.priced_start[s], strata.priced_start[s + 1]):
            log_scale += strata.priced_price[p] * net.capacity[strata.priced_link[p]]
        for d in range(strata.drawn_start[s], strata.drawn_start[s + 1]):
            route = strata.drawn_route[d]
            calls = tables.calls[tables.calls_start[d] : tables.calls_start[d + 1]]
            log_scale += _distribution(net, route, strata.drawn_price[d], calls) - log_norm[route]
            if strata.drawn_bandwidth[d] > 0:
                before, busy = busy, tables.busy[tables.busy_start[d] : tables.busy_start[d + 1]]
                _convolve(before, calls, strata.drawn_bandwidth[d], busy)

        # Undo the link's own price, which leaves each occupancy of the band with its true chance.
        band = tables.band_cdf[tables.band_start[s] : tables.band_start[s + 1]]
        least, largest, total = strata.least[s], -np.inf, 0.0
        for i in range(len(band)):
            band[i] = np.log(busy[least + i]) + strata.price[s] * (least + i)
            largest = max(largest, band[i])
        for i in range(len(band)):
            total += np.exp(band[i] - largest)
            band[i] = total
        tables.log_scale[s] = log_scale + largest + np.log(total) if total > 0 else -np.inf


@kernel
def _distribution(net: Arrays, route: int, price: float, chance: np.ndarray) -> float:
    """Fill in the route's distribution of calls at a price. Returns the log of its weights' sum."""
    log_load, sources = np.log(net.load[route]) - price, net.sources[route]
    chance[0] = largest = 0.0
    for n in range(1, len(chance)):
        idle = sources - n + 1 if sources < np.inf else 1.0
        chance[n] = chance[n - 1] + (log_load + np.log(idle / n))
        largest = max(largest, chance[n])
    total = 0.0
    for n in range(len(chance)):
        chance[n] = np.exp(chance[n] - largest)
        total += chance[n]
    for n in range(len(chance)):
        chance[n] /= total
    return largest + np.log(total)


@kernel
def _convolve(before: np.ndarray, calls: np.ndarray, bandwidth: int, after: np.ndarray) -> None:
    for n in range(len(calls)):
        if calls[n] > 0:
            shifted = after[n * bandwidth :]
            for i in range(min(len(before), len(shifted))):
                shifted[i] += calls[n] * before[i]
