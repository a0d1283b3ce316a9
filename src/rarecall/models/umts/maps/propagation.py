"""The gain between each cell and each pixel. All parameters are assumed, for macro cells at 2 GHz.

One gain serves both directions, and includes the antenna's.
"""

from collections.abc import Callable

import numpy as np

from rarecall.models.umts.maps.grid import Grid
from rarecall.models.umts.maps.sites import Cells

BORESIGHT_GAIN = 15.0  # dBi
OMNI_GAIN = 11.0  # dBi
BEAMWIDTH = 65.0  # degrees between the half-power directions
FRONT_TO_BACK = 20.0  # dB
LOSS_AT_1_KM = 128.1  # dB
LOSS_PER_DECADE = 37.6  # dB
LEAST_COUPLING_LOSS = 70.0  # dB
NEAREST = 35.0  # m; the law of distance does not hold at the foot of a mast


def antenna_gain(off_boresight: np.ndarray) -> np.ndarray:
    """In dBi, at any horizontal angle in degrees."""
    angle = off_boresight - 360 * np.rint(off_boresight / 360)
    return BORESIGHT_GAIN - np.minimum(12 * (angle / BEAMWIDTH) ** 2, FRONT_TO_BACK)


def path_loss(distance: np.ndarray) -> np.ndarray:
    """In dB, between isotropic antennas."""
    return LOSS_AT_1_KM + LOSS_PER_DECADE * np.log10(np.maximum(distance, NEAREST) / 1000)


def gains(
    grid: Grid, cells: Cells, excess_loss: Callable[[], np.ndarray | float] = lambda: 0.0
) -> np.ndarray:
    """[row, column, cell]: received over sent power.

    `excess_loss` gives clutter and shadowing in dB. It is called once a site, since a site's
    sectors look along the same paths.
    """
    gain = np.empty((*grid.shape, len(cells.site)), np.float32)
    for site in np.unique(cells.site):
        sectors = np.flatnonzero(cells.site == site)
        x, y = cells.x[sectors[0]], cells.y[sectors[0]]
        loss = path_loss(grid.distance(x, y)) + excess_loss()
        bearing = np.degrees(np.arctan2(grid.x - x, grid.y[:, None] - y))
        for cell in sectors:
            azimuth = cells.azimuth[cell]
            coupling = loss - (OMNI_GAIN if np.isnan(azimuth) else antenna_gain(bearing - azimuth))
            gain[..., cell] = 10 ** (-np.maximum(coupling, LEAST_COUPLING_LOSS) / 10)
    return gain


def best_server(gain: np.ndarray) -> np.ndarray:
    """The cell with the highest gain at each pixel, and so the best pilot at equal powers."""
    return gain.argmax(axis=-1)


def least_loss(gain: np.ndarray) -> np.ndarray:
    """In dB, to each pixel's best server."""
    return -10 * np.log10(gain.max(axis=-1))
