"""The files that a scenario names, and its tables of links, routes, services and sites."""

import re
from collections.abc import Collection, Mapping
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from rarecall.core.errors import InputError, Places
from rarecall.files.bit_rates import match_bit_rates
from rarecall.files.demands import read_demands
from rarecall.files.fields import is_null
from rarecall.files.limits import MAX_HOPS
from rarecall.files.records import Records, read_table
from rarecall.files.route_links import links_of
from rarecall.files.site_table import read_sites
from rarecall.files.table_source import TableSource, as_source, is_frame, split_sheet
from rarecall.files.text import beside
from rarecall.files.units import BitRate

_ROUTE_NUMBERS = ["load", "sources", "load_per_idle_source", "bandwidth", "target", "reserve"]
_PATHS = re.compile(r"\s*[|;]\s*")
_SERVICE_NUMBERS = ["share", "bandwidth", "target", "reserve"]


def is_graph_file(topology: Any) -> bool:
    """Any name with an extension, which no key of topohub has."""
    if not isinstance(topology, str | PathLike):
        return False
    return bool(re.fullmatch(r"\.[A-Za-z]\w*", split_sheet(topology)[0].suffix))


def files_in(given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The tables, maps and topology that a scenario names, by key.

    Each is a Path, which may end in a sheet (see `split_sheet`), or the Frame of a DataFrame.
    """
    keys = ["links", "routes", "sites", "maps"]
    if given.get("topology") is not None:  # the services of other models are no table
        keys += ["demands", "services"]
    files: dict[str, Any] = {}
    for key in keys:
        if is_frame(name := given.get(key)) and key != "maps":
            files[key] = as_source(name, key)
        elif not isinstance(name, str | PathLike) or is_null(name):
            continue
        elif key != "sites" or split_sheet(name)[0].suffix[1:].isalpha():  # or it is their number
            files[key] = beside(folder, name)
    if is_graph_file(given.get("topology")):
        files["topology"] = beside(folder, given["topology"])
    return files


def with_files(
    given: Mapping[str, Any], folder: Path, places: Places, more: Collection[str] = ()
) -> dict[str, Any]:
    """`given` with the tables that it names read in. Their rows are added to `places`.

    With `more` columns, a link is its whole row, and need not have a capacity.
    """
    files = files_in(given, folder)
    whole: dict[str, Any] = {**given, **files}
    routes, links = {}, {}
    if "routes" in files:
        routes = read_table(
            files["routes"], ["name", "links"], _ROUTE_NUMBERS, texts=["alternates"]
        )
    if "links" in files:
        paths = [f"{row['links']} {row.get('alternates', '')}" for row in routes.values()]
        links = _links_table(files["links"], places, more, paths or links_in(whole))
        whole["links"] = links
    if "routes" in files:
        whole["routes"] = _routes(files["routes"], routes, whole.get("links"), places)
    if "services" in files:
        rows = read_table(files["services"], ["name", "share"], _SERVICE_NUMBERS)
        whole["services"] = _listed("services", files["services"], rows, places)
    if "sites" in files:
        whole["sites"] = _listed("sites", files["sites"], read_sites(files["sites"]), places)
    if given.get("topology") is not None and given.get("demands") is not None:
        relative = given.get("total_load") is not None
        whole["demands"] = read_demands(whole["demands"], places, relative)
    match_bit_rates(whole, files, places, planned=bool(more))
    if links and not more:
        whole["links"] = {name: row["capacity"] for name, row in links.items()}
    return whole


def links_in(given: Mapping[str, Any]) -> list[str]:
    """Those that the routes or paths name. Faults are left for the scenario's own check."""
    routes = given.get("routes") or given.get("paths")
    listed = routes if isinstance(routes, list) else []
    return list(dict.fromkeys(name for route in listed for name in links_of(route)))


def _links_table(
    path: TableSource, places: Places, more: Collection[str], paths: list[str]
) -> dict[str, dict[str, str]]:
    """A row such as Total is a link only if one of `paths` takes it."""

    @cache  # seldom needed
    def runs(length: int) -> set[tuple[str, ...]]:
        hops = (" ".join(_PATHS.split(path)).split() for path in paths)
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


def _routes(path: TableSource, rows: Records, links: Any, places: Places) -> list[dict[str, Any]]:
    routes: list[dict[str, Any]] = []
    known = links if isinstance(links, Mapping) else {}
    longest = max((len(str(name).split()) for name in known), default=1)
    cells = (row.get(key, "") for row in rows.values() for key in ("links", "alternates"))
    if longest == 1 and sum(len(cell.split()) for cell in cells) > MAX_HOPS:
        raise InputError(f"{path}: has more hops than the limit of {MAX_HOPS:,}; use fewer")
    for line, row in rows.items():
        places["routes", len(routes)] = f"{path}, line {line}"
        route: dict[str, Any] = row | {"links": _link_names(row["links"].split(), known, longest)}
        route["bandwidth"] = _bandwidth(row.get("bandwidth", "1"))
        cell = route.pop("alternates", "")
        paths = [one.split() for one in _PATHS.split(cell) if one]
        if paths and (cell != "-" or cell in known):
            route["alternates"] = [_link_names(words, known, longest) for words in paths]
        routes.append(route)
    return routes


def _listed(key: str, path: TableSource, rows: Records, places: Places) -> list[dict[str, str]]:
    places.update({(key, index): f"{path}, line {line}" for index, line in enumerate(rows)})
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

    def with_unit(number: str) -> str:
        return BitRate.of(number, cell.unit) if isinstance(cell, BitRate) else number

    words = cell.replace(": ", ":").split()
    if all(":" in word for word in words):
        parts = (word.rpartition(":") for word in words)
        return {link: with_unit(number) for link, _, number in parts}
    return list(map(with_unit, words)) if len(words) > 1 else cell
