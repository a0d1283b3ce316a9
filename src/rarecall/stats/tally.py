"""A series of any length in bounded memory: the mean and the LRE counts of each of its batches.

Batches are joined in pairs as the series grows. Bins follow the values too. An edge can be added
outside the range seen so far, where its counts are known, and can be removed anywhere. So the
counts at every edge are exact, however the range changes.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from rarecall.stats import lre

BLOCK = 1 << 20  # values counted at a time; a power of two, like the length of a batch
MOST_BATCHES = 2048
POINTS = 128  # edges spread over one distribution
MOST_EDGES = 4 * POINTS
_CELLS, _STRIDE = 1 << 15, 256  # of the table of bins, and of the sample that places it


class Tally(NamedTuple):
    """Consecutive batches along the first axis. All but the last have the same size."""

    sizes: np.ndarray
    means: np.ndarray  # measured from `origin`, so that an offset costs no digits
    counts: np.ndarray  # (batch, kind, bin), as in `lre`
    edges: np.ndarray
    grid: np.ndarray  # the edges that follow the values; the others are thresholds
    origin: float
    least: float
    greatest: float
    # Only if values count by how long they last. The batches then have the same duration instead.
    durations: np.ndarray | None = None  # (batch, bin)

    def after(self, batches: int) -> Self:
        rest = slice(batches, None)
        durations = None if self.durations is None else self.durations[rest]
        return self._replace(
            sizes=self.sizes[rest],
            means=self.means[rest],
            counts=self.counts[rest],
            durations=durations,
        )

    def histograms(self) -> np.ndarray:
        """How much each bin of each batch counts."""
        return self.counts[:, lre.VISITS] if self.durations is None else self.durations

    def weights(self) -> np.ndarray:
        """How much each batch counts."""
        return self.sizes if self.durations is None else self.durations.sum(axis=1)

    def shares_above(self) -> np.ndarray:
        """The share of each batch above each edge."""
        tails = lre.tail_sums(self.histograms())
        return tails[:, 1:] / tails[:, :1]


def tally(pieces: Iterable[np.ndarray], thresholds: np.ndarray) -> Tally | None:
    """Count a series, with `thresholds` among the edges. None if it is empty.

    The result does not depend on how the series is cut into pieces.
    """
    found, samples, length = None, 0, 1
    for block, successor in blocks(pieces):
        # The successor counts towards the range, since it decides whether the last value stays.
        series = np.append(block, successor)
        found = covering(found or empty(block), series, thresholds)
        while samples + len(block) > MOST_BATCHES * length:
            length *= 2
            found = _joined(found, length)
        found = _extended(found, series, length)
        samples += len(block)
    return found


def covering(found: Tally, series: np.ndarray, thresholds: np.ndarray) -> Tally:
    """With edges for the range of `series`."""
    least, greatest = min(series.min(), found.least), max(series.max(), found.greatest)
    if least == found.least and greatest == found.greatest:
        return found
    grid = _widened(found, series)
    found = _rebinned(found, np.union1d(grid, thresholds))
    return found._replace(grid=grid, least=float(least), greatest=float(greatest))


def empty(first_values: np.ndarray) -> Tally:
    origin = float(np.quantile(first_values, 0.5, method="lower"))
    sizes, counts, nothing = np.zeros(0, np.int64), np.zeros((0, 2, 1), np.int64), np.zeros(0)
    return Tally(sizes, nothing, counts, nothing, nothing, origin, np.inf, -np.inf)


def blocks(pieces: Iterable[np.ndarray]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of one size, each with the value that follows it. The last value follows itself."""
    held, size = [], 0
    for piece in pieces:
        held.append(piece)
        size += len(piece)
        while size > BLOCK:
            values = np.concatenate(held, dtype=float)
            yield values[:BLOCK], values[BLOCK]
            held, size = [values[BLOCK:]], size - BLOCK
    if size:
        values = np.concatenate(held, dtype=float)
        yield values, values[-1]


def _extended(found: Tally, series: np.ndarray, length: int) -> Tally:
    """With the batches of `series`, whose last value is only a successor."""
    bins, size = bins_of(series, found.edges), len(found.edges) + 1
    starts = np.arange(0, len(series) - 1, length)
    sizes = np.diff(starts, append=len(series) - 1)
    means = np.add.reduceat((series[:-1] - found.origin) / length, starts) * (length / sizes)
    # The counts of `lre.count`, for all batches at once.
    offset = np.repeat(np.arange(len(starts)) * size, sizes)
    counts = np.empty((len(starts), 2, size), np.int64)
    for kind, of in (lre.VISITS, bins[:-1]), (lre.STAYS, np.minimum(bins[:-1], bins[1:])):
        counts[:, kind] = np.bincount(offset + of, minlength=len(starts) * size).reshape(-1, size)
    found = found._replace(
        sizes=np.append(found.sizes, sizes),
        means=np.append(found.means, means),
        counts=np.concatenate([found.counts, counts]),
    )
    return _joined(found, length) if length > BLOCK else found


