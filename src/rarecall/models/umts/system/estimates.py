"""The controller's estimates of a cell's load (section 6.3.4).

The static one follows from the nominal load, the sum of the mean shares of the cell's users. The
adaptive one first adds a correction: a moving average of what the nominal load lacked whenever the
true load was reported. A fitted factor would not do: in a cell with few users and busy neighbours
it grows without bound, and keeps out the users who would lower it.
"""

import numpy as np

from rarecall.core.jit import Index, routine
from rarecall.models.umts.system.records import DOWNLINK, UPLINK, Record
from rarecall.models.umts.system.state import System

_ROUNDING = 1e-9  # far more than is left of a nominal load when its users have gone


@routine
def true_load(rules: Record, direction: Index, total: float) -> float:
    """Eqs. 6.2 and 6.3."""
    return 1 - rules.idle_total[UPLINK] / total if direction == UPLINK else total / rules.cell_power


@routine
def estimated_load(rules: Record, direction: Index, nominal: float) -> float:
    factor = rules.interference[direction] * max(nominal, 0.0)
    idle = rules.idle_total[DOWNLINK] / rules.cell_power
    return factor if direction == UPLINK else idle / max(1 - factor, idle)


@routine
def report(s: System, weight: float) -> None:
    """Tell the controller every cell's true load."""
    rules, air = s.rules, s.air
    for direction in range(2):
        # Congestion control must be able to end a congestion by removing the cell's own users.
        most = rules.congestion_nominal[direction] - _ROUNDING if rules.adaptive else np.inf
        for cell in range(air.total.shape[1]):
            # In either direction, this nominal load would make the estimate true.
            rise = 1 - rules.idle_total[direction] / air.total[direction, cell]
            lacking = rise / rules.interference[direction] - air.nominal[direction, cell]
            old = air.correction[direction, cell]
            air.correction[direction, cell] = min(old + weight * (lacking - old), most)
        s.status.changed[direction] |= rules.adaptive
    s.status.next_report = s.status.now + rules.report_interval


@routine
def controlled(s: System, direction: Index, cell: Index) -> float:
    """The nominal load as control takes it."""
    correction = s.air.correction[direction, cell] if s.rules.adaptive else 0.0
    return float(s.air.nominal[direction, cell] + correction)


@routine
def congested(s: System, direction: Index) -> bool:
    """Whether any cell's estimate is above the congestion limit."""
    limit, above = s.rules.congestion_nominal[direction], 0
    if limit == np.inf:
        return False
    nominal, correction = s.air.nominal[direction], s.air.correction[direction]
    used = 1.0 * s.rules.adaptive
    for cell in range(len(nominal)):
        above += nominal[cell] + used * correction[cell] > limit
    return above > 0
