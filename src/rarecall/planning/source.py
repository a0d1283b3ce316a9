"""Read a scenario that may leave out the capacities, and put capacities into it."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from rarecall.scenarios.base import Scenario
from rarecall.scenarios.csv_file import read_table
from rarecall.scenarios.errors import InputError, Places, locate
from rarecall.scenarios.reader import Source, read_scenario
from rarecall.scenarios.text import beside

# The key that is planned, for each model that has one.
SIZED = {
    "loss-network": "links",
    "customer-groups": "links",
    "cellular": "channels",
    "sectored-cell": "shared_carriers",
}
_YES, _NO = ("yes", "y", "true", "x", "1"), ("no", "n", "false", "0")


class Draft(NamedTuple):
    scenario: Scenario  # with 0 for each capacity that was left out
    stated: dict[str | None, Any]  # the capacities that were not, by link; None stands for all
    places: Places


def read_draft(source: Source) -> Draft:
    stated: dict[str | None, Any] = {}
    all_places: Places = {}

    def complete(
        with_files: Callable[..., dict[str, Any]],
        given: dict[str, Any],
        folder: Path,
        places: Places,
    ) -> dict[str, Any]:
        if given["model"] not in SIZED:
            cause = f"{given['model']} has no capacity to plan; plan one of {', '.join(SIZED)},"
            cure = "or try values with `rarecall run --sweep`"
            raise locate(InputError(f"{cause} {cure}", ("model",)), places)
        if isinstance(given.get("links"), str | PathLike):
            given |= _links_table(beside(folder, given["links"]), given.get("plan") or {}, places)
        given = with_files(given, folder, places)
        all_places.update(places)
        return given | _placeholders(given, stated)

    return Draft(read_scenario(source, complete), stated, all_places)


def _placeholders(given: dict[str, Any], stated: dict[str | None, Any]) -> dict[str, Any]:
    """The sized key with no gaps. What it does state is added to `stated`."""
    key = SIZED[given["model"]]
    if given.get("topology") is not None and key == "links":
        capacity = given.get("capacity")
        stated.update(capacity if isinstance(capacity, Mapping) else {None: capacity})
        return {"capacity": 0 if capacity is None or isinstance(capacity, Mapping) else capacity}
    if key != "links":
        return {key: given.get(key) or 0}
    links = given.get("links")
    if links is None and given["model"] == "customer-groups" and not given.get("paths"):
        return {}
    if links is None:
        links = _links_in(given.get("routes") or given.get("paths"))
    if isinstance(links, list) and all(isinstance(name, str | int) for name in links):
        links = dict.fromkeys(links)
    if not isinstance(links, Mapping):
        return {}
    stated.update({str(name): capacity for name, capacity in links.items()})
    return {"links": {name: 0 if c is None else c for name, c in links.items()}}


def _links_in(routes: Any) -> list[Any]:
    """Those that the routes name. Faults are left for the scenario's own check to report."""
    listed = routes if isinstance(routes, list) else []
    paths = [route.get("links") for route in listed if isinstance(route, Mapping)]
    names = [name for path in paths if isinstance(path, list) for name in path]
    return [name for name in names if isinstance(name, str | int)] or ["none"]


def _links_table(path: Path, goals: Any, places: Places) -> dict[str, Any]:
    """`links` and `plan`, from a table whose columns may be those of both."""
    links: dict[str, str | None] = {}
    columns: dict[str, dict[str, str]] = {"cost": {}, "module": {}}
    fixed: list[str] = []
    for line, row in read_table(path, ["name"], ["capacity", *columns, "fixed"]).items():
        name, place = row["name"], f"{path}, line {line}"
        if name in links:
            raise InputError(f"{place}: '{name}' names two links; rename one")
        links[name], places["links", name] = row.get("capacity"), place
        for key in columns.keys() & row.keys():
            columns[key][name], places["plan", key, name] = row[key], place
        if row.get("fixed", "no").casefold() not in _YES + _NO:
            raise InputError(f"{place}: fixed: must be yes or no, not '{row['fixed']}'")
        if row.get("fixed", "no").casefold() in _YES:
            places["plan", "fixed", len(fixed)] = place
            fixed.append(name)
    found = {key: column for key, column in (*columns.items(), ("fixed", fixed)) if column}
    if not isinstance(goals, Mapping):
        return {"links": links}
    for key in found:
        if goals.get(key) is not None:
            cause = InputError(f"is also a column of {path}; keep one", ("plan", key))
            raise locate(cause, places)
    return {"links": links, "plan": {**goals, **found}}
