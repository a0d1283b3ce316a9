"""The keys `services`, `bearers` and `mobility_types`: new ones, and changes to the built-in ones.

An entry is completed with the values that it leaves out, and each built-in one that is in use gets
an entry. So a result holds them all, and a sweep can name any.
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from rarecall.core.errors import InputError, Key, suggest
from rarecall.files.fields import Chance, Name, Number, Section, look_up
from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES
from rarecall.models.umts.maps.mobility import MAX_MOBILITY_TYPES, MOBILITY_TYPES, MobilityType
from rarecall.models.umts.services import (
    BEARERS,
    SERVICES,
    Bearer,
    CircuitSource,
    Links,
    PacketSource,
    Service,
    TrafficClass,
)
from rarecall.models.umts.settings import MAX_BEARERS

MAX_SERVICES = 32  # with the built-in ones. Each has a value for every pixel.
MAX_BEARER_TYPES = 100


def _in_bits(rate: float) -> float:
    if 0 < rate < 1000:
        raise ValueError(
            f"is in bit/s, and at least 1000; for {rate:g} kbit/s write {1000 * rate:g}"
        )
    return rate


_Rate = Annotated[Number, Field(gt=0, le=3.84e6), AfterValidator(_in_bits)]
_Target = Annotated[Number, Field(ge=-20, le=30)]
_Time = Annotated[Number, Field(ge=0.01, le=1e6)]
_Pause = Annotated[Number, Field(ge=0, le=1e6)]
_Mean = Annotated[Number, Field(ge=1, le=1000)]  # each packet of a call is drawn
_Bytes = Annotated[Number, Field(ge=1, le=1e10)]
_Bearers = Annotated[
    list[Name],
    Field(min_length=1, max_length=MAX_BEARERS),
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
]


class BearerKeys(Section):
    like: Name | None = None
    rate: _Rate | None = None
    uplink_eb_n0: _Target | None = None
    downlink_eb_n0: _Target | None = None


class ServiceKeys(Section):
    like: Name | None = None
    traffic_class: TrafficClass | None = None
    links: Links | None = None
    bearers: _Bearers | None = None
    while_driving: bool | None = None
    # A circuit.
    duration: _Time | None = None
    on_time: _Time | None = None
    off_time: _Pause | None = None
    # Packets.
    calls: _Mean | None = None
    packets: _Mean | None = None
    reading: _Pause | None = None
    packet_bytes: _Bytes | None = None
    shape: Annotated[Number, Field(ge=1.01, le=100)] | None = None
    most_packet_bytes: _Bytes | None = None


class MobilityKeys(Section):
    like: Name | None = None
    speed: Annotated[Number, Field(ge=0, le=1000)] | None = None
    ahead: Chance | None = None
    back: Chance | None = None
    driving: bool | None = None
    shares: dict[Name, Chance] | None = None


_Values = dict[str, Any]
_K = TypeVar("_K", BearerKeys, ServiceKeys, MobilityKeys)

_CIRCUIT = "duration", "on_time", "off_time"
_BEARER_NAMES = {bearer: name for name, bearer in BEARERS.items()}
_BEARERS = {name: bearer._asdict() for name, bearer in BEARERS.items()}
_SERVICES = {
    service.name: {
        "traffic_class": service.traffic_class,
        "links": service.links,
        "bearers": [_BEARER_NAMES[bearer] for bearer in service.bearers],
        "while_driving": service.while_driving,
    }
    | (
        dict(zip(_CIRCUIT, service.source, strict=True))
        if isinstance(service.source, CircuitSource)
        else service.source._asdict()
    )
    for service in SERVICES
}
_MOBILITY = {
    kind.name: {key: getattr(kind, key) for key in ("speed", "ahead", "back", "driving")}
    for kind in MOBILITY_TYPES
}
# Of a new service that is like no other.
_NEW_CIRCUIT: _Values = {"traffic_class": "conversational", "links": "both", "off_time": 0.0}
_NEW_PACKETS: _Values = {
    "traffic_class": "background",
    "links": "downlink",
    "calls": 1.0,
    "reading": 0.0,
}


def check_count(key: str, given: Any) -> None:
    """Before the far longer check of each entry."""
    built_in, limit = {
        "services": (_SERVICES, MAX_SERVICES),
        "bearers": (_BEARERS, MAX_BEARER_TYPES),
        "mobility_types": (_MOBILITY, MAX_MOBILITY_TYPES),
    }[key]
    if isinstance(given, Mapping) and (count := len({*built_in, *given})) > limit:
        raise InputError(
            f"makes {count:,} with the {len(built_in)} that are built in, and the limit is {limit};"
            " define fewer"
        )


def completed_services(
    given: Mapping[str, ServiceKeys], used: Iterable[str]
) -> dict[str, ServiceKeys]:
    entries = {}
    for name, values in _merged(given, used, _SERVICES).items():
        circuit = [key for key in values if key in _CIRCUIT]
        packets = [key for key in values if key in PacketSource._fields]
        if circuit and packets:
            # The inherited keys come first.
            own, odd = sorted([circuit[0], packets[0]], key=list(values).index)
            raise InputError(
                f"cannot stand beside '{own}', as a service has a circuit or packets; remove it,"
                " or define a service with a new name",
                (name, odd),
            )
        if packets:
            values = _NEW_PACKETS | PacketSource._field_defaults | values
            _require(name, values, ["bearers", "packets"], _SERVICES)
            if values["packet_bytes"] > values["most_packet_bytes"]:
                raise InputError(
                    f"is above most_packet_bytes, {values['most_packet_bytes']:g}; raise that too",
                    (name, "packet_bytes"),
                )
        else:
            values = _NEW_CIRCUIT | values
            needed = ["bearers", "duration", *["on_time"] * bool(values["off_time"])]
            _require(name, values, needed, _SERVICES)
            if 0 < values["off_time"] < 0.01:
                raise InputError("must be 0 for no pauses, or at least 0.01", (name, "off_time"))
        entries[name] = ServiceKeys.model_validate({"while_driving": True} | values)
    return entries


def completed_bearers(
    given: Mapping[str, BearerKeys], services: Mapping[str, ServiceKeys]
) -> dict[str, BearerKeys]:
    used = (name for service in services.values() for name in service.bearers or ())
    merged = _merged(given, used, _BEARERS)
    for name, values in merged.items():
        _require(name, values, Bearer._fields, _BEARERS)
    return {name: BearerKeys(**values) for name, values in merged.items()}


def completed_mobility(
    given: Mapping[str, MobilityKeys], used: Iterable[str]
) -> dict[str, MobilityKeys]:
    entries = {}
    for name, values in _merged(given, used, _MOBILITY).items():
        _require(name, values, ["speed"], _MOBILITY)
        entries[name] = MobilityKeys(**(values := _MOBILITY["pedestrian"] | values))
        if values["ahead"] + values["back"] > 1 + 1e-9:
            raise InputError(
                f"ahead is {values['ahead']:g} and back is {values['back']:g}, which add up to more"
                " than 1; lower one",
                (name,),
            )
        for place in values.get("shares", ()):
            look_up(place, dict.fromkeys(ENVIRONMENT_NAMES), "environment", (name, "shares", place))
    return entries


def _merged(
    given: Mapping[str, _K], used: Iterable[str], built_in: Mapping[str, _Values]
) -> dict[str, _Values]:
    """Each entry's own values, over those of the built-in one that it is, or is like."""
    merged = {name: built_in[name] for name in used if name in built_in}
    for name, entry in given.items():
        if entry.like is not None and name in built_in:
            raise InputError(f"'{name}' is built in itself; give this a new name", (name, "like"))
        if entry.like is not None and entry.like not in built_in:
            cure = suggest(entry.like, built_in)
            raise InputError(f"'{entry.like}' is not built in; {cure}", (name, "like"))
        own = entry.model_dump(exclude={"like"}, exclude_none=True)
        merged[name] = built_in.get(entry.like or name, {}) | own
    return merged


