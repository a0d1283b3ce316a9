"""A user's part in the system: taking a slot, holding links in the cells, and leaving."""

import numpy as np

from rarecall.core.jit import Index, routine
from rarecall.models.umts.system import handover, mobility, power
from rarecall.models.umts.system.agenda import schedule
from rarecall.models.umts.system.evaluation import COUNTER, account, close_session, count, note_set
from rarecall.models.umts.system.records import EVENT, NO, NONE, Record
from rarecall.models.umts.system.state import System, enrol, members


@routine
def free_slot(s: System, initial: bool) -> Record:
    """A blank user, who is not yet present. The last slot never is, so there always is one."""
    user = s.users[s.present[0, members(s.present)]]
    user.initial, user.accounted, user.slowed = initial, s.status.exposure, False
    user.duration = user.connected = user.on_first_bearer = user.delay = 0
    user.soft_time = user.softer_time = 0
    user.soft_phases = user.softer_phases = user.changes = user.visits = 0
    user.bearer, user.branches, user.softer = NONE, 0, False
    for timer in range(len(user.timer)):
        user.timer[timer] = np.inf
    for direction in range(2):
        user.share[direction] = user.nominal[direction] = 0
    return user


@routine
def locate(s: System, user: Record) -> None:
    """The gains and best server of a user who has just been placed."""
    gain, visited = s.gain[user.slot], s.visited[user.slot]
    mobility.measure(s.land.gain, user, gain)
    user.cell, best = 0, gain[0]
    for cell in range(len(gain)):
        visited[cell] = False
        if gain[cell] > best:
            user.cell, best = cell, gain[cell]


@routine
def find_cells(s: System, user: Record, first: bool) -> None:
    """An active set for a new connection: a session's first by the static rule."""
    gain, due = s.gain[user.slot], s.due[user.slot]
    for cell in range(len(due)):
        due[cell] = np.inf
    if first:
        handover.static_set(s.rules, s.handover, user, gain, user.cell)
    else:
        mobility.measure(s.land.gain, user, gain)
        handover.update_set(s.rules, s.handover, user, gain, due, s.status.now)


@routine
def hold(s: System, user: Record, bearer: Index, all_on: bool) -> None:
    """Enter the user's links in the cells' equations as on `bearer`, or take them out for NONE."""
    service, gain, watched = s.services[user.service], s.gain[user.slot], False
    soft = 1 * (user.branches > 1)
    for direction in range(2):
        if not user.uses[direction]:
            continue
        share = nominal = 0.0
        if bearer != NONE:
            share = service.share[bearer, direction, 1 * (all_on or user.on[direction]), soft]
            nominal = service.nominal[bearer, direction]
            most = power.most_link_power(s.rules, user, gain, direction)
            watched |= (
                most * service.share[bearer, direction, 1, soft] > s.rules.link_limit[direction]
            )
        power.set_share(s.air, s.rules, user, gain, direction, share)
        s.air.nominal[direction, user.active[0]] += nominal - user.nominal[direction]
        user.nominal[direction], s.status.changed[direction] = nominal, True
    enrol(s.watched, user.slot, watched)


@routine
def release(s: System, user: Record) -> None:
    """Give up the connection, if there is one."""
    account(s, user)
    was_soft = user.branches > 1 and user.bearer != NONE
    if user.branches:
        hold(s, user, NONE, NO)
    user.bearer, user.branches = NONE, 0
    user.timer[EVENT.trigger] = user.timer[EVENT.upgrade] = np.inf
    note_set(s, user, was_soft, NO)


@routine
def leave(s: System, user: Record, dropped: bool) -> None:
    release(s, user)
    count(s, user, COUNTER.ended, 1.0)
    count(s, user, COUNTER.dropped, 1.0 * dropped)
    close_session(s, user, dropped)
    for timer in range(len(user.timer)):
        user.timer[timer] = np.inf
    schedule(s.times, s.winners, user)
    enrol(s.present, user.slot, False)
