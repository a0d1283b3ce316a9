"""What each event does, and when the system is recalculated (figure 6.3, section 6.6).

An event enters the cells' equations at once. Solving them, and the congestion control that follows,
wait until the events' weights add up to the threshold.
"""

import numpy as np

from rarecall.core.jit import Index, inline, routine
from rarecall.models.umts.system import (
    arrivals,
    control,
    estimates,
    handover,
    mobility,
    power,
    sessions,
)
from rarecall.models.umts.system.agenda import next_timer, schedule
from rarecall.models.umts.system.connections import hold, leave, release
from rarecall.models.umts.system.control import VERDICT
from rarecall.models.umts.system.evaluation import COUNTER, account, count, note_set
from rarecall.models.umts.system.records import EVENT, NO, NONE, YES, Record
from rarecall.models.umts.system.state import System


@inline
def next_event(s: System, rng: np.random.Generator) -> None:
    status = s.status
    if status.next_report < min(status.next_arrival, s.times[1]):
        _report(s)
        return
    if status.next_arrival <= s.times[1]:
        status.now, event = status.next_arrival, EVENT.arrival
        if status.weight:  # or an overload that grouping has left anywhere would block the call
            control.recalculate(s)
        status.next_arrival += rng.standard_exponential() / s.land.attempt_sums[-1]
        arrivals.attempt(s, NO, rng)
    else:
        user = s.users[s.winners[1]]
        status.now, event = s.times[1], next_timer(user)
        if event <= EVENT.downlink_activity:
            _change_activity(s, user, event, rng)
        else:
            _act(s, user, event, rng)
        schedule(s.times, s.winners, user)
    status.events[event] += 1
    status.weight += s.rules.weight[event]
    if status.weight >= s.rules.threshold:
        status.weight = 0
        status.recalculations += 1
        control.recalculate(s)


@routine
def _report(s: System) -> None:
    """It has no weight, so that merely watching the adaptive estimate changes nothing."""
    s.status.now = s.status.next_report
    estimates.report(s, s.rules.report_weight)
    if s.rules.adaptive:
        control.recalculate(s)


@inline
def _change_activity(s: System, user: Record, direction: Index, rng: np.random.Generator) -> None:
    service = s.services[user.service]
    sessions.toggle(service, user, direction, s.status.now, rng)
    share = service.share[user.bearer, direction, 1 * user.on[direction], 1 * (user.branches > 1)]
    power.set_share(s.air, s.rules, user, s.gain[user.slot], direction, share)
    s.status.changed[direction] = True


@inline
def _act(s: System, user: Record, event: Index, rng: np.random.Generator) -> None:
    service, now, dropped = s.services[user.service], s.status.now, False
    account(s, user)
    over = event == EVENT.end
    if event == EVENT.move:
        mobility.step(s.land, user, rng)
        user.timer[EVENT.move] = now + mobility.dwell(s.land, user, rng)
    if event in (EVENT.move, EVENT.trigger):
        dropped = user.bearer != NONE and not _hand_over(s, user)
    elif event == EVENT.upgrade:
        user.timer[EVENT.upgrade] = now + s.rules.upgrade_interval
        upgraded = control.admit(s, user, user.bearer) == VERDICT.fits
        count(s, user, COUNTER.upgrades, 1.0 * upgraded)
    elif event == EVENT.packet and user.bearer == NONE:
        sessions.begin_call(service, user, now, rng)
        dropped = arrivals.connect(s, user, NO, YES) != VERDICT.fits
    elif event == EVENT.packet:
        over = rng.random() >= service.another_call
        release(s, user)
        sessions.read(service, user, now, rng)
    if over or dropped:
        leave(s, user, dropped)


@routine
def _hand_over(s: System, user: Record) -> bool:
    """False if the user has no candidate left."""
    gain, was_soft = s.gain[user.slot], user.branches > 1
    hold(s, user, NONE, NO)
    mobility.measure(s.land.gain, user, gain)
    added, deleted, replaced = handover.update_set(
        s.rules, s.handover, user, gain, s.due[user.slot], s.status.now
    )
    note_set(s, user, was_soft, handover.is_softer(user, s.land.site))
    if user.branches == 0:
        count(s, user, COUNTER.outages, 1.0)
        return False
    hold(s, user, user.bearer, NO)
    if added + deleted + replaced:
        count(s, user, COUNTER.additions, 1.0 * added)
        count(s, user, COUNTER.deletions, 1.0 * deleted)
        count(s, user, COUNTER.replacements, 1.0 * replaced)
        count(s, user, COUNTER.branch_events, 1.0 * (added + deleted + replaced))
    return True