def bins_of(series: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """`lre.binned`, several times faster, from a table over the bulk of the values."""
    least, span = series.min(), np.ptp(series)
    if span < _CELLS and abs(least) < 2**52 and _are_whole(series):
        return lre.binned(least + np.arange(span + 1), edges)[(series - least).astype(np.intp)]
    low, high = np.quantile(series[::_STRIDE], [0.005, 0.995])
    if len(series) < _CELLS or high - low < 1e-300:
        return lre.binned(series, edges)

    def cell(x: np.ndarray) -> np.ndarray:
        return ((x.clip(low, high) - low) * (_CELLS / (high - low))).astype(np.intp)

    # Rounding keeps the order, so only a value that shares its cell with an edge needs a search.
    table = lre.binned(np.arange(_CELLS + 1), cell(edges))
    table[cell(edges)] = -1
    bins = table[cell(series)]
    doubtful = np.flatnonzero(bins < 0)
    bins[doubtful] = lre.binned(series[doubtful], edges)
    return bins


def _are_whole(values: np.ndarray) -> bool:
    return bool((values == np.floor(values)).all())


def _joined(found: Tally, length: int) -> Tally:
    """With neighbouring batches joined into ones of `length`."""
    batch = (np.cumsum(found.sizes) - 1) // length
    starts = np.flatnonzero(np.diff(batch, prepend=-1))
    sizes = np.add.reduceat(found.sizes, starts)
    means = np.add.reduceat(found.means * (found.sizes / sizes[batch]), starts)
    return found._replace(sizes=sizes, means=means, counts=np.add.reduceat(found.counts, starts))


def _rebinned(found: Tally, edges: np.ndarray) -> Tally:
    """With other `edges`, of which none that is new lies within the range seen."""
    tops = np.append(found.edges, np.inf).clip(found.least, found.greatest)
    new, starts = np.unique(lre.binned(tops, edges), return_index=True)

    def moved(old: np.ndarray) -> np.ndarray:
        sums = np.zeros((*old.shape[:-1], len(edges) + 1), old.dtype)
        if len(old):
            sums[..., new] = np.add.reduceat(old, starts, axis=-1)
        return sums

    durations = None if found.durations is None else moved(found.durations)
    return found._replace(counts=moved(found.counts), edges=edges, durations=durations)


def _widened(found: Tally, series: np.ndarray) -> np.ndarray:
    """The grid with edges for the part of `series` outside the range seen.

    A warm-up may take most edges of the whole, so the later half gets a set of its own.
    """
    grid = found.grid
    if len(grid) > MOST_EDGES:
        visits = found.counts[:, lre.VISITS]
        at = np.searchsorted(found.edges, grid)
        below = (np.cumsum(part.sum(axis=0)) for part in (visits, visits[len(visits) // 2 :]))
        grid = np.union1d(*(_spread(grid, count[at], count[-1]) for count in below))
    new = np.union1d(_edges_for(series), _edges_for(series[len(series) // 2 :]))
    return np.union1d(grid, new[(new < found.least) | (new >= found.greatest)])


def _edges_for(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)
    # Later values may fall into the gaps between these.
    even = np.linspace(ordered[0], ordered[-1], 2 * POINTS)
    if _are_whole(ordered):
        even = np.floor(even)
        if ordered[-1] - ordered[0] < 2 * POINTS:
            return np.union1d(even, ordered[-1:])
    distinct = ordered[np.diff(ordered, append=np.inf) > 0]
    if len(distinct) <= POINTS:
        return np.union1d(distinct, even[::4])
    ranks = expit(np.linspace(-1, 1, 4 * POINTS) * np.log(len(ordered))) * len(ordered)
    points = np.union1d(ordered[ranks.astype(np.intp)], even)
    return _spread(points, np.searchsorted(ordered, points, "right"), len(ordered))


def _spread(points: np.ndarray, up_to: np.ndarray, samples: int) -> np.ndarray:
    """About POINTS of `points`, evenly along the curve of the log odds, to serve both tails.

    `up_to` of the `samples` are at or below each point.
    """
    odds = np.log((up_to + 0.5) / (samples - up_to + 0.5))
    inside = points.clip(points[np.argmax(up_to > 0)], points[np.argmax(up_to == up_to[-1])])
    arc = sum(
        weight * (axis - axis[0]) / (np.ptp(axis) or 1)
        for weight, axis in ((2 / 3, odds), (1 / 3, inside))
    )
    return points[np.unique(np.floor(arc * POINTS), return_index=True)[1]]
