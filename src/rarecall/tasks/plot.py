"""Which plot `rarecall run --plot` draws."""

import json

import xarray as xr
from matplotlib.figure import Figure

from rarecall.models import plot_of
from rarecall.plots.rows import plot_rows


def plot_result(result: xr.Dataset) -> Figure:
    if "cut_off" in result.attrs:  # it has its rows, and none of what a model's plot needs
        return plot_rows(result)
    return (plot_of(json.loads(result.scenario)["model"]) or plot_rows)(result)
