"""From the nodes and edges of a real topology to its links, and a route for each demand."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rarecall.core.errors import InputError, listed
from rarecall.files.limits import MAX_HOPS, MAX_ROUTES, check_size
from rarecall.topologies.paths import Pair, PathOrder, ShortestPaths
from rarecall.topologies.routing import Drawing, Ends, Routing, pair_name

MAX_PATHS = 2 * MAX_ROUTES  # of all routes together
MAX_PATHS_OF_ROUTE = 1000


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
        for edge in self.edges:
            self.lengths[self._link_of(edge)].append(edge.length)
        if not self.lengths:
            raise InputError("has no links; add edges to the graph")

    @cached_property
    def index(self) -> dict[str, int]:
        """Of each node, by its name."""
        return {name: node for node, name in enumerate(self.names)}

    @cached_property
    def links(self) -> dict[str, Pair]:
        """In the order of the nodes."""
        return self._named(sorted(self.lengths, key=lambda pair: pair[0]), "links")

    @cached_property
    def edges_of(self) -> dict[str, list[Edge]]:
        """By link."""
        edges = defaultdict(list)
        for edge in self.edges:
            edges[self._link_at[edge.ends]].append(edge)
        return dict(edges)

    def routing(
        self,
        demands: Mapping[Pair, float] | None = None,
        order: PathOrder = "length",
        down: Collection[str] = (),
        paths: int = 1,
    ) -> Routing:
        """Up to `paths` paths for each of `demands`, or of its own, round the links `down`."""
        if alone := sorted(set(self.names) - {self.names[node] for node in self._linked}):
            warnings.warn(f"nodes without links are left out: {listed(alone)}", stacklevel=1)
        amounts = demands or self.demands or dict.fromkeys(self._all_pairs(), 1.0)
        check_size(len(amounts), MAX_ROUTES, "routes")
        check_size(paths, MAX_PATHS_OF_ROUTE, "paths for a route")
        check_size(len(amounts) * paths, MAX_PATHS, "paths")
        links, routes = self.links, self._named(amounts, "routes")
        file_order = (list(links), list(routes)) if self.sort or demands else None
        if self.sort:
            links = self._sorted(links)
        if file_order:
            routes = self._sorted(routes)

        first = self._first_paths(routes.values(), order)
        intact = Routing(
            list(links),
            {name: self._links_along(first[pair], pair) for name, pair in routes.items()},
            [amounts[pair] for pair in routes.values()],
            self.directed,
            {name: n for name, pair in links.items() if (n := len(self.lengths[pair])) > 1},
            file_order,
            {name: self._ends(pair) for name, pair in routes.items()},
        )
        return self.rerouted(intact, order, down, paths) if down or paths > 1 else intact

    def rerouted(
        self, routing: Routing, order: PathOrder, down: Collection[str], paths: int = 1
    ) -> Routing:
        """`routing` with the links `down` too. Only the routes that used them are searched."""
        failed = frozenset(down)
        shortest = self._shortest(order, routing.down | failed)

        def pairs(routes: Iterable[str]) -> dict[str, Pair]:
            ends = ((name, routing.ends[name]) for name in routes)
            return {name: (self.index[a], self.index[b]) for name, (a, b) in ends}

        hit = pairs(name for name, path in routing.paths.items() if not failed.isdisjoint(path))
        found = self._search(shortest, hit.values())
        first = routing.paths | {
            name: self._links_along(found[pair], pair)
            for name, pair in hit.items()
            if pair in found
        }
        alternates = dict(routing.alternates)
        if paths > 1:
            stale = (
                name
                for name in first
                if name in hit
                or name not in alternates
                or any(not failed.isdisjoint(path) for path in alternates[name])
            )
            for name, ranked in self._ranked(shortest, pairs(stale), paths).items():
                alternates[name] = [path for path in ranked if path != first[name]][: paths - 1]
        return replace(routing, paths=first, down=routing.down | failed, alternates=alternates)

    def drawing(self, routing: Routing) -> Drawing:
        of_node, in_degrees = self.places or Places({})
        return Drawing(
            [self.names[node] for node in self._linked],
            {self.names[node]: of_node[node] for node in self._linked if node in of_node},
            in_degrees,
            {name: self._ends(self.links[name]) for name in routing.links},
            dict(routing.ends),
            self.directed,
            routing.down,
        )

    @cached_property
    def _linked(self) -> list[int]:
        return sorted({node for pair in self.lengths for node in pair})

    @cached_property
    def _link_at(self) -> dict[Pair, str]:
        """By its ends, in either order where the other is no link of its own."""
        forward = {pair: name for name, pair in self.links.items()}
        return {(v, u): name for (u, v), name in forward.items()} | forward

    def _link_of(self, edge: Edge) -> Pair:
        u, v = edge.ends
        return (u, v) if self.directed or u < v else (v, u)

    def _ends(self, pair: Pair) -> Ends:
        return self.names[pair[0]], self.names[pair[1]]

    def _named(self, pairs: Collection[Pair], what: str) -> dict[str, Pair]:
        names = [pair_name(*self._ends(pair)) for pair in pairs]
        _check_unique(names, what)
        return dict(zip(names, pairs, strict=True))

    def _turned(self, pair: Pair) -> Pair:
        """Without directions, a path starts at the end whose name sorts first."""
        u, v = pair
        return pair if self.directed or self.names[u] < self.names[v] else (v, u)

    def _sorted(self, named: dict[str, Pair]) -> dict[str, Pair]:
        def place(item: tuple[str, Pair]) -> tuple[Ends, Ends]:
            return self._ends(self._turned(item[1])), self._ends(item[1])

        return dict(sorted(named.items(), key=place))

    def _all_pairs(self) -> Iterable[Pair]:
        nodes = len(self._linked)
        check_size(nodes * (nodes - 1) // (1 if self.directed else 2), MAX_ROUTES, "routes")
        return (permutations if self.directed else combinations)(self._linked, 2)

    def _links_along(self, nodes: list[int], pair: Pair) -> list[str]:
        """Where routes are sorted, which end a file names first must not turn their paths."""
        path = nodes if self.sort or nodes[0] == pair[0] else nodes[::-1]
        return list(map(self._link_at.__getitem__, pairwise(path)))

    def _shortest(self, order: PathOrder, down: Collection[str] = ()) -> ShortestPaths:
        up = (pair for name, pair in self.links.items() if name not in down)
        lengths = {pair: min(self.lengths[pair]) for pair in up}
        return ShortestPaths(self.names, lengths, self.directed, order)

    def _first_paths(self, pairs: Collection[Pair], order: PathOrder) -> dict[Pair, list[int]]:
        """The nodes of each pair's path while all links are up."""
        found = self._search(self._shortest(order), pairs)
        for pair in pairs:
            if pair not in found:
                raise self._no_path(*self._turned(pair))
        return found

    def _search(self, shortest: ShortestPaths, pairs: Iterable[Pair]) -> dict[Pair, list[int]]:
        """The nodes of the first path of each pair that has one."""
        by_start = defaultdict(list)
        for pair in pairs:
            start, end = self._turned(pair)
            by_start[start].append((pair, end))
        paths, hops = {}, 0
        for start, wanted in by_start.items():
            found = shortest.starting_at(start)
            for pair, end in wanted:
                if end in found:
                    paths[pair] = found[end]
                    hops += len(found[end]) - 1
            check_size(hops, MAX_HOPS, "hops or more")
        return paths

    def _ranked(
        self, shortest: ShortestPaths, routes: Mapping[str, Pair], count: int
    ) -> dict[str, list[list[str]]]:
        """The links of each route's first `count` paths."""
        found: dict[Pair, list[list[int]]] = {}
        ranked, hops = {}, 0
        for name, pair in routes.items():
            if (ends := self._turned(pair)) not in found:
                found[ends] = shortest.between(*ends, count)
            ranked[name] = [self._links_along(nodes, pair) for nodes in found[ends]]
            hops += sum(map(len, ranked[name]))
            check_size(hops, MAX_HOPS, "hops or more")
        return ranked

    def _no_path(self, start: int, end: int) -> InputError:
        cause = f"no path leads from '{self.names[start]}' to '{self.names[end]}'"
        for node in {start, end}.difference(self._linked):
            cure = "link it, or remove its demands"
            return InputError(f"{cause}, since '{self.names[node]}' has no links; {cure}")
        ends, nodes = np.array(list(self.lengths)).T, len(self.names)
        matrix = coo_array((np.ones(len(self.lengths)), tuple(ends)), (nodes, nodes))
        component = connected_components(matrix, directed=False)[1]
        if component[start] == component[end]:
            cure = "the graph is directed, so add the edges back, or save it as undirected"
            return InputError(f"{cause}; {cure}")
        members = defaultdict(list)
        for node in sorted(self._linked, key=self.names.__getitem__):
            members[component[node]].append(self.names[node])
        parts = sorted(members.values(), key=len, reverse=True)
        shown = listed([f"{len(part):,} nodes ({listed(part, 5)})" for part in parts], 5)
        return InputError(
            f"{cause}, since the graph has {len(parts):,} components that no link joins: {shown};"
            " connect them, remove all but one, or give 'demands' that stay within them"
        )


def _check_unique(names: Iterable[str], what: str) -> None:
    for name, uses in Counter(names).most_common(1):
        if uses > 1:
            raise InputError(f"two {what} would be named '{name}'; rename a node")
