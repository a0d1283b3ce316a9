"""The publication's networks, whose cells all have one load, and their scenario files."""

import json
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.models.cellular.network import Assignment, CellNetwork
from rarecall.models.reader import read_scenario

_LAYOUTS = {
    1: {"hex_rings": 0},
    4: {"rectangle": [2, 2]},
    7: {"hex_rings": 1},
    37: {"hex_rings": 3},
}


def cellular(
    cells: int, channels: int, load: float, assignment: Assignment = "clique-packing"
) -> dict[str, Any]:
    keys = {"channels": channels, "load": load, "assignment": assignment}
    return {"model": "cellular", "layout": _LAYOUTS[cells], **keys}


def listing(scenarios: list[dict[str, Any]]) -> xr.Dataset:
    """Along the dimension `network`, each one's scenario and what tells it from the others."""
    cells = [read_scenario(scenario).network.routes for scenario in scenarios]
    channels, load = ([scenario[key] for scenario in scenarios] for key in ("channels", "load"))
    return xr.Dataset(
        coords={
            "definition": ("network", np.array([json.dumps(s) for s in scenarios], object)),
            "cells": ("network", cells, described("cells of the network")),
            "channels": ("network", channels, described("capacity", "channels")),
            "load": ("network", load, described("load on each cell", "Erlang")),
        }
    )


def networks_of(listed: xr.Dataset) -> list[CellNetwork]:
    return [read_scenario(json.loads(text)).network for text in listed["definition"].values]
