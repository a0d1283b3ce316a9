"""Where exact values are cheap: try the cheaper plans around the best, the likeliest first."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.tasks.plan.link_model import LinkModel
from rarecall.tasks.plan.lone_link import as_loss
from rarecall.tasks.plan.problem import Problem

_MOST_ENTRIES = 1_000_000  # plans that are ranked, times their terms
_IMPROVEMENTS = 6  # worth of `tries` in all


def polish(
    problem: Problem,
    capacity: np.ndarray,
    blocking: Callable[[np.ndarray, bool], np.ndarray],
    tries: int,
    deadline: Deadline,
) -> np.ndarray:
    """A plan that none of the `tries` most promising around it beats.

    `blocking` gives that of each target, and is told whether it may stop at one that is missed.
    """
    safe = False

    @cache
    def exact(plan: tuple[int, ...]) -> np.ndarray:
        return blocking(np.array(plan), safe)

    def merit(plan: np.ndarray) -> tuple[float, float]:
        worst = np.max(exact(tuple(plan)) / problem.target)
        return max(worst, 1), problem.cost_of(plan)

    while True:
        best = merit(capacity)
        safe = best[0] == 1
        for plan in _ranked(problem, capacity, exact(tuple(capacity)), deadline)[:tries]:
            if deadline.expired or exact.cache_info().misses > _IMPROVEMENTS * tries:
                return capacity
            worst, cost = merit(plan)
            # Where a target is out of reach, capacity would be piled up for ever smaller gains.
            if (worst, cost) < best and (worst == 1 or worst < 0.999 * best[0]):
                capacity = plan
                break
        else:
            return capacity


def _ranked(
    problem: Problem, capacity: np.ndarray, found: np.ndarray, deadline: Deadline
) -> np.ndarray:
    """The plans that could be better: in turns the next by the model, and the next nearest."""
    model, terms = LinkModel(problem, capacity, deadline), problem.terms
    (free,) = np.nonzero(problem.free)
    moves = _ball(len(free), model.reach, _MOST_ENTRIES // len(terms.link))
    level = np.full((len(moves), terms.links), model.reach)
    level[:, free] += moves
    level = level[np.all((level >= model.lowest) & (level <= model.highest), axis=1)]
    plans = model.grid[np.arange(terms.links), level]
    possible = np.all(plans >= _carried(problem), axis=1, where=problem.free)
    if np.all(found <= problem.target):
        possible &= plans @ problem.cost < problem.cost_of(capacity) * (1 - 1e-12)
    level, plans = level[possible], plans[possible]

    loss = terms.summed(model.table[np.arange(len(terms.link)), level[:, terms.link]].T)
    factor = np.minimum(as_loss(found) / terms.summed(model.loss).clip(1e-300), 1e6)
    worst = np.max(loss.T * factor / as_loss(problem.target), axis=1)
    by_model = np.lexsort((plans @ problem.cost, np.maximum(worst, 1)))
    by_distance = np.lexsort((worst, np.abs(level - model.reach).sum(axis=1)))
    rank = np.minimum(np.argsort(by_model), 2 * np.argsort(by_distance))
    return plans[np.argsort(rank, kind="stable")]


def _carried(problem: Problem) -> np.ndarray:
    """No link can do with less than its widest call, or than the load that it must carry."""
    terms, network = problem.terms, problem.terms.network
    own = ~terms.is_average[terms.target]
    kept = np.zeros(network.routes)  # of a route's attempts; an average may give it up
    kept[network.route[terms.hop[terms.part_start[own]]]] = 1 - problem.target[terms.target[own]]
    least = terms.in_any_case(network.channels_held(network.attempt_rate() * kept))
    return np.maximum(least, terms.most_on_link(terms.bandwidth))


def _ball(dimensions: int, radius: int, most: int) -> np.ndarray:
    """The integer points nearest the origin in the sum of their sizes, about `most` at most."""
    steps = np.kron(np.eye(dimensions, dtype=np.int8), np.array([[-1], [1]], np.int8))
    shells = [steps]
    for distance in range(2, radius + 1):
        if len(shells[-1]) * len(steps) > 4 * most:
            break
        points = (shells[-1][:, None] + steps).reshape(-1, dimensions)
        points = np.ascontiguousarray(points[np.abs(points).sum(axis=1) == distance])
        shells.append(points[np.unique(points.view(f"V{dimensions}"), return_index=True)[1]])
    return np.concatenate(shells)
