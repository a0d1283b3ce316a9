"""Correlated Gaussian fields, for shadowing and for the shapes of a landscape."""

import numpy as np

from rarecall.models.umts.maps.grid import Grid


def gaussian_field(grid: Grid, size: float, length: float, rng: np.random.Generator) -> np.ndarray:
    """Standard normal at each pixel, with correlation exp(-(d / `length`)^2) at a distance d.

    It smooths white noise on a lattice of its own over a square of side `size`, so a seed gives
    the same field at any size of pixel.
    """
    knots = np.arange(-2 * length, size + 2 * length, length / 2)

    def smoother(places: np.ndarray) -> np.ndarray:
        # The last pixel's centre may lie beyond the square.
        weights = np.exp(-2 * ((np.minimum(places, size)[:, None] - knots) / length) ** 2)
        return weights / np.linalg.norm(weights, axis=1, keepdims=True)

    return smoother(grid.y) @ rng.standard_normal((len(knots), len(knots))) @ smoother(grid.x).T
