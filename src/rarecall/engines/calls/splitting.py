"""RESTART for calls: its sampler, and one group's blocking as a rare event under any policy."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.calls.process import ENDED, CallProcess, event_rate, rooms, step
from rarecall.engines.calls.resources import CALLS, OWN, room
from rarecall.engines.chains import Rngs
from rarecall.engines.restart.global_step import Trials
from rarecall.engines.restart.sampler import SplittingSampler
from rarecall.stats.batch_means import Estimates, Unseen, clustered, ratio

_TIME, _BLOCKED = range(2)
_LONGEST_SPELL = 10  # holding times; one that is longer shows as a lasting pattern


class CallSplitting(SplittingSampler):
    """The process has `calls` and `watching`. Its first sum is the time, and the others shares."""

    may_have_patterns = True
    process: Any

    def __init__(
        self,
        process: Any,
        rng: np.random.Generator,
        deadline: Deadline,
        chunk: int,
        states: Callable[[Rngs], Iterator[np.ndarray]],
        spell: float,
        doubt: Callable[[float], np.ndarray] | None = None,
    ) -> None:
        """The chains start in unlike `states`. An unseen event may last for the time `spell`.

        `doubt` is what each share may still lack after main trials of a given time.
        """
        super().__init__(process, rng, deadline, process.calls.memory, chunk)
        self.states, self.spell, self.doubt = states, min(spell, _LONGEST_SPELL), doubt
        self.overloaded = spell > 1

    def starts(self, rngs: Rngs) -> Iterator[tuple[Trials, np.random.Generator]]:
        for state, rng in zip(self.states(rngs), rngs, strict=True):
            yield Trials.starting(self.process.watching(state), self.thresholds, rng), rng

    def rows(self, sums: np.ndarray, main_events: float) -> Estimates:
        """Splitting shows the rare ways up. A rare way down, it shows no better than counting."""
        time = np.broadcast_to(sums[:, :, :1], sums[:, :, 1:].shape)
        total, batches = sums[:, :, 0].sum(), int(np.count_nonzero(sums[:, :, 0]))
        least = max(self.spell / max(total, self.spell), len(sums) / main_events)
        found = clustered(ratio(sums[:, :, 1:], time), batches, unseen=Unseen(share=least))
        if self.doubt is None:
            return found
        doubt = self.doubt(total)
        return found._replace(
            high=(found.high + doubt).clip(max=1),
            half_width=found.half_width + doubt,
            trusted=found.trusted & (doubt <= found.half_width),
        )


class BlockedGroup(NamedTuple):
    """Its importance is the room that it has lost. Its sums are the time, and that without room."""

    calls: CallProcess
    offered: np.ndarray  # the mean calls of each class, to start with
    group: np.uint64
    top: int  # its room in an empty network
    bins: int = 2

    def start(self, rng: np.random.Generator) -> np.ndarray:
        return self.watching(self.calls.start(self.offered, rng))

    def watching(self, state: np.ndarray) -> np.ndarray:
        """A state of the calls, with its importance put in."""
        state[OWN] = self.top - rooms(self.calls.policy, state, np.array([self.group]))[0]
        return state

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        _, outcome = step(self.calls, state, state[CALLS], u, rng)
        state[OWN] = self.top - room(self.calls.policy, state, self.group)
        return outcome != ENDED

    def extent(self, state: np.ndarray) -> int:
        return self.calls.first_call + state[CALLS]

    def importance(self, state: np.ndarray) -> int:
        return state[OWN]

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        time = 1 / event_rate(self.calls, state)
        sums[_TIME] += weight * time
        if state[OWN] == self.top:
            sums[_BLOCKED] += weight * time
        return time
