"""The sampler of RESTART for calls, whose chains start from unlike states."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.chains import Rngs
from rarecall.engines.restart.global_step import Trials
from rarecall.engines.restart.sampler import SplittingSampler
from rarecall.stats.batch_means import Estimates, Unseen, clustered, ratio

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
        stride: int = 1,
    ) -> None:
        """The chains start in unlike `states`. An unseen event may last for the time `spell`.

        `doubt` is what each share may still lack after main trials of a given time. A step of
        the process is `stride` events.
        """
        super().__init__(
            process, rng, deadline, process.calls.memory // stride, -(-chunk // stride)
        )
        self.states, self.spell, self.doubt = states, min(spell, _LONGEST_SPELL), doubt
        self.overloaded = spell > 1

    def starts(self, rngs: Rngs) -> Iterator[tuple[Trials, np.random.Generator]]:
        for state, rng in zip(self.states(rngs), rngs, strict=True):
            yield Trials.starting(self.process.watching(state), self.thresholds, rng), rng

    def rows(self, sums: np.ndarray, main_events: float) -> Estimates:
        time = np.broadcast_to(sums[:, :, :1], sums[:, :, 1:].shape)
        batches = int(np.count_nonzero(sums[:, :, 0]))
        unseen = Unseen(share=self.least_share(sums, main_events))
        return self.doubted(clustered(ratio(sums[:, :, 1:], time), batches, unseen=unseen), sums)

    def least_share(self, sums: np.ndarray, main_events: float) -> float:
        """Splitting shows the rare ways up. A rare way down, it shows no better than counting."""
        return max(self.spell / max(sums[:, :, 0].sum(), self.spell), len(sums) / main_events)

    def doubted(self, found: Estimates, sums: np.ndarray) -> Estimates:
        if self.doubt is None:
            return found
        doubt = self.doubt(sums[:, :, 0].sum())
        return found._replace(
            high=(found.high + doubt).clip(max=1),
            half_width=found.half_width + doubt,
            trusted=found.trusted & (doubt <= found.half_width),
        )
