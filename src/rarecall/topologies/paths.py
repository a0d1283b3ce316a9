"""Shortest paths, with a rule for ties that does not depend on the order of nodes or links.

Paths are ordered by length up to rounding and by hops, either first, and then by the list of their
nodes' names. Tied paths can be astronomically many, so they are never listed. The links that lie on
any shortest path from a source form a graph, and a breadth-first search of it that takes neighbours
in the order of their names reaches each node first by the path that the rule prefers.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

Pair = tuple[int, int]  # of nodes, by their place among the names
PathOrder = Literal["length", "hops"]

_ROUNDING = 1e-9  # relative, so that 0.1 + 0.2 is as long as 0.3


class ShortestPaths:
    def __init__(
        self,
        names: Sequence[str],
        lengths: Mapping[Pair, float],
        directed: bool,
        order: PathOrder = "length",
    ) -> None:
        self._nodes = np.array(sorted(range(len(names)), key=names.__getitem__))
        self._rank = np.argsort(self._nodes).astype(np.int32)
        ends = self._rank[np.array(list(lengths), int).reshape(-1, 2)]
        length = np.array(list(lengths.values()), float)
        if not directed:
            ends, length = np.vstack([ends, ends[:, ::-1]]), np.tile(length, 2)
        by_name = np.lexsort(ends.T[::-1])
        self._tail, self._head = np.ascontiguousarray(ends[by_name].T)
        length = length[by_name] / (length.max(initial=0) or 1)  # so that no sum overflows
        # Hops need no search of their own when they come second: a breadth-first one counts them.
        self._measures = np.array([np.ones(len(length)), length] if order == "hops" else [length])
        self._whole = self._part(np.ones(len(length), bool), self._measures[0])

    def starting_at(self, source: int) -> dict[int, list[int]]:
        """The nodes of the first path to each node that can be reached."""
        part, kept = self._whole, np.ones(len(self._tail), bool)
        for measure in self._measures:
            distance = dijkstra(part, indices=self._rank[source])
            kept &= distance[self._tail] + measure <= distance[self._head] * (1 + _ROUNDING)
            part = self._part(kept, self._measures[-1])
        found, before = breadth_first_order(part, self._rank[source])
        nodes, previous = self._nodes[found[1:]], self._nodes[before[found[1:]]]
        paths = {source: [source]}
        for node, last in zip(nodes.tolist(), previous.tolist(), strict=True):
            paths[node] = [*paths[last], node]
        return paths

    def between(self, source: int, target: int, count: int) -> list[list[int]]:
        """The nodes of the first `count` paths without loops, or of all if there are fewer."""
        from rarecall.topologies.yen import Arcs, first_paths

        arcs = Arcs(self._whole.indptr, self._tail, self._head, self._measures, _ROUNDING)
        found = first_paths(arcs, int(self._rank[source]), int(self._rank[target]), count)
        return [self._nodes[path].tolist() for path in found]

    def _part(self, kept: np.ndarray, measure: np.ndarray) -> csr_array:
        """Built from its arrays, which keeps the neighbours' order and the links of length 0."""
        nodes = len(self._nodes)
        starts = np.searchsorted(self._tail[kept], np.arange(nodes + 1)).astype(np.int32)
        return csr_array((measure[kept], self._head[kept], starts), (nodes, nodes))
