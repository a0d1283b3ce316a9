"""Square pixels, indexed [row, column] from the south-western corner, which is the origin."""

import math
from typing import NamedTuple

import numpy as np

from rarecall.core.errors import InputError

SIDES = ("north", "east", "south", "west")
STEPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])  # in row and column, on leaving by each side
OPPOSITE = np.array([2, 3, 0, 1])
# A user has entered its pixel by a side, or began its session there.
ENTRIES = (*SIDES, "new")
NEW = 4

MAX_PIXELS = 1_500_000  # keeps the gains of 143 cells below 1 GB


class Grid(NamedTuple):
    rows: int
    columns: int
    pixel: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def x(self) -> np.ndarray:
        """East of each column's centre."""
        return (np.arange(self.columns) + 0.5) * self.pixel

    @property
    def y(self) -> np.ndarray:
        """North of each row's centre."""
        return (np.arange(self.rows) + 0.5) * self.pixel

    def distance(self, x: float, y: float) -> np.ndarray:
        """From a point to each pixel's centre."""
        return np.hypot(self.x - x, self.y[:, None] - y)


def covering(width: float, height: float, pixel: float) -> Grid:
    """The smallest grid that covers a rectangle."""
    if not 0 < pixel <= min(width, height) / 4:
        most = math.floor(1000 * min(width, height) / 4) / 1000  # rounded up, it would be refused
        raise InputError(f"a pixel must be above 0 and at most {most:.15g} m, not {pixel:.15g}")
    grid = Grid(math.ceil(height / pixel), math.ceil(width / pixel), float(pixel))
    if grid.rows * grid.columns > MAX_PIXELS:
        raise InputError(
            f"pixels of {pixel:g} m make {grid.rows * grid.columns:,} of them, and the limit is"
            f" {MAX_PIXELS:,}; use larger ones"
        )
    return grid


def beyond(values: np.ndarray) -> np.ndarray:
    """[row, column, side]: the value of the neighbour on each side, or 0 off the map."""
    padded = np.pad(values, 1)
    return np.stack([padded[2:, 1:-1], padded[1:-1, 2:], padded[:-2, 1:-1], padded[1:-1, :-2]], -1)
