"""Admission and congestion control (section 6.3.4), on measured or estimated loads.

A link that needs more than its power limit is in outage. Like a user of a congested cell, it is
downgraded if it has a slower bearer, and else dropped.
"""

import numpy as np

from rarecall.core.jit import Index, numbered, routine
from rarecall.models.umts.system import estimates, handover, power, sessions
from rarecall.models.umts.system.agenda import schedule
from rarecall.models.umts.system.connections import hold, leave
from rarecall.models.umts.system.evaluation import COUNTER, account, count
from rarecall.models.umts.system.records import EVENT, NO, NONE, UPLINK, YES, Record
from rarecall.models.umts.system.state import System, members

VERDICT = numbered("Verdict", "fits overload outage")


@routine
def admit(s: System, user: Record, bearers: Index) -> Index:
    """Give the user the fastest that fits of the first `bearers`, or leave it as it was."""
    verdict = VERDICT.outage
    if user.branches == 0:
        return verdict
    for bearer in range(bearers):
        hold(s, user, bearer, YES)
        verdict = _judge(s, user)
        if verdict == VERDICT.fits:
            assign(s, user, bearer)
            return verdict
    hold(s, user, user.bearer, NO)
    return verdict


@routine
def _judge(s: System, user: Record) -> Index:
    rules, air = s.rules, s.air
    for direction in range(2):
        if not user.uses[direction]:
            continue
        power.solve(air, direction, rules.ceiling[direction])
        if estimates.controlled(s, direction, user.active[0]) > rules.admission_nominal[direction]:
            return VERDICT.overload
        for branch in range(user.branches):
            if air.total[direction, user.active[branch]] > rules.admission_total[direction]:
                return VERDICT.overload
        if _exceeds(air.total[direction], rules.congestion_total[direction]):
            return VERDICT.overload
        if _in_outage(s, user, direction):
            return VERDICT.outage
    return VERDICT.fits


@routine
def assign(s: System, user: Record, bearer: Index) -> None:
    account(s, user)
    sessions.change_bearer(s.services[user.service], user, bearer, s.status.now)
    hold(s, user, bearer, NO)
    user.timer[EVENT.upgrade] = s.status.now + s.rules.upgrade_interval if bearer else np.inf


@routine
def _exceeds(values: np.ndarray, limit: float) -> bool:
    above = 0
    for index in range(len(values)):
        above += values[index] > limit
    return above > 0


@routine
def _in_outage(s: System, user: Record, direction: Index) -> bool:
    share, gain = user.share[direction], s.gain[user.slot]
    return share > 0 and s.rules.link_limit[direction] < share * power.link_power(
        s.rules, user, gain, direction, s.air.total[direction]
    )


@routine
def recalculate(s: System) -> None:
    """Solve for the powers, and downgrade or drop users until every limit holds."""
    rules, air, changed = s.rules, s.air, s.status.changed
    while changed[0] or changed[1]:
        direction = 0 if changed[0] else 1
        changed[direction] = False
        power.solve(air, direction, rules.ceiling[direction])
        if _exceeds(air.total[direction], rules.congestion_total[direction]) or estimates.congested(
            s, direction
        ):
            _curb(s, s.users[_heaviest(s, direction)], VERDICT.overload)
            continue
        for place in range(members(s.watched)):
            user = s.users[s.watched[0, place]]
            if _in_outage(s, user, direction):
                _curb(s, user, VERDICT.outage)
                break


@routine
def _curb(s: System, user: Record, cause: Index) -> None:
    if user.bearer + 1 < s.services[user.service].bearers:
        count(s, user, COUNTER.downgrades, 1.0)
        assign(s, user, user.bearer + 1)
        schedule(s.times, s.winners, user)
    else:
        count(s, user, COUNTER.outages, 1.0 * (cause == VERDICT.outage))
        leave(s, user, YES)


@routine
def _heaviest(s: System, direction: Index) -> Index:
    """The user who adds most to the worst cell's load, among those it can downgrade if any."""
    total = s.air.total[direction]
    measured = _exceeds(total, s.rules.congestion_total[direction])
    worst, most = 0, -np.inf
    for cell in range(len(total)):
        if measured:  # with the residual, since all overloaded cells stand at the same ceiling
            load = total[cell] + s.air.residual[direction, cell]
        else:
            load = estimates.controlled(s, direction, cell)
        if load > most:
            worst, most = cell, load
    chosen, rank = NONE, (False, 0.0)
    for place in range(members(s.present)):
        user = s.users[s.present[0, place]]
        if user.bearer == NONE or not user.uses[direction]:
            continue
        gain, served = s.gain[user.slot], handover.is_active(user, worst)
        if not measured:
            part = user.nominal[direction] * (user.active[0] == worst)
        elif served or direction == UPLINK:
            part = user.share[direction] * power.link_power(s.rules, user, gain, direction, total)
            part *= gain[worst] if direction == UPLINK else 1
        else:
            continue
        own = served and user.bearer + 1 < s.services[user.service].bearers, part
        if chosen == NONE or (part > 0 and own > rank):
            chosen, rank = user.slot, (own[0] and part > 0, part)
    return chosen
