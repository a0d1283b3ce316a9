"""Thresholds and splitting factors from a rough single-step run (Lamers, section 3.3.4).

Single-step spends a bounded effort on each step whatever the process does, so it can explore. It
measures the share E(l) of events whose importance is l or more. Splitting a level by about 1 / E
then gives every step the same work.
"""

import math

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.restart.global_step import Thresholds
from rarecall.engines.restart.process import Process
from rarecall.engines.restart.traces import NO_RECORD, Pool, Tally, run_traces
from rarecall.stats import lre
from rarecall.stats.batch_means import SMALLEST

STEP_CHANCE = math.exp(-2)  # of reaching the next threshold, at its best (section 3.4)
_GROUPS = 8  # of traces, whose spread gives a step's error
_FEWEST_EVENTS, _MOST_EVENTS = 2**9, 2**24  # in a group
_CHUNK = 2**20
_POOL = 2048
_LEAST_CROSSINGS = 16
_STEP_ERROR, _TOTAL_ERROR = 0.15, 0.6
_TAPER = 3  # by which the last step gets less work than the first
_LEAST_SHARE = SMALLEST / 1000


def explore(
    process: Process,
    rng: np.random.Generator,
    deadline: Deadline,
    warm_up: int = 0,
    least_share: float = _LEAST_SHARE,
    most_events: int = _MOST_EVENTS,
) -> np.ndarray:
    """E(l) for the levels from 0 to `process.top`, or as far as half of the time left allows.

    It also ends below `least_share`, and at a step that groups of `most_events` do not climb.
    """
    pilot = _Pilot(process, rng, deadline, most_events)
    pilot.run(
        0,
        process.top + 1,
        min(max(warm_up, _GROUPS * _FEWEST_EVENTS), _MOST_EVENTS),
        pilot.new_pool(),
    )
    shares, steps = np.ones(1), 0
    while len(shares) <= process.top and shares[-1] > least_share:
        steps += 1
        if not len(further := pilot.climb(len(shares) - 1, steps)):
            break
        shares = np.append(shares, shares[-1] * further)
    return shares


def splitting(shares: np.ndarray) -> Thresholds:
    """The thresholds and whole factors that come nearest to the least variance for the work.

    A step's work is its copies times its own events, and its variance falls with its copies times
    the events of the next. The best copies are thus one over the geometric mean of the two.
    """
    levels = np.flatnonzero(np.diff(shares, prepend=2) < 0)  # others hold the same states
    root = np.sqrt(shares[levels])
    wanted = root[0] * root[min(1, len(root) - 1)] / root / np.append(root[1:], root[-1])
    # Trials of one split share what importance does not see, so late copies are worth less.
    wanted /= _TAPER ** (np.log(wanted) / max(np.log(wanted[-1]), np.log(_TAPER) + 1))
    chosen, factors, copies = [], [], 1.0
    for level, best in zip(levels.tolist(), np.minimum(wanted, 1 / _LEAST_SHARE), strict=True):
        if best >= 2 * copies:
            chosen.append(level)
            factors.append(round(best / copies))
            copies *= factors[-1]
    return Thresholds.at(chosen, factors)


class _Pilot:
    def __init__(
        self, process: Process, rng: np.random.Generator, deadline: Deadline, most_events: int
    ) -> None:
        self.process, self.rng, self.deadline = process, rng, deadline.share(1 / 2)
        self.state = process.start(rng)
        self.starts = self.state[None].copy()
        self.events, self.most_events = _FEWEST_EVENTS, most_events

    def new_pool(self) -> Pool:
        return Pool.like(self.starts, _POOL)

    def run(self, low: int, high: int, events: int, found: Pool) -> Tally:
        tally = Tally.empty(self.process)
        for _ in range(0, events, _CHUNK):
            if self.deadline.expired:
                break
            starts = self.starts[self.rng.permutation(len(self.starts))[:events]]
            arguments = self.rng, min(events, _CHUNK), self.state, found, tally, NO_RECORD
            run_traces(self.process, starts, low, high, *arguments)
            self.deadline.charge(min(events, _CHUNK) / _CHUNK)
            if low == 0:
                self.starts[0] = self.state
        return tally

    def climb(self, low: int, steps: int) -> np.ndarray:
        """E(l) / E(low) up to the next threshold, whose states become the starts. May be empty."""
        top = self.process.top
        self.events = max(self.events // 2, _FEWEST_EVENTS)
        total = self.run(low, top + 1, 2 * self.events, self.new_pool())
        while not self.deadline.expired:
            high, found = _next_threshold(total, low), self.new_pool()
            groups = [self.run(low, high, self.events, found) for _ in range(_GROUPS)]
            for group in groups:
                total.merge(group)
            # Errors add up over the steps, those to come included.
            all_steps = steps + (top - high) / (high - low)
            allowed = min(_STEP_ERROR, _TOTAL_ERROR / math.sqrt(all_steps))
            exhausted = self.events >= self.most_events
            if len(found.states) and (exhausted or _error(groups, high) <= allowed):
                self.starts = found.states
                return total.events_from()[low + 1 : high + 1] / total.events
            if exhausted:
                break
            self.events *= 2
        return np.empty(0)


def _next_threshold(tally: Tally, low: int) -> int:
    """The level that is reached with the best chance, unless it has hardly been seen."""
    events = tally.events_from()[low:]
    crossings = events[:-1] - lre.tail_sums(tally.counts[lre.STAYS])[low:]
    often = np.flatnonzero((crossings >= _LEAST_CROSSINGS) | (events[:-1] > events[0] / 2))
    ideal = np.argmax(events <= STEP_CHANCE * events[0])
    return low + max(min(int(ideal), int(often.max(initial=0))), 1)


def _error(groups: list[Tally], level: int) -> float:
    shares = np.array([group.events_from()[level] / max(group.events, 1) for group in groups])
    return shares.std(ddof=1) / math.sqrt(len(shares)) / shares.mean()
