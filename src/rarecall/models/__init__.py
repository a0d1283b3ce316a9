"""The models, by the `model` of a scenario. A new one is a folder here, and a line in MODELS.

Each folder begins with the same files: `scenario` (the keys), `network` (the arrays), `methods`,
`plot`, `planning` if it can be planned, and `links` if it has any. A run imports only those of its
own model.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any

MODELS = {
    "loss-network": "loss.scenario:LossNetworkScenario",
    "cellular": "cellular.scenario:CellularScenario",
    "closed-network": "closed.scenario:ClosedNetworkScenario",
    "queues": "queues.scenario:QueuesScenario",
    "umts": "umts.scenario:UmtsScenario",
    "sectored-cell": "sectors.scenario:SectoredCellScenario",
    "customer-groups": "groups.scenario:CustomerGroupsScenario",
}


def module_name(model: str, file: str) -> str:
    return f"{__name__}.{MODELS[model].partition('.')[0]}.{file}"


def scenario_of(model: str) -> Any:
    """The `Scenario` class that checks its keys."""
    return resolve_name(f"{__name__}.{MODELS[model]}")


def methods_of(model: str) -> dict[str, Callable[..., Any]]:
    """By name, with `auto` first."""
    return import_module(module_name(model, "methods")).METHODS


def resolve_of(model: str) -> str:
    """The rows that must reach their precision unless the user says: `all` or `network`."""
    return getattr(import_module(module_name(model, "methods")), "RESOLVE", "all")


def links_of(model: str) -> Any:
    """Its `Links`, which give the rows of `--links`, or None."""
    return _if_there(module_name(model, "links"), "LINKS")


def parts_of(model: str) -> str | None:
    """What its rows of blocking are of, such as routes, if that has one name."""
    return _if_there(module_name(model, "links"), "PARTS")


def bottlenecks_of(model: str) -> Any:
    """Its function from a network and its result to the links that lose most, or None."""
    return _if_there(module_name(model, "bottlenecks"), "bottlenecks")


def plot_of(model: str) -> Any:
    """Its function from a result to a Figure, or None."""
    return _if_there(module_name(model, "plot"), "plot")


def planning_of(model: str) -> Any:
    """Its `Sizing` class, or None if it has nothing to plan."""
    return _if_there(module_name(model, "planning"), "SIZING")


def _if_there(module: str, name: str) -> Any:
    return getattr(import_module(module), name) if find_spec(module) else None
