"""The counters behind the statistics of section 6.3, by cell, service, pixel and session.

A user's time is added up only when something about the user changes, not at every event.
"""

import numpy as np

from rarecall.core.jit import Index, numbered, reduction, routine
from rarecall.models.umts.system.estimates import estimated_load, true_load
from rarecall.models.umts.system.records import DOWNLINK, NONE, UPLINK, Record
from rarecall.models.umts.system.state import Air, System

COUNTER = numbered(
    "Counter",
    # These are also kept for each pixel.
    "present connected soft softer branches attempts blocked ended dropped"
    " additions deletions replacements branch_events "
    # These are not.
    "connections admitted outages slow_starts shortfall downgrades upgrades"
    " first_bearer second_bearer third_bearer soft_ends softer_ends"
    " sessions packet_sessions soft_sessions softer_sessions session_dropped session_slowed"
    " session_delayed session_duration session_soft session_soft_phase session_softer_phase"
    " session_first session_delay session_changes session_visits"
    " time curbed_snapshots uplink_load downlink_load uplink_estimate downlink_estimate "
    # These are counted only on request. Each pair is indexed by the direction.
    "uplink_adaptive_estimate downlink_adaptive_estimate uplink_estimate_error"
    " downlink_estimate_error uplink_adaptive_error downlink_adaptive_error",
)
ON_REQUEST = COUNTER.uplink_adaptive_estimate
LOCATED = COUNTER.connections
# The pixels count in whole ticks, which add up to the same in any order, and so over any workers.
TICKS = 10**6

_TIMES = np.append(0, np.geomspace(1e-3, 1e4, 43))
_SHARES = np.linspace(0, 1, 41)[:-1]
# The counters from `session_duration` on have histograms. Bin i + 1 begins above edge i.
HISTOGRAMS = COUNTER._fields[COUNTER.session_duration : COUNTER.time]
EDGES = np.array(
    [
        np.pad(edges, (0, len(_TIMES) - len(edges)), constant_values=np.inf)
        for edges in [_TIMES, _SHARES, _TIMES, _TIMES, _SHARES, _TIMES, *[np.arange(40.0)] * 2]
    ]
)


@routine
def _is_counted(s: System, user: Record) -> bool:
    return s.status.counting and s.services[user.service].counted and s.tally.counted[user.cell]


@routine
def count(s: System, user: Record, counter: Index, amount: float) -> None:
    if amount and _is_counted(s, user):
        s.tally.sums[counter, user.cell] += amount
        s.tally.sums[counter, len(s.tally.counted) + user.service] += amount
        if counter < LOCATED:
            s.tally.pixels[user.row, user.column, counter] += int(amount * TICKS + 0.5)


@routine
def account(s: System, user: Record) -> None:
    """Call this before the user's pixel, active set or bearer changes."""
    time, user.accounted = s.status.exposure - user.accounted, s.status.exposure
    if time == 0:
        return
    user.duration += time
    count(s, user, COUNTER.present, time)
    if user.bearer == NONE:
        return
    service, soft = s.services[user.service], user.branches > 1
    user.connected += time
    user.on_first_bearer += time * (user.bearer == 0)
    user.soft_time += time * soft
    user.softer_time += time * user.softer
    user.delay += service.packets * time * (1 - service.rate[user.bearer] / service.rate[0])
    for counter, amount in (
        (COUNTER.connected, time),
        (COUNTER.soft, time * soft),
        (COUNTER.softer, time * user.softer),
        (COUNTER.branches, time * user.branches),
        (min(COUNTER.first_bearer + user.bearer, COUNTER.third_bearer), time),
    ):
        count(s, user, counter, amount)


