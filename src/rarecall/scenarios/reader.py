"""From a file or a mapping to a checked scenario, with every fault traced to its line."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from rarecall.scenarios.base import Scenario
from rarecall.scenarios.cellular import CellularScenario
from rarecall.scenarios.closed import ClosedNetworkScenario
from rarecall.scenarios.csv_file import read_table
from rarecall.scenarios.customer_groups import CustomerGroupsScenario
from rarecall.scenarios.errors import InputError, Places, locate, suggest
from rarecall.scenarios.fields import MAX_HOPS, MAX_ROUTES, check_size, validate
from rarecall.scenarios.loss_network import LossNetworkScenario, is_graph_file
from rarecall.scenarios.queues import QueuesScenario
from rarecall.scenarios.sectored_cell import SectoredCellScenario
from rarecall.scenarios.text import beside
from rarecall.scenarios.umts.scenario import UmtsScenario
from rarecall.scenarios.yaml_file import read_yaml

Source = str | PathLike[str] | Mapping[str, Any]

MODELS: dict[str, type[Scenario]] = {
    "loss-network": LossNetworkScenario,
    "cellular": CellularScenario,
    "closed-network": ClosedNetworkScenario,
    "queues": QueuesScenario,
    "umts": UmtsScenario,
    "sectored-cell": SectoredCellScenario,
    "customer-groups": CustomerGroupsScenario,
}
_FILE_KEYS = ("links", "routes", "sites", "maps")


def read_scenario(source: Source, complete: Callable[..., Any] | None = None) -> Scenario:
    """The scenario in a YAML file or a mapping. Paths in a file are relative to that file.

    `complete` may add what the scenario leaves out. It gets `_with_files` and its arguments.
    """
    places: Places
    if isinstance(source, Mapping):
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
    arguments = dict(given), folder, places
    given = complete(_with_files, *arguments) if complete else _with_files(*arguments)
    try:
        _check_routes(given.get("routes"))
        scenario = validate(MODELS[name], given)
        scenario.network  # noqa: B018  (built now, while its faults can still be placed)
    except InputError as error:
        raise locate(error, places) from None
    return scenario


def named_files(path: Path) -> list[Path]:
    """The tables that a scenario file names."""
    given = read_yaml(path)[0]
    names = [given.get(key) for key in _FILE_KEYS] if isinstance(given, dict) else []
    return [beside(path.parent, name) for name in names if isinstance(name, str)]


def source_name(source: Source) -> str:
    return "scenario" if isinstance(source, Mapping) else str(source)


def _with_files(given: dict[str, Any], folder: Path, places: Places) -> dict[str, Any]:
    """`given` with the tables that it names read in. Their rows are added to `places`."""
    if isinstance(given.get("links"), str | PathLike):
        given["links"] = _links_table(beside(folder, given["links"]), places)
    if isinstance(given.get("routes"), str | PathLike):
        given["routes"] = _routes_table(beside(folder, given["routes"]), given.get("links"), places)
    if isinstance(sites := given.get("sites"), str | PathLike) and Path(sites).suffix[1:].isalpha():
        given["sites"] = _sites_table(beside(folder, sites), places)
    if isinstance(given.get("maps"), str | PathLike):
        given["maps"] = beside(folder, given["maps"])
    if is_graph_file(given.get("topology")):
        given["topology"] = beside(folder, given["topology"])
    return given


def _check_routes(routes: Any) -> None:
    """Their size, before the far longer check of each."""
    if isinstance(routes, list):
        paths = (route.get("links") for route in routes if isinstance(route, Mapping))
        check_size(len(routes), MAX_ROUTES, "routes")
        check_size(sum(len(path) for path in paths if isinstance(path, list)), MAX_HOPS, "hops")


def _links_table(path: Path, places: Places) -> dict[str, str]:
    links = {}
    for line, row in read_table(path, ["name", "capacity"], ["capacity"]).items():
        if row["name"] in links:
            raise InputError(f"{path}, line {line}: '{row['name']}' names two links; rename one")
        links[row["name"]] = row["capacity"]
        places["links", row["name"]] = f"{path}, line {line}"
    return links


def _routes_table(path: Path, links: Any, places: Places) -> list[dict[str, Any]]:
    numeric = ["load", "sources", "load_per_idle_source", "bandwidth", "target"]
    routes: list[dict[str, Any]] = []
    rows = read_table(path, ["name", "links"], numeric)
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
    rows = read_table(path, ["name", "x", "y"], ["x", "y", "sectors", "azimuth"])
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
