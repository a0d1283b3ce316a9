"""Single-step RESTART under LRE's control, on one worker or many (Lamers, 3.2, 3.3 and 4.1.3).

The steps run one after the other, each until LRE's error for reaching the next threshold is small
enough. A step's work is cut into groups of traces with streams of their own, so the numbers do not
depend on who runs them. A worker evaluates its traces and returns counts; in the publication's
central evaluation it returns every observation instead, and the master counts.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from rarecall.analysis import lre
from rarecall.simulate.restart.model import Model
from rarecall.simulate.restart.pilot import STEP_CHANCE
from rarecall.simulate.restart.traces import NO_RECORD, Pool, Tally, offer_all, run_traces

_FIRST_GROUPS = 4


class Steps(NamedTuple):
    """The outcome of a run, step by step."""

    reach: np.ndarray  # the chance that the importance is on the step's threshold or above
    sums: np.ndarray  # the model's, as shares of all time: the terms of eq. 3.7, to be added up
    events: np.ndarray
    error: np.ndarray  # LRE's, for reaching the next threshold; 0 for the last step
    sent: int  # bytes of evaluation that came back from the workers


class _Group(NamedTuple):
    model: Model
    starts: np.ndarray
    low: int
    high: int
    rng: np.random.Generator
    events: int
    central: bool


def even_thresholds(shares: np.ndarray) -> list[int]:
    """Levels as near to the best distance as the pilot's `shares` allow, ending with the top."""
    levels, depth = [0], np.log(shares) / math.log(STEP_CHANCE)
    while (low := levels[-1]) < len(shares) - 1:
        miss = np.where(depth > depth[low], abs(depth - depth[low] - 1), np.inf)
        levels.append(len(miss) - 1 - int(miss[::-1].argmin()))
    return levels[1:]


@dataclass(frozen=True)
class SingleStep:
    model: Model
    levels: list[int]  # of the thresholds
    error: float  # LRE's relative standard deviation, of all steps together
    group: int = 2**14  # events
    pool: int = 2**16  # states, at most
    selection: Literal["linear", "random"] = "linear"
    central: bool = False
    most_groups: int = 2**12  # in a step, whatever its error

    def run(self, rng: np.random.Generator, workers: Callable[..., Iterable[Any]] = map) -> Steps:
        """`workers` is `map`, or the `map` of a pool of threads or processes."""
        starts = np.array([self.model.start(rng) for _ in range(self.group // 8)])
        reach, rows, sent = 1.0, [], 0
        for low, high in pairwise([0, *self.levels, self.model.top + 1]):
            tally, found = Tally.empty(self.model), Pool.like(starts, self.pool)
            done, wanted, error = 0, _FIRST_GROUPS, 0.0
            while len(starts) and done < wanted:
                groups = self._groups(starts, low, high, rng, range(done, wanted))
                for part, states, record in workers(_run_group, groups):
                    tally.merge(_evaluated(part, record) if self.central else part)
                    offer_all(found, states)
                    sent += record.nbytes if self.central else sum(a.nbytes for a in part)
                done, (error, wanted) = wanted, self._progress(tally, high, wanted)
            time = tally.time.sum() or 1.0
            rows.append((reach, reach * tally.sums / time, tally.events, error))
            reach *= tally.time[high:].sum() / time
            starts = found.states if len(found.states) else starts[:0]
            if not len(starts):
                break
        reached, sums, events, errors = map(np.array, zip(*rows, strict=True))
        return Steps(reached, sums, events, errors, sent)

    def _groups(
        self, starts: np.ndarray, low: int, high: int, rng: np.random.Generator, numbers: range
    ) -> Iterator[_Group]:
        size = self.group // 8
        for number, own in zip(numbers, rng.spawn(len(numbers)), strict=True):
            if self.selection == "random":
                chosen = own.integers(len(starts), size=size)
            else:
                chosen = (number * (size if low else 1) + np.arange(min(size, len(starts)))) % len(
                    starts
                )
            yield _Group(self.model, starts[chosen], low, high, own, self.group, self.central)

    def _progress(self, tally: Tally, high: int, groups: int) -> tuple[float, int]:
        """A step's error, and the groups that it needs: they grow with its square (eq. 4.1)."""
        if high > self.model.top:
            return 0.0, groups
        allowed = math.sqrt((1 + self.error**2) ** (1 / len(self.levels)) - 1)  # eq. 3.5
        found = lre.evaluate(tally.counts)
        error = float(found.error[high])
        if found.within(allowed)[high] or found.ccdf[high] == 1:
            return (error if found.ccdf[high] < 1 else 0.0), groups
        factor = (error / allowed) ** 2 if found.large_sample[high] else 2
        return error, min(max(math.ceil(factor * groups), groups + 1), self.most_groups)


def _run_group(group: _Group) -> tuple[Tally, np.ndarray, np.ndarray]:
    model, starts, low, high, rng, events, central = group
    state, found = starts[0].copy(), Pool.like(starts, events // 8)
    if low == 0:  # a warm-up, since the model's start may be only roughly stationary
        arguments = rng, events // 8, state, found, Tally.empty(model), NO_RECORD
        run_traces(model, starts, 0, model.top + 1, *arguments)
        starts = state[None].copy()
    tally = Tally.empty(model)
    record = np.empty((2, 2 * events), NO_RECORD.dtype) if central else NO_RECORD
    done = run_traces(model, starts, low, high, rng, events, state, found, tally, record)
    return tally, found.states, record[:, :done]


def _evaluated(tally: Tally, record: np.ndarray) -> Tally:
    """The master's part of the central evaluation."""
    levels, size = record[0].astype(np.intp), len(tally.time)
    return Tally(lre.count(levels, size), np.bincount(levels, record[1], size), tally.sums)
