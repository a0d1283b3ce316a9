"""The search for one number: the channels of a cellular network, or the carriers of a cell."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from rarecall.files.fields import MAX_COUNT
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.sectors.network import SectorNetwork
from rarecall.models.sectors.scenario import MAX_TABLE
from rarecall.tasks.plan.meter import Bounds, Meter, Question
from rarecall.tasks.plan.problem import Problem
from rarecall.tasks.plan.search import Search
from rarecall.tasks.plan.survey import Survey

_MOST_TRIED_IN_TURN = 64


class NumberSearch(Search):
    """Outwards from a guess in growing steps, then by halving. A few carriers are all tried."""

    def __init__(self, problem: Problem, meter: Meter) -> None:
        super().__init__(problem, meter)
        network, step = problem.scenario.network, int(problem.step[0])
        self.most = MAX_COUNT // step  # modules that can be of use
        if isinstance(network, SectorNetwork):
            self.most = -(-replace(network, shared_carriers=MAX_COUNT).pool // step)
            self.most = min(self.most, MAX_TABLE // network.sectors // step)

    def guess(self) -> np.ndarray:
        """Erlang's answer for the busiest clique, or no carriers."""
        step, network = int(self.problem.step[0]), self.problem.scenario.network
        if isinstance(network, SectorNetwork):
            return np.array([0])
        worst = np.argmax(network.clique_load - np.log(self.problem.target))
        load, target = float(network.clique_load[worst]), self.problem.target[worst]
        modules = self._least(lambda n: erlang_b(load, n * step) <= target, int(load // step) + 1)
        return np.array([modules * step])

    def corrected(self, guess: np.ndarray) -> np.ndarray:
        step = int(self.problem.step[0])
        modules = int(guess[0]) // step
        if not modules:
            for modules in range(min(self.most, _MOST_TRIED_IN_TURN) + 1):
                if self.meter.expired or self._seems_enough(modules * step):
                    return np.array([modules * step])
        return np.array([step * self._least(lambda n: self._seems_enough(n * step), modules)])

    def enlarged(self, tested: Survey) -> np.ndarray | None:
        step = self.problem.step
        return None if tested.capacity[0] >= self.most * step[0] else tested.capacity + step

    def _least(self, is_enough: Callable[[int], bool], guess: int) -> int:
        """Modules that are enough, where one fewer is not."""
        is_enough, most = cache(is_enough), self.most
        too_few, enough, jump = guess - 1, guess, 1
        while not self.meter.expired and enough < most and not is_enough(enough):
            too_few, enough, jump = enough, min(enough + jump, most), 2 * jump
        while not self.meter.expired and too_few > 0 and is_enough(too_few):
            too_few, enough, jump = max(too_few - jump, 0), too_few, 2 * jump
        while not self.meter.expired and enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if is_enough(middle) else (middle, enough)
        return enough

    def _seems_enough(self, channels: int) -> bool:
        rows, target = self.problem.rows, self.problem.target

        def enough(found: Bounds) -> bool:
            found = found.at(rows)
            clear = (found.high <= target) | (found.error <= 0.05 * target)
            return bool(clear.all() or np.any(found.trusted & (found.low > target)))

        found = self.meter.pilot(
            self.problem.network(np.array([channels])), Question.about(target, enough), 1 / 8
        )
        return bool(np.all(found.value[rows] <= target))
