"""The mesh-torus: a grid of nodes whose edges wrap round, with a route for every pair."""

from itertools import product

from rarecall.files.limits import MAX_HOPS, MAX_ROUTES, check_size
from rarecall.topologies.routing import Routing, pair_name


def mesh_torus(rows: int, columns: int) -> Routing:
    """Shortest routes that go along the row, then along the column.

    A route depends only on the offset between its ends. With odd sides, every link along the
    rows therefore carries the same number of routes, and so does every link along the columns.
    """
    pairs = rows * columns * (rows * columns - 1) // 2
    check_size(pairs, MAX_ROUTES, "routes")
    # Round a ring of n, the distances from one node add up to n^2 // 4.
    from_one_node = rows * (columns**2 // 4) + columns * (rows**2 // 4)
    check_size(rows * columns * from_one_node // 2, MAX_HOPS, "hops")

    def node(row: int, column: int) -> int:
        return row % rows * columns + column % columns

    def between(a: int, b: int) -> str:
        return pair_name(*map(str, sorted((a, b))))

    paths: dict[str, list[str]] = {}
    offsets = product(range(columns // 2 + 1), range(rows // 2, -((rows + 1) // 2), -1))
    for across, down in offsets:
        if across == 0 and down <= 0:
            continue
        step = 1 if down > 0 else -1
        for row, column in product(range(rows), range(columns)):
            nodes = [node(row, column + i) for i in range(across + 1)]
            nodes += [node(row + step * i, column + across) for i in range(1, abs(down) + 1)]
            # Halfway round an even side, both ends would start a route: the first stands.
            paths.setdefault(between(nodes[0], nodes[-1]), list(map(between, nodes, nodes[1:])))
    links = [name for name, path in paths.items() if len(path) == 1]
    return Routing(links, paths, [1.0] * len(paths))
