"""From the nodes and edges of a real topology to its links, and a route for each demand."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from rarecall.core.errors import InputError, listed
from rarecall.files.limits import MAX_HOPS, MAX_ROUTES, check_size
from rarecall.topologies.paths import Pair, ShortestPaths
from rarecall.topologies.routing import Routing, pair_name


def node_names(labels: Mapping[str, str]) -> list[str]:
    """Each node's label or else its id, with the id added where that is not unique."""
    names = {node: label or node for node, label in labels.items()}
    uses = Counter(names.values())
    unique = [name if uses[name] == 1 else f"{name}#{node}" for node, name in names.items()]
    _check_unique(unique, "nodes")
    return unique


class Edge(NamedTuple):
    ends: Pair
    length: float = 1.0
    capacity: Fraction | None = None
    cost: float | None = None  # of one unit of capacity


class Places(NamedTuple):
    of_node: Mapping[int, tuple[float, float]]  # east and north; some nodes may have none
    in_degrees: bool = False


class Graph:
    """Parallel edges are one link, as long as the shortest of them. There are no loops."""

    def __init__(
        self,
        names: Sequence[str],
        edges: Iterable[Edge],
        directed: bool,
        places: Places | None = None,
        demands: Mapping[Pair, float] | None = None,
        sort: bool = False,
    ) -> None:
        """Without `demands`, all pairs have the same. `sort` orders links and routes by name."""
        self.names, self.edges, self.directed = names, list(edges), directed
        self.places, self.demands, self.sort = places, demands or {}, sort
        self.lengths: dict[Pair, list[float]] = defaultdict(list)  # of each link's edges
        for (u, v), length, *_ in self.edges:
            self.lengths[(u, v) if directed or u < v else (v, u)].append(length)
        if not self.lengths:
            raise InputError("has no links; add edges to the graph")

    def routing(self) -> Routing:
        demands, sort = self.demands or dict.fromkeys(self._all_pairs(), 1.0), self.sort
        links = {pair: self._name(pair) for pair in sorted(self.lengths, key=lambda pair: pair[0])}
        routes = {pair: self._name(pair) for pair in demands}
        _check_unique(links.values(), "links")
        _check_unique(routes.values(), "routes")
        file_order = (list(links.values()), list(routes.values())) if sort else None
        if sort:
            links, routes = self._sorted(links), self._sorted(routes)

        nodes = self._paths(routes)
        by_ends = {(v, u): name for (u, v), name in links.items()} | links
        paths = {}
        for pair, name in routes.items():
            path = nodes[pair] if sort or nodes[pair][0] == pair[0] else nodes[pair][::-1]
            paths[name] = [by_ends[hop] for hop in pairwise(path)]
        parallel = {name: n for pair, name in links.items() if (n := len(self.lengths[pair])) > 1}
        amounts = [demands[pair] for pair in routes]
        return Routing(list(links.values()), paths, amounts, self.directed, parallel, file_order)

    def _name(self, pair: Pair) -> str:
        return pair_name(self.names[pair[0]], self.names[pair[1]])

    def _turned(self, pair: Pair) -> Pair:
        """Without directions, a path starts at the end whose name sorts first."""
        u, v = pair
        return pair if self.directed or self.names[u] < self.names[v] else (v, u)

    def _sorted(self, named: dict[Pair, str]) -> dict[Pair, str]:
        order = sorted(named, key=lambda pair: [self.names[end] for end in self._turned(pair)])
        return {pair: named[pair] for pair in order}

    def _all_pairs(self) -> Iterable[Pair]:
        linked = {node for pair in self.lengths for node in pair}
        if alone := sorted(name for node, name in enumerate(self.names) if node not in linked):
            warnings.warn(f"nodes without links are left out: {listed(alone)}", stacklevel=1)
        pairs = len(linked) * (len(linked) - 1) // (1 if self.directed else 2)
        check_size(pairs, MAX_ROUTES, "routes")
        return (permutations if self.directed else combinations)(sorted(linked), 2)

    def _paths(self, pairs: Iterable[Pair]) -> dict[Pair, list[int]]:
        by_start = defaultdict(list)
        for pair in pairs:
            start, end = self._turned(pair)
            by_start[start].append((pair, end))
        lengths = {pair: min(of_edges) for pair, of_edges in self.lengths.items()}
        shortest = ShortestPaths(self.names, lengths, self.directed)
        paths, hops = {}, 0
        for start, wanted in by_start.items():
            found = shortest.starting_at(start)
            for pair, end in wanted:
                if end not in found:
                    raise self._no_path(start, end)
                paths[pair] = found[end]
                hops += len(found[end]) - 1
            check_size(hops, MAX_HOPS, "hops or more")
        return paths

    def _no_path(self, start: int, end: int) -> InputError:
        cure = "connect them, or remove one"
        if self.directed:
            cure = "the graph is directed, so add the edges back, or save it as undirected"
        return InputError(
            f"no path leads from '{self.names[start]}' to '{self.names[end]}'; {cure}"
        )


def _check_unique(names: Iterable[str], what: str) -> None:
    for name, uses in Counter(names).most_common(1):
        if uses > 1:
            raise InputError(f"two {what} would be named '{name}'; rename a node")
