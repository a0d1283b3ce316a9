"""Run independent chains, a batch at a time, until every row reaches its precision.

Each chain holds 4 to 8 batches. When it has 8, the oldest data becomes warm-up and the rest is
joined in pairs, so batches and warm-up both grow with the run. The chains, their streams and the
points at which the precision is tested are fixed, so the workers change only the wall time.
"""

import math
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from typing import NamedTuple, Self

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.supervisor import Job, checkpoint, summing_up
from rarecall.engines.chains import Sampler, new_counts, run_batch, stream
from rarecall.engines.patterns import Agreement
from rarecall.stats.batch_means import LEAST_BATCHES, Estimates

_CHAINS = 16  # and half as many where a batch has more than _LARGE sums, to save memory
_LARGE = 20_000
_FEWEST = 4  # batches in a chain after joining

Progress = Callable[[Estimates | None], None]
Wanting = Callable[[Estimates], np.ndarray]  # the rows that need more samples


class Run(NamedTuple):
    estimates: Estimates
    sums: np.ndarray  # by chain and batch, without the warm-up
    steps: int  # in those sums


class Workers:
    """The threads of a run. Use as a context manager."""

    def __init__(self, count: int, deadline: Deadline, progress: Progress) -> None:
        self.count, self.deadline, self.progress = min(count, _CHAINS), deadline, progress
        # Whether the chains are in different lasting patterns, for each sampler by its identity.
        self.disagreeing: dict[tuple[int, ...], bool] = {}
        self._helpers: list[Job[None]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, fault: object, *_: object) -> None:
        if fault and self._helpers:
            self.deadline.expire()
            for helper in self._helpers:
                if helper.is_alive():
                    helper.join()

    def each(self, work: Callable[[int], None], jobs: int) -> None:
        """Do the jobs on this thread and its helpers. A fault in any of them ends the run."""
        waiting: SimpleQueue[int | None] = SimpleQueue()
        for job in [*range(jobs), *[None] * self.count]:
            waiting.put(job)

        def help_out() -> None:
            try:
                for job in iter(waiting.get, None):
                    work(job)
            except BaseException:
                self.deadline.expire()
                raise

        self._helpers = [Job(help_out) for _ in range(min(self.count, jobs) - 1)]
        for helper in self._helpers:
            helper.start()
        for job in iter(waiting.get, None):
            work(job)
            self.progress(None)
        for helper in self._helpers:
            helper.result()


def run_to_precision(sampler: Sampler, wanting: Wanting, seed: int, workers: Workers) -> Run:
    """The estimates once no row needs more, or at the deadline."""
    runs = growing(sampler, workers, seed)
    while True:
        run = next(runs)
        workers.progress(run.estimates)
        if not wanting(run.estimates).any() or workers.deadline.expired:
            return run


def growing(sampler: Sampler, workers: Workers, seed: int, *identity: int) -> Iterator[Run]:
    """The run so far, with one more batch in each chain every time."""
    chains = _Chains(sampler, workers, seed, identity)
    steps, kept = sampler.first_batch, 0
    sums = np.zeros((len(chains.states), 2 * _FEWEST + sampler.correlated, *sampler.shape))
    first_test = _FEWEST if sampler.correlated else LEAST_BATCHES // len(sums)
    if sampler.correlated:
        chains.extend(steps, sums[:, 0])
        chains.forget_counts()
    agreement = Agreement(sampler, warm_up=sums[:, : int(sampler.may_have_patterns)].copy())
    sums[:, 0] = 0
    while True:
        chains.extend(steps, sums[:, kept])
        kept += 1
        if kept >= first_test or workers.deadline.expired:
            whole, in_all = kept - workers.deadline.expired, len(sums) * kept * steps
            with summing_up():
                counts = chains.counts()
                if sampler.may_have_patterns and whole >= _FEWEST - 1:
                    agreement.look(sums[:, :whole], counts, (whole + 1) * steps)
                estimates = agreement.widen(sampler.estimates(sums[:, :kept], counts), in_all)
            workers.disagreeing[identity] = not agreement.holds
            yield Run(estimates, sums[:, :kept], in_all)
        if kept == sums.shape[1]:
            _join_pairs(sums, skip=sampler.correlated)
            steps, kept = 2 * steps, _FEWEST


def _join_pairs(sums: np.ndarray, skip: int) -> None:
    for batch in range(_FEWEST):
        sums[:, batch] = sums[:, skip + 2 * batch] + sums[:, skip + 2 * batch + 1]
    sums[:, _FEWEST:] = 0


class _Chains:
    def __init__(
        self, sampler: Sampler, workers: Workers, seed: int, identity: tuple[int, ...]
    ) -> None:
        self.sampler, self.workers = sampler, workers
        chains = _CHAINS // 2 if math.prod(sampler.shape) > _LARGE else _CHAINS
        self.states = []
        for state in sampler.starts([stream(seed, *identity, chain) for chain in range(chains)]):
            checkpoint()
            self.states.append(state)
        # Counts can be large, and integers add in any order: one array a worker is enough.
        self.all_counts = [new_counts(sampler) for _ in range(min(workers.count, chains))]
        self.idle_counts: SimpleQueue[np.ndarray] = SimpleQueue()
        for counts in self.all_counts:
            self.idle_counts.put(counts)

    def extend(self, steps: int, sums: np.ndarray) -> None:
        """Add one batch to each chain."""

        def work(chain: int) -> None:
            counts, deadline = self.idle_counts.get(), self.workers.deadline
            try:
                run_batch(self.sampler, self.states[chain], steps, sums[chain], counts, deadline)
            finally:
                self.idle_counts.put(counts)

        self.workers.each(work, len(sums))

    def counts(self) -> np.ndarray:
        return sum(self.all_counts[1:], self.all_counts[0])

    def forget_counts(self) -> None:
        for counts in self.all_counts:
            counts[...] = 0
