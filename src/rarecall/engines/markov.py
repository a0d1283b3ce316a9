"""The stationary distribution of a finite Markov chain in continuous time.

The elimination of Grassmann, Taksar and Heyman never subtracts, and so gets rare states right.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

import numpy as np

from rarecall.core.jit import kernel
from rarecall.core.supervisor import checkpoint

_State = TypeVar("_State", bound=Hashable)
_CHUNK = 10**8  # products


def stationary(
    first: _State, moves: Callable[[_State], Iterable[tuple[_State, float]]]
) -> tuple[list[_State], np.ndarray]:
    """The states that `moves` and their rates reach from `first`, and the chance of each.

    The states are numbered breadth first, which keeps the rates in a band.
    """
    states, number, entries = [first], {first: 0}, [(0.0, 0, 0)]
    for old, state in enumerate(states):
        for after, rate in moves(state):
            if rate > 0:
                if after not in number:
                    number[after] = len(states)
                    states.append(after)
                entries.append((rate, old, number[after] - old))
    rate_of, origin, jump = map(np.array, zip(*entries, strict=True))
    band = np.abs(jump).max()
    rates = np.zeros((len(states), 2 * band + 1))
    np.add.at(rates, (origin, band + jump), rate_of)
    weights = band_weights(rates)
    return states, weights / weights.sum()


def band_weights(rates: np.ndarray) -> np.ndarray:
    """Weights of the states, from rates[i, band + j - i] of going from i to j. Overwrites those."""
    at_once = math.ceil(_CHUNK / (rates.shape[1] // 2 + 20) ** 2)
    for last in range(len(rates) - 1, 0, -at_once):
        checkpoint()
        _eliminate(rates, last, max(last - at_once, 0))
    return _weights(rates)


@kernel
def _eliminate(rates: np.ndarray, last: int, kept: int) -> None:
    """Take out the states from `last` down to the one after `kept`."""
    band = rates.shape[1] // 2
    for k in range(last, kept, -1):
        down = rates[k, :band]
        leaving = down.sum()
        for back in range(1, min(band, k) + 1):
            row = rates[k - back, back : band + back + 1]
            share = row[band] = row[band] / leaving
            if share > 0:
                for j in range(band):
                    row[j] += share * down[j]


@kernel
def _weights(rates: np.ndarray) -> np.ndarray:
    states, band = len(rates), rates.shape[1] // 2
    weight, oldest = np.zeros(states), 0
    weight[0] = 1
    for k in range(1, states):
        for back in range(1, min(band, k) + 1):
            weight[k] += weight[k - back] * rates[k - back, band + back]
        if weight[k] > 1e100:  # in overload the weights grow without end
            weight[oldest : k + 1] /= weight[k]
            while weight[oldest] == 0:
                oldest += 1
    return weight
