"""Everything about a scenario that depends on place, as C-contiguous arrays on one grid."""

from typing import NamedTuple

import numpy as np

from rarecall.models.umts.maps.grid import Grid
from rarecall.models.umts.maps.sites import Cells


class Maps(NamedTuple):
    """A kernel can take this as it is.

    The axes follow `ENVIRONMENTS`, `SERVICES`, `MOBILITY_TYPES`, `ENTRIES` and `SIDES`.
    """

    pixel: float
    cells: Cells
    gain: np.ndarray  # [row, column, cell], float32: received over sent power
    environment: np.ndarray  # [row, column], int8
    shares: np.ndarray  # [environment, service, mobility], among new users
    dwell: np.ndarray  # [mobility, row, column]: mean; 0 if barred, infinite if users stay
    turning: np.ndarray  # [mobility, row, column, entry, exit]
    attempts: np.ndarray  # [service, row, column], in an hour

    @property
    def grid(self) -> Grid:
        rows, columns = self.environment.shape
        return Grid(rows, columns, self.pixel)
