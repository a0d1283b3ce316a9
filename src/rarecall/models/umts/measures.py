"""The statistics of section 6.3. Each is a ratio of two counters of the simulator."""

import math
from typing import Literal, NamedTuple

from rarecall.core.measures import Measure


class Statistic(NamedTuple):
    numerator: str
    denominator: str
    # What it needs: a snapshot, time that passes, or sessions from their start to their end.
    needs: Literal["snapshot", "time", "sessions"]
    most: float = 1.0
    units: str = "1"
    trials: str | None = None  # the chances that it had, for a bound if it never occurred


_ANY = math.inf

STATISTICS = {
    "uplink_load": Statistic("uplink_load", "time", "snapshot"),
    "downlink_load": Statistic("downlink_load", "time", "snapshot"),
    "blocking": Statistic("blocked", "attempts", "snapshot", trials="attempts"),
    "soft_handover": Statistic("soft", "connected", "snapshot", trials="connections"),
    "softer_handover": Statistic("softer", "connected", "snapshot", trials="connections"),
    "dropping": Statistic("dropped", "ended", "time", trials="ended"),
    "uplink_estimate": Statistic("uplink_estimate", "time", "snapshot", _ANY),
    "downlink_estimate": Statistic("downlink_estimate", "time", "snapshot"),
    "uplink_adaptive_estimate": Statistic("uplink_adaptive_estimate", "time", "time", _ANY),
    "downlink_adaptive_estimate": Statistic("downlink_adaptive_estimate", "time", "time"),
    "uplink_estimate_error": Statistic("uplink_estimate_error", "time", "snapshot", _ANY),
    "downlink_estimate_error": Statistic("downlink_estimate_error", "time", "snapshot"),
    "uplink_adaptive_error": Statistic("uplink_adaptive_error", "time", "time", _ANY),
    "downlink_adaptive_error": Statistic("downlink_adaptive_error", "time", "time"),
    "users": Statistic("present", "time", "snapshot", _ANY),
    "outage": Statistic("outages", "attempts", "snapshot", trials="attempts"),
    "active_set_size": Statistic("branches", "connected", "snapshot", _ANY),
    "first_bearer": Statistic("first_bearer", "connected", "snapshot", trials="connections"),
    "second_bearer": Statistic("second_bearer", "connected", "snapshot", trials="connections"),
    "third_bearer": Statistic("third_bearer", "connected", "snapshot", trials="connections"),
    "downgraded_at_start": Statistic("slow_starts", "admitted", "snapshot", trials="admitted"),
    "rate_shortfall": Statistic("shortfall", "admitted", "snapshot", _ANY, "bit/s"),
    "downgrades": Statistic("downgrades", "time", "time", _ANY, "1/s", "time"),
    "upgrades": Statistic("upgrades", "time", "time", _ANY, "1/s", "time"),
    "branch_events": Statistic("branch_events", "time", "time", _ANY, "1/s", "time"),
    "branch_additions": Statistic("additions", "time", "time", _ANY, "1/s", "time"),
    "branch_deletions": Statistic("deletions", "time", "time", _ANY, "1/s", "time"),
    "branch_replacements": Statistic("replacements", "time", "time", _ANY, "1/s", "time"),
    "soft_handover_duration": Statistic("soft", "soft_ends", "time", _ANY, "s"),
    "softer_handover_duration": Statistic("softer", "softer_ends", "time", _ANY, "s"),
    "session_duration": Statistic("session_duration", "sessions", "sessions", _ANY, "s"),
    "session_soft_handover": Statistic("session_soft", "sessions", "sessions", trials="sessions"),
    "session_soft_duration": Statistic(
        "session_soft_phase", "soft_sessions", "sessions", _ANY, "s"
    ),
    "session_softer_duration": Statistic(
        "session_softer_phase", "softer_sessions", "sessions", _ANY, "s"
    ),
    "session_dropping": Statistic("session_dropped", "sessions", "sessions", trials="sessions"),
    "session_downgrading": Statistic("session_slowed", "sessions", "sessions", trials="sessions"),
    "session_first_bearer": Statistic("session_first", "sessions", "sessions", trials="sessions"),
    "session_delay": Statistic("session_delay", "packet_sessions", "sessions", _ANY, "s"),
    "session_delayed": Statistic(
        "session_delayed", "packet_sessions", "sessions", trials="packet_sessions"
    ),
    "cell_changes": Statistic("session_changes", "sessions", "sessions", _ANY, trials="sessions"),
    "cell_visits": Statistic("session_visits", "sessions", "sessions", _ANY),
}
MEASURES = {name: Measure(name, s.units, most=s.most) for name, s in STATISTICS.items()}
DEFAULT = tuple(STATISTICS)[:6]
OF_CELLS_ONLY = tuple(name for name in STATISTICS if name.startswith(("uplink_", "downlink_")))
ADAPTIVE = tuple(name for name in STATISTICS if "_adaptive_" in name)
# These cost a pass over the cells at each event.
COMPARED = (*ADAPTIVE, "uplink_estimate_error", "downlink_estimate_error")
