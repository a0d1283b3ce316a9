"""The statistics of section 6.3. Each is a ratio of two counters of the simulator."""

import math
from typing import Literal, NamedTuple


class Measure(NamedTuple):
    numerator: str
    denominator: str
    # What it needs: a snapshot, time that passes, or sessions from their start to their end.
    needs: Literal["snapshot", "time", "sessions"]
    most: float = 1.0
    units: str = "1"
    trials: str | None = None  # the chances that it had, for a bound if it never occurred


_ANY = math.inf

MEASURES = {
    "uplink_load": Measure("uplink_load", "time", "snapshot"),
    "downlink_load": Measure("downlink_load", "time", "snapshot"),
    "blocking": Measure("blocked", "attempts", "snapshot", trials="attempts"),
    "soft_handover": Measure("soft", "connected", "snapshot", trials="connections"),
    "softer_handover": Measure("softer", "connected", "snapshot", trials="connections"),
    "dropping": Measure("dropped", "ended", "time", trials="ended"),
    "uplink_estimate": Measure("uplink_estimate", "time", "snapshot", _ANY),
    "downlink_estimate": Measure("downlink_estimate", "time", "snapshot"),
    "users": Measure("present", "time", "snapshot", _ANY),
    "outage": Measure("outages", "attempts", "snapshot", trials="attempts"),
    "active_set_size": Measure("branches", "connected", "snapshot", _ANY),
    "first_bearer": Measure("first_bearer", "connected", "snapshot", trials="connections"),
    "second_bearer": Measure("second_bearer", "connected", "snapshot", trials="connections"),
    "third_bearer": Measure("third_bearer", "connected", "snapshot", trials="connections"),
    "downgraded_at_start": Measure("slow_starts", "admitted", "snapshot", trials="admitted"),
    "rate_shortfall": Measure("shortfall", "admitted", "snapshot", _ANY, "bit/s"),
    "downgrades": Measure("downgrades", "time", "time", _ANY, "1/s", "time"),
    "upgrades": Measure("upgrades", "time", "time", _ANY, "1/s", "time"),
    "branch_events": Measure("branch_events", "time", "time", _ANY, "1/s", "time"),
    "branch_additions": Measure("additions", "time", "time", _ANY, "1/s", "time"),
    "branch_deletions": Measure("deletions", "time", "time", _ANY, "1/s", "time"),
    "branch_replacements": Measure("replacements", "time", "time", _ANY, "1/s", "time"),
    "soft_handover_duration": Measure("soft", "soft_ends", "time", _ANY, "s"),
    "softer_handover_duration": Measure("softer", "softer_ends", "time", _ANY, "s"),
    "session_duration": Measure("session_duration", "sessions", "sessions", _ANY, "s"),
    "session_soft_handover": Measure("session_soft", "sessions", "sessions", trials="sessions"),
    "session_soft_duration": Measure("session_soft_phase", "soft_sessions", "sessions", _ANY, "s"),
    "session_softer_duration": Measure(
        "session_softer_phase", "softer_sessions", "sessions", _ANY, "s"
    ),
    "session_dropping": Measure("session_dropped", "sessions", "sessions", trials="sessions"),
    "session_downgrading": Measure("session_slowed", "sessions", "sessions", trials="sessions"),
    "session_first_bearer": Measure("session_first", "sessions", "sessions", trials="sessions"),
    "session_delay": Measure("session_delay", "packet_sessions", "sessions", _ANY, "s"),
    "session_delayed": Measure(
        "session_delayed", "packet_sessions", "sessions", trials="packet_sessions"
    ),
    "cell_changes": Measure("session_changes", "sessions", "sessions", _ANY, trials="sessions"),
    "cell_visits": Measure("session_visits", "sessions", "sessions", _ANY),
}
DEFAULT = tuple(MEASURES)[:6]
OF_CELLS_ONLY = ("uplink_load", "downlink_load", "uplink_estimate", "downlink_estimate")
