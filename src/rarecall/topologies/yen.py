"""The k shortest paths without loops, by Yen's algorithm, in the order of `paths`.

Each further path follows an earlier one up to a spur node, and goes on from there by the first path
that avoids the nodes behind it and the arcs that earlier paths took there. The order of two paths
with a common beginning is that of their rests, so the rule for ties carries over. A path needs no
spur before the one at which it left its parent (Lawler), and so no path is found twice.
"""

import heapq
from typing import NamedTuple

import numpy as np

from rarecall.core.jit import Index, kernel


class Arcs(NamedTuple):
    """Nodes are numbered in the order of their names, and arcs in the order of their ends."""

    start: np.ndarray  # the arcs from node u are start[u]:start[u + 1]
    tail: np.ndarray
    head: np.ndarray
    measures: np.ndarray  # a row for each that is searched by, in turn; hops follow
    rounding: float


@kernel
def first_paths(arcs: Arcs, source: int, target: int, count: int) -> list[np.ndarray]:
    """The nodes of each."""
    paths = [np.empty(0, np.int64) for _ in range(0)]  # as arcs; numba needs to see the type
    waiting = [(np.empty(0, np.int64), np.empty(0), 0) for _ in range(0)]
    last, spur = np.empty(0, np.int64), 0
    while len(paths) < count:
        behind = np.zeros(len(arcs.start) - 1, np.bool_)
        alike = np.ones(len(paths), np.bool_)  # which paths begin as the last does
        for hop in range(max(len(last), 1)):
            node = arcs.tail[last[hop]] if hop else source
            if hop >= spur:
                open_arcs = np.ones(len(arcs.head), np.bool_)
                for i in range(len(paths)):
                    if alike[i]:
                        open_arcs[paths[i][hop]] = False
                path = _continued(arcs, last[:hop], node, target, open_arcs, behind)
                if len(path):
                    waiting.append((path, _totals(arcs, path), hop))
            behind[node] = True
            for i in range(len(paths)):
                alike[i] = alike[i] and paths[i][hop] == last[hop]
        if not waiting:
            break
        best = 0
        for i in range(1, len(waiting)):
            if _precedes(waiting[i][:2], waiting[best][:2], arcs.rounding):
                best = i
        # numba's pop from the middle of a list frees an array twice.
        waiting[best], waiting[-1] = waiting[-1], waiting[best]
        last, _, spur = waiting.pop()
        paths.append(last)
    return [_nodes(arcs, path) for path in paths]


@kernel
def _continued(
    arcs: Arcs,
    root: np.ndarray,
    spur: Index,
    target: int,
    open_arcs: np.ndarray,
    behind: np.ndarray,
) -> np.ndarray:
    """`root` and the first path on from `spur`, or nothing. It closes arcs of longer paths."""
    for row in range(len(arcs.measures)):
        measure = arcs.measures[row]
        distance = _distances(arcs, measure, spur, target, open_arcs, behind)
        if distance[target] == np.inf:
            return root[:0]
        for arc in range(len(measure)):
            most = distance[arcs.head[arc]] * (1 + arcs.rounding)
            if not distance[arcs.tail[arc]] + measure[arc] <= most < np.inf:
                open_arcs[arc] = False

    reached_by, hops = np.empty(len(behind), np.int64), np.zeros(len(behind), np.int64)
    queue = [np.int64(spur)]
    for node in queue:
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            head = arcs.head[arc]
            if open_arcs[arc] and head != spur and not hops[head]:
                reached_by[head], hops[head] = arc, hops[node] + 1
                queue.append(np.int64(head))
    path = np.empty(len(root) + hops[target], np.int64)
    for hop in range(len(path) - 1, -1, -1):
        path[hop] = root[hop] if hop < len(root) else reached_by[target]
        target = arcs.tail[path[hop]]
    return path


@kernel
def _distances(
    arcs: Arcs,
    measure: np.ndarray,
    source: Index,
    target: int,
    open_arcs: np.ndarray,
    behind: np.ndarray,
) -> np.ndarray:
    """By Dijkstra's algorithm; true for the nodes that are no farther than `target`."""
    distance = np.full(len(behind), np.inf)
    distance[source] = 0.0
    heap = [(0.0, np.int64(source))]
    while heap:
        reached, node = heapq.heappop(heap)
        if reached > distance[target] * (1 + arcs.rounding):
            break
        if reached == distance[node]:
            for arc in range(arcs.start[node], arcs.start[node + 1]):
                head, onward = arcs.head[arc], reached + measure[arc]
                if open_arcs[arc] and not behind[head] and onward < distance[head]:
                    distance[head] = onward
                    heapq.heappush(heap, (onward, np.int64(head)))
    return distance


@kernel
def _totals(arcs: Arcs, path: np.ndarray) -> np.ndarray:
    totals = np.zeros(len(arcs.measures))
    for row in range(len(totals)):
        for arc in path:
            totals[row] += arcs.measures[row, arc]
    return totals


@kernel
def _precedes(
    one: tuple[np.ndarray, np.ndarray], other: tuple[np.ndarray, np.ndarray], rounding: float
) -> bool:
    """Each is a path's arcs and its totals."""
    for row in range(len(one[1])):
        a, b = one[1][row], other[1][row]
        if max(a, b) > min(a, b) * (1 + rounding):
            return a < b
    if len(one[0]) != len(other[0]):
        return len(one[0]) < len(other[0])
    for hop in range(len(one[0])):
        if one[0][hop] != other[0][hop]:
            return one[0][hop] < other[0][hop]
    return False


@kernel
def _nodes(arcs: Arcs, path: np.ndarray) -> np.ndarray:
    nodes = np.empty(len(path) + 1, np.int64)
    for hop in range(len(path)):
        nodes[hop], nodes[hop + 1] = arcs.tail[path[hop]], arcs.head[path[hop]]
    return nodes
