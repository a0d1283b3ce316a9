"""What `settle` asks of a search."""

from abc import ABC, abstractmethod

import numpy as np

from rarecall.tasks.plan.meter import Meter
from rarecall.tasks.plan.problem import Problem
from rarecall.tasks.plan.survey import Survey


class Search(ABC):
    # How far from its target, in parts of it, a case must lie for the plan to be worth testing.
    clearance = 0.0

    def __init__(self, problem: Problem, meter: Meter) -> None:
        self.problem, self.meter = problem, meter

    @abstractmethod
    def guess(self) -> np.ndarray:
        """Capacities from formulas alone."""

    @abstractmethod
    def corrected(self, guess: np.ndarray) -> np.ndarray:
        """The capacities to test first."""

    def witnesses(self, capacity: np.ndarray) -> np.ndarray | None:
        """For each link, the target most likely to fail with a module less."""
        return None

    def revised(self, tested: Survey) -> np.ndarray | None:
        """Another plan in the light of a test, if the search has one."""
        return None

    @abstractmethod
    def enlarged(self, tested: Survey) -> np.ndarray | None:
        """A plan with more for the targets that are not met. None if more would not help."""