@routine
def note_set(s: System, user: Record, was_soft: bool, softer: bool) -> None:
    """After the active set has changed, or has been given up."""
    soft = user.branches > 1
    if soft != was_soft or softer != user.softer:
        user.soft_phases += soft > was_soft
        user.softer_phases += softer > user.softer
        count(s, user, COUNTER.soft_ends, 1.0 * (soft < was_soft))
        count(s, user, COUNTER.softer_ends, 1.0 * (softer < user.softer))
        user.softer = softer
    if user.branches:
        cell, visited = user.active[0], s.visited[user.slot]
        user.changes += cell != user.cell
        user.visits += not visited[cell]
        user.cell, visited[cell] = cell, True


@routine
def close_session(s: System, user: Record, dropped: bool) -> None:
    """Evaluate a session that has ended or is cut. It counts for its last reference cell."""
    if (user.initial and not s.rules.keep_initial) or not _is_counted(s, user):
        return
    packets = s.services[user.service].packets
    for counter, happened in (
        (COUNTER.sessions, True),
        (COUNTER.packet_sessions, packets),
        (COUNTER.soft_sessions, user.soft_phases > 0),
        (COUNTER.softer_sessions, user.softer_phases > 0),
        (COUNTER.session_dropped, dropped),
        (COUNTER.session_slowed, user.slowed),
        (COUNTER.session_delayed, user.delay > 0),
    ):
        count(s, user, counter, 1.0 * happened)
    # NaN where a session has no such value.
    for counter, value in (
        (COUNTER.session_duration, user.duration),
        (COUNTER.session_soft, user.soft_time / user.duration),
        (COUNTER.session_soft_phase, user.soft_time / user.soft_phases),
        (COUNTER.session_softer_phase, user.softer_time / user.softer_phases),
        (COUNTER.session_first, user.on_first_bearer / user.connected if user.connected else 1.0),
        (COUNTER.session_delay, user.delay if packets else np.nan),
        (COUNTER.session_changes, 1.0 * user.changes),
        (COUNTER.session_visits, 1.0 * max(user.visits, 1)),
    ):
        if not np.isnan(value):
            count(s, user, counter, value)
            quantity, above = counter - COUNTER.session_duration, 0
            for edge in s.tally.edges[quantity]:
                above += value > edge
            s.tally.histograms[quantity, user.service, above] += 1


@reduction
def add_loads(sums: np.ndarray, air: Air, rules: Record, time: float) -> None:
    """Eqs. 6.2 and 6.3, and the controller's estimates of them."""
    noise, idle = rules.idle_total[UPLINK], rules.idle_total[DOWNLINK] / rules.cell_power
    uplink, downlink = rules.interference[UPLINK], rules.interference[DOWNLINK]
    cells, per_watt = air.total.shape[1], time / rules.cell_power
    # A loop each, or the compiler would fear too many overlaps to vectorise them.
    for cell in range(cells):
        sums[COUNTER.uplink_load, cell] += time * (1 - noise / air.total[UPLINK, cell])
    for cell in range(cells):
        sums[COUNTER.downlink_load, cell] += per_watt * air.total[DOWNLINK, cell]
    for cell in range(cells):
        sums[COUNTER.uplink_estimate, cell] += time * uplink * air.nominal[UPLINK, cell]
    for cell in range(cells):
        room = max(1 - downlink * air.nominal[DOWNLINK, cell], idle)
        sums[COUNTER.downlink_estimate, cell] += time * idle / room
    sums[COUNTER.time, 0] += time


@routine
def add_estimates(sums: np.ndarray, air: Air, rules: Record, time: float) -> None:
    """The adaptive estimate, and how far it and the static one are from the true load."""
    for direction in range(2):
        for cell in range(air.total.shape[1]):
            load = true_load(rules, direction, air.total[direction, cell])
            nominal = air.nominal[direction, cell]
            static = estimated_load(rules, direction, nominal)
            adaptive = estimated_load(rules, direction, nominal + air.correction[direction, cell])
            sums[COUNTER.uplink_adaptive_estimate + direction, cell] += time * adaptive
            sums[COUNTER.uplink_estimate_error + direction, cell] += time * abs(static - load)
            sums[COUNTER.uplink_adaptive_error + direction, cell] += time * abs(adaptive - load)
