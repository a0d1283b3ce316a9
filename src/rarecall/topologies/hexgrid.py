"""Hexagonal cell layouts and their cliques of mutually adjacent cells.

A cell is its axial coordinates (q, r).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

Cell = tuple[int, int]

_DIRECTIONS = [(-1, 1), (-1, 0), (0, -1), (1, -1), (1, 0), (0, 1)]


def hex_rings(rings: int) -> list[Cell]:
    """The centre, then each ring anticlockwise from the east."""
    cells = [(0, 0)]
    for ring in range(1, rings + 1):
        q, r = ring, 0
        for dq, dr in _DIRECTIONS:
            for _ in range(ring):
                cells.append((q, r))
                q, r = q + dq, r + dr
    return cells


def rectangle(rows: int, columns: int) -> list[Cell]:
    """Row by row, with odd rows shifted by half a cell."""
    return [(column - row // 2, row) for row in range(rows) for column in range(columns)]


def centres(cells: ArrayLike) -> np.ndarray:
    """East and north of each cell, in cell widths."""
    return np.asarray(cells) @ [[1, 0], [1 / 2, np.sqrt(3) / 2]]


def cliques(cells: Sequence[Cell], wrap: Sequence[int] | None = None) -> list[tuple[int, ...]]:
    """The maximal groups of cells round one corner, as indices into `cells`.

    `wrap` is the rows and columns of a rectangle whose opposite edges meet.
    """

    def place(q: int, r: int) -> Cell:
        return (q % wrap[1], r % wrap[0]) if wrap else (q, r)

    index = {place(*cell): i for i, cell in enumerate(cells)}
    # Each (q, r) of the plane names two corners, which it or its neighbours touch.
    anchors = {place(q - dq, r - dr) for q, r in cells for dq in (0, 1) for dr in (0, 1)}
    groups = set()
    for q, r in anchors:
        for third in ((q, r), (q + 1, r + 1)):
            corner = (place(q + 1, r), place(q, r + 1), place(*third))
            groups.add(tuple(sorted(index[cell] for cell in corner if cell in index)))
    # At the edge a corner has fewer than three cells, and matters only if no other holds them.
    covered: set[tuple[int, ...]] = {()}
    for group in groups:
        covered.update(group[:i] + group[i + 1 :] for i in range(len(group)))
        covered.update((cell,) for cell in group if len(group) == 3)
    return sorted(groups - covered)
