"""Independent runs with each length of window, and the variance of their estimates of the tail."""

import numpy as np

from rarecall.engines.windows import run_windows
from rarecall.models.queues.jackson import Jackson
from rarecall.models.queues.network import QueueNetwork
from rarecall.stats.lre import tail_sums
from rarecall.studies.speedup.windows import chain_runs as runs

_AT_ONCE = 2000  # replications in memory


def histograms(
    queue: QueueNetwork,
    rng: np.random.Generator,
    windows: np.ndarray,
    time: float,
    replications: int,
) -> np.ndarray:
    """Samples by replication, window and length of the queue."""
    model, plans = Jackson.of(queue), [runs.filling(time, window) for window in windows]
    found, state = np.zeros((replications, len(plans), model.bins)), model.new_state()
    for replication in found:
        for sums, (window, count) in zip(replication, plans, strict=True):
            run_windows(model, window, state, rng, count, sums, runs.NOT_RECORDED)
    return found


def moments(histogram: np.ndarray) -> np.ndarray:
    """By x: a run's samples, its estimate of P(X > x) and the square, along a new last axis."""
    tails = tail_sums(histogram)
    samples, estimates = tails[..., :1], tails[..., 1:] / tails[..., :1]
    return np.stack(np.broadcast_arrays(samples, estimates, estimates**2), axis=-1)


def mean_moments(
    queue: QueueNetwork, rng: np.random.Generator, windows: np.ndarray, time: float, count: int
) -> np.ndarray:
    """Over so many replications."""
    parts = (min(_AT_ONCE, count - done) for done in range(0, count, _AT_ONCE))
    sums = [moments(histograms(queue, rng, windows, time, part)).sum(axis=0) for part in parts]
    return np.sum(sums, axis=0) / count


def variance(means: np.ndarray) -> np.ndarray:
    """From mean moments, times a run's samples, so that windows compare at equal samples."""
    samples, mean, square = np.moveaxis(means, -1, 0)
    return (square - mean**2) * samples
