"""What a method is asked, and what it answers."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.chains import Sampler
from rarecall.engines.restart.targets import Targets, run_targets
from rarecall.engines.stopping import Progress, Run, Workers, run_to_precision
from rarecall.stats.batch_means import Estimates

QUICK_SECONDS = 2.0  # of estimated time, up to which `auto` is exact


class Answer(NamedTuple):
    method: str
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    resolved: np.ndarray
    more: Mapping[str, Any] = {}  # further variables of the result
    shortfall: str = ""  # the warning, if it stopped without waiting for some rows

    @classmethod
    def exact(cls, value: np.ndarray) -> "Answer":
        return cls("exact", value, value, value, np.ones(len(value), bool))


class Request(NamedTuple):
    rel_error: float
    deadline: Deadline
    seed: int
    workers: int
    progress: Progress
    # In case the run is cut off before it answers: told which method `auto` has turned to, and
    # that method's labels if it has not all the network's rows.
    begin: Callable[..., None] = lambda *_: None

    @property
    def exact_seconds(self) -> float:
        """An estimate may be twice too high, so a case is hopeless only at twice the limit."""
        return max(2 * self.deadline.seconds, QUICK_SECONDS)

    @property
    def quick_seconds(self) -> float:
        return min(QUICK_SECONDS, self.deadline.seconds / 2)

    def run(self, sampler: Sampler) -> Run:
        return run_to_precision(
            sampler, self.rel_error, self.deadline, self.seed, self.workers, self.progress
        )

    def answer(self, method: str, found: Estimates) -> Answer:
        return Answer(method, found.value, found.low, found.high, found.resolved(self.rel_error))

    def simulate(self, method: str, sampler: Sampler) -> Answer:
        self.begin(method)
        return self.answer(method, self.run(sampler).estimates)

    def split(self, targets: Targets) -> Answer:
        self.begin("restart")
        with Workers(self.workers, self.deadline, self.progress) as workers:
            return self.answer("restart", run_targets(targets, self.rel_error, self.seed, workers))


Method = Callable[[Any, Request], Answer]  # of a network
