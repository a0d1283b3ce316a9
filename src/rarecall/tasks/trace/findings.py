"""From the tally of a trace to its estimates, and to whether they can be believed."""

from typing import NamedTuple

import numpy as np

from rarecall.stats import long_run, lre, steady_state
from rarecall.stats.long_run import Intervals
from rarecall.stats.tally import Tally


class Findings(NamedTuple):
    """All but the first two are about the values after the warm-up."""

    cut: int  # the batches of the warm-up
    warm_up: int  # and their values
    samples: int
    constant: bool
    drifts: bool
    mean: Intervals  # of one row
    ccdf: Intervals  # at each edge, like the two below
    lre: lre.Lre
    steps: np.ndarray  # the edges that make up the stored CCDF


def find(whole: Tally) -> Findings:
    cut = max(steady_state.warm_up(series, whole.weights()) for series in _watched(whole))
    kept = whole.after(cut)
    samples, counts, shares = int(kept.sizes.sum()), kept.counts.sum(axis=0), kept.shares_above()
    weights, timed = kept.weights(), kept.durations is not None
    samples = max(samples, 1)  # one value may outlast the warm-up
    by_bin = (
        lre.evaluate_in_time(counts, kept.histograms().sum(0)) if timed else lre.evaluate(counts)
    )
    by_lre = lre.Lre(*(field[1:] for field in by_bin))
    # Only where the CCDF steps, and without the thresholds, so that no row depends on another.
    grid = np.flatnonzero(np.isin(kept.edges, kept.grid))
    steps = grid[np.diff(by_lre.ccdf[grid], prepend=1) < 0]

    tails = long_run.spread(shares, weights)._replace(mean=by_lre.ccdf)
    memory = long_run.usual_memory(long_run.Spread(*(field[steps] for field in tails)), samples)
    ccdf = long_run.share_intervals(tails, samples, memory)
    if timed:
        ccdf = _with_brief_stays(ccdf, tails, counts, memory)

    constant = bool(np.ptp(kept.means) == 0 and np.count_nonzero(kept.histograms().sum(0)) == 1)
    level = long_run.spread(kept.means[:, None], weights)
    level = level._replace(mean=level.mean + kept.origin)
    if constant and level.mean[0] == 0:  # a count of events that never came
        mean = long_run.share_intervals(level, samples, memory)
    else:
        mean = long_run.mean_intervals(level)
    if _lacks_variance(kept.edges[steps], by_lre.ccdf[steps], samples, level.skewness[0]):
        mean.enough_hits[0] = False

    # In a short trace, the one excursion beyond a decile would pass for a step.
    means, *deciles = _watched(kept)
    drifts = steady_state.drifts(means, weights) or any(
        steady_state.drifts(series, weights, strict=True) for series in deciles
    )
    warm_up = int(whole.sizes[:cut].sum())
    return Findings(cut, warm_up, samples, constant, drifts, mean, ccdf, by_lre, steps)


def _with_brief_stays(
    ccdf: Intervals, tails: long_run.Spread, counts: np.ndarray, memory: float
) -> Intervals:
    """A tiny share of the time may be made of many hits, if they are far briefer than other values.

    Such a series is worth as many values as would fill it if all were as brief.
    """
    visits, stays = lre.tail_sums(counts)[:, 1:]
    rarer = np.minimum(tails.mean, 1 - tails.mean)
    worth = np.maximum((visits - stays) / np.maximum(rarer, 1e-100), 1)
    brief = long_run.share_intervals(tails, worth, memory)
    better = brief.enough_hits & ~ccdf.enough_hits
    return Intervals(*(np.where(better, *pair) for pair in zip(brief, ccdf, strict=True)))


def _watched(tally: Tally) -> list[np.ndarray]:
    """The batches' means, and their shares above the outer deciles of the later half.

    The shares show a change of spread, and a change of level that heavy tails hide in the mean.
    """
    on_grid = np.isin(tally.edges, tally.grid)
    shares = tally.shares_above()[:, on_grid]
    late = shares[len(shares) // 2 :].mean(axis=0)
    deciles = {int(np.abs(late - share).argmin()) for share in (0.1, 0.9)}
    return [tally.means, *(shares[:, i] for i in deciles if 0.05 < late[i] < 0.95)]


def _lacks_variance(x: np.ndarray, ccdf: np.ndarray, samples: int, skewness: float) -> bool:
    """Whether the tail to which the mean is skewed is too heavy for any interval to hold."""
    if abs(skewness) < 0.1 or len(x) < 3:
        return False
    x, beyond = (x, ccdf) if skewness > 0 else (-x[::-1], 1 - ccdf[::-1])
    return long_run.tail_index(x, beyond * samples) < 2
