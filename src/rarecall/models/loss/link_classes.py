"""The tables of `top_up`. A class is the Poisson routes that take one bandwidth on one link."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.call_tables import fill_guide
from rarecall.models.loss.network import LossNetwork

_GUIDES = 8  # for each route
_MAX_ENTRIES = 2_000_000
_MAX_OPERATIONS = 2e9


class Classes(NamedTuple):
    """Those of link j are link_start[j]:link_start[j + 1], the narrowest first."""

    link_start: np.ndarray
    bandwidth: np.ndarray
    route_start: np.ndarray  # of each class in `route` and `cdf`
    route: np.ndarray
    cdf: np.ndarray  # that a call of the class is on this route or an earlier one
    guide_start: np.ndarray
    guide: np.ndarray
    table: np.ndarray  # where each class starts in `calls` and `busy`
    calls: np.ndarray  # the chance of so many of the class, were none ever lost
    busy: np.ndarray  # and of so many channels being held by it and the narrower ones


class Bands(NamedTuple):
    """The strata, by link: each is a range of its occupancy."""

    link: np.ndarray
    least: np.ndarray
    most: np.ndarray
    is_cut: np.ndarray  # whether it ends at the smaller capacity
    rises: np.ndarray  # whether all calls take one channel, so that each band has more of them
    chance: np.ndarray


def fits_in_tables(network: LossNetwork) -> bool:
    link = np.unique(network.link * (int(network.bandwidth.max()) + 1) + network.bandwidth)
    kinds = np.bincount(link // (int(network.bandwidth.max()) + 1), minlength=network.links)
    size = network.capacity + 1.0
    return bool(kinds @ size <= _MAX_ENTRIES and (kinds - 1).clip(0) @ size**2 <= _MAX_OPERATIONS)


def classes_of(network: LossNetwork, load: np.ndarray) -> Classes:
    hops = np.lexsort((network.bandwidth, network.link))
    hops = hops[load[network.route[hops]] > 0]
    link, bandwidth, route = network.link[hops], network.bandwidth[hops], network.route[hops]
    (first,) = np.nonzero(np.diff(link, prepend=-1) | np.diff(bandwidth, prepend=-1))
    start, link, bandwidth = np.append(first, len(hops)), link[first], bandwidth[first]
    table = np.append(0, np.cumsum(network.capacity[link] + 1))
    cdf, guide = np.empty(len(hops)), np.empty(_GUIDES * len(hops), np.uint32)
    calls, busy = np.zeros((2, table[-1]))
    for c, width in enumerate(bandwidth.tolist()):
        checkpoint()
        routes, own = slice(start[c], start[c + 1]), slice(table[c], table[c + 1])
        summed = np.cumsum(load[route[routes]])
        cdf[routes] = summed / summed[-1]
        fill_guide(cdf[routes], guide[_GUIDES * start[c] : _GUIDES * start[c + 1]])
        n = np.arange(network.capacity[link[c]] // width + 1)
        chances = np.exp(xlogy(n, summed[-1]) - summed[-1] - gammaln(n + 1))
        calls[own][: len(n)] = busy[own][::width] = chances
        if c and link[c - 1] == link[c]:
            busy[own] = np.convolve(busy[own], busy[table[c - 1] : table[c]])[: len(busy[own])]
    by_link = np.searchsorted(link, np.arange(network.links + 1))
    route = route.astype(np.uint32)
    return Classes(
        by_link, bandwidth, start, route, cdf, _GUIDES * start, guide, table, calls, busy
    )


def bands_of(network: LossNetwork, classes: Classes, cut: np.ndarray) -> Bands:
    """Within a band the link blocks the same routes. One more lies below the channels `cut`."""
    found = []
    for j in np.unique(network.link).tolist():
        capacity, first, end = int(network.capacity[j]), *classes.link_start[j : j + 2]
        widths = np.unique(network.bandwidth[network.hops_of(j)]).tolist()
        ranges = [(cut[j], cut[j] + widths[-1], True)] if cut[j] else []
        ranges += [(*free, False) for free in zip([0, *widths], widths, strict=False)][::-1]
        if first == end:  # never in use
            continue
        busy = classes.busy[classes.table[end - 1] : classes.table[end]]
        for fewest_free, too_many, is_cut in ranges:
            least, most = max(capacity - too_many + 1, 0), capacity - fewest_free
            if least <= most and (chance := busy[least : most + 1].sum()) > 0:
                found.append((j, least, most, is_cut, widths == [1], chance))
    columns = np.array(found, float).reshape(-1, 6).T
    kinds = np.int64, np.int64, np.int64, bool, bool, float
    return Bands(*(np.array(column, kind) for column, kind in zip(columns, kinds, strict=True)))
