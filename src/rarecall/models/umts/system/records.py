"""The records that the kernels read and write. Powers are in watts, and gains are ratios."""

from typing import Any

import numpy as np

from rarecall.core.jit import numbered, record
from rarecall.models.umts.settings import MAX_BEARERS, MAX_BRANCHES

Record = Any  # one element of an array with a type from here


UPLINK, DOWNLINK = 0, 1
# numba would compile a routine anew for each constant of Python's that it is called with.
YES: Any = np.True_
NO: Any = np.False_
NONE: Any = np.int64(-1)
FASTEST: Any = np.int64(0)  # bearer

# A user has a timer for each but the last. The first two are indexed by the direction.
EVENT = numbered(
    "Event", "uplink_activity downlink_activity end packet move trigger upgrade arrival"
)
TIMERS = EVENT.arrival

# By direction. numba has no arrays of booleans in records.
_PAIR, _FLAGS = (float, 2), (np.int8, 2)

RULES = record(
    # Radio. A cell's total is what it receives in the uplink, and what it sends in the downlink.
    idle_total=_PAIR,
    ceiling=_PAIR,  # at which the total of an overloaded cell is held
    link_limit=_PAIR,
    cell_power=float,
    downlink_noise=float,
    orthogonality=float,
    least_gain=float,  # of a candidate
    # Control. A cell's nominal load is the sum of its users' mean shares.
    admission_total=_PAIR,
    congestion_total=_PAIR,
    admission_nominal=_PAIR,
    congestion_nominal=_PAIR,
    interference=_PAIR,  # the factor from a nominal load to an estimate
    upgrade_interval=float,
    adaptive=bool,  # whether control adds the corrections to the nominal loads
    report_interval=float,  # infinite if nothing needs the adaptive estimate
    report_weight=float,
    # Event grouping.
    threshold=int,
    weight=(int, len(EVENT)),
    # Evaluation.
    keep_initial=bool,
    keep_unfinished=bool,
    probes=int,  # trial calls on each snapshot
    pieces=int,  # of a window
)

# Of a cell, for the users whose reference cell it is. The first four are ratios of gains.
HANDOVER = record(
    static_range=float,
    addition=float,
    deletion=float,
    replacement=float,
    time_to_trigger=float,
    active_set=int,
)

SERVICE = record(
    counted=bool,
    packets=bool,
    uplink_share=float,  # of the sessions that use one link; NaN if all use both
    bearers=int,
    rate=(float, MAX_BEARERS),
    share=(float, (MAX_BEARERS, 2, 2, 2)),  # by bearer, direction, on, and soft handover
    nominal=(float, (MAX_BEARERS, 2)),
    # Circuits.
    duration=float,
    phase=(float, 2),  # mean time off, and on
    # Packets.
    another_call=float,
    another_packet=float,
    reading=float,
    sending=float,  # share of a session's time
    shape=float,
    least_bits=float,
    mean_bits=float,
    most_bits=float,
)

USER = record(
    slot=int,
    service=int,
    timer=(float, TIMERS),
    # The place. The offset from the pixel's centre, in pixels, stays as the user moves.
    mobility=int,
    row=int,
    column=int,
    entry=int,
    north=float,
    east=float,
    # The connection, which a packet session has only during its calls.
    bearer=int,
    branches=int,
    active=(int, MAX_BRANCHES),  # the strongest first
    cell=int,  # the reference cell, or the last one
    softer=bool,
    uses=_FLAGS,
    on=_FLAGS,
    share=_PAIR,  # as it stands in the cells' equations
    nominal=_PAIR,
    bits=float,  # left of the packet call when its bearer last changed
    bits_at=float,
    # The session so far.
    initial=bool,
    accounted=float,
    duration=float,
    connected=float,
    on_first_bearer=float,
    soft_time=float,
    softer_time=float,
    soft_phases=int,
    softer_phases=int,
    delay=float,
    slowed=bool,
    changes=int,
    visits=int,
)

STATUS = record(
    now=float,
    exposure=float,  # the time evaluated, in which a sample of a window without time counts 1
    next_arrival=float,
    next_report=float,
    piece=int,
    counting=bool,  # not while a snapshot is built
    weight=int,  # of the events since the last recalculation
    changed=_FLAGS,  # the directions that it has to look at
    # Since the start of the run.
    events=(int, len(EVENT)),
    recalculations=int,
    turned_away=int,  # for want of a free slot
)
