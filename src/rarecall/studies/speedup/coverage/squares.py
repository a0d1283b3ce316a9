"""How well samples cover a rectangle that is cut into squares (Lamers, section 2.2)."""

import numpy as np


def square_counts(points: np.ndarray, size: tuple[int, int], step: int) -> np.ndarray:
    """The points in each square of side `step`, indexed by x and then y.

    The rectangle reaches from the origin to `size`. Points are not negative, but may lie beyond it.
    """
    columns, rows = size[0] // step, size[1] // step
    column, row = ((axis / step).astype(int) for axis in points.T)
    inside = (column < columns) & (row < rows)
    return np.bincount((column * rows + row)[inside], minlength=columns * rows).reshape(-1, rows)


def against_threshold(frequency: np.ndarray, threshold: float) -> np.ndarray:
    """1 above the threshold, 0 on it and -1 below.

    Whole counts can meet a round threshold exactly, and rounding errors must not decide those.
    """
    return np.sign(np.round(frequency / threshold - 1, 9))
