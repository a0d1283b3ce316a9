"""The files that a scenario names, and its tables of links, routes and sites."""

from collections.abc import Collection, Mapping
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from rarecall.core.errors import InputError, Places
from rarecall.files.fields import is_null
from rarecall.files.limits import MAX_HOPS
from rarecall.files.records import Records, read_table
from rarecall.files.site_table import read_sites
from rarecall.files.text import beside

_ROUTE_NUMBERS = ["load", "sources", "load_per_idle_source", "bandwidth", "target"]


def is_graph_file(topology: Any) -> bool:
    suffixes = (".graphml", ".xml", ".gml")
    return isinstance(topology, str | PathLike) and Path(topology).suffix.lower() in suffixes


def files_in(given: Mapping[str, Any], folder: Path) -> dict[str, Path]:
    """The tables and maps that a scenario names, by key."""
    names = {key: given.get(key) for key in ("links", "routes", "sites", "maps")}
    return {
        key: beside(folder, name)
        for key, name in names.items()
        if isinstance(name, str | PathLike)
        and not is_null(name)
        and (key != "sites" or Path(name).suffix[1:].isalpha())  # or it is their number
    }


def with_files(
    given: Mapping[str, Any], folder: Path, places: Places, more: Collection[str] = ()
) -> dict[str, Any]:
    """`given` with the tables that it names read in. Their rows are added to `places`.

    With `more` columns, a link is its whole row, and need not have a capacity.
    """
    files = files_in(given, folder)
    whole: dict[str, Any] = {**given, **files}
    routes = {}
    if "routes" in files:
        routes = read_table(files["routes"], ["name", "links"], _ROUTE_NUMBERS)
    if "links" in files:
        paths = [row["links"] for row in routes.values()] or links_in(whole)
        rows = _links_table(files["links"], places, more, paths)
        whole["links"] = rows if more else {name: row["capacity"] for name, row in rows.items()}
    if "routes" in files:
        whole["routes"] = _routes(files["routes"], routes, whole.get("links"), places)
    if "sites" in files:
        whole["sites"] = _sites_table(files["sites"], places)
    if is_graph_file(given.get("topology")):
        whole["topology"] = beside(folder, given["topology"])
    return whole


def links_in(given: Mapping[str, Any]) -> list[str]:
    """Those that the routes or paths name. Faults are left for the scenario's own check."""
    routes = given.get("routes") or given.get("paths")
    listed = routes if isinstance(routes, list) else []
    paths = [route.get("links") for route in listed if isinstance(route, Mapping)]
    names = (name for path in paths if isinstance(path, list) for name in path)
    return list(dict.fromkeys(str(name) for name in names if isinstance(name, str | int)))


def _links_table(
    path: Path, places: Places, more: Collection[str], paths: list[str]
) -> dict[str, dict[str, str]]:
    """A row such as Total is a link only if one of `paths` takes it."""

    @cache  # seldom needed
    def runs(length: int) -> set[tuple[str, ...]]:
        hops = (path.split() for path in paths)
        return {tuple(words[i : i + length]) for words in hops for i in range(len(words))}

    def is_taken(name: str) -> bool:
        return tuple(name.split()) in runs(len(name.split()))

    links = {}
    required = ["name"] if more else ["name", "capacity"]
    # A workbook's sheet of routes has names too.
    for line, row in read_table(path, required, ["capacity", *more], "links", is_taken).items():
        if row["name"] in links:
            raise InputError(f"{path}, line {line}: '{row['name']}' names two links; rename one")
        links[row["name"]], places["links", row["name"]] = row, f"{path}, line {line}"
    return links


def _routes(path: Path, rows: Records, links: Any, places: Places) -> list[dict[str, Any]]:
    routes: list[dict[str, Any]] = []
    known = links if isinstance(links, Mapping) else {}
    longest = max((len(str(name).split()) for name in known), default=1)
    if longest == 1 and sum(len(row["links"].split()) for row in rows.values()) > MAX_HOPS:
        raise InputError(f"{path}: has more hops than the limit of {MAX_HOPS:,}; use fewer")
    for line, row in rows.items():
        places["routes", len(routes)] = f"{path}, line {line}"
        bandwidth = _bandwidth(row.get("bandwidth", "1"))
        names = _link_names(row["links"].split(), known, longest)
        routes.append(row | {"links": names, "bandwidth": bandwidth})
    return routes


def _sites_table(path: Path, places: Places) -> list[dict[str, str]]:
    rows = read_sites(path)
    places.update({("sites", index): f"{path}, line {line}" for index, line in enumerate(rows)})
    return list(rows.values())


def _link_names(words: list[str], known: Mapping[str, Any], longest: int) -> list[str]:
    """Words are joined where that makes the name of a link, such as New York."""
    if longest == 1:
        return words
    names, start = [], 0
    while start < len(words):
        runs = (" ".join(words[start : start + n]) for n in range(longest, 0, -1))
        names.append(next((run for run in runs if run in known), words[start]))
        start += names[-1].count(" ") + 1
    return names


def _bandwidth(cell: str) -> str | list[str] | dict[str, str]:
    """One number, one for each link ("1 2"), or some by name ("a:1 b:2")."""
    words = cell.replace(": ", ":").split()
    if all(":" in word for word in words):
        return {link: number for link, _, number in (word.rpartition(":") for word in words)}
    return words if len(words) > 1 else cell
