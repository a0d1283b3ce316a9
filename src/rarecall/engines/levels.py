"""The stationary distribution of a large Markov chain whose level changes by at most 1 at a time.

Nothing is subtracted, so rare states are as accurate as common ones. A narrow chain is solved by
elimination. In a wide one, sweeps of Gauss and Seidel find the chances within each level, and the
flows between the levels give their weights.

Small steps do not show that sweeps have converged: two parts of a chain may exchange next to
nothing. So they run from two random starts, which must come to agree in every state.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.jit import hot_loop, kernel
from rarecall.core.supervisor import checkpoint
from rarecall.engines.markov import band_weights

_TOLERANCE = 1e-11
_LEAST = 1e-290  # chance within a level. It keeps the sweeps off the slow subnormal numbers
_NEGLIGIBLE = 1e-270
_MAX_BAND_ENTRIES = 60_000_000
# Seconds, as a rule
_TO_SWEEP = 2.5e-9  # one transition
_TO_ELIMINATE = 3e-10  # one product
_NO_TIME = 0.02


class Allowance:
    """Seconds of work, counted in steps so that every machine gives up at the same one."""

    def __init__(self, seconds: float, deadline: Deadline | None = None) -> None:
        self.left, self._deadline = seconds, deadline or Deadline()

    def spend(self, seconds: float) -> bool:
        """Whether the work may go on."""
        checkpoint()
        self.left -= seconds
        return self.left >= 0 and not self._deadline.expired


class Transitions(NamedTuple):
    """Those of state i are start[i]:start[i + 1] of the other two."""

    start: np.ndarray
    other: np.ndarray  # the state at the other end
    rate: np.ndarray


class _Levels(NamedTuple):
    """A chain whose states are in the order of their levels."""

    first: np.ndarray  # state of each level, and then the number of states
    into: Transitions
    leaving: np.ndarray  # each state's rates to the level below, to its own and to the one above


def stationary_by_levels(
    out: Transitions, level: np.ndarray, allowance: Allowance
) -> np.ndarray | None:
    """The chance of each state, or None if that was not found in time.

    Level 0 has one state, which can reach all others, and each of those can go a level down.
    """
    order = np.argsort(level, kind="stable")
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order))
    *into, leaving, band = _reverse(out, level, order, place)
    first = np.append(0, np.bincount(level).cumsum())
    chain = _Levels(first, Transitions(*into), leaving)
    to_eliminate = _TO_ELIMINATE * len(order) * band**2
    narrow = len(order) * (2 * band + 1) <= _MAX_BAND_ENTRIES and to_eliminate <= allowance.left
    found = None
    if not narrow:
        found = _iterate(chain, allowance, np.inf)
    elif to_eliminate > _NO_TIME:
        found = _iterate(chain, allowance, min(to_eliminate, allowance.left - to_eliminate))
    if found is None and narrow and allowance.spend(0):
        found = band_weights(_band(chain.into, band))
    if found is None or not np.isfinite(found).all():
        return None
    return found[place] / found.sum()


def _iterate(chain: _Levels, allowance: Allowance, seconds: float) -> np.ndarray | None:
    sizes = np.diff(chain.first)
    within = np.random.default_rng(0).uniform(0.1, 1, (chain.first[-1], 2))
    step = np.ones((len(sizes) + 1, 2))
    _weigh_levels(chain, within, step)
    cost = 2 * _TO_SWEEP * (len(chain.into.rate) + 4 * len(within))
    while seconds > 0 and allowance.spend(cost):
        seconds -= cost
        change = max(_sweep(chain, within, step, way) for way in (1, -1))
        if max(change, _weigh_levels(chain, within, step)) < _TOLERANCE:
            weight = _products(step[1:-1, 0])
            if np.allclose(weight, _products(step[1:-1, 1]), 10 * _TOLERANCE, _NEGLIGIBLE):
                return within[:, 0] * (within[:, 0] > 100 * _LEAST) * np.repeat(weight, sizes)
    return None


def _products(steps: np.ndarray) -> np.ndarray:
    """The weights of the levels, outwards from the heaviest so that none overflows."""
    mode = np.append(0, np.log(steps).cumsum()).argmax()
    return np.concatenate([(1 / steps[:mode][::-1]).cumprod()[::-1], [1], steps[mode:].cumprod()])


@kernel
def _reverse(
    out: Transitions, level: np.ndarray, order: np.ndarray, place: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, int]:
    """The transitions into each state, its rates of leaving and the band, in the new order."""
    (start, target, rate), states = out, len(order)
    ends = np.zeros(states + 2, np.int64)
    for t in range(len(target)):
        ends[place[target[t]] + 2] += 1
    for i in range(states):
        ends[i + 2] += ends[i + 1]
    origin, rate_in = np.empty(len(rate), np.uint32), np.empty(len(rate))
    leaving, band = np.zeros((states, 3)), 0
    for i in range(states):
        for t in range(start[order[i]], start[order[i] + 1]):
            j = place[target[t]]
            origin[ends[j + 1]], rate_in[ends[j + 1]] = i, rate[t]
            ends[j + 1] += 1
            leaving[i, 1 + level[target[t]] - level[order[i]]] += rate[t]
            band = max(band, abs(j - i))
    return ends[:-1], origin, rate_in, leaving, band


@kernel
def _band(into: Transitions, band: int) -> np.ndarray:
    rates = np.zeros((len(into.start) - 1, 2 * band + 1))
    for j in range(len(rates)):
        for t in range(into.start[j], into.start[j + 1]):
            rates[into.other[t], band + j - into.other[t]] = into.rate[t]
    return rates


@hot_loop
def _sweep(chain: _Levels, within: np.ndarray, step: np.ndarray, way: int) -> float:
    """Balance each state in turn, upwards for a `way` of 1. Returns the most relative change.

    step[level] is the weight of that level over that of the one below.
    """
    (start, origin, rate), levels, change = chain.into, len(chain.first) - 1, 0.0
    for n in range(levels):
        level = n if way > 0 else levels - 1 - n
        low, high = chain.first[level], chain.first[level + 1]
        below, other_below = 1 / step[level, 0], 1 / step[level, 1]
        above, other_above = step[level + 1, 0], step[level + 1, 1]
        for k in range(high - low):
            j = np.uint64(low + k if way > 0 else high - 1 - k)
            flow = other_flow = 0.0
            for t in range(np.uint64(start[j]), np.uint64(start[j + np.uint64(1)])):
                i = origin[t]
                scale = below if i < low else above if i >= high else 1.0
                other_scale = other_below if i < low else other_above if i >= high else 1.0
                flow += within[i, 0] * (rate[t] * scale)
                other_flow += within[i, 1] * (rate[t] * other_scale)
            stay = 1 / (chain.leaving[j, 0] + chain.leaving[j, 1] + chain.leaving[j, 2])
            new = max(flow * stay, _LEAST)
            if abs(new - within[j, 0]) > change * new + _NEGLIGIBLE:
                change = abs(new - within[j, 0]) / new
            within[j, 0], within[j, 1] = new, max(other_flow * stay, _LEAST)
    return change


@hot_loop
def _weigh_levels(chain: _Levels, within: np.ndarray, step: np.ndarray) -> float:
    """Make each level's chances add to 1, and as much flow up to it as down from it.

    Returns the most relative difference between the two starts.
    """
    for run in range(2):
        rising = 1.0
        for level in range(len(chain.first) - 1):
            total = down = up = 0.0
            for j in range(chain.first[level], chain.first[level + 1]):
                total += within[j, run]
                down += within[j, run] * chain.leaving[j, 0]
                up += within[j, run] * chain.leaving[j, 2]
            for j in range(chain.first[level], chain.first[level + 1]):
                within[j, run] *= 1 / total
            if level:
                step[level, run] = rising * total / down
            rising = up / total
    apart = 0.0
    for j in range(len(within)):
        if abs(within[j, 0] - within[j, 1]) > apart * within[j, 0] + _NEGLIGIBLE:
            apart = abs(within[j, 0] - within[j, 1]) / within[j, 0]
    return apart
