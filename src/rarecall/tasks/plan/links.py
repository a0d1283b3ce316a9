"""The search for the capacities of links: anneal on the fixed point, and correct it by estimates.

A plan at the very edge of a target would take for ever to verify by simulation. So the search keeps
a margin: every route is that far below its target, and each link has a route that far above with a
module less. It takes the widest margin that costs next to nothing.
"""

import math

import numpy as np

from rarecall.engines.chains import stream
from rarecall.models.loss.exact import plan_exact
from rarecall.tasks.plan.anneal import Choice, Choices, anneal
from rarecall.tasks.plan.link_model import LinkModel, as_loss, even_split
from rarecall.tasks.plan.meter import Bounds, Meter, Question
from rarecall.tasks.plan.nearby import polish
from rarecall.tasks.plan.problem import Problem
from rarecall.tasks.plan.search import Search
from rarecall.tasks.plan.survey import Survey

_MARGINS = 0.04, 0.02, 0.01, 0.007, 0.005, 0.003  # in parts of the target
_PRICE_OF_MARGIN = 2e-3  # of the cost
_LEAST_CHANGE = 3.2  # in margins
_CLEARANCE = 0.45  # of the margin, that a test must find left
_PILOT_ERROR = 0.01
_TRIES = {0.01: 300, 0.1: 40}  # of nearby plans, by the seconds that an exact value may take
_MOST_REVISIONS = 12
_MOST_ROUNDS = 40
_HEATS = 20
_MOVES = 1200  # of each link at one heat
_OUT_OF_THE_QUESTION = (
    4.0  # times a target; beyond it shares are in logarithms, or sums would round
)


