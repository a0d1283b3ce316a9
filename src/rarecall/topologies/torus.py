"""The mesh-torus: a grid of nodes whose edges wrap round, with a route for every pair."""

from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import product

from rarecall.files.limits import MAX_HOPS, MAX_ROUTES, check_size
from rarecall.topologies.graphs import Edge, Graph, Places
from rarecall.topologies.paths import Pair, PathOrder
from rarecall.topologies.routing import Routing


class Torus(Graph):
    """Its first paths are shortest ones that go along the row, then along the column.

    Such a path depends only on the offset between its ends. With odd sides, every link along the
    rows therefore carries the same number of routes, and so does every link along the columns.
    """

    def __init__(self, rows: int, columns: int) -> None:
        nodes = rows * columns
        check_size(nodes * (nodes - 1) // 2, MAX_ROUTES, "routes")
        # Round a ring of n, the distances from one node add up to n^2 // 4.
        from_one_node = rows * (columns**2 // 4) + columns * (rows**2 // 4)
        check_size(nodes * from_one_node // 2, MAX_HOPS, "hops")
        self._paths = _row_then_column(rows, columns)
        super().__init__(
            [str(node) for node in range(nodes)],
            (Edge(pair) for pair, path in self._paths.items() if len(path) == 2),
            directed=False,
            places=Places({node: (node % columns, -(node // columns)) for node in range(nodes)}),
        )

    @cached_property
    def links(self) -> dict[str, Pair]:
        return self._named(self.lengths, "links")

    def _all_pairs(self) -> Iterable[Pair]:
        return self._paths

    def _first_paths(self, pairs: Collection[Pair], order: PathOrder) -> dict[Pair, list[int]]:
        return {pair: self._paths[min(pair), max(pair)] for pair in pairs}

    def _links_along(self, nodes: list[int], pair: Pair) -> list[str]:
        """All paths of a pair start where its first does."""
        first = self._paths[min(pair), max(pair)]
        return super()._links_along(nodes, (first[0], first[-1]))


def mesh_torus(rows: int, columns: int) -> Routing:
    return Torus(rows, columns).routing()


def _row_then_column(rows: int, columns: int) -> dict[Pair, list[int]]:
    def node(row: int, column: int) -> int:
        return row % rows * columns + column % columns

    paths: dict[Pair, list[int]] = {}
    offsets = product(range(columns // 2 + 1), range(rows // 2, -((rows + 1) // 2), -1))
    for across, down in offsets:
        if across == 0 and down <= 0:
            continue
        step = 1 if down > 0 else -1
        for row, column in product(range(rows), range(columns)):
            nodes = [node(row, column + i) for i in range(across + 1)]
            nodes += [node(row + step * i, column + across) for i in range(1, abs(down) + 1)]
            # Halfway round an even side, both ends would start a route: the first stands.
            paths.setdefault((min(nodes[0], nodes[-1]), max(nodes[0], nodes[-1])), nodes)
    return paths
