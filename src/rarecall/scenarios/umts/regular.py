"""The regular scenario (sections 6.1.3 and 6.4.4): three-sector sites on a featureless plain."""

from collections.abc import Mapping

import numpy as np

from rarecall.scenarios.errors import InputError, suggest
from rarecall.scenarios.hexgrid import centres, hex_rings
from rarecall.scenarios.umts.environments import ENVIRONMENT_NAMES, mobility_shares
from rarecall.scenarios.umts.grid import Grid, covering
from rarecall.scenarios.umts.maps import Maps
from rarecall.scenarios.umts.mobility import MOBILITY_NAMES, mobility_maps
from rarecall.scenarios.umts.propagation import gains
from rarecall.scenarios.umts.sites import sectorise
from rarecall.scenarios.umts.traffic import call_attempts

_RINGS = {7: 1, 19: 2}


def regular_maps(
    sites: int,
    users: Mapping[str, float],
    pixel: float = 20.0,
    spacing: float = 1000.0,
    mobility: str = "pedestrian",
) -> Maps:
    """Site 0 is the centre, and site s has the cells 3 s to 3 s + 2, which face its neighbours.

    `users` is the mean number in session, by service. All are of one mobility type, and they start
    evenly over the sites' hexagons and stay within them.
    """
    if sites not in _RINGS:
        raise InputError(f"a regular layout has 7 or 19 sites, not {sites}")
    if not 0 < spacing < np.inf:
        raise InputError(f"the spacing of the sites must be a positive length, not {spacing}")
    if mobility not in MOBILITY_NAMES:
        raise InputError(f"unknown mobility type '{mobility}'; {suggest(mobility, MOBILITY_NAMES)}")
    places = spacing * centres(hex_rings(_RINGS[sites]))
    width, height = np.ptp(places, axis=0) + spacing * np.array([1, 2 / np.sqrt(3)])
    grid = covering(width, height, pixel)
    places += np.array([grid.columns, grid.rows]) * pixel / 2
    cells = sectorise(places, np.full(sites, 3), np.full(sites, 90.0))

    area = np.any([_hexagon(grid, x, y, spacing) for x, y in places], axis=0)
    chosen = np.array(MOBILITY_NAMES) == mobility
    urban = ENVIRONMENT_NAMES.index("urban")
    shares = mobility_shares()
    shares[urban] = chosen
    dwell, turning = mobility_maps(chosen[:, None, None] & area, pixel)
    environment = np.full(grid.shape, urban, np.int8)
    attempts = call_attempts(users, area)
    return Maps(
        grid.pixel, cells, gains(grid, cells), environment, shares, dwell, turning, attempts
    )


def _hexagon(grid: Grid, x: float, y: float, width: float) -> np.ndarray:
    east, north = abs(grid.x - x), abs(grid.y[:, None] - y)
    # A centre on the edge between two hexagons must not be rounded out of both.
    return np.maximum(2 * east, east + np.sqrt(3) * north) <= width * (1 + 1e-9)
