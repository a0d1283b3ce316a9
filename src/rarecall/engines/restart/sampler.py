"""Global-step RESTART as a sampler, after a pilot. A step is one event of any trial."""

from typing import Any

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.jit import unshared
from rarecall.engines.chains import Sampler
from rarecall.engines.restart.global_step import Trials, run_trials
from rarecall.engines.restart.pilot import explore, splitting
from rarecall.engines.restart.process import Process
from rarecall.stats.batch_means import Estimates, clustered, ratio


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
        self.thresholds = splitting(explore(process, rng, deadline, memory))
        self.first_batch = memory + self.thresholds.usual_split

    def start(self, rng: np.random.Generator) -> tuple[Trials, np.random.Generator]:
        return Trials.starting(self.process, self.thresholds, rng), rng

    def advance(self, state: Any, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        own = unshared(self.shape, float)
        trials, rng = state
        own[-1] = run_trials(self.process, self.thresholds, trials, rng, steps, own)
        sums += own

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        found = self.rows(sums[:, :, :-1])
        if np.count_nonzero(sums[:, :, -1]) > sums[:, :, -1].size / 2:
            return found
        # Batches that lie within one split would agree, and all be wrong.
        nothing = np.zeros_like(found.value)
        return Estimates(found.value, nothing, nothing + 1, nothing + 1, nothing.astype(bool))

    def rows(self, sums: np.ndarray) -> Estimates:
        """By default the process's first sum is the time, and the others are shares of it."""
        time = np.broadcast_to(sums[:, :, :1], sums[:, :, 1:].shape)
        return clustered(ratio(sums[:, :, 1:], time), int(np.count_nonzero(sums[:, :, 0])))
