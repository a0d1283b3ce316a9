"""How rare it is that some links are full together, where calls overflow from one to the next.

The calls in progress arrived in some order, and while losses are rare they are a Poisson number on
each route. The links fill one after the other, which cuts that order into phases, and in each phase
a route's calls take its first path that is still open. Chernoff's bound on filling every link in
its turn gives the rarity, and its tilt a price for a channel of each link.

This leaves out calls that came and went, the limit of finite sources, and that a reserve stops
overflow short of a full link. So it is a guide to what is worth measuring, and no more.
"""

import math
from typing import NamedTuple

import numpy as np

from rarecall.core.jit import hot_loop, kernel

IMPOSSIBLE = 750.0  # a rarity, in nats
_ROUNDS = 25
_LEAST_PHASE = 0.02  # of the arrivals, to begin with


class Arrays(NamedTuple):
    capacity: np.ndarray
    load: np.ndarray
    weight: np.ndarray  # of each route's losses
    alternates: np.ndarray  # of route r are the paths alternates[r]:alternates[r + 1]
    usable: np.ndarray  # of each path
    path_start: np.ndarray  # the hops of path p are path_start[p]:path_start[p + 1]
    link: np.ndarray
    bandwidth: np.ndarray
    need: np.ndarray
    link_start: np.ndarray  # likewise the routes that have a path on each link, in `user`
    user: np.ndarray
    ordered: bool  # or overflow is shared by all open alternates
    first_only: bool  # whether a call counts as lost once its first path is blocked


class _Links(NamedTuple):
    place: np.ndarray  # of each link of the network among these, or -1
    tight: np.ndarray  # each has fewer channels free than this once it is full
    full: np.ndarray


@kernel
def weigh(
    net: Arrays, links: np.ndarray, tight: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float, float, float, np.ndarray]:
    """The prices, the mean busy channels, the rarity, and then what `_outcome` gives."""
    size = len(links)
    these = _Links(np.full(len(net.capacity), -1), tight, np.zeros(size, np.bool_))
    is_user, busy = np.zeros(len(net.load), np.bool_), np.zeros(size)
    for j in range(size):
        these.place[links[j]], busy[j] = j, net.capacity[links[j]] - tight[j] + 1
        for i in range(net.link_start[links[j]], net.link_start[links[j] + 1]):
            is_user[net.user[i]] = True
    routes, most = np.flatnonzero(is_user), 1
    for r in routes:
        most += size * (1 if net.ordered else max(net.alternates[r + 1] - net.alternates[r], 1))

    # A row for each kind of call: what it holds of the links, its load, and its phase.
    holds, load, start = np.zeros((most, size)), np.zeros(most), np.zeros(size + 1, np.int64)
    length, left, flow = np.zeros(size), busy.copy(), np.zeros((size, size))
    for phase in range(size):
        start[phase + 1] = _calls(net, these, routes, holds, load, start[phase], flow[phase])
        soonest, length[phase] = -1, np.inf
        for j in range(size):
            if not these.full[j] and max(left[j], 0) < length[phase] * flow[phase, j]:
                soonest, length[phase] = j, max(left[j], 0) / flow[phase, j]
        if soonest < 0:
            break
        these.full[soonest] = True
        for j in range(size):
            left[j] -= length[phase] * flow[phase, j]

    price, mean, rarity = np.zeros(size), np.zeros(size), IMPOSSIBLE
    if soonest >= 0:
        rarity = _tilt(holds, load, start, busy, length, price, load.copy(), left)
        for phase in range(size):
            for j in range(size):
                mean[j] += length[phase] * flow[phase, j]
    these.full[:] = True
    further = np.zeros(len(net.link), np.bool_)
    lost, diverted = _outcome(net, these, routes, further)
    return price, mean, rarity, lost, diverted, np.flatnonzero(further)


@hot_loop
def _path(net: Arrays, route: int, k: int) -> int:
    return route if k == 0 else net.alternates[route] + k - 1


@hot_loop
def _is_open(net: Arrays, these: _Links, path: int) -> bool:
    for hop in range(net.path_start[path], net.path_start[path + 1]):
        j = these.place[net.link[hop]]
        if j >= 0 and these.full[j] and net.need[hop] >= these.tight[j]:
            return False
    return net.usable[path]


