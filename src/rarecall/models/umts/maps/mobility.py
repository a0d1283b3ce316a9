"""Mobility maps (section 6.2.3): for each pixel a mean dwell time and 20 turning probabilities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rarecall.models.umts.maps.grid import NEW, OPPOSITE, beyond


class MobilityType(NamedTuple):
    name: str
    speed: float  # km/h
    # Chances in the open. Left and right share the rest.
    ahead: float
    back: float
    driving: bool = False
    # Of the new users, by environment, in place of those that the environments give it.
    shares: tuple[tuple[str, float], ...] = ()


# The thesis states the speeds of pedestrian and mainroad. All else is assumed.
MOBILITY_TYPES = (
    MobilityType("static", 0, 0.25, 0.25),
    MobilityType("pedestrian", 3, 0.5, 0.1),
    MobilityType("street", 30, 0.7, 0.0, driving=True),
    MobilityType("mainroad", 54, 0.9, 0.0, driving=True),
    MobilityType("highway", 100, 0.98, 0.0, driving=True),
    MobilityType("railway", 80, 0.98, 0.0),
)
MOBILITY_NAMES = tuple(kind.name for kind in MOBILITY_TYPES)
MAX_MOBILITY_TYPES = 16  # each has 21 values for every pixel


def mobility_map(
    kind: MobilityType, area: np.ndarray, pixel: float
) -> tuple[np.ndarray, np.ndarray]:
    """Dwell times [row, column] and turning probabilities [row, column, entry, exit].

    Exits that leave `area` are closed, and the others scaled up. The dwell time is 0 outside the
    area, and infinite for a user who does not move or has nowhere to go.
    """
    exits = beyond(area) & area[..., None] & (kind.speed > 0)
    weights = _preferences(kind) * exits[..., None, :]
    # At a dead end even those who never turn back must.
    weights = np.where(weights.any(axis=-1, keepdims=True), weights, exits[..., None, :])
    total = weights.sum(axis=-1, keepdims=True)
    turning = np.divide(weights, total, out=weights, where=total > 0)

    crossing = 3.6 * pixel / kind.speed if kind.speed else np.inf
    return np.where(exits.any(axis=-1), crossing, np.where(area, np.inf, 0)), turning


def mobility_maps(
    kinds: Sequence[MobilityType], areas: np.ndarray, pixel: float
) -> tuple[np.ndarray, np.ndarray]:
    """`mobility_map` for each type's area [mobility, row, column], along a first axis."""
    dwell, turning = np.zeros(areas.shape), np.zeros((*areas.shape, 5, 4))
    for index, (kind, area) in enumerate(zip(kinds, areas, strict=True)):
        if not area.any():
            continue
        # Zeros that are never written take no memory, and roads leave most of a map empty.
        dwell[index], own = mobility_map(kind, area, pixel)
        moving = own.any(axis=(2, 3))
        turning[index, moving] = own[moving]
    return dwell, turning


def _preferences(kind: MobilityType) -> np.ndarray:
    """[entry, exit], where all exits are open."""
    sides = np.arange(4)
    chances = np.full((5, 4), max(1 - kind.ahead - kind.back, 0) / 2)
    chances[sides, OPPOSITE] = kind.ahead
    chances[sides, sides] = kind.back
    chances[NEW] = 1 / 4
    return chances
