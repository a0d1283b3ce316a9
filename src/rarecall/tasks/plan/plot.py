"""A plan's figure. The map of a topology comes from the scenario that the plan keeps."""

import json
import warnings
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rarecall.core.errors import InputError
from rarecall.models.reader import read_scenario
from rarecall.plots.plan import plot_plan
from rarecall.topologies.routing import drawing_of_names


def plot(plan: xr.Dataset) -> Figure:
    keys = json.loads(plan.scenario)
    if "topology" not in keys:
        return _of_listed_links(plan, keys.get("links") or {})
    try:
        with warnings.catch_warnings(action="ignore"):  # the plan has given them
            scenario: Any = read_scenario(keys)
    except InputError:  # of an earlier release, on a topology that has changed
        return plot_plan(plan)
    drawing = scenario.drawing()
    capacity = np.array([scenario.capacities[link] for link in drawing.links], float)
    return plot_plan(plan, drawing, capacity)


def _of_listed_links(plan: xr.Dataset, links: dict[str, Any]) -> Figure:
    """They have a map if all are named after their ends."""
    sized = all(isinstance(capacity, int | float) for capacity in links.values())
    if not sized or (drawing := drawing_of_names(list(links))) is None:
        return plot_plan(plan)
    return plot_plan(plan, drawing, np.array(list(links.values()), float))
