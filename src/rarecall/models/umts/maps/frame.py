"""Where a grid lies in the user's coordinates: metres, or degrees of longitude and latitude.

Degrees are projected at the scale that the WGS 84 ellipsoid has at the middle latitude, so rows and
columns follow the parallels and meridians. Away from that latitude, lengths from west to east are
slightly off.
"""

import math
from typing import NamedTuple

import numpy as np

from rarecall.core.errors import InputError
from rarecall.models.umts.maps.grid import Grid

METRES, DEGREES = ("m", "m"), ("degrees_east", "degrees_north")
MAX_DISTORTION = 0.01  # of a length, which makes 0.16 dB of path loss

_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3


class Frame(NamedTuple):
    west: float = 0.0  # the grid's origin
    south: float = 0.0
    scale: tuple[float, float] = (1.0, 1.0)  # metres in a unit, eastwards and northwards
    units: tuple[str, str] = METRES

    def to_metres(self, places: np.ndarray) -> np.ndarray:
        """[place, (x, y)], from the origin."""
        offsets = places - [self.west, self.south]
        if self.units == DEGREES:
            offsets[:, 0] = _within_half_a_turn(offsets[:, 0])
        return offsets * self.scale

    def moved(self, east: float, north: float) -> "Frame":
        """By so many metres."""
        west, south = self.west + east / self.scale[0], self.south + north / self.scale[1]
        return self._replace(west=float(west), south=float(south))

    def centres(self, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        """Of the columns and of the rows."""
        return self.west + grid.x / self.scale[0], self.south + grid.y / self.scale[1]

    def check(self, grid: Grid) -> None:
        if self.units != DEGREES:
            return
        edges = np.clip(self.centres(grid)[1][[0, -1]], -90, 90)
        error = max(abs(_metres_in_a_degree(edge)[0] / self.scale[0] - 1) for edge in edges)
        if error > MAX_DISTORTION:
            raise InputError(
                f"a flat map from latitude {edges[0]:.5g} to {edges[1]:.5g} has lengths that are"
                f" {error:.1%} off, and the limit is {MAX_DISTORTION:.0%}; keep the sites of a"
                " smaller area"
            )


def frame_round(places: np.ndarray) -> Frame:
    """For [place, (longitude, latitude)], which may lie on both sides of the 180th meridian."""
    east = places[0, 0] + _within_half_a_turn(places[:, 0] - places[0, 0])
    middle = (places[:, 1].min() + places[:, 1].max()) / 2
    west = east.min() + 360 * (east.min() < -180)
    return Frame(float(west), float(middle), _metres_in_a_degree(middle), DEGREES)


def frame_of(x: np.ndarray, y: np.ndarray, pixel: float, units: tuple[str, str]) -> Frame:
    """From the centres of the columns and of the rows."""
    usual = _metres_in_a_degree(np.clip(y.mean(), -90, 90)) if units == DEGREES else (1.0, 1.0)
    origin, scale = [], []
    for axis, centres, metres in zip("xy", (x, y), usual, strict=True):
        step = pixel / metres
        if units == DEGREES and len(centres) > 1:  # another projection has a slightly other scale
            own = (centres[-1] - centres[0]) / (len(centres) - 1)
            step = own if abs(own / step - 1) <= 2 * MAX_DISTORTION else step
        # Single precision rounds a northing to half a metre.
        if not (abs(centres - centres[0] - step * np.arange(len(centres))) <= step / 10).all():
            raise InputError(f"'{axis}' must hold the pixels' centres, rising by a pixel each")
        origin.append(float(centres[0] - step / 2))
        scale.append(float(pixel / step))
    return Frame(origin[0], origin[1], (scale[0], scale[1]), units)


def _metres_in_a_degree(latitude: float) -> tuple[float, float]:
    """Of longitude and of latitude, from the radii of curvature."""
    angle = math.radians(latitude)
    flattened = 1 - _ECCENTRICITY_SQUARED * math.sin(angle) ** 2
    across = math.radians(_RADIUS) / math.sqrt(flattened)
    return across * math.cos(angle), across * (1 - _ECCENTRICITY_SQUARED) / flattened


def _within_half_a_turn(degrees: np.ndarray) -> np.ndarray:
    return degrees - 360 * np.rint(degrees / 360)
