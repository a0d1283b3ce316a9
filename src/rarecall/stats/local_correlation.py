"""Local correlation over several steps, and of the means of groups (Lamers, section 5.3.3).

Both come as the counts of `lre`, so they add across pieces and shards, and `lre.evaluate` gives
their CCDF, local correlation and error. Only a value that has a successor is counted. The sum of
the counts for two steps is their mixture, as the publication takes it for a periodic chain.
"""

import numpy as np

from rarecall.stats.lre import STAYS, VISITS, binned


def multi_step_counts(
    bins: np.ndarray, size: int, step: int = 1, before: np.ndarray | None = None
) -> np.ndarray:
    """Of each bin number, which is below `size`, and the one `step` places after it.

    `before` is what came before this piece of the series, or at least its last `step` values.
    Continuous values get their bin numbers from `lre.binned`.
    """
    if step < 1:
        raise ValueError(f"the step must be at least 1, not {step}")
    if before is not None:
        bins = np.concatenate([before[-step:], bins])
    if len(bins) and not 0 <= bins.min() <= bins.max() < size:
        raise ValueError(f"bin numbers must be from 0 to {size - 1}")
    counts = np.empty((2, size), np.int64)
    counts[VISITS] = np.bincount(bins[:-step], minlength=size)
    counts[STAYS] = np.bincount(np.minimum(bins[:-step], bins[step:]), minlength=size)
    return counts


def group_means(values: np.ndarray, groups: int | np.ndarray) -> np.ndarray:
    """`groups` is their size, or has a mark for each value that is true where a group begins.

    Values after the last whole group, or before the first mark, are left out.
    """
    if not isinstance(groups, np.ndarray):
        if groups < 1:
            raise ValueError(f"a group needs at least 1 value, not {groups}")
        bounds = np.arange(0, len(values) + 1, groups)
    elif groups.shape == values.shape:
        bounds = np.append(np.flatnonzero(groups), len(values))
    else:
        raise ValueError(f"{len(values)} values need as many marks, not {groups.size}")
    return np.add.reduceat(values[: bounds[-1]], bounds[:-1], dtype=float) / np.diff(bounds)


def group_mean_counts(
    values: np.ndarray, groups: int | np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """Of each group's mean and the next. Bin i + 1 and those beyond hold all above `edges[i]`."""
    return multi_step_counts(binned(group_means(values, groups), edges), len(edges) + 1)


def sum_edges(size: int, top: int) -> np.ndarray:
    """For groups of `size` whole numbers: a bin for each sum, and one for those from `top` on."""
    return (np.arange(top) + 0.5) / size
