"""Single-step RESTART under LRE's control, on one worker or many (Lamers, 3.2, 3.3 and 4.1.3).

The steps run one after the other, each until LRE's error for reaching the next threshold is small
enough. Above the last threshold, what is left to reach is the rare event itself, the last of the
process's sums. LRE counts only the importance, so that error comes from the spread of the groups.
The publication's LRE works on the CCDF, and so takes the error of exceeding the threshold: `ccdf`.

A step's work is cut into groups of traces with streams of their own, so the numbers do not depend
on who runs them. A worker evaluates its traces and returns counts; in the publication's central
evaluation it returns every observation instead, and the master counts.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from rarecall.engines.restart.pilot import STEP_CHANCE
from rarecall.engines.restart.process import Process
from rarecall.engines.restart.traces import NO_RECORD, Pool, Tally, offer_all, run_traces
from rarecall.stats import lre

Map = Callable[..., Iterable[Any]]

_FIRST_ROUND, _LARGEST_ROUND = 4, 64  # groups between two looks at the error
_LEAST_SPREAD = 16  # groups, for an error from their spread
_MANY_CROSSINGS = 1000
_GOLDEN = (math.sqrt(5) - 1) / 2


class Steps(NamedTuple):
    """The outcome of a run, step by step. It ends early if a threshold is never reached."""

    reach: np.ndarray  # the chance that the importance is on the step's threshold or above
    sums: np.ndarray  # the process's, as shares of all time: the terms of eq. 3.7, to be added up
    events: np.ndarray
    error: np.ndarray  # relative standard deviation of the chance of getting further
    result_bytes: np.ndarray  # of counts or observations, from the workers
    state_bytes: np.ndarray  # to and from the workers

    @property
    def total_error(self) -> float:
        """Eq. 3.5, which takes the steps as independent."""
        return math.sqrt(np.prod(1 + self.error**2) - 1)


def even_thresholds(shares: np.ndarray) -> list[int]:
    """Levels as near to the best distance as the pilot's `shares` allow, ending with the top."""
    levels, depth = [0], np.log(shares) / math.log(STEP_CHANCE)
    while (low := levels[-1]) < len(shares) - 1:
        miss = np.where(depth > depth[low], abs(depth - depth[low] - 1), np.inf)
        levels.append(len(miss) - 1 - int(miss[::-1].argmin()))
    return levels[1:]


@dataclass(frozen=True)
class SingleStep:
    process: Process
    levels: list[int]  # of the thresholds, rising from 1 to at most the process's top
    error: float  # relative standard deviation, of all steps together
    group: int = 2**14  # events; far more than a trace has, since one is cut off at twice this
    pool: int = 2**16  # states, at most
    selection: Literal["linear", "random"] = "linear"
    central: bool = False
    most_groups: int = 2**12  # in a step, whatever its error
    ccdf: bool = False  # whether a step's error is that of P(Z > I), and not of P(Z >= I)

    def run(self, rng: np.random.Generator, workers: Map = map) -> Steps:
        """`workers` is `map`, or the `map` of a pool of threads or processes."""
        allowed = math.sqrt((1 + self.error**2) ** (1 / (len(self.levels) + 1)) - 1)  # eq. 3.5
        starts, reach, rows = self.process.start(rng)[None], 1.0, []
        for low, high in pairwise([0, *self.levels, self.process.top + 1]):
            step = _Step(self, starts, low, high)
            while groups := step.groups_wanted(allowed):
                for outcome in workers(_run_group, step.next_groups(groups, rng)):
                    step.add(outcome)
            time, sums = step.tally.time, step.tally.sums
            sent = step.result_bytes, step.state_bytes
            rows.append((reach, reach * sums / time.sum(), step.tally.events, step.error(), *sent))
            starts, reach = step.found.states, reach * time[high:].sum() / time.sum()
            if not len(starts):
                break
        return Steps(*map(np.array, zip(*rows, strict=True)))


class _Group(NamedTuple):
    """A message to a worker."""

    process: Process
    starts: np.ndarray
    low: int
    high: int
    rng: np.random.Generator
    events: int
    room: int  # for states in the answer
    central: bool


class _Outcome(NamedTuple):
    """Its answer."""

    tally: Tally
    record: np.ndarray  # of the observations, if the master is to evaluate them
    states: np.ndarray
    stride: int  # how many states that were found each of these stands for


