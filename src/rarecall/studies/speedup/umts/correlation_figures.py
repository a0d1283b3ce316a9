"""Figures 6.10 to 6.14: local correlation of a cell's uplink load. Bands are 95% intervals."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.axes import band, subplots
from rarecall.plots.style import REFERENCE, series


def _curves(
    data: xr.Dataset, name: str, title: str, size: str | None, bands: bool = True
) -> Figure:
    """Without `bands`, only the first curve has one."""
    figure, ax = subplots((6.4, 4))
    for index, n in enumerate(data["n"].values):
        if bands or not index:
            band(ax, data["load"], data.sel(n=n), name, label=str(n), **series(index))
        else:
            ax.plot(data["load"], data[name].sel(n=n), label=str(n), **series(index))
    mean = ", mean of a group" if name.endswith("groups") else ""
    ax.set(title=title, xlabel=f"uplink load of cell 0{mean}", ylabel="local correlation")
    ax.ticklabel_format(useOffset=False)
    if size:
        figure.legend(title=size, loc="outside right center")
    return figure


def fig6_10_dynamic_correlation(data: xr.Dataset) -> Figure:
    """The local correlation of a UMTS cell's uplink load from one event to the next in dynamic
    runs, with its 95% interval. The axis is narrow: one event hardly changes the load.
    """
    return _curves(data.sel(n=[1]), "multi_step", "Dynamic runs, from event to event", None)


def fig6_11_short_term_correlation(data: xr.Dataset) -> Figure:
    """The local correlation of a UMTS cell's uplink load in short-term runs, by the number of
    values in a window. Windows of one value are independent snapshots, and longer ones approach the
    dynamic run.
    """
    return _curves(data, "short_term", "Short-term runs", "values in\na window")


def fig6_12_multi_step_correlation(data: xr.Dataset) -> Figure:
    """The local correlation of a UMTS cell's uplink load between values that are several events
    apart in dynamic runs. It falls with the step, but slowly. Bands are 95% intervals.
    """
    return _curves(data, "multi_step", "Dynamic runs, over several events", "step")


def fig6_13_dynamic_group_means(data: xr.Dataset) -> Figure:
    """The local correlation of the means of successive groups of a UMTS cell's uplink loads in
    dynamic runs. Grouping removes little of it. Bands are 95% intervals.
    """
    return _curves(data, "dynamic_groups", "Group means of dynamic runs", "values in\na group")


def fig6_14_short_term_group_means(data: xr.Dataset) -> Figure:
    """The local correlation of the means of successive short-term windows of a UMTS cell's uplink
    load. The windows are independent, so all that shows is noise round zero. The curves are alike
    because each takes the first values of the same windows.
    """
    title = "Means of windows, with the 95% interval of the shortest"
    figure = _curves(data, "short_term_groups", title, "values in\na window", bands=False)
    figure.axes[0].axhline(0, **REFERENCE)
    return figure
