"""Chapter 5's panels. As in the publication, simulation is a line and theory is its points."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from rarecall.plots import axes
from rarecall.plots.axes import band, legend_below, subplots
from rarecall.plots.style import REFERENCE, series

JOBS = "Jobs in the system, x"
CORRELATION = "Local correlation, \N{GREEK SMALL LETTER RHO}"
LRE_ERROR = "LRE's relative error"
_ENDS = "", "_low", "_high"

Curves = dict[str, xr.Dataset]  # by label


def stacked(title: str, xlabel: str = JOBS, wide: bool = False) -> tuple[Figure, Axes, Axes]:
    """A wide figure leaves its right side for `beside`."""
    figure = Figure(figsize=(12 if wide else 7.8, 6.2))
    grid = figure.add_gridspec(2, 1 + wide, height_ratios=[5, 3])
    top = figure.add_subplot(grid[0, 0])
    bottom = figure.add_subplot(grid[1, 0], sharex=top)
    top.tick_params(labelbottom=False)
    figure.suptitle(title)
    bottom.set_xlabel(xlabel)
    whole_ticks(bottom)
    return figure, top, bottom


def beside(figure: Figure, rows: int | slice) -> Axes:
    grid = figure.axes[0].get_gridspec()
    assert grid is not None
    return figure.add_subplot(grid[rows, 1])


def single(title: str, xlabel: str, ylabel: str) -> tuple[Figure, Axes]:
    figure, ax = subplots((6.4, 4.2))
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    return figure, ax


def whole_ticks(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def log_scale(ax: Axes, *multiples: float) -> None:
    """With plain labels and no minor ticks, which would take most of the time to draw."""
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=multiples or (1,)))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.yaxis.set_minor_locator(NullLocator())


def colour(index: int) -> dict[str, Any]:
    return {"color": series(index)["color"]}


def points(index: int) -> dict[str, Any]:
    return series(index) | {"linestyle": "", "mfc": "none", "mew": 0.9}


def by_load(data: xr.Dataset) -> Curves:
    return {f"load {load:g}": data.sel(load=load) for load in data["load"].values}


def by_window(data: xr.Dataset) -> Curves:
    return {
        "dynamic" if math.isinf(window) else f"windows of {window:g}": data.sel(window=window)
        for window in data["window"].values
    }


def setting(data: xr.Dataset) -> str:
    return f"M/M/1 at load {data.main_load:g}, {data.time:,.0f} time units"


def compare(ax: Axes, curves: Curves, name: str, x: str = "x") -> None:
    """The variable `name` with its interval, and `name_exact` at some 20 points."""
    for i, curve in enumerate(curves.values()):
        band(ax, curve[x], curve, name, linewidth=1.1, **colour(i))
        every = max((curve[x].size - 1) // 20, 1)
        ax.plot(curve[x], curve[f"{name}_exact"], markevery=every, **points(i))


def ratios(ax: Axes, curves: Curves, name: str) -> None:
    for i, curve in enumerate(curves.values()):
        ratio = curve[[name + end for end in _ENDS]] / curve[f"{name}_exact"]
        band(ax, curve["x"], ratio, name, markersize=2.5, linewidth=1, **series(i))
    ax.axhline(1, **REFERENCE)
    ax.set_ylabel("Simulated / theory")


def legend(figure: Figure, labels: Sequence[str] | Curves, *more: Line2D) -> None:
    """The series, and then what lines and points mean."""
    keys = [key(label, **series(i)) for i, label in enumerate(labels)]
    legend_below(figure, [*keys, *(more or [SIMULATION, THEORY])], 3)


key = partial(axes.key, mfc="none")
SIMULATION = key("simulated, 95% interval")
THEORY = key("theory", marker="o", linestyle="")


def correlation_over_error(
    title: str, curves: Curves, prefix: str = "", x: str = "x", **layout: Any
) -> Figure:
    figure, top, bottom = stacked(title, **layout)
    compare(top, curves, f"{prefix}correlation", x)
    compare(bottom, curves, f"{prefix}error", x)
    log_scale(bottom)
    top.set_ylabel(CORRELATION)
    bottom.set_ylabel(LRE_ERROR)
    legend(figure, curves)
    return figure


def error_over_ratio(title: str, curves: Curves, **layout: Any) -> Figure:
    figure, top, bottom = stacked(title, **layout)
    compare(top, curves, "error")
    for i, curve in enumerate(curves.values()):
        top.plot(curve["x"], curve["true_error"], linestyle="--", linewidth=0.9, **colour(i))
    log_scale(top)
    top.set_ylabel("Relative error of P(X > x)")
    ratios(bottom, curves, "error")
    keys = key("LRE, simulated, 95% interval"), key("LRE, theory", marker="o", linestyle="")
    legend(figure, curves, *keys, key("true error", linestyle="--"))
    return figure