class LinkSearch(Search):
    def __init__(self, problem: Problem, meter: Meter) -> None:
        super().__init__(problem, meter)
        self.rng, self.allowed = stream(meter.seed, "plan", "anneal"), as_loss(problem.target)
        self.factor = np.ones(len(problem.target))  # the true loss over the model's
        self.overstated = np.zeros(len(problem.step))  # the model's share with a module less
        self.margin, self.revisions = 0.0, 0
        self.error = np.zeros(len(problem.target))  # of the factors
        self.doubt = np.zeros(len(problem.target))  # a wider margin, where time is short

    def guess(self) -> np.ndarray:
        problem = self.problem
        capacity = even_split(problem, self.meter.clock)
        if not problem.free.any():
            return capacity
        # Blocking changes over about the square root of a capacity, counted in calls.
        widest = problem.links.most_on_link(problem.links.bandwidth)
        stride = (np.sqrt(capacity * widest) / (6 * problem.step)).astype(np.int64)
        while stride.max() > 1:
            capacity, stride = self._cheapest(capacity, stride.clip(1), effort=0.2), stride // 4
        return self._cheapest(capacity)

    def corrected(self, guess: np.ndarray) -> np.ndarray:
        problem, clock = self.problem, self.meter.clock
        if not problem.free.any():
            return guess
        found = self._pilot(guess)
        self._anchor(guess, found)
        capacity = self._cheapest(guess)
        if found.method != "exact" and problem.product_form:
            return self._with_margin(capacity)
        if tries := self._tries(capacity):
            self.revisions = _MOST_REVISIONS
            return polish(problem, capacity, lambda c: self._pilot(c).value, tries, clock)
        return capacity

    def witnesses(self, capacity: np.ndarray) -> np.ndarray | None:
        if self._tries(capacity) or not self.problem.product_form:
            return None
        network = self.problem.links
        without = self._without(self._model(capacity))
        order = np.lexsort((without, network.link))
        witness = np.full(network.links, -1)
        witness[network.link[order]] = network.route[order]  # the last of each link stands
        return witness

    def revised(self, tested: Survey) -> np.ndarray | None:
        self.revisions += 1
        if self.revisions > _MOST_REVISIONS or not self.problem.free.any():
            return None
        found, network = tested.targeted, self.problem.links
        if tested.stopped == "time":
            if tested.met.all():
                return None
            # The next test has a quarter of the time, and its estimate an error of its own.
            doubt = (3 * (found.most - found.value) / self.problem.target).clip(max=0.9)
            self.doubt, self.clearance = np.maximum(self.doubt, doubt), 0.0
        model = self._anchor(tested.capacity, found)
        self.error = (found.error / self.problem.target).clip(max=0.1) * (self.clearance > 0)
        (hops,) = np.nonzero(tested.witness[network.link] == network.route)
        links, routes = network.link[hops], network.route[hops]
        measured = as_loss(tested.without[links]) / self.allowed[routes]
        overstated = self._without(model)[hops] - measured
        self.overstated[links] = np.where(measured < 1.5, overstated, 0).clip(-0.5, 0.5)
        if not self.clearance:
            return self._cheapest(tested.capacity)
        return self._with_margin(tested.capacity, homesick=True)

    def enlarged(self, tested: Survey) -> np.ndarray | None:
        problem, short = self.problem, ~tested.met
        model = self._model(tested.capacity)
        on_free_links = model.by_route(model.loss * problem.free[problem.links.link])
        if np.any(on_free_links[short] < 1e-3 * self.allowed[short]):
            return None
        capacity, links = tested.capacity.copy(), model.worst_links(problem.free)[short]
        capacity[links] = model.grid[links, np.minimum(model.reach + 1, model.highest[links])]
        return capacity

    def _model(self, capacity: np.ndarray, stride: np.ndarray | int = 1) -> LinkModel:
        return LinkModel(self.problem, capacity, self.meter.clock, stride)

    def _tries(self, capacity: np.ndarray) -> int:
        if not self.problem.product_form:
            return 0
        network = self.problem.network(capacity).in_lowest_terms()
        return next((n for seconds, n in _TRIES.items() if plan_exact(network, seconds)), 0)

    def _pilot(self, capacity: np.ndarray) -> Bounds:
        rows, target = self.problem.rows, self.problem.target

        def enough(found: Bounds) -> bool:
            far = np.abs(found.value[rows] - target) / 8
            return bool(np.all(found.error[rows] <= np.maximum(_PILOT_ERROR * target, far)))

        question = Question(enough, lambda found: np.maximum(target, found.value[rows]))
        return self.meter.pilot(self.problem.network(capacity), question, 1 / 8).at(rows)

    def _anchor(self, capacity: np.ndarray, found: Bounds) -> LinkModel:
        """Set the factors by an estimate. A rough one only keeps them within its interval."""
        model = self._model(capacity)
        loss = model.by_route(model.loss)
        value, low, high = (as_loss(b) / loss.clip(1e-300) for b in found[1:4])
        factor = np.where(found.trusted, value, self.factor.clip(low, high))
        # What is far below its target says little of what would happen near it.
        self.factor = np.where(loss > 1e-3 * self.allowed, factor.clip(1e-3, 1e3), self.factor)
        return model

    def _shares(self, model: LinkModel) -> np.ndarray:
        """By hop and level. Fixed links leave the others something, even if they miss a target."""
        network = self.problem.links
        share = model.table * (self.factor / self.allowed)[network.route, None]
        fixed = ~self.problem.free[network.link]
        taken = model.by_route(share[:, model.reach] * fixed)
        share[fixed] /= np.maximum(taken, 1)[network.route[fixed], None]
        return np.minimum(share, _OUT_OF_THE_QUESTION) + np.log(
            np.maximum(share / _OUT_OF_THE_QUESTION, 1)
        )

    def _without(self, model: LinkModel) -> np.ndarray:
        """For each hop, its route's sum of shares if its link had a module less."""
        smaller, now = self._shares(model)[:, model.reach - 1 : model.reach + 1].T
        return model.by_route(now)[self.problem.links.route] - now + smaller

    def _with_margin(self, capacity: np.ndarray, homesick: bool = False) -> np.ndarray:
        """The cheapest plan with the widest margin that can be had, or else without a clear one."""
        most = self.problem.cost_of(capacity * self.problem.free) * (1 + _PRICE_OF_MARGIN)
        model, links = self._model(capacity), np.arange(len(capacity))
        for margin in (m for m in _MARGINS if m <= (self.margin or 1)):
            self.margin, self.clearance = margin, _CLEARANCE * margin
            choice = self._anneal(model, 1, homesick, clear=True)
            found = model.grid[links, choice.level]
            cheap = self.problem.cost_of(found * self.problem.free) <= most
            if cheap and not choice.excess and not choice.unclear.any():
                return found
        self.clearance = 0.0
        return self._cheapest(capacity)

    def _cheapest(
        self, capacity: np.ndarray, stride: np.ndarray | int = 1, effort: float = 1
    ) -> np.ndarray:
        """Anneal about `capacity`, and again while that leads to the edge of the tables."""
        for _ in range(_MOST_ROUNDS):
            model = self._model(capacity, stride)
            level = self._anneal(model, effort).level
            capacity = model.grid[np.arange(len(capacity)), level]
            if np.abs(level - model.reach).max() < model.reach or self.meter.expired:
                break
        return capacity

    def _anneal(
        self, model: LinkModel, effort: float, homesick: bool = False, clear: bool = False
    ) -> Choice:
        """`homesick` keeps near the plan, where the estimate behind the factors was made."""
        problem, network = self.problem, self.problem.links
        cost = (model.grid - model.grid[:, [model.reach]]) * problem.cost[:, None]
        price, share = cost[:, model.reach + 1], self._shares(model)
        taken = model.by_route(share[:, model.reach] * ~problem.free[network.link])
        room = np.maximum(1 - taken, 1e-4)
        margin = np.maximum(self.error, self.doubt).clip(self.margin)
        choices = Choices(
            share=share,
            limit=taken + np.maximum(room - margin, room / 10),
            cost=cost + homesick * np.abs(cost),
            lowest=model.lowest,
            highest=model.highest,
            clear=1 + self.margin + self.overstated,
            fine=(3.0 + 2 * homesick) * price * problem.free * clear,
            route=network.route,
            link=network.link,
            route_start=network.route_start,
            link_start=network.link_start,
            hops_by_link=network.hops_by_link,
        )
        if clear:
            # The margins on both sides of a target must fit into the change that a module makes.
            change = np.zeros(cost.shape)
            np.maximum.at(change[:, 1:], network.link, -np.diff(share))
            telling = (change >= _LEAST_CHANGE * self.margin) * np.arange(cost.shape[1])
            highest = telling.max(axis=1).clip(model.lowest, model.highest)
            choices = choices._replace(highest=highest)
        start = np.minimum(model.reach, choices.highest)
        heats = np.geomspace(
            (0.6 + 0.4 * clear) * (1 + homesick) * price[problem.free].max(),
            0.08 * price[problem.free].min(),
            _HEATS,
        )
        moves = math.ceil(effort * _MOVES * min(max(network.links, 4), 400))
        return anneal(choices, start, heats, moves, self.rng, self.meter.clock)
