"""A city of 143 cells generated from a seed. It stands in for the Berlin of section 6.1.4."""

from collections.abc import Mapping, Sequence

import numpy as np

from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES, ENVIRONMENTS, mobility_shares
from rarecall.models.umts.maps.grid import Grid, covering
from rarecall.models.umts.maps.mobility import MOBILITY_TYPES, MobilityType, mobility_maps
from rarecall.models.umts.maps.noise import gaussian_field
from rarecall.models.umts.maps.propagation import gains
from rarecall.models.umts.maps.sites import Cells, scatter, sectorise
from rarecall.models.umts.maps.terrain import SIZE, Terrain, generate_terrain
from rarecall.models.umts.maps.traffic import call_attempts
from rarecall.models.umts.services import SERVICES, Service

# All assumed but the number of cells.
SECTORS = np.array([3] * 47 + [2])
SHADOWING = 6.0  # standard deviation in dB
SHADOWING_LENGTH = 150.0  # at which its correlation is 1/e
SITE_CORRELATION = 0.5  # of the shadowing of two sites at one pixel

_CLUTTER_LOSS = np.array([environment.clutter_loss for environment in ENVIRONMENTS])
_ATTRACTION = np.array([environment.attraction for environment in ENVIRONMENTS])


def city_maps(
    seed: int,
    users: Mapping[str, float],
    pixel: float = 20.0,
    services: tuple[Service, ...] = SERVICES,
    kinds: Sequence[MobilityType] = MOBILITY_TYPES,
) -> Maps:
    """`users` is the mean number in session, by service. A seed gives one city at any `pixel`."""
    grid, shares = covering(SIZE, SIZE, pixel), mobility_shares(services, kinds)
    land, masts, shadows = np.random.SeedSequence(seed).spawn(3)
    terrain = generate_terrain(grid, np.random.default_rng(land))
    cells = _place_cells(land, np.random.default_rng(masts))
    gain = _shadowed_gains(grid, cells, terrain, np.random.default_rng(shadows))

    environment = terrain.environment
    dwell, turning = mobility_maps(kinds, _areas(terrain, shares), pixel)
    weights = _ATTRACTION * shares.any(axis=-1).T
    attempts = call_attempts(users, weights[:, environment], services)
    arrays = gain, environment, shares, dwell, turning, attempts
    return Maps(grid.pixel, cells, *arrays, services, tuple(kind.name for kind in kinds))


def _place_cells(land: np.random.SeedSequence, rng: np.random.Generator) -> Cells:
    # On a grid of their own, so that the sites do not move with the size of a pixel.
    coarse = covering(SIZE, SIZE, 50)
    environment = generate_terrain(coarse, np.random.default_rng(land)).environment
    density = 0.3 + np.exp(-((coarse.distance(SIZE / 2, SIZE / 2) / 1800) ** 2))
    density[environment == ENVIRONMENT_NAMES.index("water")] = 0
    # A site on the border would have a sector that looks out of the map.
    density = np.pad(density[5:-5, 5:-5], 5)
    places = scatter(len(SECTORS), coarse, density, rng)
    return sectorise(places, SECTORS, rng.uniform(0, 120, len(SECTORS)))


def _shadowed_gains(
    grid: Grid, cells: Cells, terrain: Terrain, rng: np.random.Generator
) -> np.ndarray:
    def shadowing(share_of_variance: float) -> np.ndarray:
        field = gaussian_field(grid, SIZE, SHADOWING_LENGTH, rng)
        return SHADOWING * np.sqrt(share_of_variance) * field

    common = _CLUTTER_LOSS[terrain.environment] + shadowing(SITE_CORRELATION)
    return gains(grid, cells, lambda: common + shadowing(1 - SITE_CORRELATION))


def _areas(terrain: Terrain, shares: np.ndarray) -> np.ndarray:
    """[mobility, row, column]: where each type starts, and the crossings of its routes."""
    starts = np.transpose(shares.any(axis=1))
    areas = starts[:, terrain.environment]
    for name, route in terrain.routes.items():
        areas[starts[:, ENVIRONMENT_NAMES.index(name)]] |= route
    return areas
