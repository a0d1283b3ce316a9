"""The search for one number: the channels of a cellular network, or the carriers of a cell."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from rarecall.models.loss.single_link import erlang_b
from rarecall.tasks.plan.estimator import Bounds, Estimator
from rarecall.tasks.plan.evidence import Evidence
from rarecall.tasks.plan.problem import Problem
from rarecall.tasks.plan.search import Search

_MOST_TRIED_IN_TURN = 64


class NumberSearch(Search):
    """Outwards from a guess in growing steps, then by halving. A few carriers are all tried."""

    def __init__(self, problem: Problem, estimator: Estimator) -> None:
        super().__init__(problem, estimator)
        self.most = problem.sizing.most_modules(int(problem.step[0]))

    def guess(self) -> np.ndarray:
        """Erlang's answer for a link that is like the network, or else 0."""
        if (link := self.problem.sizing.like_one_link(self._targets_by_name())) is None:
            return np.array([0])
        (load, target), step = link, int(self.problem.step[0])
        modules = self._least(lambda n: erlang_b(load, n * step) <= target, int(load // step) + 1)
        return np.array([modules * step])

    def corrected(self, guess: np.ndarray) -> np.ndarray:
        step = int(self.problem.step[0])
        modules = int(guess[0]) // step
        if not modules:
            for modules in range(min(self.most, _MOST_TRIED_IN_TURN) + 1):
                if self.estimator.expired or self._seems_enough(modules * step):
                    return np.array([modules * step])
        return np.array([step * self._least(lambda n: self._seems_enough(n * step), modules)])

    def enlarged(self, tested: Evidence) -> np.ndarray | None:
        step = self.problem.step
        return None if tested.capacity[0] >= self.most * step[0] else tested.capacity + step

    def _targets_by_name(self) -> np.ndarray:
        """For each of the model's `target_rows`: its own, or else the strictest of the others."""
        problem, rows = self.problem, self.problem.sizing.target_rows()
        others = problem.is_blocking & ~np.isin(problem.rows, rows)
        of_row = np.full(len(problem.labels), problem.target[others].min(initial=1))
        of_row[problem.rows] = np.minimum(problem.target, of_row[problem.rows])
        return of_row[rows]

    def _least(self, is_enough: Callable[[int], bool], guess: int) -> int:
        """Modules that are enough, where one fewer is not."""
        is_enough, most = cache(is_enough), self.most
        too_few, enough, jump = guess - 1, guess, 1
        while not self.estimator.expired and enough < most and not is_enough(enough):
            too_few, enough, jump = enough, min(enough + jump, most), 2 * jump
        while not self.estimator.expired and too_few > 0 and is_enough(too_few):
            too_few, enough, jump = max(too_few - jump, 0), too_few, 2 * jump
        while not self.estimator.expired and enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if is_enough(middle) else (middle, enough)
        return enough

    def _seems_enough(self, channels: int) -> bool:
        return not self._seem_missed(self.problem, channels).any()

    def _seem_missed(self, problem: Problem, channels: int) -> np.ndarray:
        """The targets. If some clearly are, only those."""

        def enough(found: Bounds, target: np.ndarray) -> bool:
            clear = (found.high <= target) | (found.error <= 0.05 * target)
            return bool(clear.all() or np.any(found.trusted & (found.low > target)))

        network = partial(problem.network, np.array([channels]))
        found = self.estimator.measure(network, enough, 1 / 8).at(problem.places)
        clearly = found.trusted & (found.low > problem.target)
        return clearly if clearly.any() else found.value > problem.target
