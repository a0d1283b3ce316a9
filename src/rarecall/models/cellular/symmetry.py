"""Cells that a symmetry of the layout and its loads maps onto each other have one blocking."""

from collections.abc import Iterator

import numpy as np

from rarecall.models.cellular.network import CellNetwork


def first_alike(network: CellNetwork) -> np.ndarray:
    """For each cell, the first that is known to be its image."""
    first = np.arange(network.routes)
    if network.axial is None:
        return first
    layout = getattr(network, "layout", network)
    cliques = _cliques(layout, first)
    maps = [
        image
        for image in _rigid_motions(network)
        if np.array_equal(network.load[image], network.load)
        and np.array_equal(network.channels[image], network.channels)
        and np.array_equal(_cliques(layout, image), cliques)
    ]
    while True:
        before = first
        for image in maps:
            first = np.minimum(first, first[image])
        first = first[first]
        if np.array_equal(first, before):
            return first


def _cliques(network: CellNetwork, image: np.ndarray) -> np.ndarray:
    """The image of each as one number, in order. Hexagons meet in threes at most."""
    hops = network.hops_by_link
    link, members = network.link[hops], np.zeros((network.links, 3), np.int64)
    members[link, np.arange(len(hops)) - network.link_start[link]] = 1 + image[network.route[hops]]
    return np.sort(np.sort(members) @ (network.routes + 1) ** np.arange(3))


def _rigid_motions(network: CellNetwork) -> Iterator[np.ndarray]:
    """The turns, reflections and shifts that take cells to cells, as the image of each."""
    q, r = np.asarray(network.axial).T
    moved = [(q + 1, r), (q, r + 1)] if network.wrap else []
    for _ in range(6):
        q, r = -r, q + r
        moved += [(q, r), (r, q)]

    def place(q: np.ndarray, r: np.ndarray) -> np.ndarray:
        if network.wrap:
            return q % network.wrap[1] + 1j * (r % network.wrap[0])
        return q - q.min() + 1j * (r - r.min())

    own = place(q, r)
    order = np.argsort(own)
    for new in (place(*motion) for motion in moved):
        if np.array_equal(np.sort(new), own[order]):
            yield order[np.searchsorted(own[order], new)]
