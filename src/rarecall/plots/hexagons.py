"""Cells drawn as hexagons."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

_CORNERS = np.exp(1j * np.pi * (np.arange(6) / 3 + 1 / 6)) / np.sqrt(3)


def hexagons(ax: Axes, east: np.ndarray, north: np.ndarray, **style: Any) -> PolyCollection:
    """Cells of width 1 about the given centres."""
    corners = (east + 1j * north)[:, None] + _CORNERS
    cells = PolyCollection(list(np.stack([corners.real, corners.imag], axis=-1)), **style)
    ax.add_collection(cells)
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    return cells