@hot_loop
def _calls(
    net: Arrays,
    these: _Links,
    routes: np.ndarray,
    holds: np.ndarray,
    load: np.ndarray,
    first: int,
    flow: np.ndarray,
) -> int:
    """Write the rows of one phase from `first` on, and their `flow` into each link."""
    end, size = first, len(flow)
    for r in routes:
        paths, sharing = 1 + net.alternates[r + 1] - net.alternates[r], 0
        if not (net.ordered or _is_open(net, these, r)):
            for k in range(1, paths):
                sharing += _is_open(net, these, _path(net, r, k))
        for k in range(paths):
            path = _path(net, r, k)
            if not _is_open(net, these, path):
                continue
            offered = net.load[r] / max(sharing, 1)
            for j in range(size):
                holds[end, j] = 0
            for hop in range(net.path_start[path], net.path_start[path + 1]):
                j = these.place[net.link[hop]]
                if j >= 0:
                    holds[end, j] = net.bandwidth[hop]
                    flow[j] += offered * net.bandwidth[hop]
            for row in range(first, end + 1):  # calls that hold the same share a row
                differ = 0
                for j in range(size):
                    differ += holds[row, j] != holds[end, j]
                if not differ:
                    load[row] += offered
                    end += row == end
                    break
            if not sharing:
                break
    return end


@hot_loop
def _tilt(
    holds: np.ndarray,
    load: np.ndarray,
    start: np.ndarray,
    busy: np.ndarray,
    length: np.ndarray,
    price: np.ndarray,
    tilted: np.ndarray,
    gain: np.ndarray,
) -> float:
    """Scale the prices and the lengths of the phases in turn. `tilted` begins as the load."""
    size, total, rarity = len(busy), 0.0, 0.0
    for phase in range(size):
        total += length[phase]
    for phase in range(size):
        length[phase] = (length[phase] / total + _LEAST_PHASE) / (1 + size * _LEAST_PHASE)
    for turn in range(_ROUNDS):
        for j in range(size):
            held = squares = 1e-300
            for phase in range(size):
                for row in range(start[phase], start[phase + 1]):
                    channels = length[phase] * tilted[row] * holds[row, j]
                    held, squares = held + channels, squares + channels * holds[row, j]
            widest = 1.0
            for row in range(start[size]):
                widest = max(widest, holds[row, j])
            step = math.log(busy[j] / held) * held / squares
            step = max(min(step, 30 / widest), -price[j])
            price[j] += step
            for row in range(start[size]):
                if holds[row, j]:
                    tilted[row] *= math.exp(step * holds[row, j])
        rarity = calls = total = 0.0
        for phase in range(size):
            gain[phase] = 0
            for row in range(start[phase], start[phase + 1]):
                gain[phase] += tilted[row] - load[row]
            rarity += price[phase] * busy[phase] - length[phase] * gain[phase]
            calls += length[phase] * gain[phase]
        if turn == _ROUNDS - 1 or not calls > 0:
            break
        for phase in range(size):  # a phase in which more is gained grows
            length[phase] *= min(max(gain[phase] / calls, 0.5), 2)
            total += length[phase]
        for phase in range(size):
            length[phase] /= total
    return min(max(rarity, 0), IMPOSSIBLE) if rarity == rarity else IMPOSSIBLE


@hot_loop
def _outcome(
    net: Arrays, these: _Links, routes: np.ndarray, further: np.ndarray
) -> tuple[float, float]:
    """The weight of the routes that are blocked, and of those whose first path is.

    It marks the hops that would block more, or send more calls over these links.
    """
    lost = diverted = 0.0
    for r in routes:
        taken, blocked, feeds = -1, False, False
        for k in range(1 + net.alternates[r + 1] - net.alternates[r]):
            path = _path(net, r, k)
            if taken >= 0:
                for hop in range(net.path_start[path], net.path_start[path + 1]):
                    feeds |= these.place[net.link[hop]] >= 0 and net.usable[path]
            elif _is_open(net, these, path):
                taken = path
            else:
                blocked |= net.usable[path]
        diverted += net.weight[r] * blocked
        lost += net.weight[r] * (blocked and (taken < 0 or net.first_only))
        wanted = blocked and net.weight[r] > 0 and not net.first_only
        if taken >= 0 and (wanted or (feeds and net.load[r] > 0)):
            for hop in range(net.path_start[taken], net.path_start[taken + 1]):
                further[hop] = True
    return lost, diverted
