"""Everything about a scenario that depends on place, as C-contiguous arrays on one grid."""

from typing import NamedTuple

import numpy as np

from rarecall.models.umts.maps.frame import Frame
from rarecall.models.umts.maps.grid import Grid
from rarecall.models.umts.maps.mobility import MOBILITY_NAMES
from rarecall.models.umts.maps.sites import Cells
from rarecall.models.umts.services import SERVICES, Service


class Maps(NamedTuple):
    """The axes follow `ENVIRONMENTS`, `services`, `mobility`, `ENTRIES` and `SIDES`."""

    pixel: float
    cells: Cells  # in the coordinates of the frame
    gain: np.ndarray  # [row, column, cell], float32: received over sent power
    environment: np.ndarray  # [row, column], int8
    shares: np.ndarray  # [environment, service, mobility], among new users
    dwell: np.ndarray  # [mobility, row, column]: mean; 0 if barred, infinite if users stay
    turning: np.ndarray  # [mobility, row, column, entry, exit]
    attempts: np.ndarray  # [service, row, column], in an hour
    services: tuple[Service, ...] = SERVICES
    mobility: tuple[str, ...] = MOBILITY_NAMES
    frame: Frame = Frame()

    @property
    def service_names(self) -> tuple[str, ...]:
        return tuple(service.name for service in self.services)

    @property
    def grid(self) -> Grid:
        rows, columns = self.environment.shape
        return Grid(rows, columns, self.pixel)
