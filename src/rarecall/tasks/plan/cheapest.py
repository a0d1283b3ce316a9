"""The cheapest capacities by the corrected fixed point: the choices that are put to annealing."""

import math

import numpy as np

from rarecall.engines.chains import stream
from rarecall.tasks.plan.anneal import Choice, Choices, anneal
from rarecall.tasks.plan.correction import Correction
from rarecall.tasks.plan.estimator import Estimator
from rarecall.tasks.plan.link_model import LinkModel
from rarecall.tasks.plan.margin import WIDTHS, Margin

_PRICE_OF_MARGIN = 2e-3  # of the cost
_MOST_ROUNDS = 40
_TEMPERATURES = 20
_MOVES = 1200  # of each link at one temperature


class Annealer:
    def __init__(self, correction: Correction, margin: Margin, estimator: Estimator) -> None:
        self.problem, self.correction, self.margin = correction.problem, correction, margin
        self.estimator, self.rng = estimator, stream(estimator.seed, "plan", "anneal")

    def cheapest(
        self, capacity: np.ndarray, stride: np.ndarray | int = 1, effort: float = 1
    ) -> np.ndarray:
        """Anneal about `capacity`, and again while that leads to the edge of the tables."""
        for _ in range(_MOST_ROUNDS):
            model = LinkModel(self.problem, capacity, self.estimator.deadline, stride)
            level = self._anneal(model, effort).level
            capacity = model.grid[np.arange(len(capacity)), level]
            if np.abs(level - model.reach).max() < model.reach or self.estimator.expired:
                break
        return capacity

    def with_margin(self, capacity: np.ndarray, stay_near: bool = False) -> np.ndarray:
        """With the widest margin that costs next to nothing, or else without a clear one."""
        problem, margin = self.problem, self.margin
        most = problem.cost_of(capacity * problem.free) * (1 + _PRICE_OF_MARGIN)
        model = LinkModel(problem, capacity, self.estimator.deadline)
        for width in [width for width in WIDTHS if width <= (margin.width or 1)]:
            margin.width, margin.clear = width, True
            choice = self._anneal(model, 1, stay_near, clear=True)
            found = model.grid[np.arange(len(capacity)), choice.level]
            cheap = problem.cost_of(found * problem.free) <= most
            if cheap and not choice.excess and not choice.unclear.any():
                return found
        margin.clear = False
        return self.cheapest(capacity)

    def _anneal(
        self, model: LinkModel, effort: float, stay_near: bool = False, clear: bool = False
    ) -> Choice:
        """To `stay_near` the plan, where the correction was measured, any change has a price."""
        problem, network, share = self.problem, self.problem.links, self.correction.shares(model)
        cost = (model.grid - model.grid[:, [model.reach]]) * problem.cost[:, None]
        price = cost[:, model.reach + 1]  # of a step up
        choices = Choices(
            share=share,
            limit=self._limits(model, share),
            cost=cost + stay_near * np.abs(cost),
            lowest=model.lowest,
            highest=self._highest_clear(model, share) if clear else model.highest,
            clear=1 + self.margin.width + self.correction.overstated,
            fine=(3.0 + 2 * stay_near) * price * problem.free * clear,
            route=network.route,
            link=network.link,
            route_start=network.route_start,
            link_start=network.link_start,
            hops_by_link=network.hops_by_link,
        )
        # From where the dearest step is often taken, to where the cheapest hardly ever is.
        hottest = (0.6 + 0.4 * clear) * (1 + stay_near) * price[problem.free].max()
        temperatures = np.geomspace(hottest, 0.08 * price[problem.free].min(), _TEMPERATURES)
        moves = math.ceil(effort * _MOVES * min(max(network.links, 4), 400))
        start = np.minimum(model.reach, choices.highest)
        return anneal(choices, start, temperatures, moves, self.rng, self.estimator.deadline)

    def _limits(self, model: LinkModel, share: np.ndarray) -> np.ndarray:
        """On each route's shares: 1 less the margin, but some room beyond what fixed links take."""
        taken = model.by_route(share[:, model.reach] * ~self.problem.free[model.network.link])
        room = np.maximum(1 - taken, 1e-4)
        return taken + np.maximum(room - self.margin.of_routes(), room / 10)

    def _highest_clear(self, model: LinkModel, share: np.ndarray) -> np.ndarray:
        """Each link's last level whose module does enough to be shown as needed."""
        change = np.zeros(model.grid.shape)
        np.maximum.at(change[:, 1:], model.network.link, -np.diff(share))
        levels = self.margin.fits_into(change) * np.arange(change.shape[1])
        return levels.max(axis=1).clip(model.lowest, model.highest)
