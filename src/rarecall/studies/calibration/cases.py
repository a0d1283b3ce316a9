"""A common and a rare case for each simulation method of each model. A new method is added here.

Rare is below 1e-9 in the first row for the methods made for that. For the others it is what a run
can resolve to 5% in about a tenth of a second.
"""

from typing import Any, NamedTuple

from rarecall.models.umts.services import SERVICE_NAMES
from rarecall.studies.calibration.truth import load_of_a_call

_Keys = dict[str, Any]


class Known(NamedTuple):
    method: str
    rarity: str
    scenario: _Keys
    seconds: float  # of CPU, for a run to 5% and one to 20%


def _links(capacity: int, scale: float = 1) -> _Keys:
    routes = [
        {"name": "voice", "links": ["a"], "load": 2 * scale},
        {"name": "video", "links": ["a", "b"], "load": 0.5 * scale, "bandwidth": 2},
        {"name": "office", "links": ["b"], "sources": 30, "load_per_idle_source": 0.08 * scale},
    ]
    return {"model": "loss-network", "links": {"a": capacity, "b": capacity}, "routes": routes}


def _seven_cells(assignment: str, channels: int, load: Any) -> _Keys:
    keys = {"assignment": assignment, "channels": channels, "load": load}
    return {"model": "cellular", "layout": {"hex_rings": 1}, **keys}


def _three_cells(assignment: str, channels: int, load: Any) -> _Keys:
    in_a_row = {"cliques": [["a", "b"], ["b", "c"]]}
    return _seven_cells(assignment, channels, load) | {"layout": in_a_row}


def _three_roads(channels: int, load: list[float]) -> _Keys:
    """Too many states for `exact`, but each road has a small chain of its own."""
    roads = [[f"{road}{i}", f"{road}{i + 1}"] for road in "abc" for i in (1, 2)]
    return _seven_cells("first-fit", channels, load) | {"layout": {"cliques": roads}}


def _triangle(channels: int, scale: float, reservation: int = 1) -> _Keys:
    loads = {"ab": 1, "bc": 0.6, "ac": 0.8}
    routes = [
        {"name": ends, "links": [ends], "alternates": [sorted(loads.keys() - {ends})]}
        | {"load": load * scale}
        for ends, load in loads.items()
    ]
    keys = {"links": dict.fromkeys(loads, channels), "routes": routes, "reservation": reservation}
    return {"model": "loss-network", **keys}


def _least_loaded(more: int, scale: float) -> _Keys:
    """With finite sources, and calls of two widths."""
    others = [["b"], ["c"]]
    routes = [
        {"name": "main", "links": ["a"], "alternates": others, "load": 3 * scale},
        {"name": "office", "links": ["b"], "sources": 12, "load_per_idle_source": 0.15 * scale},
        {"name": "video", "links": ["c"], "load": 0.5 * scale, "bandwidth": 2},
    ]
    links = {"a": 2, "b": 4 + more, "c": 5 + 2 * more}
    keys = {"links": links, "routes": routes, "reservation": 1, "routing": "least-loaded"}
    return {"model": "loss-network", **keys}


def _protected(channels: int, reserve: int, ordinary: float, urgent: float) -> _Keys:
    routes = [
        {"name": "ordinary", "links": ["trunk"], "load": ordinary, "reserve": reserve},
        {"name": "urgent", "links": ["trunk"], "load": urgent},
    ]
    return {"model": "loss-network", "links": {"trunk": channels}, "routes": routes}


def _moving(assignment: str, channels: int, load: float, guard: int) -> _Keys:
    ring = {"cliques": [["a", "b"], ["b", "c"], ["c", "d"], ["d", "a"]]}
    moves = {"layout": ring, "handover": {"rate": 1, "guard": guard}}
    return _seven_cells(assignment, channels, load) | moves


def _tandem(load: float, above: int) -> _Keys:
    stations = [
        {"name": "a", "arrival_rate": load, "service_rate": 1, "next": {"b": 1}},
        {"name": "b", "service_rate": 1.5},
    ]
    return {"model": "queues", "stations": stations, "tail": {"of": ["a", "b"], "above": above}}


