"""Which path a route's call takes, if links have room independently of each other.

Paths that share a link are blocked together, so the chance that several are all blocked is summed
link by link over the sets of them that are blocked so far. Nothing is subtracted from 1.
"""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.jit import hot_loop, routine
from rarecall.models.loss.alternates.network import AlternatesNetwork

# The paths whose sets are summed. Beyond these a path depends only on a few before it.
TOGETHER, _FEW = 7, 4


class Overflow(NamedTuple):
    """A *use* is one route's use of one link, by any of its paths."""

    load: np.ndarray
    alternates: np.ndarray  # as `alternate_start`
    hop_start: np.ndarray  # of each path
    stream: np.ndarray  # of each hop
    use_start: np.ndarray  # of each route
    users: np.ndarray  # a bit for each path of the use, the lowest for the first
    of_first: np.ndarray  # the use's stream that needs least, which is the first path's if any is
    of_alternates: np.ndarray  # and the one that needs most, which all alternates share

    @classmethod
    def of(cls, network: AlternatesNetwork, stream: np.ndarray) -> Self:
        """Of two streams of one link and bandwidth, the later needs more."""
        paths, alternates = network.paths, network.alternate_start
        route = paths.route[paths.path]
        rank = np.where(paths.path < network.routes, 0, paths.path - alternates[route] + 1)
        order = np.lexsort((stream, route))
        first = np.flatnonzero(np.diff((route * network.links + paths.link)[order], prepend=-1))
        last = np.append(first[1:], len(order)) - 1
        return cls(
            network.load,
            alternates,
            np.searchsorted(paths.path, np.arange(len(paths.route) + 1)),
            stream,
            np.searchsorted(route[order[first]], np.arange(network.routes + 1)),
            np.bitwise_or.reduceat(1 << rank[order], first),
            stream[order[first]],
            stream[order[last]],
        )


class Flows(NamedTuple):
    offered: np.ndarray  # Erlang on each hop, while its link has room
    taken: np.ndarray  # the share of its route's calls that each path carries
    lost: np.ndarray  # and that each route loses


@hot_loop
def route_calls(
    net: Overflow,
    first: int,
    end: int,
    refused: np.ndarray,
    admitted: np.ndarray,
    sets: np.ndarray,
    flows: Flows,
) -> None:
    """Fill in the flows of these routes, from the chances of the streams."""
    for r in range(first, end):
        paths = 1 + net.alternates[r + 1] - net.alternates[r]
        for k in range(paths):
            path = net.alternates[r] + k - 1 if k else r
            share = _all_blocked(net, r, k, 1 << k, refused, admitted, sets) if k else 1.0
            for hop in range(net.hop_start[path], net.hop_start[path + 1]):
                flows.offered[hop] = share
                share *= admitted[net.stream[hop]]
            flows.taken[path], later = share, net.load[r]
            for hop in range(net.hop_start[path + 1] - 1, net.hop_start[path] - 1, -1):
                flows.offered[hop] *= later
                later *= admitted[net.stream[hop]]
        flows.lost[r] = _all_blocked(net, r, paths, 0, refused, admitted, sets)


@routine
def _all_blocked(
    net: Overflow,
    route: int,
    paths: int,
    with_room: int,
    refused: np.ndarray,
    admitted: np.ndarray,
    sets: np.ndarray,
) -> float:
    """The chance that the route's first `paths` are, given the bit of a path that is not."""
    chance = 1.0
    for end in range(min(paths, TOGETHER), paths + 1):
        begin = 0 if end <= TOGETHER else end - _FEW
        full = (1 << end - begin) - 1
        for s in range(full + 1):
            sets[s] = s == 0
        for use in range(net.use_start[route], net.use_start[route + 1]):
            users = net.users[use] >> begin & full
            if users == 0 or net.users[use] & with_room:
                continue
            alternates = (net.users[use] & ~1) >> begin & full
            to_all, to_none = refused[net.of_first[use]], admitted[net.of_alternates[use]]
            to_alternates = refused[net.of_alternates[use]] - to_all
            for s in range(full, -1, -1):
                before = sets[s]
                sets[s] = before * to_none
                sets[s | alternates] += before * to_alternates
                sets[s | users] += before * to_all
        if sets[full] == 0:
            return 0.0
        chance *= sets[full] / (sets[full] + sets[full >> 1] if begin else 1.0)
    return chance
