"""Read a scenario that may leave out the capacities, and may have its goals in a table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rarecall.core.errors import InputError, Places, locate
from rarecall.files.tables import files_in, with_files
from rarecall.models import MODELS, methods_of, planning_of
from rarecall.models.reader import Source, check_keys, read_keys
from rarecall.models.scenario import Scenario
from rarecall.models.sizing import Stated

_YES, _NO = ("yes", "y", "true", "x", "1"), ("no", "n", "false", "0")


class Draft(NamedTuple):
    scenario: Scenario  # with 0 for each capacity that was left out
    stated: Stated
    places: Places


def plannable_keys(source: Source) -> tuple[dict[str, Any], Path, Places]:
    """Those of `read_keys`, if the model can be planned."""
    given, folder, places = read_keys(source)
    if planning_of(given["model"]) is None:
        others = ", ".join(filter(planning_of, MODELS))
        cause = f"{given['model']} has no capacity to plan; plan one of {others},"
        cure = "or try values with `rarecall run --sweep`"
        raise locate(InputError(f"{cause} {cure}", ("model",)), places)
    methods_of(given["model"])  # imported now, before the time counts
    return given, folder, places


def read_draft(source: Source) -> Draft:
    given, folder, places = plannable_keys(source)
    table = files_in(given, folder).get("links")
    given = with_files(given, folder, places, more=("cost", "module", "fixed"))
    if table:
        given |= _from_columns(table, given["links"], given.get("plan") or {}, places)
    placeholders, stated = planning_of(given["model"]).placeholders(given)
    scenario = check_keys(given | placeholders, places)
    return Draft(scenario, stated, places)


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
