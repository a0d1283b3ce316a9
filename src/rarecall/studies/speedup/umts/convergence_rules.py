"""When a simulated mean has converged, by the two rules of section 6.5.3 of Lamers."""

from collections.abc import Iterable

import numpy as np

from rarecall.stats import lre


def running_mean(values: np.ndarray) -> np.ndarray:
    """Along the last axis."""
    return values.cumsum(axis=-1) / np.arange(1, values.shape[-1] + 1)


def near_known_mean(
    time: np.ndarray, deviation: np.ndarray, within: float, initial: float, stay: float
) -> float:
    """The time at which a running mean has stayed `within` a relative distance of the true one.

    It must stay for the share `stay` of the time at which it last came in, or at which the
    `initial` phase ended. The answer is infinite if that does not happen in the given times.
    """
    outside = time[abs(deviation) > within]
    after = np.append(time, np.inf)[np.searchsorted(time, outside, side="right")]
    done = np.maximum(np.append(time[0], after), initial) * (1 + stay)
    lasted = (np.append(outside, np.inf) > done) & (done <= time[-1] * (1 + 1e-12))
    return float(done[lasted.argmax()]) if lasted.any() else np.inf


def by_lre(pieces: Iterable[np.ndarray], edges: np.ndarray, error: float) -> int | None:
    """How many pieces of a series it takes until LRE's error is within `error` at every edge.

    Appendix B shows how this stops too early where the series remembers more than its last value.
    """
    counts, last = np.zeros((2, len(edges) + 1), np.int64), None
    for taken, piece in enumerate(pieces, 1):
        bins = lre.binned(piece, edges)
        counts += lre.count(bins, len(edges) + 1, last)
        last = bins[-1] if len(bins) else last
        if lre.evaluate(counts).within(error)[1:].all():
            return taken
    return None
