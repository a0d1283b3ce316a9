"""Sites and their sectors. A cell is one sector of one site."""

from typing import NamedTuple

import numpy as np

from rarecall.files.limits import check_size
from rarecall.models.umts.maps.grid import Grid

MAX_CELLS = 1000
MAX_SECTORS = 6
MAX_GAINS = 250_000_000  # 1 GB


class Cells(NamedTuple):
    site: np.ndarray  # cells of one site share a number
    x: np.ndarray
    y: np.ndarray
    azimuth: np.ndarray  # degrees clockwise from north; NaN for an omnidirectional antenna


def check_gains(grid: Grid, cells: int) -> None:
    check_size(cells, MAX_CELLS, "cells")
    check_size(grid.rows * grid.columns * cells, MAX_GAINS, "pairs of a pixel and a cell")


def sectorise(places: np.ndarray, sectors: np.ndarray, first_azimuth: np.ndarray) -> Cells:
    """Evenly spaced sectors at each of `places` [site, (x, y)], numbered site by site."""
    site = np.repeat(np.arange(len(places)), sectors)
    sector = np.concatenate([np.arange(count) for count in sectors])
    azimuth = (first_azimuth[site] + 360 * sector / sectors[site]) % 360
    return Cells(site, places[site, 0], places[site, 1], azimuth)


def scatter(count: int, grid: Grid, density: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """[site, (x, y)]: irregular places that keep apart, and are closer where `density` is high.

    Each is the one with the most room among a few random candidates.
    """
    places = np.empty((count, 2))
    chance = (density / density.sum()).ravel()
    for site in range(count):
        row, column = np.unravel_index(rng.choice(chance.size, 20, p=chance), grid.shape)
        candidates = np.column_stack([grid.x[column], grid.y[row]])
        gaps = np.linalg.norm(candidates[:, None] - places[:site], axis=-1)
        room = gaps.min(axis=1, initial=np.inf) ** 2 * density[row, column]
        places[site] = candidates[room.argmax()]
    return places
