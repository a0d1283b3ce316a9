"""Power control. Each link gets just the power that meets its target for Eb/N0.

In the uplink, a user is received at its reference cell with a fixed share of that cell's total. In
the downlink, each branch of a user meets a part of the target in proportion to its gain. Both are
linear in the cells' totals, so users enter only through the coefficients of one small system for
each direction. An event changes those of the user's active set, and leaves a residual there, which
`solve` then spreads as far as it matters.
"""

import numpy as np

from rarecall.core.jit import Index, reduction, routine
from rarecall.models.umts.system.records import DOWNLINK, UPLINK, Record
from rarecall.models.umts.system.state import Air

TOLERANCE = 1e-6  # of a residual over its total


@reduction
def dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for index in range(len(a)):
        total += a[index] * b[index]
    return total


@routine
def _combined_gain(user: Record, gain: np.ndarray) -> float:
    total = 0.0
    for branch in range(user.branches):
        total += gain[user.active[branch]]
    return total


@routine
def set_share(
    air: Air, rules: Record, user: Record, gain: np.ndarray, direction: Index, share: float
) -> None:
    """The user's gains and active set may change only while both its shares are 0."""
    change, user.share[direction] = share - user.share[direction], share
    if change == 0:
        return
    coupling, total = air.coupling[direction], air.total[direction]
    residual = air.residual[direction]
    if direction == UPLINK:
        cell = user.active[0]
        scale, row = change / gain[cell], coupling[cell]
        sent = scale * total[cell]
        for other in range(len(gain)):
            row[other] += scale * gain[other]
            residual[other] += sent * gain[other]
        return
    scale = change / _combined_gain(user, gain)
    heard = dot(gain, total) + rules.downlink_noise
    for branch in range(user.branches):
        cell = user.active[branch]
        for other in range(len(gain)):
            coupling[other, cell] += scale * gain[other]
        rejected = rules.orthogonality * gain[cell]
        coupling[cell, cell] -= scale * rejected
        residual[cell] += scale * (heard - rejected * total[cell])


@routine
def solve(air: Air, direction: Index, ceiling: float) -> None:
    """Gauss and Seidel's iteration, over the cells whose residual is not yet negligible.

    Too many users have no solution at all. With the ceiling there always is one.
    """
    coupling, total = air.coupling[direction], air.total[direction]
    residual, converged = air.residual[direction], False
    while not converged:
        converged = True
        for cell in range(len(total)):
            room, wanted = ceiling - total[cell], residual[cell]
            if abs(wanted) <= TOLERANCE * abs(total[cell]) or (wanted > 0 and room <= 0):
                continue
            row, converged = coupling[cell], False
            step = min(wanted / (1 - row[cell]), room) if row[cell] < 1 else room
            total[cell] = ceiling if step == room else total[cell] + step
            for other in range(len(total)):
                residual[other] += step * row[other]
            residual[cell] -= step


@routine
def link_power(
    rules: Record, user: Record, gain: np.ndarray, direction: Index, total: np.ndarray
) -> float:
    """What is sent for a share of 1: by the user, or on the weakest branch, which sends most."""
    if direction == UPLINK:
        return total[user.active[0]] / gain[user.active[0]]
    rejected = np.inf
    for branch in range(user.branches):
        rejected = min(rejected, gain[user.active[branch]] * total[user.active[branch]])
    heard = dot(gain, total) + rules.downlink_noise - rules.orthogonality * rejected
    return heard / _combined_gain(user, gain)


@reduction
def most_link_power(rules: Record, user: Record, gain: np.ndarray, direction: Index) -> float:
    """`link_power` with every cell at its ceiling."""
    if direction != DOWNLINK:
        return rules.ceiling[direction] / gain[user.active[0]]
    heard = -rules.orthogonality * gain[user.active[user.branches - 1]]
    for cell in range(len(gain)):
        heard += gain[cell]
    return (heard * rules.ceiling[direction] + rules.downlink_noise) / _combined_gain(user, gain)