def _require(name: str, values: _Values, keys: Iterable[str], built_in: Iterable[str]) -> None:
    for key in keys:
        if key not in values:
            raise InputError(
                f"is new, and needs '{key}', or 'like' with a built-in name; to change a built-in"
                f" one, {suggest(name, built_in)}",
                (name,),
            )


def services_of(
    entries: Mapping[str, ServiceKeys], bearers: Mapping[str, BearerKeys]
) -> tuple[Service, ...]:
    """From completed entries. The built-in ones come first."""
    known = BEARERS | {
        name: Bearer(**entry.model_dump(exclude_none=True)) for name, entry in bearers.items()
    }
    services = {service.name: service for service in SERVICES}
    for name, entry in entries.items():
        keys = entry.model_dump(exclude_none=True)
        source: CircuitSource | PacketSource
        if "duration" in keys:
            on_time = keys.get("on_time", keys["duration"])
            source = CircuitSource(keys["duration"], on_time, keys["off_time"])
        else:
            source = PacketSource(*(keys[key] for key in PacketSource._fields))
        own = _bearers(keys["bearers"], known, ("services", name, "bearers"))
        services[name] = Service(
            name, keys["traffic_class"], keys["links"], own, source, keys["while_driving"]
        )
    return tuple(services.values())


def _bearers(names: list[str], known: Mapping[str, Bearer], key: Key) -> tuple[Bearer, ...]:
    found = tuple(look_up(name, known, "bearer", (*key, i)) for i, name in enumerate(names))
    for one, later in pairwise(names):
        if known[later].rate >= known[one].rate:
            raise InputError(f"'{later}' is no slower than '{one}'; list the fastest first", key)
    return found


def mobility_types_of(entries: Mapping[str, MobilityKeys]) -> tuple[MobilityType, ...]:
    """From completed entries. The built-in ones come first."""
    kinds = {kind.name: kind for kind in MOBILITY_TYPES}
    for name, entry in entries.items():
        keys = entry.model_dump(exclude={"shares"}, exclude_none=True)
        kinds[name] = MobilityType(name, **keys, shares=tuple((entry.shares or {}).items()))
    return tuple(kinds.values())
