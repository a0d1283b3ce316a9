"""Read a scenario that may leave out the capacities, and may have its goals in a table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rarecall.core.errors import InputError, Places, locate
from rarecall.files.tables import files_in, links_in, with_files
from rarecall.methods import METHODS
from rarecall.models.reader import Source, check_keys, read_keys
from rarecall.models.scenario import Scenario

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
    given, folder, places = read_keys(source)
    if given["model"] not in SIZED:
        cause = f"{given['model']} has no capacity to plan; plan one of {', '.join(SIZED)},"
        cure = "or try values with `rarecall run --sweep`"
        raise locate(InputError(f"{cause} {cure}", ("model",)), places)
    table = files_in(given, folder).get("links")
    given = with_files(given, folder, places, more=("cost", "module", "fixed"))
    if table:
        given |= _from_columns(table, given["links"], given.get("plan") or {}, places)
    stated: dict[str | None, Any] = {}
    scenario = check_keys(given | _placeholders(given, stated), places)
    METHODS[type(scenario.network)]  # imported now, before the clock starts
    return Draft(scenario, stated, places)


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
        links = links_in(given) or ["none"]  # the fault is then found in the routes
    if isinstance(links, list) and all(isinstance(name, str | int) for name in links):
        links = dict.fromkeys(links)
    if not isinstance(links, Mapping):
        return {}
    stated.update({str(name): capacity for name, capacity in links.items()})
    return {"links": {name: 0 if c is None else c for name, c in links.items()}}


def _from_columns(
    path: Path, rows: dict[str, dict[str, str]], goals: Any, places: Places
) -> dict[str, Any]:
    """`links` and `plan`, from a table whose columns may be those of both."""
    links = {name: row.get("capacity") for name, row in rows.items()}
    columns: dict[str, dict[str, str]] = {"cost": {}, "module": {}}
    fixed: list[str] = []
    for name, row in rows.items():
        place = places["links", name]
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
