"""How large a chain is, found in some milliseconds and without compiling anything."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

_SAMPLES = 200


class Kind(NamedTuple):
    """Calls that hold the same. Each resource is listed once."""

    most: int
    resource: np.ndarray
    width: np.ndarray
    reserve: np.ndarray


def count_states(capacity: np.ndarray, kinds: Iterable[Kind], enough: float) -> float:
    """About how many ways there are to fit calls of these kinds, or some number above `enough`.

    A sample of the states of the first kinds says by what factor the next multiplies them.
    """
    rng, states = np.random.default_rng(0), 1.0
    column: dict[int, int] = {}
    free = np.zeros((_SAMPLES, 0), np.int64)
    for kind in kinds:
        new = [j for j in kind.resource.tolist() if j not in column]
        column.update(zip(new, range(len(column), len(column) + len(new)), strict=True))
        free = np.hstack([free, np.tile(capacity[new], (_SAMPLES, 1))])
        used = [column[j] for j in kind.resource.tolist()]
        ways = ((free[:, used] - kind.reserve) // kind.width).min(axis=1).clip(0, kind.most) + 1
        states *= ways.mean()
        if states > enough:
            break
        ends = ways.cumsum()
        picked = ((np.arange(_SAMPLES) + rng.random(_SAMPLES)) * ways.mean()).astype(np.int64)
        parent = np.searchsorted(ends[:-1], picked, side="right")
        free = free[parent]
        free[:, used] -= (ends[parent] - 1 - picked)[:, None] * kind.width
    return states