def _call_centre(above: int) -> _Keys:
    stations = [
        {"name": "menu", "arrival_rate": 3, "service_rate": 3, "servers": 2, "next": {"agents": 1}},
        {"name": "agents", "service_rate": 1, "servers": 8},
    ]
    tail = {"of": ["menu", "agents"], "above": above}
    return {"model": "queues", "stations": stations, "tail": tail}


def _fixed_servers(load: float, above: int) -> _Keys:
    station = {"name": "a", "arrival_rate": load, "service_rate": 1, "servers": 3}
    stations = [station | {"service": "deterministic"}]
    return {"model": "queues", "stations": stations, "tail": {"of": ["a"], "above": above}}


def _computer(overflow_above: int) -> _Keys:
    stations = {
        "users": "delay",
        "cpu": {"type": "processor-sharing", "servers": 2},
        "disk": "fcfs",
    }
    desk = {"population": 6, "demands": {"users": 2, "cpu": 0.5, "disk": 0.2}}
    batch = {"population": 2, "demands": {"cpu": 1.5, "disk": 1}, "visits": {"disk": 5}}
    classes = [{"name": "desk", **desk}, {"name": "batch", **batch}]
    keys = {"stations": stations, "classes": classes, "overflow_above": overflow_above}
    return {"model": "closed-network", **keys}


def _sectors(scale: float) -> _Keys:
    sectors = [
        {"name": "north", "load": 22 * scale, "carriers": 3, "overhead": 2, "may_borrow": 2},
        {"name": "east", "load": 14 * scale, "carriers": 2, "overhead": 1},
        {"name": "west", "load": 5 * scale, "carriers": 1, "overhead": 1},
    ]
    keys = {"channels_per_carrier": 8, "shared_carriers": 3, "sectors": sectors}
    return {"model": "sectored-cell", **keys}


def _two_towns(trunk: int, retry: float) -> _Keys:
    return {
        "model": "customer-groups",
        "links": {"trunk": trunk},
        "groups": [
            {"name": "a", "customers": 8, "load_per_idle_customer": 0.3, "calls": {"b": 1}},
            {"name": "b", "customers": 10, "load_per_idle_customer": 0.2, "calls": {"a": 1}},
        ],
        "paths": [{"between": ["a", "b"], "links": ["trunk"]}],
        "retry": {"chance": retry, "delay": 0.5},
    }


def lone_cell(channels: int, load: float) -> _Keys:
    limit = (channels + 0.5) * load_of_a_call(SERVICE_NAMES.index("VideoTelephony"))
    return {
        "model": "umts",
        "sites": [{"name": "a", "x": 0, "y": 0, "sectors": 1}],
        "spacing": 200,
        "pixel": 50,
        "mobility": "static",
        "users": {"VideoTelephony": load},
        "control": {"admission": {"uplink": limit, "downlink": 0.95}},
        "evaluate": {"statistics": ["blocking", "users"]},
    }


def _falling_back(load: float) -> _Keys:
    """A user's own service, whose calls take a slower bearer where the fast one does not fit."""
    control = {"admission": {"uplink": 0.27, "downlink": 0.95}, "upgrade_interval": 1e9}
    return lone_cell(1, 0) | {
        "users": {"Own": load},
        "services": {"Own": {"links": "uplink", "bearers": ["fast", "64k"], "duration": 30}},
        "bearers": {"fast": {"like": "64k", "rate": 200_000}},
        "control": control,
        "evaluate": {"statistics": ["blocking", "users", "downgraded_at_start"]},
    }


def _pair(
    method: str, common: _Keys, rare: _Keys, *seconds: float, of: str = ""
) -> dict[str, Known]:
    name = f"{common['model']}-{method}" + f"-{of}" * bool(of)
    return {
        f"{name}-{rarity}": Known(method, rarity, scenario, cost)
        for rarity, scenario, cost in zip(("common", "rare"), (common, rare), seconds, strict=True)
    }


_PACKED, _FIRST_FIT = _seven_cells("clique-packing", 4, 0.7), _seven_cells("first-fit", 2, 0.1)
_ROW = _three_cells("first-fit", 4, 1)
_BUSY_TRIANGLE, _PACKED_RING = _triangle(5, 4.2, 0), _moving("clique-packing", 16, 0.8, 1)

