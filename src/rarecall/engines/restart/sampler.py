"""Global-step RESTART as a sampler, after a pilot. A step is one event of any trial."""

from abc import abstractmethod
from typing import Any

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.jit import unshared
from rarecall.engines.chains import Sampler
from rarecall.engines.restart.global_step import Trials, run_trials
from rarecall.engines.restart.pilot import explore, splitting
from rarecall.engines.restart.process import Process
from rarecall.stats.batch_means import Estimates


class SplittingSampler(Sampler):
    """Its sums are the process's, and then the main trial's events."""

    correlated = True

    def __init__(
        self,
        process: Process,
        rng: np.random.Generator,
        deadline: Deadline,
        memory: int,
        chunk: int,
    ) -> None:
        """The process forgets its state in `memory` events."""
        self.process, self.chunk, self.shape = process, chunk, (process.bins + 1,)
        self.thresholds = splitting(self.shares(rng, deadline, memory))
        self.first_batch = memory + self.thresholds.usual_split

    def shares(self, rng: np.random.Generator, deadline: Deadline, memory: int) -> np.ndarray:
        """Of the events, at each level of importance or above."""
        return explore(self.process, rng, deadline, memory)

    def start(self, rng: np.random.Generator) -> tuple[Trials, np.random.Generator]:
        return Trials.starting(self.process.start(rng), self.thresholds, rng), rng

    def advance(self, state: Any, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        own = unshared(self.shape, float)
        trials, rng = state
        own[-1] = run_trials(self.process, self.thresholds, trials, rng, steps, own)
        sums += own

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        found = self.rows(sums[:, :, :-1], max(sums[:, :, -1].sum(), 1))
        if np.count_nonzero(sums[:, :, -1]) > sums[:, :, -1].size / 2:
            return found
        # Batches that lie within one split would agree, and all be wrong.
        nothing = np.zeros_like(found.value)
        return Estimates(found.value, nothing, nothing + 1, nothing + 1, nothing.astype(bool))

    @abstractmethod
    def rows(self, sums: np.ndarray, main_events: float) -> Estimates:
        """From the process's own sums, for which the main trials made so many events."""
