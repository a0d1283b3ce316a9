"""Sites on a featureless plain: the regular layouts (sections 6.1.3 and 6.4.4), or a planner's."""

from collections.abc import Mapping, Sequence

import numpy as np

from rarecall.core.errors import InputError, suggest
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES, mobility_shares
from rarecall.models.umts.maps.frame import Frame, frame_round
from rarecall.models.umts.maps.grid import Grid, covering
from rarecall.models.umts.maps.mobility import MOBILITY_TYPES, MobilityType, mobility_maps
from rarecall.models.umts.maps.propagation import gains
from rarecall.models.umts.maps.sites import Cells, check_gains, sectorise
from rarecall.models.umts.maps.traffic import call_attempts
from rarecall.models.umts.services import SERVICES, Service
from rarecall.topologies.hexgrid import centres, hex_rings

_RINGS = {7: 1, 19: 2}
_SPACING = 1000.0


def regular_maps(
    sites: int,
    users: Mapping[str, float],
    pixel: float = 20.0,
    spacing: float = _SPACING,
    mobility: str = "pedestrian",
    services: tuple[Service, ...] = SERVICES,
    kinds: Sequence[MobilityType] = MOBILITY_TYPES,
) -> Maps:
    """Site 0 is the centre, and site s has the cells 3 s to 3 s + 2, which face its neighbours.

    `users` is the mean number in session, by service. All are of one mobility type, and they start
    evenly over the sites' hexagons and stay within them.
    """
    if sites not in _RINGS:
        raise InputError(f"a regular layout has 7 or 19 sites, not {sites}")
    if not 0 < spacing < np.inf:
        raise InputError(f"the spacing of the sites must be a positive length, not {spacing}")
    places = spacing * centres(hex_rings(_RINGS[sites]))
    grid, places = _centred(places, spacing * np.array([1, 2 / np.sqrt(3)]), pixel)
    cells = sectorise(places, np.full(sites, 3), np.full(sites, 90.0))
    area = np.any([_hexagon(grid, x, y, spacing) for x, y in places], axis=0)
    return _plain(grid, cells, area, users, mobility, services, kinds)


def site_maps(
    places: np.ndarray,
    sectors: np.ndarray,
    azimuth: np.ndarray,
    users: Mapping[str, float],
    pixel: float = 20.0,
    spacing: float | None = None,
    mobility: str = "pedestrian",
    services: tuple[Service, ...] = SERVICES,
    kinds: Sequence[MobilityType] = MOBILITY_TYPES,
    degrees: bool = False,
) -> Maps:
    """For sites at any `places`. Users stay as near to one as the corners of a hexagon are.

    `spacing` is that hexagon's width, by default the median distance to the nearest other site.
    Places are east and north in metres, or with `degrees` longitude and latitude.
    """
    frame = frame_round(places) if degrees else Frame()
    given, places = sectorise(places, sectors, azimuth), frame.to_metres(places)
    if spacing is None:
        distinct = np.unique(places, axis=0)
        gaps = np.sort(np.linalg.norm(distinct - distinct[:, None], axis=-1))
        spacing = float(np.median(gaps[:, 1])) if len(distinct) > 1 else _SPACING
    if spacing < 4 * pixel:
        cure = "" if degrees else "give x and y in metres, or degrees as lat and lon; or "
        raise InputError(
            f"a spacing of {spacing:.3g} m is less than 4 pixels; {cure}set a larger spacing or a"
            " smaller pixel"
        )
    reach = spacing / np.sqrt(3)
    grid, on_grid = _centred(places, np.full(2, 2 * reach), pixel)
    frame = frame.moved(*(places[0] - on_grid[0]))
    frame.check(grid)
    cells = sectorise(on_grid, sectors, azimuth)
    check_gains(grid, len(cells.site))
    area = np.zeros(grid.shape, bool)
    for x, y in on_grid:
        area |= grid.distance(x, y) <= reach
    maps = _plain(grid, cells, area, users, mobility, services, kinds)
    return maps._replace(cells=given, frame=frame)


def _centred(places: np.ndarray, margins: np.ndarray, pixel: float) -> tuple[Grid, np.ndarray]:
    width, height = np.ptp(places, axis=0) + margins
    grid = covering(width, height, pixel)
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    return grid, places - middle + np.array([grid.columns, grid.rows]) * pixel / 2


def _plain(
    grid: Grid,
    cells: Cells,
    area: np.ndarray,
    users: Mapping[str, float],
    mobility: str,
    services: tuple[Service, ...],
    kinds: Sequence[MobilityType],
) -> Maps:
    names = tuple(kind.name for kind in kinds)
    if mobility not in names:
        raise InputError(
            f"unknown mobility type '{mobility}'; {suggest(mobility, names)}", ("mobility",)
        )
    chosen = np.array([name == mobility for name in names])
    urban = ENVIRONMENT_NAMES.index("urban")
    shares = mobility_shares(services, kinds)
    shares[urban] = chosen
    dwell, turning = mobility_maps(kinds, chosen[:, None, None] & area, grid.pixel)
    environment = np.full(grid.shape, urban, np.int8)
    attempts = call_attempts(users, area, services)
    arrays = gains(grid, cells), environment, shares, dwell, turning, attempts
    return Maps(grid.pixel, cells, *arrays, services, names)


def _hexagon(grid: Grid, x: float, y: float, width: float) -> np.ndarray:
    east, north = abs(grid.x - x), abs(grid.y[:, None] - y)
    # A centre on the edge between two hexagons must not be rounded out of both.
    return np.maximum(2 * east, east + np.sqrt(3) * north) <= width * (1 + 1e-9)
