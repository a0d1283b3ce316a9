"""The fixed point of a plan's links, corrected by what better estimates have shown.

Its unit is the *share*: the part of a route's target that one of its links uses up. A route meets
its target if its shares add up to at most 1.
"""

import numpy as np

from rarecall.tasks.plan.estimator import Bounds
from rarecall.tasks.plan.evidence import Evidence
from rarecall.tasks.plan.link_model import LinkModel
from rarecall.tasks.plan.lone_link import as_loss
from rarecall.tasks.plan.problem import Problem

NEGLIGIBLE = 1e-3  # share: what is so far below its target says little of what happens near it
_NEAR = 1.5  # share, up to which a link's measured need is close enough to matter
_DRIFT = 0.003  # of a factor, from one plan to the next
_FAR = 4.0  # share, beyond which logarithms are taken, or sums would round


class Correction:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.allowed = problem, as_loss(problem.target)
        self.factor = np.ones(len(problem.target))  # each route's true loss over the fixed point's
        self.error = np.ones(len(problem.target))  # the factor's half-width, in parts of it
        self.overstated = np.zeros(len(problem.step))  # the share, where a link has a module less

    def fit_routes(self, model: LinkModel, found: Bounds) -> None:
        """Set the factors by an estimate. A rough one only keeps them within its interval."""
        loss = model.terms.summed(model.loss)
        value, low, high = (as_loss(b) / loss.clip(1e-300) for b in found[1:4])
        factor = np.where(found.trusted, value, self.factor.clip(low, high)).clip(1e-3, 1e3)
        matters = loss > NEGLIGIBLE * self.allowed
        self.factor = np.where(matters, factor, self.factor)
        self.error = np.where(matters & found.trusted, found.error / found.value.clip(1e-300), 1)

    def fit(self, model: LinkModel, tested: Evidence) -> None:
        """By a test. It measures most rows roughly, so earlier factors count if they agree."""
        earlier, doubt = self.factor, np.hypot(self.error, _DRIFT)
        self.fit_routes(model, tested.targeted)
        self._fit_links(model, tested)
        both = np.hypot(doubt, self.error)
        agree = (doubt < 1) & (np.abs(earlier / self.factor - 1) < both)
        self.factor = self.factor + agree * (self.error / both) ** 2 * (earlier - self.factor)
        self.error = self.error * np.where(agree, doubt / both, 1)

    def _fit_links(self, model: LinkModel, tested: Evidence) -> None:
        """Note how far a test's blocking with a module less lay below the fixed point's."""
        terms = self.problem.terms
        (own,) = np.nonzero(tested.witness[terms.link] == terms.target)
        links, routes = terms.link[own], terms.target[own]
        measured = as_loss(tested.without[links]) / self.allowed[routes]
        overstated = self.with_a_module_less(model)[own] - measured
        self.overstated[links] = np.where(measured < _NEAR, overstated, 0).clip(-0.5, 0.5)

    def shares(self, model: LinkModel) -> np.ndarray:
        """By term and level. Fixed links leave the others something, even if they miss a target."""
        terms = self.problem.terms
        share = model.table * (self.factor / self.allowed)[terms.target, None]
        fixed = ~self.problem.free[terms.link]
        taken = model.terms.summed(share[:, model.reach] * fixed)
        share[fixed] /= np.maximum(taken, 1)[terms.target[fixed], None]
        return np.minimum(share, _FAR) + np.log(np.maximum(share / _FAR, 1))

    def with_a_module_less(self, model: LinkModel) -> np.ndarray:
        """For each term, its target's sum of shares if its link had that."""
        smaller, now = self.shares(model)[:, model.reach - 1 : model.reach + 1].T
        return model.terms.summed(now)[model.terms.target] - now + smaller
