"""New users, and the snapshots from which windows start (section 6.2.5).

Without limits the users in session are a Poisson process over the average-load grid. With limits
they are that process, given that all fit, which is not what removing the excess leaves. So where
a snapshot crowds a cell, that cell's users come and go under admission control for a while.
"""

import numpy as np

from rarecall.core.jit import Index, inline, routine
from rarecall.models.umts.system import control, estimates, handover, mobility, power, sessions
from rarecall.models.umts.system.agenda import schedule
from rarecall.models.umts.system.connections import find_cells, free_slot, leave, locate, release
from rarecall.models.umts.system.control import VERDICT
from rarecall.models.umts.system.evaluation import COUNTER, count, note_set
from rarecall.models.umts.system.records import EVENT, FASTEST, NO, NONE, YES, Record
from rarecall.models.umts.system.state import System, enrol, members

_TURNOVER = 4.0  # mean sessions, after which at most 2% of a difference is left


@routine
def connect(s: System, user: Record, first: bool, checked: bool) -> Index:
    """Set up a connection. Unless it is `checked` by admission control, only coverage counts."""
    find_cells(s, user, first)
    verdict = VERDICT.fits
    if checked or user.branches == 0:
        verdict = control.admit(s, user, s.services[user.service].bearers)
    else:
        control.assign(s, user, FASTEST)
    if verdict == VERDICT.fits:
        note_set(s, user, NO, handover.is_softer(user, s.land.site))
        count(s, user, COUNTER.connections, 1.0)
    else:
        user.branches = 0
        count(s, user, COUNTER.outages, 1.0 * (verdict == VERDICT.outage))
    return verdict


@inline
def _start(s: System, user: Record, checked: bool, rng: np.random.Generator) -> bool:
    """Whether a user who has been located gets in."""
    sending = sessions.begin(s.services[user.service], user, s.status.now, rng)
    return not sending or connect(s, user, YES, checked) == VERDICT.fits


@routine
def _stay(s: System, user: Record, rng: np.random.Generator) -> None:
    if members(s.present) + 1 == len(s.users):
        s.status.turned_away += 1
        release(s, user)
        return
    user.timer[EVENT.move] = s.status.now + mobility.dwell(s.land, user, rng)
    enrol(s.present, user.slot, True)
    schedule(s.times, s.winners, user)


@routine
def attempt(s: System, trial: bool, rng: np.random.Generator) -> None:
    """A new call. A `trial` is withdrawn at once: it finds the blocking of a snapshot."""
    user = free_slot(s, NO)
    mobility.place_new(s.land, user, rng)
    locate(s, user)
    admitted = _start(s, user, YES, rng)
    count(s, user, COUNTER.attempts, 1.0)
    count(s, user, COUNTER.admitted if admitted else COUNTER.blocked, 1.0)
    if not admitted:
        return
    rate = s.services[user.service].rate
    count(s, user, COUNTER.slow_starts, 1.0 * (user.bearer > 0))
    count(s, user, COUNTER.shortfall, rate[0] - rate[user.bearer])
    if trial:
        count(s, user, COUNTER.connections, -1.0)
        release(s, user)
    else:
        _stay(s, user, rng)


@routine
def _add_present(s: System, checked: bool, rng: np.random.Generator) -> None:
    user = free_slot(s, YES)
    mobility.place_present(s.land, user, rng)
    locate(s, user)
    if (not checked or s.crowded[user.cell]) and _start(s, user, checked, rng):
        _stay(s, user, rng)


@inline
def _populate(s: System, checked: bool, rng: np.random.Generator) -> None:
    left = s.land.load_sums[-1] - rng.standard_exponential()  # rng.poisson would allocate
    while left > 0:
        _add_present(s, checked, rng)
        left -= rng.standard_exponential()


@routine
def _leave_if_crowded(s: System, place: Index) -> None:
    user = s.users[s.present[0, place]]
    if s.crowded[user.cell]:
        leave(s, user, NO)


@routine
def _clear(s: System) -> None:
    s.present[0, -1] = s.watched[0, -1] = s.status.weight = s.status.now = s.status.exposure = 0
    for node in range(len(s.times)):
        s.times[node] = np.inf
    for direction in range(2):
        for cell in range(len(s.crowded)):
            s.air.total[direction, cell] = s.rules.idle_total[direction]
            s.air.residual[direction, cell] = s.air.nominal[direction, cell] = s.crowded[cell] = 0
            s.air.correction[direction, cell] = 0
            row = s.air.coupling[direction, cell]
            for other in range(len(row)):
                row[other] = 0


@routine
def _find_crowded(s: System) -> bool:
    found = False
    for direction in range(2):
        power.solve(s.air, direction, s.rules.ceiling[direction])
        for cell in range(len(s.crowded)):
            s.crowded[cell] |= (
                s.air.total[direction, cell] > s.rules.admission_total[direction]
                or s.air.nominal[direction, cell] > s.rules.admission_nominal[direction]
            )
            found |= s.crowded[cell]
    return found


@inline
def _turn_over(s: System, rng: np.random.Generator) -> None:
    """Births and deaths in the crowded cells, with a mean session as the unit of time."""
    mean, time = s.land.load_sums[-1], 0.0
    while True:
        rate = mean + members(s.present)
        time += rng.standard_exponential() / rate
        if time > _TURNOVER:
            return
        place = rng.random() * rate - mean
        if place < 0:
            _add_present(s, YES, rng)
        else:
            _leave_if_crowded(s, int(place))


@inline
def draw_snapshot(s: System, rng: np.random.Generator) -> None:
    _clear(s)
    s.status.counting = False
    _populate(s, NO, rng)
    curbed, wanting = _find_crowded(s), members(s.present)
    if curbed:
        # Congestion control would search all users for each one that it removes.
        for place in range(wanting - 1, -1, -1):
            _leave_if_crowded(s, place)
        _populate(s, YES, rng)
        _turn_over(s, rng)
    control.recalculate(s)
    s.status.counting = True
    for place in range(members(s.present)):
        user = s.users[s.present[0, place]]
        count(s, user, COUNTER.connections, 1.0 * (user.bearer != NONE))
        curbed |= user.slowed
    s.tally.sums[COUNTER.curbed_snapshots, 0] += curbed or members(s.present) < wanting
    for _ in range(s.rules.probes):
        attempt(s, YES, rng)
    control.recalculate(s)
    s.status.next_report = np.inf
    if s.rules.report_interval < np.inf:
        estimates.report(s, 1.0)  # there is no earlier one
        control.recalculate(s)
    s.status.next_arrival = rng.standard_exponential() / s.land.attempt_sums[-1]
