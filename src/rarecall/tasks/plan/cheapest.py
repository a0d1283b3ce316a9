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
_WATCHED = 16  # targets for each link, where there are many
_ATTEMPTS, _NEARLY = 4, 4  # at one margin, if so few links were left unclear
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
            if width != margin.width:
                margin.narrowed[:] = 1
            margin.width, margin.clear = width, True
            for attempt in range(1, _ATTEMPTS + 1):
                choice = self._anneal(model, 1, stay_near, clear=True)
                found = model.grid[np.arange(len(capacity)), choice.level]
                cheap = problem.cost_of(found * problem.free) <= most
                if not cheap or choice.excess or choice.unclear.sum() > _NEARLY:
                    break
                # A link that is still unclear lies at its target, whatever the others do.
                if not choice.unclear.any() or attempt == _ATTEMPTS:
                    return found
                margin.narrow(self._in_the_way(model, choice))
        margin.clear = False
        return self.cheapest(capacity)

    def _in_the_way(self, model: LinkModel, choice: Choice) -> np.ndarray:
        """The targets that lie within their margin if an unclear link goes down a level."""
        terms, share = model.terms, self.correction.shares(model)
        each, level = np.arange(len(share)), choice.level[terms.link]
        now = share[each, level]
        smaller = terms.summed(now)[terms.target] - now + share[each, level - 1]
        smaller -= self.correction.overstated[terms.link]
        near = smaller > 1 - self.margin.of_targets()[terms.target]
        return terms.target[near & choice.unclear[terms.link]]

    def _anneal(
        self, model: LinkModel, effort: float, stay_near: bool = False, clear: bool = False
    ) -> Choice:
        """To `stay_near` the plan, where the correction was measured, any change has a price."""
        problem, terms, share = self.problem, self.problem.terms, self.correction.shares(model)
        cost = (model.grid - model.grid[:, [model.reach]]) * problem.cost[:, None]
        price, limit = cost[:, model.reach + 1], self._limits(model, share)  # of a step up
        highest = self._highest_clear(model, share) if clear else model.highest
        enough = 1 + self.margin.of_targets()[terms.target] + self.correction.overstated[terms.link]
        # From where the dearest step is often taken, to where the cheapest hardly ever is.
        hottest = (0.6 + 0.4 * clear) * (1 + stay_near) * price[problem.free].max()
        temperatures = np.geomspace(hottest, 0.08 * price[problem.free].min(), _TEMPERATURES)
        moves = math.ceil(effort * _MOVES * min(max(terms.links, 4), 400))
        level, watched = np.minimum(model.reach, highest), self._watched(model, share)
        while True:
            pairs, own = terms.among(watched), watched[terms.target]
            choices = Choices(
                share=share[own],
                limit=limit[watched],
                cost=cost + stay_near * np.abs(cost),
                lowest=model.lowest,
                highest=highest,
                clear=enough[own],
                fine=(3.0 + 2 * stay_near) * price * problem.free * clear,
                target=pairs.target,
                link=pairs.link,
                target_start=pairs.target_start,
                link_start=pairs.link_start,
                by_link=pairs.by_link,
            )
            choice = anneal(choices, level, temperatures, moves, self.rng, self.estimator.deadline)
            level = choice.level
            total = terms.summed(share[np.arange(len(share)), level[terms.link]])
            if not np.any(overlooked := (total > limit) & ~watched) or self.estimator.expired:
                return choice
            watched = watched | overlooked | self._nearest(total[terms.target], _WATCHED // 2)

    def _watched(self, model: LinkModel, share: np.ndarray) -> np.ndarray:
        """The targets to anneal for. With failures there are too many, and most are far off."""
        terms = self.problem.terms
        if len(self.problem.cases) == 1:
            return np.ones(len(self.problem.target), bool)
        now, watched = share[:, model.reach], np.zeros(len(self.problem.target), bool)
        total = terms.summed(now)[terms.target]
        for fewer in 1, 3, 8:
            smaller = total - now + share[:, model.reach - fewer]
            watched |= self._nearest(smaller * (smaller > 1.001 * total), _WATCHED // fewer)
        return watched

    def _nearest(self, of_term: np.ndarray, count: int) -> np.ndarray:
        """The targets of each link's largest terms."""
        terms = self.problem.terms
        order = np.lexsort((-of_term, terms.link))
        first = order[np.arange(len(order)) - terms.link_start[terms.link[order]] < count]
        return np.bincount(terms.target[first], minlength=len(self.problem.target)) > 0

    def _limits(self, model: LinkModel, share: np.ndarray) -> np.ndarray:
        """On each sum of shares: 1 less the margin, but some room beyond what fixed links take."""
        taken = model.terms.summed(share[:, model.reach] * ~self.problem.free[model.terms.link])
        room = np.maximum(1 - taken, 1e-4)
        return taken + np.maximum(room - self.margin.of_targets(), room / 10)

    def _highest_clear(self, model: LinkModel, share: np.ndarray) -> np.ndarray:
        """Each link's last level whose module does enough to be shown as needed."""
        change, terms = np.zeros(model.grid.shape), model.terms
        change[:, 1:] = terms.most_on_link(-np.diff(share) / terms.fineness[terms.target, None])
        levels = self.margin.fits_into(change) * np.arange(change.shape[1])
        return levels.max(axis=1).clip(model.lowest, model.highest)
