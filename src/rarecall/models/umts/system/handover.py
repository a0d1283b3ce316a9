"""Active sets (section 6.4). All pilots have one power, so their levels compare as the gains do.

These change only when a user moves, so the algorithm runs then and when a time to trigger ends.
Its settings are those of the user's reference cell, the strongest of its active set.
"""

import numpy as np

from rarecall.core.jit import Index, inline, routine
from rarecall.models.umts.system.records import EVENT, NONE, Record


@routine
def is_active(user: Record, cell: Index) -> bool:
    found = False
    for branch in range(user.branches):
        found |= user.active[branch] == cell
    return found


@routine
def _insert(user: Record, gain: np.ndarray, cell: Index) -> None:
    place = user.branches
    while place > 0 and gain[user.active[place - 1]] < gain[cell]:
        user.active[place] = user.active[place - 1]
        place -= 1
    user.active[place] = cell
    user.branches += 1


@inline
def _remove(user: Record, branch: Index) -> None:
    user.branches -= 1
    for place in range(branch, user.branches):
        user.active[place] = user.active[place + 1]


@routine
def static_set(
    rules: Record, by_cell: np.ndarray, user: Record, gain: np.ndarray, best: Index
) -> None:
    """The strongest candidates within the reporting range of the cell `best` (section 6.4.2)."""
    own = by_cell[best]
    least, user.branches = max(gain[best] * own.static_range, rules.least_gain), 0
    for cell in range(len(gain)):
        if gain[cell] >= least:
            if (
                user.branches == own.active_set
                and gain[cell] > gain[user.active[user.branches - 1]]
            ):
                user.branches -= 1
            if user.branches < own.active_set:
                _insert(user, gain, cell)


@routine
def update_set(
    rules: Record, by_cell: np.ndarray, user: Record, gain: np.ndarray, due: np.ndarray, now: float
) -> tuple[int, int, int]:
    """Section 6.4.3. Returns the numbers of additions, deletions and replacements.

    The reference stays fixed until no event is left. If another cell is then the strongest, the
    algorithm runs again with that one's settings, as it would at the thesis's next recalculation.
    """
    before, user.branches = user.branches, 0
    for branch in range(before):
        if gain[user.active[branch]] >= rules.least_gain:
            _insert(user, gain, user.active[branch])
    additions, deletions, replacements = 0, before - user.branches, 0
    if user.branches == 0:
        best = gain.argmax()
        if gain[best] < rules.least_gain:
            return 0, 0, 0
        _insert(user, gain, best)
        due[best], deletions = np.inf, 0  # a hard handover, or a new packet call
    reference = user.active[0]
    while True:
        own = by_cell[reference]
        while user.branches > own.active_set:  # the last reference allowed more
            user.branches -= 1
            due[user.active[user.branches]] = np.inf
            deletions += 1
        newcomer, leaver = _triggered(rules, own, user, gain, due, now)
        if newcomer != NONE:
            if user.branches == own.active_set:  # event 1C
                user.branches -= 1
                due[user.active[user.branches]] = np.inf
                replacements += 1
            else:  # event 1A
                additions += 1
            _insert(user, gain, newcomer)
            due[newcomer] = np.inf
        elif leaver != NONE:  # event 1B
            due[user.active[leaver]] = np.inf
            _remove(user, leaver)
            deletions += 1
        elif user.active[0] != reference:
            reference = user.active[0]
        else:
            return additions, deletions, replacements


@routine
def _triggered(
    rules: Record, own: Record, user: Record, gain: np.ndarray, due: np.ndarray, now: float
) -> tuple[Index, Index]:
    """The strongest cell that is due to join, and the weakest branch that is due to leave.

    It starts the time to trigger where eq. 6.4, 6.5 or 6.6 has begun to hold, and stops the others.
    """
    best, worst = gain[user.active[0]], gain[user.active[user.branches - 1]]
    full = user.branches == own.active_set
    join = max(worst * own.replacement if full else best * own.addition, rules.least_gain)
    newcomer, leaver, timer = NONE, NONE, np.inf
    for cell in range(len(gain)):
        if gain[cell] < min(join, worst):
            due[cell] = np.inf
            continue
        active = is_active(user, cell)
        # Strictly, or without hysteresis two equal cells would replace each other for ever.
        holds = gain[cell] < best * own.deletion if active else gain[cell] > join
        due[cell] = min(due[cell], now + own.time_to_trigger) if holds else np.inf
        if due[cell] > now:
            timer = min(timer, due[cell])
        elif not active and (newcomer == NONE or gain[cell] > gain[newcomer]):
            newcomer = cell
    for branch in range(user.branches):
        leaver = branch if due[user.active[branch]] <= now else leaver
    user.timer[EVENT.trigger] = timer
    return newcomer, leaver


@routine
def is_softer(user: Record, site: np.ndarray) -> bool:
    found = False
    for branch in range(user.branches):
        for other in range(branch):
            found |= site[user.active[branch]] == site[user.active[other]]
    return found
