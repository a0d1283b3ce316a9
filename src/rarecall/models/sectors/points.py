"""Points in the unit cube, one coordinate a sector, and the tables that turn them into counts.

A replication is a fixed number of points. They are independent, or they are one low-discrepancy
set under a random shift modulo 1 (Tuffin, eq. 1). Either way each point is uniform and the
replications are independent, so errors are taken across replications alone.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from rarecall.core.jit import Index, inline
from rarecall.models.loss.call_tables import fill_guide

_GUIDES = 8  # guide entries for each table entry


class Points(NamedTuple):
    number: int
    fixed: np.ndarray  # by point and sector; without rows for independent points

    @classmethod
    def independent(cls, number: int) -> Self:
        return cls(number, np.empty((0, 0)))

    @classmethod
    def halton(cls, number: int, sectors: int, rng: np.random.Generator) -> Self:
        """Scrambled, in place of the publication's permutations of the digits."""
        from scipy.stats import qmc  # slow to import

        return cls(number, np.ascontiguousarray(qmc.Halton(sectors, seed=rng).random(number)))


@inline
def draw_shift(points: Points, shift: np.ndarray, rng: np.random.Generator) -> None:
    for sector in range(points.fixed.shape[1]):
        shift[sector] = rng.random()


@inline
def coordinate(
    points: Points, shift: np.ndarray, point: int, sector: int, rng: np.random.Generator
) -> float:
    if len(points.fixed) == 0:
        return rng.random()
    u = points.fixed[point, sector] + shift[sector]
    return u - (u >= 1)


class Inverses(NamedTuple):
    """Several distributions of counts from 0 up."""

    first: np.ndarray  # distribution t is first[t] : first[t + 1] of `cdf`
    cdf: np.ndarray
    guide: np.ndarray

    @classmethod
    def of(cls, log_weights: Iterable[np.ndarray]) -> Self:
        cdfs = []
        for logs in log_weights:
            cdf = np.exp(logs - logs.max()).cumsum()
            cdfs.append(cdf[: np.searchsorted(cdf, cdf[-1]) + 1] / cdf[-1])
        first = np.cumsum([0, *map(len, cdfs)])
        guide = np.empty(_GUIDES * first[-1], np.uint32)
        for start, cdf in zip(_GUIDES * first, cdfs, strict=False):
            fill_guide(cdf, guide[start : start + _GUIDES * len(cdf)])
        return cls(first, np.concatenate(cdfs), guide)


@inline
def invert(tables: Inverses, table: Index, u: float) -> Index:
    first, end = tables.first[np.uint64(table)], tables.first[np.uint64(table + 1)]
    count = np.int64(tables.guide[np.uint64(_GUIDES * first + int(u * (_GUIDES * (end - first))))])
    while tables.cdf[np.uint64(first + count)] < u:
        count += 1
    return count
