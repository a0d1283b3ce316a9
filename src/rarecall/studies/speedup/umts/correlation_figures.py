"""Figures 6.10 to 6.14: local correlation of a cell's uplink load. Bands are 95% intervals."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.axes import band, subplots
from rarecall.plots.style import GREY, REFERENCE, series


def _curves(data: xr.Dataset, name: str, title: str, size: str) -> Figure:
    figure, ax = subplots((6.4, 4))
    for index, n in enumerate(data["n"].values):
        band(ax, data["load"], data.sel(n=n), name, label=str(n), **series(index))
    _label(ax, f"{data.system}: {title}", name.endswith("groups"))
    figure.legend(title=size, loc="outside right center")
    return figure


def _label(ax: Axes, title: str, groups: bool) -> None:
    mean = ", mean of a group" if groups else ""
    ax.set(title=title, xlabel=f"uplink load of cell 0{mean}", ylabel="local correlation")
    ax.ticklabel_format(useOffset=False)


def fig6_10_dynamic_correlation(data: xr.Dataset) -> Figure:
    """The local correlation of a UMTS cell's uplink load from one event to the next in dynamic
    runs, beside that of independent snapshots. It is close to 1 at every load, since one event
    hardly changes the load. Bands are 95% intervals, and the upper one is thinner than its line.
    """
    figure, ax = subplots((6.4, 4))
    single = data.sel(n=1)
    least, most = float(single["multi_step"].min()), float(single["multi_step"].max())
    label = f"dynamic runs: {least:.3f} to {most:.3f}"
    band(ax, data["load"], single, "multi_step", label=label, **series(0))
    band(ax, data["load"], single, "short_term", label="independent snapshots", **series(1))
    _label(ax, f"{data.system}: from event to event", groups=False)
    ax.legend(loc="center")
    return figure


def fig6_11_short_term_correlation(data: xr.Dataset) -> Figure:
    """The local correlation of a UMTS cell's uplink load in short-term runs, by the number of
    values in a window. Windows of one value are independent snapshots, and longer ones approach the
    dynamic run.
    """
    return _curves(data, "short_term", "short-term runs", "values in\na window")


def fig6_12_multi_step_correlation(data: xr.Dataset) -> Figure:
    """The local correlation of a UMTS cell's uplink load between values that are several events
    apart in dynamic runs. It falls with the step, but slowly. Bands are 95% intervals.
    """
    return _curves(data, "multi_step", "dynamic runs, over several events", "step")


def fig6_13_dynamic_group_means(data: xr.Dataset) -> Figure:
    """The local correlation of the means of successive groups of a UMTS cell's uplink loads in
    dynamic runs. Grouping removes little of it. Bands are 95% intervals.
    """
    return _curves(data, "dynamic_groups", "group means of dynamic runs", "values in\na group")


def fig6_14_short_term_group_means(data: xr.Dataset) -> Figure:
    """The local correlation of the means of successive short-term windows of a UMTS cell's uplink
    load, on the scale of the dynamic runs and magnified. The windows are independent, so all that
    shows is noise round zero. The curves are alike because each takes the first values of the same
    windows. The band is the 95% interval of the shortest.
    """
    figure, (whole, magnified) = subplots((9.5, 4), 1, 2)
    load, name = data["load"], "short_term_groups"
    for index, n in enumerate(data["n"].values):
        whole.plot(load, data[name].sel(n=n), label=str(n), **series(index))
        if index:
            magnified.plot(load, data[name].sel(n=n), **series(index))
        else:
            band(magnified, load, data.sel(n=n), name, **series(index))
    figure.legend(title="values in\na window", loc="outside right center")
    label = f"groups of {n} in dynamic runs"
    whole.legend(
        whole.plot(load, data["dynamic_groups"][-1], "--", color=GREY), [label], loc="center"
    )
    magnified.axhline(0, **REFERENCE)
    _label(whole, "(a) Beside dynamic runs", groups=True)
    _label(magnified, "(b) Magnified", groups=True)
    figure.suptitle(f"{data.system}: means of short-term windows")
    return figure
