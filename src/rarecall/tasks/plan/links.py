"""The search for the capacities of links.

It anneals on the fixed point (`cheapest`), which is quick but approximate. Estimates of the true
blocking put that right (`correction`). Where exact values are cheap it then tries the plans
`nearby`, and where a simulation must verify the plan it keeps a `margin`.
"""

from functools import partial

import numpy as np

from rarecall.models.loss.exact import plan_exact
from rarecall.tasks.plan.cheapest import Annealer
from rarecall.tasks.plan.correction import NEGLIGIBLE, Correction
from rarecall.tasks.plan.estimator import Bounds, Estimator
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
        self.correction, self.margin = (
            Correction(problem),
            Margin(problem.target, problem.terms.fineness),
        )
        self.annealer = Annealer(self.correction, self.margin, estimator)
        self._last_model: tuple[bytes, LinkModel] | None = None
        self.revisions_left = _MOST_REVISIONS if problem.free.any() else 0

    def clearance(self) -> np.ndarray:
        return self.margin.clearance

    def guess(self) -> np.ndarray:
        """From an even split of each target, in coarse steps first."""
        problem = self.problem
        capacity = even_split(problem, self.estimator.deadline)
        if not problem.free.any():
            return capacity
        # Blocking changes over about the square root of a capacity, counted in calls.
        stride = (np.sqrt(capacity * problem.terms.widest) / (6 * problem.step)).astype(np.int64)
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
            return polish(
                problem, capacity, lambda *plan: self._pilot(*plan).value, tries, deadline
            )
        return capacity

    def witnesses(self, capacity: np.ndarray) -> np.ndarray:
        terms = self.problem.terms
        without = self.correction.with_a_module_less(self._model(capacity))
        order = np.lexsort(((without - 1) / terms.fineness[terms.target], terms.link))
        witness = np.full(terms.links, -1)
        witness[terms.link[order]] = terms.target[order]  # the last of each link stands
        return witness

    def probes(self, capacity: np.ndarray) -> bool:
        if self.margin.doubt.any() and len(self.problem.cases) > 1:
            return False  # time is short, and the targets come first
        return self.problem.product_form and not self._exact_tries(capacity)

    def revised(self, tested: Evidence) -> np.ndarray | None:
        self.revisions_left -= 1
        hurried = tested.stopped == "time" or (not tested.stopped and self.margin.doubt.any())
        if self.revisions_left < 0 or (hurried and tested.met.all()):
            return None
        if tested.stopped == "time":
            self.margin.allow_for_less_time(tested.targeted)
        elif not tested.met.all() and self.estimator.deadline.share().seconds < 2 * tested.seconds:
            self.margin.play_safe()
        model = self._model(tested.capacity)
        self.correction.fit(model, tested)
        self.margin.allow_for_error(self.correction.error * tested.targeted.value)
        if self.margin.clear:
            return self.annealer.with_margin(tested.capacity, stay_near=True)
        return self.annealer.cheapest(tested.capacity)

    def enlarged(self, tested: Evidence) -> np.ndarray | None:
        """By a module on the worst link of each route that falls short."""
        problem, short = self.problem, ~tested.met
        model = self._model(tested.capacity)
        on_free_links = problem.terms.summed(model.loss * problem.free[problem.terms.link])
        if np.any(on_free_links[short] < NEGLIGIBLE * self.correction.allowed[short]):
            return None
        capacity, links = tested.capacity.copy(), model.worst_links(problem.free)[short]
        capacity[links] = model.grid[links, np.minimum(model.reach + 1, model.highest[links])]
        return capacity

    def _model(self, capacity: np.ndarray) -> LinkModel:
        if not self._last_model or self._last_model[0] != capacity.tobytes():
            model = LinkModel(self.problem, capacity, self.estimator.deadline)
            self._last_model = capacity.tobytes(), model
        return self._last_model[1]

    def _exact_tries(self, capacity: np.ndarray) -> int:
        """For how many plans exact values can be afforded."""
        if not self.problem.product_form:
            return 0
        cases = range(len(self.problem.cases))
        for seconds, tries in _TRIES.items():
            # A plan that falls short is mostly found out in the first few cases.
            networks = (self.problem.network(capacity, case).in_lowest_terms() for case in cases)
            if all(plan_exact(one, seconds / max(len(cases) / 4, 1)) for one in networks):
                return tries
        return 0

    def _pilot(self, capacity: np.ndarray, until_missed: bool = False) -> Bounds:
        """Precise for the rows near their targets, and rough for the others."""
        problem = self.problem
        error = _PILOT_ERROR * problem.terms.fineness.min()

        def enough(found: Bounds, target: np.ndarray) -> bool:
            far = np.abs(found.value - target) / 8
            return bool(np.all(found.error <= np.maximum(error * target, far)))

        network = partial(problem.network, capacity)
        found = self.estimator.measure(network, enough, 1 / 8, until_missed=until_missed)
        return found.at(problem.places)
