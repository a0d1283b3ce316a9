"""From a file or a mapping to a checked scenario, with every fault traced to its line."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from rarecall.core.errors import InputError, Places, locate, suggest
from rarecall.files.fields import is_null, validate
from rarecall.files.limits import MAX_HOPS, MAX_ROUTES, check_size
from rarecall.files.result_scenario import is_result, scenario_in
from rarecall.files.route_links import count_links
from rarecall.files.table_source import split_sheet
from rarecall.files.tables import files_in, with_files
from rarecall.files.yaml_file import read_yaml
from rarecall.models import MODELS, scenario_of
from rarecall.models.scenario import Scenario

Source = str | PathLike[str] | Mapping[str, Any]


def read_scenario(source: Source | Scenario, notices: bool = True) -> Scenario:
    """The scenario in a YAML file, a mapping or a result. Paths start from the file's folder."""
    if isinstance(source, Scenario):
        return source
    given, folder, places = read_keys(source)
    scenario = check_keys(with_files(given, folder, places), places)
    for notice in scenario.notices() if notices else ():
        warnings.warn(notice, stacklevel=1)
    return scenario


def read_keys(source: Source) -> tuple[dict[str, Any], Path, Places]:
    """The keys as given, of a known model; the folder that paths start from; and their places."""
    given: Any
    places: Places
    if is_result(source):
        given, places, folder = scenario_in(source), {(): source_name(source)}, Path()
    elif isinstance(source, Mapping):
        given, places, folder = source, {(): source_name(source)}, Path()
    else:
        (given, places), folder = read_yaml(Path(source)), Path(source).parent
    if not isinstance(given, Mapping):
        raise InputError(f"{source}: is not a scenario; begin it with 'model: loss-network'")

    name = given.get("model")
    if not isinstance(name, str) or name not in MODELS:
        cause = f"unknown model '{name}'" if isinstance(name, str) else "is missing"
        cure = suggest(name if isinstance(name, str) else "", MODELS)
        raise locate(InputError(f"{cause}; {cure}", ("model",)), places)
    if given.get("demands") is not None and "demands" not in scenario_of(name).model_fields:
        cure = suggest("demands", scenario_of(name).model_fields)  # before its table is read
        raise locate(InputError(f"unknown key; {cure}", ("demands",)), places)
    return {key: None if is_null(value) else value for key, value in given.items()}, folder, places


def check_keys(given: dict[str, Any], places: Places) -> Scenario:
    """The scenario of what `read_keys` gave, once the tables that it names have been read in."""
    try:
        _check_routes(given.get("routes"))
        scenario = validate(scenario_of(given["model"]), given)
        scenario.network  # noqa: B018  (built now, while its faults can still be placed)
    except InputError as error:
        raise locate(error, places) from None
    return scenario


def named_files(path: Path) -> list[Path]:
    """The tables, maps and topology that a scenario file names."""
    given = {} if is_result(path) else read_yaml(path)[0]
    named = files_in(given, path.parent).values() if isinstance(given, dict) else ()
    return list(dict.fromkeys(split_sheet(file)[0] for file in named))


def source_name(source: Source | Scenario) -> str:
    return "scenario" if isinstance(source, Mapping | Scenario) else str(source)


def _check_routes(routes: Any) -> None:
    """Their size, before the far longer check of each."""
    if isinstance(routes, list):
        check_size(len(routes), MAX_ROUTES, "routes")
        check_size(sum(map(count_links, routes)), MAX_HOPS, "hops")
