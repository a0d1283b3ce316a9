"""Figures 6.10 to 6.14: local correlation of a cell's uplink load. Bands are 95% intervals."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.figures.style import band, series


def _curves(data: xr.Dataset, name: str, title: str, size: str | None) -> Figure:
    figure = Figure(figsize=(6.4, 4))
    ax = figure.subplots()
    for index, n in enumerate(data["n"].values):
        band(ax, data["load"], data.sel(n=n), name, label=str(n), **series(index))
    mean = ", mean of a group" if name.endswith("groups") else ""
    ax.set(title=title, xlabel=f"uplink load of cell 0{mean}", ylabel="local correlation")
    ax.ticklabel_format(useOffset=False)
    if size:
        figure.legend(title=size, loc="outside right center")
    return figure


def fig6_10_dynamic_correlation(data: xr.Dataset) -> Figure:
    return _curves(data.sel(n=[1]), "multi_step", "Dynamic runs, from event to event", None)


def fig6_11_short_term_correlation(data: xr.Dataset) -> Figure:
    return _curves(data, "short_term", "Short-term runs", "values in\na window")


def fig6_12_multi_step_correlation(data: xr.Dataset) -> Figure:
    return _curves(data, "multi_step", "Dynamic runs, over several events", "step")


def fig6_13_dynamic_group_means(data: xr.Dataset) -> Figure:
    return _curves(data, "dynamic_groups", "Group means of dynamic runs", "values in\na group")


def fig6_14_short_term_group_means(data: xr.Dataset) -> Figure:
    return _curves(data, "short_term_groups", "Means of windows", "values in\na window")
