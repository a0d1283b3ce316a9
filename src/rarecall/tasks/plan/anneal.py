"""The cheapest choice of one level for each link, where each blocking is a sum over links.

This is simulated annealing among the choices that keep every sum within its limit. It takes
nothing for granted about how blocking changes with the level. A link that could almost go down a
level is *unclear*, because a simulation would take long to show that it cannot, and may be fined.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.jit import hot_loop, inline

_ROUNDING = 1e-9
_BREAKOUTS = 200
_FEW = 6


class Choices(NamedTuple):
    share: np.ndarray  # by term and level: the part of the target that the link uses up
    limit: np.ndarray  # on each target's sum of shares
    cost: np.ndarray  # by link and level
    lowest: np.ndarray  # level of each link
    highest: np.ndarray
    clear: np.ndarray  # by term: the sum that its target must pass when its link goes down a level
    fine: np.ndarray  # for each link, if none of its terms does
    target: np.ndarray  # of each term
    link: np.ndarray
    target_start: np.ndarray
    link_start: np.ndarray
    by_link: np.ndarray


class Walk(NamedTuple):
    level: np.ndarray
    total: np.ndarray  # each target's sum
    enough: np.ndarray  # for each term, the sum above which its target makes its link clear
    witnesses: np.ndarray  # for each link, the targets that make it clear


class Choice(NamedTuple):
    excess: float  # over the limits
    unclear: np.ndarray
    cost: float
    level: np.ndarray


def anneal(
    choices: Choices,
    level: np.ndarray,
    temperatures: np.ndarray,
    moves: int,
    rng: np.random.Generator,
    deadline: Deadline,
) -> Choice:
    """The best of a walk from `level` that makes `moves` at each of the falling `temperatures`."""
    best = _judged(choices, level)

    def stroll(fine: np.ndarray, temperature: float, moves: int) -> Choice:
        nonlocal best, level
        walk, found = _walk_from(choices, level), level.copy()
        if not deadline.expired:
            _run(choices._replace(fine=fine), walk, found, temperature, moves, rng)
        level, choice = walk.level, _judged(choices, found)
        best = min(best, choice, key=lambda one: (one.excess, one.unclear.sum(), one.cost))
        return choice

    for temperature in temperatures[-1], *temperatures, 0.0:
        stroll(choices.fine, temperature, moves)
    # The last few unclear links give way when their fines keep rising (Morris's breakout).
    level, fine = best.level, choices.fine
    for turn in range(_BREAKOUTS):
        if best.excess or not 0 < best.unclear.sum() <= _FEW or deadline.expired:
            break
        unclear = stroll(fine, temperatures[turn % (len(temperatures) // 2)], moves // 5).unclear
        fine = choices.fine + 0.97 * (fine - choices.fine) + 0.5 * choices.fine * unclear
    return best


def _judged(choices: Choices, level: np.ndarray) -> Choice:
    walk = _walk_from(choices, level)
    excess = float(np.sum((walk.total - choices.limit - _ROUNDING).clip(0)))
    cost = float(choices.cost[np.arange(len(level)), level].sum())
    return Choice(round(excess, 6), (walk.witnesses == 0) & (choices.fine > 0), cost, level)


def _walk_from(choices: Choices, level: np.ndarray) -> Walk:
    terms, at = np.arange(len(choices.link)), level[choices.link]
    total = np.bincount(choices.target, choices.share[terms, at])
    enough = choices.clear + choices.share[terms, at] - choices.share[terms, at - 1]
    enough[at == choices.lowest[choices.link]] = -np.inf
    witnesses = np.bincount(choices.link[total[choices.target] > enough], minlength=len(level))
    return Walk(level.copy(), total, enough, witnesses)


@inline
def _add_witness(choices: Choices, walk: Walk, j: int, sign: int) -> float:
    """Or take one away. Returns the rise in fines."""
    was_unclear = walk.witnesses[j] == 0
    walk.witnesses[j] += sign
    return choices.fine[j] * (int(walk.witnesses[j] == 0) - int(was_unclear))


@hot_loop
def _move(choices: Choices, walk: Walk, j: int, new: int) -> float:
    """Returns the rise in fines."""
    rise, old, share = 0.0, walk.level[j], choices.share
    walk.level[j] = new
    for i in range(choices.link_start[j], choices.link_start[j + 1]):
        own = choices.by_link[i]
        clear = -np.inf if new == choices.lowest[j] else choices.clear[own]
        target, enough = choices.target[own], clear + share[own, new] - share[own, new - 1]
        before = walk.total[target]
        after = walk.total[target] = before + (share[own, new] - share[own, old])
        for term in range(choices.target_start[target], choices.target_start[target + 1]):
            shows = after > (enough if term == own else walk.enough[term])
            if shows != (before > walk.enough[term]):
                rise += _add_witness(choices, walk, choices.link[term], 1 if shows else -1)
        walk.enough[own] = enough
    return rise


@hot_loop
def _run(
    choices: Choices,
    walk: Walk,
    best: np.ndarray,
    temperature: float,
    moves: int,
    rng: np.random.Generator,
) -> None:
    above_best = 0.0
    for _ in range(moves):
        j = int(rng.random() * len(best))
        # Mostly to the next level, but at times across the teeth that wide calls make.
        u = rng.random() - 0.5
        jump = int(1 + 0.05 / (abs(u) + 0.004))
        old = walk.level[j]
        new = old + jump if u > 0 else old - jump
        if new < choices.lowest[j] or new > choices.highest[j]:
            continue
        excess = 0.0
        for i in range(choices.link_start[j], choices.link_start[j + 1]):
            term = choices.by_link[i]
            over = walk.total[choices.target[term]] - choices.limit[choices.target[term]]
            change = choices.share[term, new] - choices.share[term, old]
            excess += max(over + change, 0.0) - max(over, 0.0)
        if excess > _ROUNDING:
            continue
        repairs = excess < -_ROUNDING
        rise = choices.cost[j, new] - choices.cost[j, old]
        affordable = temperature * rng.exponential()
        if not repairs and rise > affordable:
            continue
        rise += _move(choices, walk, j, new)
        if not repairs and rise > affordable:
            _move(choices, walk, j, old)
            continue
        above_best += rise
        if repairs or above_best < 0:
            above_best = 0.0
            for k in range(len(best)):
                best[k] = walk.level[k]
