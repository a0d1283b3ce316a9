"""Static, short-term and dynamic runs on a plane, and the squares they visit (Lamers, 2.2)."""

import math
from typing import NamedTuple

import numpy as np

from rarecall.engines.windows import STATIC, StationaryProcess, Window, run_windows
from rarecall.models.queues.jackson import Jackson
from rarecall.studies.speedup.coverage.random_walk import Walk


class Run(NamedTuple):
    points: np.ndarray  # a row of x and y for each sample
    window: np.ndarray  # the number of each sample's window


def walk_runs(walk: Walk, samples: int, window: int, rng: np.random.Generator) -> list[Run]:
    """The three runs, each of `samples` positions. A short-term window has `window` of them."""
    return [
        _record(walk, Window(samples=length), samples // length, samples, rng)
        for length in (1, window, samples)
    ]


def tandem_runs(tandem: Jackson, samples: int, window: int, rng: np.random.Generator) -> list[Run]:
    """The three runs of what arrivals find, each with `samples` of them in the mean.

    A short-term window lasts `window` units of time, in each of which one arrival is expected.
    """
    # Poisson arrivals see time averages, so a snapshot by itself stands for what one finds.
    runs = [_record(tandem, STATIC, samples, samples, rng)]
    states = samples * (1 + tandem.moves.rate)  # bounds the mean of the snapshots and steps
    room = math.ceil(states + 20 * math.sqrt(states))
    for time in (window, samples):
        path = _record(tandem, Window(time=float(time)), samples // time, room, rng)
        runs.append(_found_by_arrivals(path))
    return runs


def _found_by_arrivals(path: Run) -> Run:
    """The states from which the first queue grows.

    A window opens at a random instant, not with an arrival. One that opened with an arrival would
    hold a job too many for the others that fall within its time.
    """
    (before,) = np.nonzero((np.diff(path.points[:, 0]) > 0) & (np.diff(path.window) == 0))
    return Run(path.points[before], path.window[before])


def _record(
    model: StationaryProcess, window: Window, windows: int, room: int, rng: np.random.Generator
) -> Run:
    series, sums = np.empty((room, 3)), np.zeros(model.bins)
    samples = run_windows(model, window, model.new_state(), rng, windows, sums, series)
    return Run(series[:samples, 1:], series[:samples, 0].astype(int).cumsum() - 1)


def square_counts(points: np.ndarray, size: tuple[int, int], step: int) -> np.ndarray:
    """The points in each square of side `step`, indexed by x and then y.

    The rectangle reaches from the origin to `size`. Points are not negative, but may lie beyond it.
    """
    columns, rows = size[0] // step, size[1] // step
    column, row = ((axis / step).astype(int) for axis in points.T)
    inside = (column < columns) & (row < rows)
    return np.bincount((column * rows + row)[inside], minlength=columns * rows).reshape(-1, rows)


def against_threshold(frequency: np.ndarray, threshold: float) -> np.ndarray:
    """1 above the threshold, 0 on it and -1 below.

    Whole counts can meet a round threshold exactly, and rounding errors must not decide those.
    """
    return np.sign(np.round(frequency / threshold - 1, 9))
