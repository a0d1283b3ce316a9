"""The search for the capacities of links.

It anneals on the fixed point (`cheapest`), which is quick but approximate. Estimates of the true
blocking put that right (`correction`). Where exact values are cheap it then tries the plans
`nearby`, and where a simulation must verify the plan it keeps a `margin`.
"""

import numpy as np

from rarecall.models.loss.exact import plan_exact
from rarecall.tasks.plan.cheapest import Annealer
from rarecall.tasks.plan.correction import NEGLIGIBLE, Correction
from rarecall.tasks.plan.estimator import Bounds, Estimator, Question
from rarecall.tasks.plan.evidence import Evidence
from rarecall.tasks.plan.link_model import LinkModel, even_split
from rarecall.tasks.plan.margin import Margin
from rarecall.tasks.plan.nearby import polish
from rarecall.tasks.plan.problem import Problem
from rarecall.tasks.plan.search import Search

_PILOT_ERROR = 0.01
_TRIES = {0.01: 300, 0.1: 40}  # of nearby plans, by the seconds that an exact value may take
_MOST_REVISIONS = 12


class LinkSearch(Search):
    def __init__(self, problem: Problem, estimator: Estimator) -> None:
        super().__init__(problem, estimator)
        self.correction, self.margin = Correction(problem), Margin(problem.target)
        self.annealer = Annealer(self.correction, self.margin, estimator)
        self.revisions_left = _MOST_REVISIONS if problem.free.any() else 0

    def clearance(self) -> float:
        return self.margin.clearance

    def guess(self) -> np.ndarray:
        """From an even split of each target, in coarse steps first."""
        problem = self.problem
        capacity = even_split(problem, self.estimator.deadline)
        if not problem.free.any():
            return capacity
        # Blocking changes over about the square root of a capacity, counted in calls.
        widest = problem.links.most_on_link(problem.links.bandwidth)
        stride = (np.sqrt(capacity * widest) / (6 * problem.step)).astype(np.int64)
        while stride.max() > 1:
            capacity = self.annealer.cheapest(capacity, stride.clip(1), effort=0.2)
            stride //= 4
        return self.annealer.cheapest(capacity)

    def corrected(self, guess: np.ndarray) -> np.ndarray:
        problem, deadline = self.problem, self.estimator.deadline
        if not problem.free.any():
            return guess
        found = self._pilot(guess)
        self.correction.fit_routes(self._model(guess), found)
        capacity = self.annealer.cheapest(guess)
        # Only with product form does one run test all links, and so gain from a margin on each.
        if found.method != "exact" and problem.product_form:
            return self.annealer.with_margin(capacity)
        if tries := self._exact_tries(capacity):
            self.revisions_left = 0  # the fixed point cannot better exact values
            return polish(problem, capacity, lambda c: self._pilot(c).value, tries, deadline)
        return capacity

    def witnesses(self, capacity: np.ndarray) -> np.ndarray | None:
        if self._exact_tries(capacity) or not self.problem.product_form:
            return None
        network = self.problem.links
        without = self.correction.with_a_module_less(self._model(capacity))
        order = np.lexsort((without, network.link))
        witness = np.full(network.links, -1)
        witness[network.link[order]] = network.route[order]  # the last of each link stands
        return witness

    def revised(self, tested: Evidence) -> np.ndarray | None:
        self.revisions_left -= 1
        if self.revisions_left < 0 or (tested.stopped == "time" and tested.met.all()):
            return None
        if tested.stopped == "time":
            self.margin.allow_for_less_time(tested.targeted)
        self.margin.allow_for_error(tested.targeted)
        model = self._model(tested.capacity)
        self.correction.fit_routes(model, tested.targeted)
        self.correction.fit_links(model, tested)
        if self.margin.clear:
            return self.annealer.with_margin(tested.capacity, stay_near=True)
        return self.annealer.cheapest(tested.capacity)

    def enlarged(self, tested: Evidence) -> np.ndarray | None:
        """By a module on the worst link of each route that falls short."""
        problem, short = self.problem, ~tested.met
        model = self._model(tested.capacity)
        on_free_links = model.by_route(model.loss * problem.free[problem.links.link])
        if np.any(on_free_links[short] < NEGLIGIBLE * self.correction.allowed[short]):
            return None
        capacity, links = tested.capacity.copy(), model.worst_links(problem.free)[short]
        capacity[links] = model.grid[links, np.minimum(model.reach + 1, model.highest[links])]
        return capacity

    def _model(self, capacity: np.ndarray) -> LinkModel:
        return LinkModel(self.problem, capacity, self.estimator.deadline)

    def _exact_tries(self, capacity: np.ndarray) -> int:
        """For how many plans exact values can be afforded."""
        if not self.problem.product_form:
            return 0
        network = self.problem.network(capacity).in_lowest_terms()
        return next((n for seconds, n in _TRIES.items() if plan_exact(network, seconds)), 0)

    def _pilot(self, capacity: np.ndarray) -> Bounds:
        """Precise for the routes near their targets, and rough for the others."""
        rows, target = self.problem.rows, self.problem.target

        def enough(found: Bounds) -> bool:
            far = np.abs(found.value[rows] - target) / 8
            return bool(np.all(found.error[rows] <= np.maximum(_PILOT_ERROR * target, far)))

        question = Question(enough, lambda found: np.maximum(target, found.value[rows]))
        return self.estimator.pilot(self.problem.network(capacity), question, 1 / 8).at(rows)
