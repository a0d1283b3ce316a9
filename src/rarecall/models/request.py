"""What a method is asked, and what it answers."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.measures import below
from rarecall.core.supervisor import attempt
from rarecall.engines.chains import Sampler
from rarecall.engines.restart.targets import Targets, run_targets
from rarecall.engines.stopping import Progress, Run, Workers, run_to_precision
from rarecall.stats.batch_means import Estimates

_T = TypeVar("_T")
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

    @classmethod
    def approximate(cls, value: np.ndarray, converged: bool) -> "Answer":
        no_bound = np.full(len(value), np.nan)
        return cls("fixed-point", value, no_bound, no_bound, np.full(len(value), converged))


class Request(NamedTuple):
    rel_error: float
    deadline: Deadline
    seed: int
    workers: int
    progress: Progress
    # In case the run is cut off before it answers: told which method `auto` has turned to, and
    # that method's labels if it has not all the network's rows.
    begin: Callable[..., None] = lambda *_: None
    floor: float | np.ndarray = 0.0  # below which an upper bound is answer enough
    needed: Callable[[], np.ndarray | bool] = lambda: True  # the rows that must reach `rel_error`
    # Rows that need more samples for the sake of rows that the caller derives from them.
    feeding: Callable[[Estimates], np.ndarray | bool] = lambda _: False
    parts: int = 1  # networks that share the deadline, this one among them

    def wanting(self, found: Estimates) -> np.ndarray:
        """The rows that need more samples."""
        enough = found.resolved(self.rel_error) | below(self.floor, found.low, found.high)
        return (~enough & self.needed()) | self.feeding(found)

    @property
    def seconds(self) -> float:
        """What a method may count on when it chooses its way."""
        return self.deadline.seconds / self.parts

    @property
    def exact_seconds(self) -> float:
        """An estimate may be twice too high, so a case is hopeless only at twice the limit."""
        return max(2 * self.seconds, QUICK_SECONDS)

    @property
    def quick_seconds(self) -> float:
        return min(QUICK_SECONDS, self.seconds / 2)

    def try_exact(self, solve: Callable[[], _T | None]) -> _T | None:
        """For `auto`. None if it takes half of the time, so that a simulation has the rest."""
        self.begin("exact")
        return attempt(solve, self.deadline.share(1 / 2))

    def team(self) -> Workers:
        return Workers(self.workers, self.deadline, self.progress)

    def run(self, sampler: Sampler) -> Run:
        with self.team() as workers:
            return run_to_precision(sampler, self.wanting, self.seed, workers)

    def answer(self, method: str, found: Estimates) -> Answer:
        return Answer(method, found.value, found.low, found.high, found.resolved(self.rel_error))

    def answer_of(self, workers: Workers, method: str, found: Estimates) -> Answer:
        """With the cause of its unresolved rows, if the workers have found one."""
        answer = self.answer(method, found)
        if not any(workers.disagreeing.values()):
            return answer
        return answer._replace(
            shortfall=f"{np.count_nonzero(self.wanting(found))} of {len(found.value)} rows are"
            " unresolved, since chains that started from unlike states still disagree: the network"
            " stays for long in one of several patterns of busy routes. The intervals span those"
            " that were found; allow more seconds, or use the method exact if it applies"
        )

    def simulate(self, method: str, sampler: Sampler) -> Answer:
        self.begin(method)
        with self.team() as workers:
            found = run_to_precision(sampler, self.wanting, self.seed, workers).estimates
        return self.answer_of(workers, method, found)

    def split(self, targets: Targets) -> Answer:
        self.begin("restart")
        with self.team() as workers:
            found = run_targets(targets, self.wanting, self.seed, workers)
        return self.answer_of(workers, "restart", found)


Method = Callable[[Any, Request], Answer]  # of a network
