"""Where a map puts the nodes of a graph: at their own places, or else by their links."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

MOST_LAID_OUT = 2000  # nodes without places; time and memory grow with their square
_WORK = 3e7  # pairs of nodes times rounds


def has_places(places: np.ndarray) -> bool:
    """`places` has east and north for each node, or NaN. Most nodes must have their own."""
    return 2 * len(np.unique(places[np.isfinite(places).all(axis=1)], axis=0)) > len(places)


def positions(places: np.ndarray, ends: np.ndarray, in_degrees: bool) -> np.ndarray:
    """With the same unit both ways. `ends` has the indices of each link's nodes."""
    if not has_places(places):
        return _by_hops(len(places), ends)
    known = np.isfinite(places).all(axis=1)
    points = places.copy()
    if in_degrees:
        points[known] = _projected(places[known])
    return points if known.all() else _among_neighbours(points, known, ends)


def _projected(degrees: np.ndarray) -> np.ndarray:
    """True to scale at the middle latitude, and in one piece across the 180th meridian."""
    east, north = degrees.T
    if np.ptp(east % 360) < np.ptp(east) / 2:
        east = east % 360
    middle = np.radians((north.min() + north.max()) / 2)
    return np.column_stack([east * max(np.cos(middle), 0.1), north])


def _among_neighbours(points: np.ndarray, known: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Those that are not known stand a little beside the mean of their neighbours."""
    here, there = np.concatenate([ends, ends[:, ::-1]]).T
    links = np.bincount(here, minlength=len(points)).clip(1)
    turn = 2.4 * np.arange(len(points))  # the golden angle, so that no two coincide
    aside = 0.03 * np.ptp(points[known], axis=0).max() * np.array([np.cos(turn), np.sin(turn)]).T
    points[~known] = points[known].mean(axis=0)
    for _ in range(20):
        sums = np.array([np.bincount(here, axis, len(points)) for axis in points[there].T])
        points[~known] = ((sums / links).T + aside)[~known]
    return points


def _by_hops(nodes: int, ends: np.ndarray) -> np.ndarray:
    """Distances as near to the hops as may be: classical scaling, then stress majorization.

    networkx's Kamada and Kawai has the same aim, but starts from a circle and ends in tangles.
    """
    graph = coo_array((np.ones(len(ends)), ends.T.astype(np.int32)), (nodes, nodes))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    points = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0))
    points *= np.where(points[0] > 0, -1, 1)
    # Nodes with the same neighbours would never part.
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)

    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / nodes)
    for _ in range(int(np.clip(_WORK / nodes**2, 10, 300))):
        pull = weight * hops / np.maximum(cdist(points, points), 1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points