def _run_group(group: _Group) -> _Outcome:
    process, starts, low, high, rng, events, room, central = group
    state, found = starts[0].copy(), Pool.like(starts, room)
    if low == 0:  # a warm-up, since the process's start may be only roughly stationary
        unused = found, Tally.empty(process), NO_RECORD
        run_traces(
            process, process.start(rng)[None], 0, process.top + 1, rng, events // 8, state, *unused
        )
        starts = state[None].copy()
    tally = Tally.empty(process)
    record = np.empty((2, 2 * events), NO_RECORD.dtype) if central else NO_RECORD
    done = run_traces(process, starts, low, high, rng, events, state, found, tally, record)
    _, stride = found.counters
    return _Outcome(tally, record[:, :done], found.states, stride)


class _Step:
    """The master's side of one step."""

    def __init__(self, run: SingleStep, starts: np.ndarray, low: int, high: int) -> None:
        self.run, self.starts, self.low, self.high = run, starts, low, high
        self.tally, self.found = Tally.empty(run.process), Pool.like(starts, run.pool)
        self.by_group: list[tuple[float, float]] = []  # time in the rare event, and in all
        self.result_bytes = self.state_bytes = 0

    def next_groups(self, count: int, rng: np.random.Generator) -> list[_Group]:
        run, groups = self.run, []
        room = min(max(run.group // 8, 1), run.pool)
        for number, own in enumerate(rng.spawn(count), start=len(self.by_group)):
            starts = self._select(min(room, len(self.starts)), number, own)
            self.state_bytes += starts.nbytes
            work = self.low, self.high, own, run.group, room, run.central
            groups.append(_Group(run.process, starts, *work))
        return groups

    def _select(self, size: int, number: int, rng: np.random.Generator) -> np.ndarray:
        """The states from which a group's traces start (section 3.3.3)."""
        if self.run.selection == "random":
            return self.starts[rng.integers(len(self.starts), size=size)]
        # How far a group gets is not known beforehand, so their beginnings are spread evenly.
        first = int(number * _GOLDEN % 1 * len(self.starts))
        return self.starts.take(np.arange(first, first + size), axis=0, mode="wrap")

    def add(self, outcome: _Outcome) -> None:
        tally, record, states, stride = outcome
        if self.run.central:
            self.result_bytes += record.nbytes + tally.sums.nbytes
            levels, size = record[0].astype(np.intp), len(tally.time)
            tally = Tally(lre.count(levels, size), np.bincount(levels, record[1], size), tally.sums)
        else:
            self.result_bytes += sum(part.nbytes for part in tally)
        self.state_bytes += states.nbytes
        self.tally.merge(tally)
        self.by_group.append((tally.sums[-1], tally.time.sum()))
        # A group that had to thin its states must not weigh less than the others.
        offer_all(self.found, states.repeat(stride, axis=0) if stride > 1 else states)

    def groups_wanted(self, allowed: float) -> int:
        """Next; in all they grow with the inverse square of the error (eq. 4.1)."""
        done = len(self.by_group)
        if not done:
            return _FIRST_ROUND
        error = self.error()
        more = done if math.isinf(error) else math.ceil(done * ((error / allowed) ** 2 - 1))
        return max(min(more, _LARGEST_ROUND, self.run.most_groups - done), 0)

    def error(self) -> float:
        """Infinite as long as the samples are too few to tell."""
        if self.high > self.run.process.top:
            return _ratio_error(*np.transpose(self.by_group))
        level = min(self.high + self.run.ccdf, self.run.process.top)
        found = lre.evaluate(self.tally.counts)
        if found.ccdf[level] == 1:
            return 0.0
        # The large-sample conditions also ask for stays on either side, which some processes never
        # make: an empty queue is left at its next event.
        visits, stays = self.tally.counts[:, level:].sum(axis=1)
        enough = found.large_sample[level] or visits - stays > _MANY_CROSSINGS
        return float(found.error[level]) if enough else math.inf


def _ratio_error(part: np.ndarray, whole: np.ndarray) -> float:
    """The relative standard deviation of the ratio of two totals over independent groups."""
    if np.allclose(part, whole, atol=0):
        return 0.0
    if np.count_nonzero(part) < _LEAST_SPREAD:
        return math.inf
    return math.sqrt(len(part)) * np.std(part / part.sum() - whole / whole.sum(), ddof=1)
