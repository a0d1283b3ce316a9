"""Shortest paths, with a rule for ties that does not depend on the order of nodes or links.

Paths are ordered by length up to rounding, then by hops, then by the list of their nodes' names.
Tied paths can be astronomically many, so they are never listed. The links that lie on any shortest
path from a source form a graph, and a breadth-first search of it that takes neighbours in the order
of their names reaches each node first by the path that the rule prefers.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

Pair = tuple[int, int]  # of nodes, by their place among the names

_ROUNDING = 1e-9  # relative, so that 0.1 + 0.2 is as long as 0.3


class ShortestPaths:
    def __init__(self, names: Sequence[str], lengths: Mapping[Pair, float], directed: bool) -> None:
        self._nodes = np.array(sorted(range(len(names)), key=names.__getitem__))
        self._rank = np.argsort(self._nodes).astype(np.int32)
        ends, length = self._rank[np.array(list(lengths))], np.array(list(lengths.values()))
        if not directed:
            ends, length = np.vstack([ends, ends[:, ::-1]]), np.tile(length, 2)
        order = np.lexsort(ends.T[::-1])
        self._tail, self._head = ends[order].T
        self._length = length[order] / (length.max() or 1)  # so that no sum overflows
        self._whole = self._part(np.ones(len(length), bool))

    def starting_at(self, source: int) -> dict[int, list[int]]:
        """The nodes of the first path to each node that can be reached."""
        distance = dijkstra(self._whole, indices=self._rank[source])
        shortest = distance[self._tail] + self._length <= distance[self._head] * (1 + _ROUNDING)
        found, before = breadth_first_order(self._part(shortest), self._rank[source])
        nodes, previous = self._nodes[found[1:]], self._nodes[before[found[1:]]]
        paths = {source: [source]}
        for node, last in zip(nodes.tolist(), previous.tolist(), strict=True):
            paths[node] = [*paths[last], node]
        return paths

    def _part(self, kept: np.ndarray) -> csr_array:
        """Built from its arrays, which keeps the neighbours' order and the links of length 0."""
        nodes = len(self._nodes)
        starts = np.searchsorted(self._tail[kept], np.arange(nodes + 1)).astype(np.int32)
        return csr_array((self._length[kept], self._head[kept], starts), (nodes, nodes))
