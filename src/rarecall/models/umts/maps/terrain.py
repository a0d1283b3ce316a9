"""The landscape of a generated city: districts, parks, water, roads and a railway. All assumed."""

from typing import NamedTuple

import numpy as np

from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES
from rarecall.models.umts.maps.grid import Grid
from rarecall.models.umts.maps.noise import gaussian_field

SIZE = 6000.0  # the side of the city

_DISTRICTS = {"suburban": 3300, "urban": 2100, "cbd": 800}  # mean radius
_BLOCK = 400  # between streets
_RIVER_WIDTH = 140


class Terrain(NamedTuple):
    environment: np.ndarray
    routes: dict[str, np.ndarray]  # the pixels of each kind, with those where another crosses it


def generate_terrain(grid: Grid, rng: np.random.Generator) -> Terrain:
    """The generator's draws do not depend on the grid, which only samples the landscape."""
    radius = grid.distance(SIZE / 2, SIZE / 2) + 300 * gaussian_field(grid, SIZE, 700, rng)
    parks = gaussian_field(grid, SIZE, 400, rng) > 1.5
    lakes = gaussian_field(grid, SIZE, 600, rng) > 2
    banks = _course(grid, 0.35, 0.6, 350, rng)
    water = lakes | (abs(grid.y[:, None] - banks[:-1]) < _RIVER_WIDTH / 2)

    def route(start: float, end: float, bend: float) -> np.ndarray:
        return _trace(grid, _course(grid, start, end, bend, rng))

    def both_ways(places: np.ndarray, bend: float) -> np.ndarray:
        return np.any([route(at, at, bend) | route(at, at, bend).T for at in places], axis=0)

    built_up = (radius < _DISTRICTS["suburban"]) & ~parks & ~water
    routes = {
        "street": both_ways(np.arange(_BLOCK / 2, SIZE, _BLOCK) / SIZE, 0) & built_up,
        "main-road": both_ways(np.array([0.27, 0.47, 0.73]), 80),
        "railway": route(0.75, 0.55, 150),
        "highway": route(0.1, 0.25, 200).T,
    }
    districts = {name: radius < edge for name, edge in _DISTRICTS.items()}
    environment = np.full(grid.shape, ENVIRONMENT_NAMES.index("rural"), np.int8)
    # Each layer covers those before it, so roads bridge the water.
    for name, layer in (districts | {"open": parks, "water": water} | routes).items():
        environment[layer] = ENVIRONMENT_NAMES.index(name)
    return Terrain(environment, routes)


def _course(
    grid: Grid, start: float, end: float, bend: float, rng: np.random.Generator
) -> np.ndarray:
    """North of a winding line at each column's edges. `start` and `end` are shares of the side."""
    along = np.arange(grid.columns + 1) * grid.pixel / SIZE
    waves, phase = rng.uniform(1, 2.5), rng.uniform()
    straight = SIZE * (start + (end - start) * along)
    return straight + bend * np.sin(2 * np.pi * (waves * along + phase))


def _trace(grid: Grid, course: np.ndarray) -> np.ndarray:
    """The pixels along a course. They join by their sides, as users cannot step over corners."""
    at_edge, rows = course // grid.pixel, np.arange(grid.rows)[:, None]
    west, east = at_edge[:-1], at_edge[1:]
    return (np.minimum(west, east) <= rows) & (rows <= np.maximum(west, east))
