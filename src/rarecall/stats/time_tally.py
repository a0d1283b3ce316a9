"""The tally of a series whose values each last until the next.

Its batches are equal stretches of time, and a value that spans several is shared among them. So a
long stay shows as correlation between batches, just as it would if the series were sampled.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from rarecall.stats import lre
from rarecall.stats.tally import MOST_BATCHES, Tally, bins_of, blocks, covering, empty


def time_tally(
    pieces: Iterable[tuple[np.ndarray, np.ndarray]], thresholds: np.ndarray
) -> Tally | None:
    """Of pieces of values and their times, which never fall. None if no time passes.

    `sizes` and `counts` are of the values that begin in each batch. One that lasts no time is none.
    """
    found, length, now = None, 0.0, 0.0
    for block, successor in blocks(_stays(pieces)):
        series, ends = np.append(block[:, 0], successor[0]), block[:, 1]
        if found is None:
            found = empty(series[:-1])._replace(durations=np.zeros((0, 1)))
            # Batches much shorter than a stay would only repeat it.
            length = ends[-1] / min(MOST_BATCHES, 1 << len(ends).bit_length() - 1) or ends[-1]
        found = covering(found, series, thresholds)
        while ends[-1] / MOST_BATCHES > length:
            found, length = _paired(found), 2 * length
        found, now = _extended(found, series, np.append(now, ends), length), ends[-1]
    return found


def _stays(pieces: Iterable[tuple[np.ndarray, np.ndarray]]) -> Iterator[np.ndarray]:
    """Rows of a value and the time at which it ends, counted from the first time of all."""
    value, time, start = np.empty(0), np.empty(0), None
    for values, times in pieces:
        if len(values):
            start = times[0] if start is None else start
            value, time = np.append(value[-1:], values), np.append(time[-1:], times - start)
            lasts = time[1:] > time[:-1]
            yield np.column_stack([value[:-1][lasts], time[1:][lasts]])


def _extended(found: Tally, series: np.ndarray, times: np.ndarray, length: float) -> Tally:
    """With the values that last between `times`. The last of `series` is only a successor."""
    assert found.durations is not None
    bounds = np.arange(1, min(MOST_BATCHES, times[-1] / length + 1)) * length
    bounds = bounds[bounds < times[-1]]
    batches, size, bins = len(bounds) + 1, len(found.edges) + 1, bins_of(series, found.edges)

    def grown(old: np.ndarray) -> np.ndarray:
        return np.concatenate([old, np.zeros((batches - len(old), *old.shape[1:]), old.dtype)])

    def histograms(at: np.ndarray, of: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(at * size + of, weights, batches * size).reshape(batches, size)

    # The index of the first value that begins in each batch but the first.
    firsts = np.searchsorted(times, bounds)
    batch = np.repeat(np.arange(batches), np.diff(firsts, prepend=0, append=len(times) - 1))
    counts = grown(found.counts)
    counts[:, lre.VISITS] += histograms(batch, bins[:-1])
    counts[:, lre.STAYS] += histograms(batch, np.minimum(bins[:-1], bins[1:]))

    # A stay is cut at each bound within it.
    cut = np.flatnonzero(bounds > times[0])
    lasting = np.diff(np.insert(times, firsts[cut], bounds[cut]))
    stay = np.insert(np.arange(len(batch)), firsts[cut], firsts[cut] - 1)
    batch = np.insert(batch, firsts[cut], cut + 1)
    durations = grown(found.durations) + histograms(batch, bins[stay], lasting)
    weights = durations.sum(axis=1)
    means = grown(found.means) * (grown(found.weights()) / weights)
    means += np.bincount(batch, (series[stay] - found.origin) * (lasting / weights[batch]), batches)
    sizes = counts[:, lre.VISITS].sum(axis=1)
    return found._replace(sizes=sizes, means=means, counts=counts, durations=durations)


def _paired(found: Tally) -> Tally:
    """With neighbouring batches joined."""
    assert found.durations is not None
    starts, weights = np.arange(0, len(found.sizes), 2), found.weights()
    shares = weights / np.add.reduceat(weights, starts)[np.arange(len(weights)) // 2]
    return found._replace(
        sizes=np.add.reduceat(found.sizes, starts),
        means=np.add.reduceat(found.means * shares, starts),
        counts=np.add.reduceat(found.counts, starts),
        durations=np.add.reduceat(found.durations, starts),
    )
