"""The pairs of stops that the setwise Gibbs sampler updates (Andrew and Vázquez-Abad, 3.2 and 3.3).

Within a class, queues are paired with queues and delays with delays, and two bridges join the
kinds. A pair that is seldom occupied seldom moves, so each stop's partner is the fullest of its
kind.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rarecall.models.closed.network import ClosedNetwork

# If a class's fullest queue has less than this share of its fullest delay, all its queues are
# bridged. Their own pairs would give rare, large samples, which a short run misses unawares.
_SPARSE = 0.01


def like_pairs(network: ClosedNetwork, expected: np.ndarray) -> np.ndarray:
    """Indices of stops, with the axes (pair, end), from the customers `expected` at each."""
    is_queue = network.is_queue[network.station].tolist()
    order = np.lexsort([-expected, network.owner])
    pairs = []
    for of_class in np.split(order, np.flatnonzero(np.diff(network.owner)) + 1):
        stops = of_class.tolist()
        main = [stop for stop in stops if is_queue[stop] == is_queue[stops[0]]]
        other = [stop for stop in stops if is_queue[stop] != is_queue[stops[0]]]
        pairs += [(stop, main[0]) for stop in main[1:]]
        if other and (is_queue[main[0]] or expected[other[0]] >= _SPARSE * expected[main[0]]):
            pairs += [(stop, other[0]) for stop in other[1:]]
            other = other[:2]
        pairs += [(stop, main[0]) for stop in other]
    return np.array(pairs, np.int64).reshape(-1, 2)


def check_pairs(network: ClosedNetwork, pairs: np.ndarray) -> None:
    """The condition of theorem 2: the pairs connect the stops of each class, and no others."""
    first, second = pairs.T
    if np.any((network.owner[first] != network.owner[second]) | (first == second)):
        raise ValueError("a pair must be two stops of one class")
    stops = len(network.owner)
    graph = coo_array((np.ones(len(pairs)), (first, second)), (stops, stops))
    part = connected_components(graph, directed=False)[1]
    apart = np.flatnonzero((np.diff(network.owner) == 0) & (np.diff(part) != 0))
    if len(apart):
        a, b = (network.station_names[i] for i in network.station[apart[0] : apart[0] + 2])
        name = network.class_names[network.owner[apart[0]]]
        raise ValueError(f"no pairs lead from '{a}' to '{b}' in the class '{name}'; add a bridge")