KNOWN = {
    **_pair("naive", _links(6), _links(9), 0.02, 0.08),
    **_pair("gibbs", _links(6), _links(10), 0.02, 0.05),
    **_pair("filtered-gibbs", _links(6), _links(12), 0.02, 0.04),
    **_pair("conditional", _links(6), _links(26), 0.01, 0.01),
    **_pair("restart", _links(6), _links(12, 0.12), 0.05, 0.25),
    **_pair("naive", _ROW, _three_cells("random", 4, 0.35), 0.02, 0.08),
    **_pair("gibbs", _PACKED, _seven_cells("clique-packing", 6, 0.5), 0.02, 0.05),
    **_pair("filtered-gibbs", _PACKED, _seven_cells("clique-packing", 7, 0.5), 0.02, 0.04),
    **_pair("conditional", _PACKED, _seven_cells("clique-packing", 16, 0.5), 0.01, 0.01),
    **_pair("a-cycles", _PACKED, _three_cells("random", 4, 0.3), 0.08, 0.1),
    **_pair("static-issc", _FIRST_FIT, _three_cells("first-fit", 4, 0.003), 0.07, 0.05),
    **_pair("dynamic-issc", _FIRST_FIT, _seven_cells("clique-packing", 4, 0.002), 0.07, 0.1),
    **_pair("restart", _ROW, _three_cells("random", 5, 0.015), 0.04, 0.15),
    # Only without product form has `auto` a rule of its own: it counts where that pays, and splits.
    "cellular-auto-rare": Known(
        "auto", "rare", _three_roads(4, [1.5, 0.05, 0.3, 0.3, 0.3, 0.3, 0.1, 0.5, 0.2]), 0.2
    ),
    **_pair("naive", _BUSY_TRIANGLE, _triangle(5, 2), 0.02, 0.1, of="alternates"),
    **_pair("restart", _BUSY_TRIANGLE, _triangle(6, 0.45), 0.1, 1.3, of="alternates"),
    **_pair("restart", _least_loaded(0, 1.5), _least_loaded(4, 0.13), 0.1, 2, of="least-loaded"),
    **_pair(
        "restart", _protected(10, 1, 8, 3), _protected(24, 4, 2.5, 0.5), 0.03, 0.3, of="reserve"
    ),
    **_pair(
        "naive",
        _moving("first-fit", 3, 1.5, 0),
        _moving("random", 3, 0.5, 1),
        0.02,
        0.3,
        of="handover",
    ),
    **_pair("restart", _moving("random", 3, 1.5, 0), _PACKED_RING, 0.05, 2, of="handover"),
    **_pair("setwise-gibbs", _computer(2), _computer(6), 0.02, 0.06),
    **_pair("naive", _tandem(0.5, 4), _tandem(0.25, 3), 0.05, 0.06),
    **_pair("short-term", _tandem(0.5, 4), _tandem(0.5, 31), 0.01, 0.01),
    **_pair("restart", _tandem(0.5, 4), _tandem(0.25, 15), 0.04, 0.2),
    "queues-naive-servers": Known("naive", "common", _call_centre(6), 0.03),
    "queues-short-term-servers": Known("short-term", "rare", _call_centre(36), 0.02),
    "queues-restart-servers": Known("restart", "rare", _call_centre(36), 2.6),
    "queues-restart-deterministic-servers": Known("restart", "rare", _fixed_servers(1, 13), 0.7),
    **_pair("static", lone_cell(5, 4), lone_cell(4, 1), 0.09, 0.11),
    **_pair("short-term", lone_cell(5, 4), lone_cell(3, 0.7) | {"window": 60}, 0.11, 0.14),
    **_pair("dynamic", lone_cell(5, 4), lone_cell(3, 0.7), 0.09, 0.2),
    "umts-dynamic-fallback": Known("dynamic", "common", _falling_back(4), 0.1),
    **_pair("monte-carlo", _sectors(1.3), _sectors(0.3), 0.04, 0.02),
    **_pair("rqmc", _sectors(1.3), _sectors(0.3), 0.03, 0.02),
    **_pair("direct", _two_towns(2, 0.5), _two_towns(5, 0), 0.03, 0.05),
    **_pair("grouped", _two_towns(2, 0.5), _two_towns(5, 0), 0.03, 0.05),
}
