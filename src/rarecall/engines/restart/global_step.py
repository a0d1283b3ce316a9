"""Global-step RESTART (Lamers, section 3.1.3): all steps at once, by splitting depth first.

A trial that rises past threshold i is joined by retrials, which end when they fall below it again.
Step i, from that threshold to the next, is then visited more often than by the main trial alone,
by the product of the factors so far, and its observations are weighted down by as much. A trial
that jumps several thresholds is split at each in turn. One state for each threshold is stored.

Two things are added, and neither changes a mean. The trials of one split take evenly spaced
uniform numbers for their first event, so that if one in 50 should rise, one of 50 does. And once a
split has used up its budget, Russian roulette thins its retrials: with factors that are too large
they would multiply without end.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from rarecall.core.jit import Index, hot_loop, inline, record, unshared
from rarecall.engines.restart.process import Process, copy_state, extent, importance, observe, step

_NEVER, _DROPPED, _UNKNOWN = 2**62, -1, -2  # levels that no state has
_DEPTH, _SPENT = 0, 1


class Thresholds(NamedTuple):
    levels: np.ndarray  # where each step begins, and then a level that is never reached
    factors: np.ndarray  # trials that go on for each one that enters the step
    weights: np.ndarray  # one over the product of the factors so far
    usual_split: int  # events in the retrials of one split of the main trial that reaches the top
    budget: int  # of such events, beyond which the retrials are thinned

    @classmethod
    def at(cls, levels: list[int], factors: list[int]) -> Self:
        """From the level and the splitting factor of each threshold."""
        all_factors = np.array([1, *factors], np.int64)
        weights = 1 / np.cumprod(all_factors, dtype=float)
        # Such a split has about as many trials in each step as there are steps.
        usual = len(factors) * sum(factors)
        bounds = np.array([0, *levels, _NEVER], np.int64)
        return cls(bounds, all_factors, weights, usual, max(2**23, 1000 * usual))


# A trial as it was when it was split, or when the kernel last returned.
_TRIAL = record(
    level=np.int64,  # its importance; _UNKNOWN until a kernel has found it
    step=np.uint64,  # that it has been split up to
    floor=np.uint64,  # the step in which it began, and below which it ends
    owed=np.int64,  # trials that are still to go on from its state, itself the last
    boost=float,  # on its weight, for retrials that were dropped
    u=float,  # decides its next event
    spacing=float,  # between the u of the trials that go on from its state
)


class Trials(NamedTuple):
    """The main trial, and after it each retrial that is under way, split off the one before."""

    states: np.ndarray
    stack: np.ndarray
    progress: np.ndarray  # the running trial, and the events since the main trial last moved

    @classmethod
    def starting(cls, state: np.ndarray, thresholds: Thresholds, rng: np.random.Generator) -> Self:
        steps = len(thresholds.factors)
        states, stack = unshared((steps, len(state)), state.dtype), unshared((steps,), _TRIAL)
        states[0], stack[0] = state, (_UNKNOWN, 0, 0, 0, 1, rng.random(), 1)
        return cls(states, stack, unshared((2,), np.int64))

    @property
    def depth(self) -> int:
        """Of the running trial: 0 for the main one."""
        return int(self.progress[_DEPTH])


@hot_loop
def run_trials(
    process: Process,
    thresholds: Thresholds,
    trials: Trials,
    rng: np.random.Generator,
    events: int,
    sums: np.ndarray,
) -> int:
    """Go on for `events` events of any trial. Returns how many of them were the main trial's."""
    one = np.uint64(1)  # unsigned indices spare numba's test for negative ones
    depth, spent, main_events = np.uint64(trials.progress[_DEPTH]), trials.progress[_SPENT], 0
    trial = trials.stack[depth]
    level, i, floor, _, boost, u, spacing = _unpack(trial)
    if level == _UNKNOWN:
        # Not split up to its first step: a start that is too high would take for ever.
        level = importance(process, trials.states[depth])
        while level >= thresholds.levels[i + one]:
            i += one

    while True:
        state, low, high = trials.states[depth], thresholds.levels[i], thresholds.levels[i + one]
        weight, before = boost * thresholds.weights[i], events
        while low <= level < high and events > 0:
            observe(process, state, weight, sums)
            step(process, state, u, rng)
            level, u, spacing = importance(process, state), rng.random(), 1.0
            events -= 1
        spent += before - events
        if depth == 0 and events < before:
            main_events, spent = main_events + before - events, 0

        if level >= high:
            factor = thresholds.factors[i + one]
            _pack(trials.stack[depth], level, i + one, floor, factor, boost, u, spacing / factor)
        elif level >= low:
            break
        elif i > floor:
            i -= one
            continue
        else:
            depth -= one

        trial = trials.stack[depth]
        trial["owed"] -= 1
        level, i, floor, owed, boost, u, spacing = _unpack(trial)
        u += owed * spacing
        u -= u >= 1
        if owed > 0:
            state = trials.states[depth]
            copy_state(state[: extent(process, state)], trials.states[depth + one])
            depth, floor = depth + one, i
            if spent > thresholds.budget and events > 0:
                survival = (thresholds.budget / spent) ** 2
                boost /= survival
                if rng.random() >= survival:
                    level, events = _DROPPED, events - 1

    _pack(trials.stack[depth], level, i, floor, 0, boost, u, spacing)
    trials.progress[_DEPTH], trials.progress[_SPENT] = depth, spent
    return main_events


@inline
def _pack(
    trial: Any,
    level: int,
    i: Index,
    floor: Index,
    owed: int,
    boost: float,
    u: float,
    spacing: float,
) -> None:
    trial["level"], trial["step"], trial["floor"], trial["owed"] = level, i, floor, owed
    trial["boost"], trial["u"], trial["spacing"] = boost, u, spacing


@inline
def _unpack(t: Any) -> tuple[int, Index, Index, int, float, float, float]:
    return t["level"], t["step"], t["floor"], t["owed"], t["boost"], t["u"], t["spacing"]
