"""The sections of a UMTS scenario that do not depend on place. Defaults are textbook values."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from rarecall.core.errors import InputError
from rarecall.files.fields import Chance, Count, Name, Number, OneOrEach, PositiveCount, Section

MAX_BRANCHES = 6
MAX_BEARERS = 8  # of one service, which is enough for the modes of AMR speech

# In dBm. Wider ranges would let rounding errors swamp the cells' totals.
_Sent = Annotated[Number, Field(ge=-50, le=70)]
_Noise = Annotated[Number, Field(ge=-150, le=-60)]
_Db = Annotated[Number, Field(ge=0, le=40)]
_Share = Chance
_Limit = Annotated[Number, Field(gt=0, le=1)]
_Names = Annotated[
    list[Name],
    Field(min_length=1),
    BeforeValidator(lambda given: [given] if isinstance(given, str | int) else given),
]


class Radio(Section):
    cell_power: _Sent = 43  # the most that a cell sends in all
    pilot_power: _Sent = 33
    link_power: _Sent = 38  # the most that a cell sends to one user
    mobile_power: _Sent = 21  # the most that a user sends
    uplink_noise: _Noise = -103
    downlink_noise: _Noise = -100
    least_pilot: Annotated[
        Number, Field(ge=-140, le=0)
    ] = -115  # received, for a cell to be a candidate
    orthogonality: _Share = 0.6  # 1 if a cell's own downlinks do not interfere at all
    soft_handover_gain: _Db = 1
    idle_rate: _Share = 0.1  # of a circuit's link in an off phase, over that in an on phase

    @property
    def idle_load(self) -> float:
        """In the downlink of a cell without users."""
        return 10 ** ((self.pilot_power - self.cell_power) / 10)


class Handover(Section):
    """For all cells, or for each. The range and the three hystereses are those of section 6.4.4."""

    reporting_range: OneOrEach[_Db] = 4.0
    addition: OneOrEach[_Db] = 1.0
    deletion: OneOrEach[_Db] = 1.0
    replacement: OneOrEach[_Db] = 1.0
    time_to_trigger: OneOrEach[Annotated[Number, Field(ge=0, le=3600)]] = 0.0
    active_set: OneOrEach[Annotated[PositiveCount, Field(le=MAX_BRANCHES)]] = 3


class Limits(Section):
    """On a cell's load, in each direction."""

    uplink: _Limit
    downlink: _Limit


class Control(Section):
    load: Literal["measured", "estimated", "adaptive"] = "measured"
    admission: Limits = Limits(uplink=0.7, downlink=0.8)
    congestion: Limits = Limits(uplink=0.85, downlink=0.95)
    other_cells: Annotated[Number, Field(ge=0, le=10)] = 0.65  # the estimate's, over its own
    upgrade_interval: Annotated[Number, Field(ge=0.01)] = 1
    # Of the true loads to the adaptive estimate, and the weight of the newest in its correction.
    report_interval: Annotated[Number, Field(ge=0.01, le=1e6)] = 1
    report_weight: _Limit = 0.1

    def check(self) -> None:
        for link, limit in self.admission:
            if limit > getattr(self.congestion, link):
                raise InputError(
                    f"is above the congestion limit of {getattr(self.congestion, link):g}, so"
                    " admitted calls would be dropped at once; lower it, or raise that",
                    ("admission", link),
                )


class Grouping(Section):
    """Section 6.6. A weight that is left out is the threshold's: the event is a heavy one."""

    threshold: PositiveCount = 1
    activity: Count = 1
    move: Count | None = None
    end: Count | None = None


class Evaluation(Section):
    statistics: _Names | None = None
    services: _Names | None = None  # or their classes
    cells: _Names | None = None
    initial_sessions: Literal["skip", "keep"] = "skip"
    unfinished_sessions: Literal["skip", "keep"] = "skip"
    negligible: Chance = 1e-3
