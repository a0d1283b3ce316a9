"""Small scenarios at random, for every model with an exact answer. They lean to the extremes.

Loads run from 1e-6 to 1,000 times what can be carried, so routes are very unequal. Capacities of
0 and 1 are common. Grids are tuned so that two lasting patterns of calls have like weights.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, logsumexp

from rarecall.studies.calibration.cases import lone_cell

_Keys = dict[str, Any]
_T = TypeVar("_T")


def _pick(rng: np.random.Generator, choices: Sequence[_T]) -> _T:
    return choices[int(rng.integers(len(choices)))]


def _some(rng: np.random.Generator, names: Sequence[str]) -> list[str]:
    """At least one, in their order."""
    chosen = rng.choice(len(names), rng.integers(1, len(names) + 1), replace=False)
    return [names[i] for i in sorted(chosen)]


def _between(rng: np.random.Generator, least: float, most: float) -> float:
    """Uniform in the logarithm, to three digits."""
    return float(f"{math.exp(rng.uniform(math.log(least), math.log(most))):.3g}")


def _load(rng: np.random.Generator, calls: float) -> float:
    """For room for so many calls. A third are near it, where the routes hinder each other most."""
    least, most = _pick(rng, [(1e-6, 1e3), (1e-2, 1e3), (0.2, 2)])
    return _between(rng, least * max(calls, 1), most * max(calls, 1))


def _load_or_none(rng: np.random.Generator, calls: float) -> float:
    return _load(rng, calls) if rng.random() > 0.04 else 0.0


def links(rng: np.random.Generator) -> _Keys:
    sizes = [0, 1, 1, 2, 3, 5, 5, 10, 10, 20, 40, 100]
    capacity = {name: _pick(rng, sizes) for name in "abcd"[: rng.integers(1, 5)]}
    routes = []
    for r in range(rng.integers(1, 6)):
        path = _some(rng, list(capacity))
        least = min(capacity[link] for link in path)
        width = max(_pick(rng, [1, 1, 1, 2, 3, least // 2 + 1, least]), 1)
        traffic: _Keys = {"load": _load_or_none(rng, least // width)}
        if rng.random() < 0.3:
            sources = _pick(rng, [1, 2, 6, 30, 200])
            traffic = {"sources": sources, "load_per_idle_source": traffic["load"] / sources}
        routes.append({"name": f"r{r}", "links": path, "bandwidth": width, **traffic})
    return {"model": "loss-network", "links": capacity, "routes": routes}


def widths(rng: np.random.Generator) -> _Keys:
    """Narrow and wide calls on a link that is seldom full, and can fill in unlike ways."""
    capacity = _pick(rng, [6, 10, 20, 40, 100])
    routes = [{"name": "r0", "links": ["a"], "load": _between(rng, 0.01, 0.5) * capacity}]
    for r in range(1, _pick(rng, [2, 2, 3])):
        width, path = int(rng.integers(2, capacity + 1)), _pick(rng, [["a"], ["a", "b"]])
        load = _between(rng, 1e-6, 0.5 * capacity / width)
        routes.append({"name": f"r{r}", "links": path, "bandwidth": width, "load": load})
    sizes = {"a": capacity, "b": int(capacity * rng.uniform(0.6, 1.2))}
    return {"model": "loss-network", "links": sizes, "routes": routes}


def _like_weight(
    rng: np.random.Generator, routes: int, load: float, others: int, calls: int
) -> float:
    """The load at which `others` routes weigh about as much as `routes` with the given one."""

    def log_weight(load: float) -> float:
        n = np.arange(calls + 1)
        return logsumexp(n * math.log(load) - gammaln(n + 1))

    wanted = max(routes * log_weight(load) + rng.uniform(-5, 5), 0.1) / others
    found = brentq(lambda log_load: log_weight(math.exp(log_load)) - wanted, -20, 400)
    return float(f"{min(math.exp(found), 1000 * calls):.3g}")


def _crossing(rng: np.random.Generator, rows: int, columns: int, calls: int) -> tuple[float, float]:
    """Loads for rows and for columns, where each row shares a link with each column."""
    load = _between(rng, 0.3 * calls, calls * 1000 ** min(columns / rows, 1))
    return load, _like_weight(rng, rows, load, columns, calls)


def grid(rng: np.random.Generator) -> _Keys:
    """Either the rows hold the links, or the columns do."""
    rows, columns = _pick(rng, [2, 3, 5, 8, 16, 30]), _pick(rng, [1, 2, 3, 4])
    calls = _pick(rng, [1, 1, 1, 2, 3])
    loads = _crossing(rng, rows, columns, calls)
    crossings = np.array([[f"x{i}_{j}" for j in range(columns)] for i in range(rows)])
    routes = [
        {"name": f"{kind}{i}", "links": path, "load": load}
        for kind, paths, load in zip(
            ("row", "column"), (crossings, crossings.T), loads, strict=True
        )
        for i, path in enumerate(paths.tolist())
    ]
    capacity = dict.fromkeys(crossings.ravel().tolist(), calls)
    return {"model": "loss-network", "links": capacity, "routes": routes}


def _cells(rng: np.random.Generator, layout: _Keys, cells: int, channels: int) -> _Keys:
    load = [_load_or_none(rng, channels / 3) for _ in range(cells)]
    if rng.random() < 0.5:
        load = [load[0]] * cells
    return {"model": "cellular", "layout": layout, "channels": channels, "load": load}


def cells(rng: np.random.Generator) -> _Keys:
    rows = _pick(rng, [0, 2, 3])
    layout: _Keys = {"rectangle": [rows, 3]} if rows else {"hex_rings": 1}
    count = 3 * rows or 7
    keys = _cells(rng, layout, count, _pick(rng, [0, 1, 1, 2, 3, 6, 10]))
    return keys | {"assignment": _pick(rng, ["clique-packing"] * 4 + ["fixed"])}


def cell_grid(rng: np.random.Generator) -> _Keys:
    """Few channels under heavy load, which every third cell keeps for long. Any third may."""
    rows, columns = _pick(rng, [(3, 3), (3, 6), (4, 4), (4, 5)])
    layout = {"rectangle": [rows, columns], "wrap": columns % 3 == 0 and rng.random() < 0.7}
    load = _between(rng, 1, 1000) * np.exp(rng.uniform(-0.5, 0.5, rows * columns))
    channels = _pick(rng, [1, 1, 2])
    return {"model": "cellular", "layout": layout, "channels": channels, "load": load.tolist()}


def kept_channels(rng: np.random.Generator) -> _Keys:
    """Cells in a row, a star, a ring or a crossing, whose calls keep their channels."""
    cliques = _pick(
        rng, ["01 12", "01 12 23", "01 02 03", "01 12 23 03", "012 123", "02 03 04 12 13 14"]
    )
    layout = {"cliques": [list(clique) for clique in cliques.split()]}
    count = int(max(cliques)) + 1
    keys = _cells(rng, layout, count, _pick(rng, [1, 2, 2, 3] if count < 5 else [1, 2]))
    return keys | {"assignment": _pick(rng, ["first-fit", "random"])}


def alternates(rng: np.random.Generator) -> _Keys:
    """Few enough states for the Markov chain, and mostly at loads at which losses are rare."""
    names = "abcd"[: rng.integers(1, 5)]
    sizes = [[8, 15, 30, 60], [1, 4, 8, 12], [0, 2, 3, 5, 6], [1, 2, 3, 4]][len(names) - 1]
    capacity = {name: _pick(rng, sizes) for name in names}
    least, most = _pick(rng, [(1e-3, 0.1), (0.02, 0.3), (0.02, 0.3), (0.1, 2), (1e-4, 100)])
    routes = []
    for r in range(rng.integers(2, 5 if len(names) > 1 else 4)):
        paths: list[list[str]] = []
        for path in (_some(rng, names)[:2] for _ in range(_pick(rng, [1, 3, 3, 5]))):
            if len(paths) < 3 and not any(set(earlier) <= set(path) for earlier in paths):
                paths.append(path)
        room = max(min(capacity[link] for link in paths[0]), 1)
        width = _pick(rng, [1, 1, 1, 1, 2, room // 3 + 1])
        traffic: _Keys = {"load": _between(rng, least, most) * room / width}
        if rng.random() < 0.15:
            sources = _pick(rng, [2, 6, 30])
            traffic = {"sources": sources, "load_per_idle_source": traffic["load"] / sources}
        choice = {
            "links": paths[0],
            "alternates": paths[1:],
            "reserve": _pick(rng, [0, 0, 0, 1, 3]),
        }
        routes.append({"name": f"r{r}", "bandwidth": width, **choice, **traffic})
    routes[0]["reserve"] += len(names) == 1
    policy = {
        "reservation": _pick(rng, [0, 1, 2]),
        "routing": _pick(rng, ["ordered", "least-loaded"]),
    }
    return {"model": "loss-network", "links": capacity, "routes": routes, **policy}


def handover(rng: np.random.Generator) -> _Keys:
    keys = kept_channels(rng)
    cells, counted = len(keys["load"]), rng.random() < 0.5
    if counted:
        channels = _pick(rng, [2, 4, 7, 10] if cells < 5 else [2, 4, 6])
        keys |= {"assignment": _pick(rng, ["clique-packing", "fixed"]), "channels": channels}
    if rng.random() < 0.7:
        keys["load"] = [_between(rng, 1e-3, 0.2) * keys["channels"] for _ in range(cells)]
    moves = {"rate": _pick(rng, [0.1, 1, 1, 5]), "guard": _pick(rng, [0, 0, 1, 1, 2])}
    return keys | {"handover": moves}


def queues(rng: np.random.Generator) -> _Keys:
    """A Jackson network, a network of finite queues, or one deterministic station."""
    kind = _pick(rng, ["unlimited", "finite", "deterministic"])
    names = "abc"[: 1 if kind == "deterministic" else rng.integers(1, 4)]
    finite = kind == "finite" or (kind == "deterministic" and rng.random() < 0.5)
    stations, rate = [], 1.0
    for i, name in enumerate(names):
        load = (
            _load(rng, 1) if finite else _pick(rng, [_between(rng, 1e-6, 1), rng.random()]) * 0.97
        )
        load = min(load, 400) if kind == "deterministic" else load
        servers = _pick(rng, [1, 1, 1, 2, 3, 12])
        station: _Keys = {"name": name, "arrival_rate": float(i == 0), "servers": servers}
        station["service_rate"] = rate / load / servers
        if i + 1 < len(names):
            station["next"] = {names[i + 1]: (onward := _pick(rng, [1, 1, 0.5, 0.01]))}
            rate = min(rate, rate / load) * onward
        if finite:
            waiting = _pick(rng, [0, 0, 1, 4, 11])
            # M/D/c/K has an exact answer only where none waits.
            station["capacity"] = servers + waiting * (servers == 1 or kind != "deterministic")
        if kind == "deterministic":
            station["service"] = kind
        stations.append(station)
    watched = _some(rng, names)
    room = sum(s.get("capacity", s["servers"] + 11) for s in stations if s["name"] in watched)
    tail = {"of": watched, "above": int(rng.integers(room))}
    return {"model": "queues", "stations": stations, "tail": tail}


def closed(rng: np.random.Generator) -> _Keys:
    types = ["delay", "lcfs", "processor-sharing", {"type": "processor-sharing", "servers": 3}]
    stations = {name: _pick(rng, types) for name in "abcd"[: rng.integers(2, 5)]}
    classes = [
        {
            "name": f"c{c}",
            "population": _pick(rng, [1, 1, 2, 5, 12, 40]),
            "demands": {name: _load(rng, 1) for name in _some(rng, list(stations))},
        }
        for c in range(rng.integers(1, 4))
    ]
    keys = {"overflow_above": _pick(rng, [0, 1, 4, 10]), "filtered": rng.random() < 0.8}
    return {"model": "closed-network", "stations": stations, "classes": classes, **keys}


def sectors(rng: np.random.Generator) -> _Keys:
    size, shared = _pick(rng, [1, 2, 8, 16, 30]), _pick(rng, [0, 1, 1, 2, 3, 6])
    listed = []
    for i in range(rng.integers(1, 5)):
        own = _pick(rng, [0, 0, 1, 2, 3])
        sector: _Keys = {"name": f"s{i}", "carriers": own}
        sector["load"] = _load_or_none(rng, size * (own + int(rng.integers(shared + 1))))
        if rng.random() < 0.3:
            sector |= {"may_borrow": int(rng.integers(3)), "overhead": min(own, 1)}
        listed.append(sector)
    keys = {"channels_per_carrier": size, "shared_carriers": shared, "sectors": listed}
    return {"model": "sectored-cell", **keys}


def groups(rng: np.random.Generator) -> _Keys:
    """Two groups that call each other over a trunk, and may retry."""
    trunk, retry = _pick(rng, [0, 1, 1, 2, 4]), _pick(rng, [0, 0, 0.5, 0.9, 0.99])
    listed = []
    for name, other in "ab", "ba":
        customers = _pick(rng, [1, 2, 3, 5] if retry else [1, 2, 5, 30, 500])
        calls = {other: 0.8, name: 0.2} if 1 < customers <= 3 else {other: 1}
        load = _load(rng, min(trunk, customers)) / customers
        listed.append(
            {"name": name, "customers": customers, "load_per_idle_customer": load, "calls": calls}
        )
    return {
        "model": "customer-groups",
        "links": {"trunk": trunk},
        "groups": listed,
        "paths": [{"between": ["a", "b"], "links": ["trunk"]}],
        "retry": {"chance": retry, "delay": _between(rng, 0.01, 10)},
    }


def group_grid(rng: np.random.Generator) -> _Keys:
    """As `grid`, with a pair of groups for each row and column."""
    rows, columns = _pick(rng, [2, 4, 7]), _pick(rng, [1, 2, 3])
    row_load, column_load = _crossing(rng, rows, columns, 1)
    crossings = np.array([[f"x{i}_{j}" for j in range(columns)] for i in range(rows)])
    listed: list[_Keys] = []
    paths = []
    for i, path in enumerate([*crossings.tolist(), *crossings.T.tolist()]):
        load = row_load if i < rows else column_load
        listed += [
            {"name": f"a{i}", "customers": "unlimited", "load": load, "calls": {f"b{i}": 1}},
            {"name": f"b{i}", "customers": "unlimited"},
        ]
        paths.append({"between": [f"a{i}", f"b{i}"], "links": path})
    capacity = dict.fromkeys(crossings.ravel().tolist(), 1)
    return {"model": "customer-groups", "links": capacity, "groups": listed, "paths": paths}


def umts(rng: np.random.Generator) -> _Keys:
    channels = _pick(rng, [1, 1, 2, 3, 5])
    return lone_cell(channels, _load(rng, channels))


class Family(NamedTuple):
    draw: Callable[[np.random.Generator], _Keys]
    share: float  # of the scenarios: more where a scenario has few rows
    runs: int  # of one scenario that use up their budget, as a rule


FAMILIES = {
    "links": Family(links, 1.5, 2),
    "widths": Family(widths, 1, 3),
    "grid": Family(grid, 0.75, 7),
    "cells": Family(cells, 1, 3),
    "cell-grid": Family(cell_grid, 0.25, 14),
    "kept-channels": Family(kept_channels, 1, 3),
    "alternates": Family(alternates, 1, 2),
    "handover": Family(handover, 0.5, 2),
    "queues": Family(queues, 5, 2),
    "closed": Family(closed, 2, 1),
    "sectors": Family(sectors, 2, 1),
    "groups": Family(groups, 2, 1),
    "group-grid": Family(group_grid, 1, 2),
    "umts": Family(umts, 1.5, 3),
}
