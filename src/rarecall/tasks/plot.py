"""Which plot `rarecall run --plot` draws."""

import json
from pkgutil import resolve_name

import xarray as xr
from matplotlib.figure import Figure

from rarecall.models import MODELS
from rarecall.plots.rows import plot_rows


def plot_result(result: xr.Dataset) -> Figure:
    if "cut_off" in result.attrs:  # it has its rows, and none of what a model's plot needs
        return plot_rows(result)
    return resolve_name(MODELS[json.loads(result.scenario)["model"]].plot)(result)
