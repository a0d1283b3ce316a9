"""Descent to a cheap plan, where blocking is any function of all capacities.

A plan is a vector: the capacities, and last the level of protection. The function gives each
target's *excess*: the logarithm of its value over the target. Each round measures what one step up
or down does, takes those effects to add up, and anneals for the best steps to take together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rarecall.core.jit import hot_loop, kernel, routine
from rarecall.files.fields import MAX_COUNT

Excess = Callable[[np.ndarray], np.ndarray]

_STAY = 2  # the step that is none, among two down, one down, none and one up
_FINE = 1e3  # of the dearest step, for an excess of 1
_CLEAR = 0.03  # excess at which a verdict takes long
_WATCHED = 400  # targets
_MOVES = 400  # for each entry of the plan
_PROPOSALS = 6


class Slopes(NamedTuple):
    now: np.ndarray  # excess of each target
    change: np.ndarray  # by entry, step and target
    possible: np.ndarray  # by entry and step
    price: np.ndarray  # of a step up
    doubt: np.ndarray  # for each entry, the price of a verdict on it that is too close to call
    overstated: np.ndarray  # the worst excess with a step less
    fine: float
    tie: float  # the price of the worst excess, to choose among plans of one cost


class Descent:
    def __init__(
        self,
        step: np.ndarray,
        cost: np.ndarray,
        rng: np.random.Generator,
        is_over: Callable[[], bool],
    ) -> None:
        """`step` is 0 for what stays, and `cost` is that of 1."""
        self.step, self.cost, self.rng, self.is_over = step, cost, rng, is_over
        self.prices = price[price > 0] if (price := step * cost).any() else np.ones(1)

    def score(self, excess: Excess, plan: np.ndarray) -> float:
        return plan @ self.cost + _price_of(excess(plan), *self._fines())

    def cheapest(
        self, excess: Excess, plan: np.ndarray, stride: np.ndarray | int = 1
    ) -> np.ndarray:
        """In steps of `stride` modules first."""
        stride, best = np.broadcast_to(stride, len(plan)), self.score(excess, plan)
        while not self.is_over():
            step, start = self.step * stride, plan
            slopes = self._slopes(excess, plan, step)
            for proposal in self._proposals(slopes, step):
                if not self.is_over() and (score := self.score(excess, start + proposal)) < best:
                    plan, best = start + proposal, score - 1e-5 * self.prices.min()
            if plan is start and stride.max() == 1:
                break
            if plan is start:
                stride = (stride // 2).clip(1)
        return plan

    def clearest(self, excess: Excess, plan: np.ndarray, overstated: np.ndarray) -> np.ndarray:
        """A plan nearby that a simulation can soon verify: it is clear of its targets, and each
        link is clearly needed. Any change has a price, since `excess` was measured at this plan.
        """
        slopes = self._slopes(excess, plan, self.step)
        doubt = 2 * self.prices.mean() * (self.step > 0)
        doubt[-1] = 2 * self.prices.mean()  # the level needs no verdict, but the plan itself does
        slopes = slopes._replace(doubt=doubt, overstated=overstated)
        return plan + self.step * self._anneal(slopes, 4 * _MOVES)

    def _fines(self) -> tuple[float, float]:
        return _FINE * self.prices.max(), 1e-2 * self.prices.min()

    def _slopes(self, excess: Excess, plan: np.ndarray, step: np.ndarray) -> Slopes:
        now = excess(plan)
        change, possible = np.zeros((len(plan), 4, len(now))), np.zeros((len(plan), 4), bool)
        possible[:, _STAY] = True
        for j in np.flatnonzero(step):
            for way in -1, 1:
                other = plan.copy()
                other[j] += way * step[j]
                if 0 <= other[j] <= MAX_COUNT and not self.is_over():
                    change[j, _STAY + way], possible[j, _STAY + way] = excess(other) - now, True
        change[:, 0], possible[:, 0] = 2 * change[:, 1], possible[:, 1] & (plan >= 2 * step)
        watched = np.argsort(-now - change.max(axis=(0, 1)) / 2, kind="stable")[:_WATCHED]
        change, none = np.ascontiguousarray(change[:, :, watched]), np.zeros(len(plan))
        price = step * self.cost
        return Slopes(now[watched], change, possible, price, none, none, *self._fines())

    def _proposals(self, slopes: Slopes, step: np.ndarray) -> list[np.ndarray]:
        """Effects do not quite add up, so some leave most links alone. Single steps are known."""
        found = [self._anneal(slopes, _MOVES)]
        for turn in range(_PROPOSALS):
            possible = slopes.possible.copy()
            possible[self.rng.random(len(step)) < 0.15 * turn] = [False, False, True, False]
            found.append(self._anneal(slopes._replace(possible=possible), _MOVES // 2))
        single = np.eye(len(step), dtype=np.int64)
        found += [way * one for way in (-1, 1) for one in single[slopes.possible[:, _STAY + way]]]
        return [step * steps for steps in found]

    def _anneal(self, slopes: Slopes, moves: int) -> np.ndarray:
        hottest = max(slopes.price.max(), self.prices.max())
        heat = np.geomspace(
            0.7 * hottest, 0.03 * self.prices.min(), moves * min(len(self.step), 60)
        )
        return _walk(slopes, heat, self.rng) - _STAY


@hot_loop
def _price_of(excess: np.ndarray, fine: float, tie: float) -> float:
    over, worst = 0.0, -1.0
    for one in excess:
        over, worst = over + max(one, 0.0), max(worst, one)
    return fine * (over + 0.01 * (over > 0)) + tie * worst


@routine
def _slowness(distance: float) -> float:
    return 1 / (1 + (max(distance, 0.0) / _CLEAR) ** 2)


@routine
def _score(slopes: Slopes, at: np.ndarray, total: np.ndarray) -> float:
    score = _price_of(total, slopes.fine, slopes.tie)
    for j in range(len(at)):
        score += slopes.price[j] * (at[j] - _STAY) + 0.03 * slopes.doubt[j] * (at[j] != _STAY)
    if slopes.doubt[-1] == 0:
        return score
    worst = -np.inf
    for t in range(len(total)):
        worst = max(worst, total[t])
    # Many targets lie near the worst, and any of them may be nearer than it seems.
    score += 5 * slopes.doubt[-1] * _slowness(-worst / 1.5)
    for j in range(len(at) - 1):
        if slopes.doubt[j] > 0 and slopes.possible[j, at[j] - 1]:
            worst, less, same = -np.inf, slopes.change[j, at[j] - 1], slopes.change[j, at[j]]
            for t in range(len(total)):
                worst = max(worst, total[t] + less[t] - same[t])
            score += slopes.doubt[j] * _slowness(worst - slopes.overstated[j])
    return score


@routine
def _shift(slopes: Slopes, at: np.ndarray, total: np.ndarray, j: int, step: int) -> None:
    for t in range(len(total)):
        total[t] += slopes.change[j, step, t] - slopes.change[j, at[j], t]
    at[j] = step


@kernel
def _walk(slopes: Slopes, heat: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The best step for each entry. A move changes one entry, or two."""
    at, total = np.full(len(slopes.price), _STAY), slopes.now.copy()
    least = score = _score(slopes, at, total)
    best = at.copy()
    for temperature in heat:
        j, k = int(rng.random() * len(at)), int(rng.random() * len(at))
        old, other = at[j], at[k]
        new, second = 1 + int(3 * rng.random()), 1 + int(3 * rng.random())
        if new == old or not slopes.possible[j, new]:
            continue
        _shift(slopes, at, total, j, new)
        if k != j and slopes.possible[k, second]:
            _shift(slopes, at, total, k, second)
        found = _score(slopes, at, total)
        if found > score + temperature * rng.exponential():
            _shift(slopes, at, total, k, other)
            _shift(slopes, at, total, j, old)
            continue
        score = found
        if score < least - 1e-6 * slopes.tie:
            least, best = score, at.copy()
    return best
