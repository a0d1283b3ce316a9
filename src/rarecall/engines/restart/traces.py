"""The traces of one step of single-step RESTART (Lamers, section 3.3).

A trace starts from a stored state on the step's lower threshold, and ends when it falls below it.
It is not split. Each time it rises past the upper threshold, its state is offered to a pool.
"""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.jit import hot_loop, inline
from rarecall.engines.restart.process import Process, copy_state, importance, observe, step
from rarecall.stats.lre import STAYS, VISITS, tail_sums

_POOL_BYTES = 2**25
_OFFERED, _STRIDE = 0, 1
NO_RECORD = np.empty((2, 0), np.float32)


class Pool(NamedTuple):
    """A bounded store of states, spread evenly over all that were offered (section 3.3.2).

    When it is full it drops every second state, and from then on takes half as many.
    """

    slots: np.ndarray
    counters: np.ndarray

    @classmethod
    def like(cls, states: np.ndarray, size: int) -> Self:
        pairs = max(min(size, _POOL_BYTES // states[0].nbytes) // 2, 1)
        return cls(np.empty((2 * pairs, states.shape[1]), states.dtype), np.array([0, 1]))

    @property
    def states(self) -> np.ndarray:
        return self.slots[: -(-self.counters[_OFFERED] // self.counters[_STRIDE])]


@inline
def _offer(pool: Pool, state: np.ndarray) -> None:
    offered, stride = pool.counters[_OFFERED], pool.counters[_STRIDE]
    pool.counters[_OFFERED] += 1
    if offered & (stride - 1) == 0:
        slot = offered // stride
        if slot == len(pool.slots):
            slot //= 2
            pool.counters[_STRIDE] *= 2
            for kept in range(slot):
                copy_state(pool.slots[2 * kept], pool.slots[kept])
        copy_state(state, pool.slots[slot])


@hot_loop
def offer_all(pool: Pool, states: np.ndarray) -> None:
    for i in range(len(states)):
        _offer(pool, states[i])


class Tally(NamedTuple):
    """What traces saw. Tallies of one step merge by adding, whoever ran them (section 4.1.3)."""

    counts: np.ndarray  # LRE's, of the importance at each event
    time: np.ndarray  # at each level of importance
    sums: np.ndarray  # the process's own, of the states below the upper threshold

    @classmethod
    def empty(cls, process: Process) -> Self:
        levels = process.top + 1
        return cls(np.zeros((2, levels), np.int64), np.zeros(levels), np.zeros(process.bins))

    def merge(self, other: Self) -> None:
        for own, more in zip(self, other, strict=True):
            own += more

    @property
    def events(self) -> int:
        return int(self.counts[VISITS].sum())

    def events_from(self) -> np.ndarray:
        """The events at each level or above, and then 0."""
        return np.append(tail_sums(self.counts[VISITS]), 0)


@hot_loop
def run_traces(
    process: Process,
    starts: np.ndarray,
    low: int,
    high: int,
    rng: np.random.Generator,
    events: int,
    state: np.ndarray,
    found: Pool,
    tally: Tally,
    record: np.ndarray,
) -> int:
    """Run traces from each of `starts` in turn, round and round. Returns the events made.

    They are `events` and the rest of the last trace, but at most twice as many. The first step's
    one trace never ends, and is left in `state`. Unless `record` is NO_RECORD, it gets the
    importance and the holding time at each event, in place of `tally`'s counts and time.
    """
    done, traces, most = 0, 0, 2 * events if low > 0 else events
    while done < events:
        copy_state(starts[traces % len(starts)], state)
        traces += 1
        before, level = low, min(importance(process, state), process.top)
        while level >= low and done < most:
            if before < high <= level:
                _offer(found, state)
            time = observe(process, state, 1.0 * (level < high), tally.sums)
            step(process, state, rng.random(), rng)
            before, level = level, min(importance(process, state), process.top)
            if record.shape[1]:
                record[0, done], record[1, done] = before, time
            else:
                tally.counts[VISITS, before] += 1
                tally.counts[STAYS, min(before, level)] += 1
                tally.time[before] += time
            done += 1
    return done
