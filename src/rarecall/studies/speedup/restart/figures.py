"""Figures 3.6 to 3.8: CCDFs at several granularities, each over its ratio to the exact one."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import NullLocator

from rarecall.plots.axes import error_bars, key, legend_below
from rarecall.plots.style import REFERENCE, series
from rarecall.studies.speedup.windows.figures import whole_ticks

_ENDS = ("", "_low", "_high")


def _ccdf_panels(figure: Figure | SubFigure, data: xr.Dataset, title: str) -> np.ndarray:
    """A column for each queue. Returns the axes of the ratios."""
    queues = data.sizes["network"]
    axes = figure.subplots(2, queues, sharex="col", height_ratios=[3, 2], squeeze=False)
    for i, (top, bottom) in enumerate(axes.T):
        queue = data.isel(network=i)
        reach = float(queue["x"].where(queue["ccdf"] > 0).fillna(0).max()) + 0.5
        _draw_ccdfs(top, queue, reach)
        _draw_ratios(bottom, queue, "ccdf", reach)
        top.set_title(_title(i, queue))
    axes[0, 0].set_ylabel("$G(x) = P(X > x)$")
    axes[1, 0].set_ylabel("Simulated / exact")
    figure.suptitle(f"{title}, with 95% intervals")
    return axes[1]


def _title(panel: int, queue: xr.Dataset) -> str:
    return f"({chr(ord('a') + panel)}) {queue['kind'].item()} at load {float(queue['load']):.3g}"


def _legend(figure: Figure, data: xr.Dataset) -> None:
    pieces = enumerate(data["granularity"].values)
    keys = [key(f"simulated, $g$ = {g}", linestyle="", **series(i)) for i, g in pieces]
    hollow = key("interval reaches 0", marker="o", mfc="white", ls="")
    legend_below(figure, [*keys, hollow, key("exact", linewidth=0.8)])


def _curves(queue: xr.Dataset) -> Iterator[tuple[int, xr.Dataset, dict[str, Any]]]:
    """The finest granularity has the most points, and comes first so that it lies beneath."""
    for i in reversed(range(queue.sizes["granularity"])):
        yield i, queue.isel(granularity=i), series(i) | {"linestyle": "", "markersize": 3}


def _draw_ccdfs(ax: Axes, queue: xr.Dataset, reach: float) -> None:
    for _, curve, style in _curves(queue):
        exact = curve.isel(level=((curve["x"] <= reach) & curve["exact"].notnull()).values)
        ax.step(exact["x"], exact["exact"], where="post", color=style["color"], linewidth=0.8)
        seen = curve.isel(level=(curve["ccdf"] > 0).values)
        _points(ax, seen["x"], seen, **style)
    lowest = min(float(queue["exact"].where(queue["x"] <= reach).min()), _least(queue["ccdf"]))
    ax.set(yscale="log", ylim=(lowest / 3, 1))
    ax.yaxis.set_minor_locator(NullLocator())


def _draw_ratios(ax: Axes, queue: xr.Dataset, name: str, reach: float) -> None:
    """Of the variable `name` to the exact CCDF, at whole numbers."""
    for i, curve, style in _curves(queue):
        whole = curve.isel(level=((curve["x"] % 1 == 0) & (curve[name] > 0)).values)
        beside = whole["x"] + (i - (queue.sizes["granularity"] - 1) / 2) * min(reach / 80, 0.25)
        ratios = xr.Dataset({f"ccdf{end}": whole[name + end] / whole["exact"] for end in _ENDS})
        _points(ax, beside, ratios, **style)
    ax.axhline(1, **REFERENCE)
    ax.set_xlabel("Jobs in the system, $x$")
    whole_ticks(ax)


def _points(ax: Axes, x: xr.DataArray, curve: xr.Dataset, **style: Any) -> None:
    """Hollow and without a bar where that would run down the whole axis."""
    bounded = curve["ccdf_low"].values > 0
    error_bars(ax, x[bounded], curve.isel(level=bounded), "ccdf", **style)
    ax.plot(x[~bounded], curve["ccdf"][~bounded], mfc="white", mew=0.7, **style)


def _least(chances: xr.DataArray) -> float:
    return float(chances.where(chances > 0, 1).min())


def _of_kind(data: xr.Dataset, kind: str) -> Figure:
    queues = data.isel(network=data["kind"] == kind)
    figure = Figure(figsize=(max(5 * queues.sizes["network"], 9), 6.4))
    for ax in _ccdf_panels(figure, queues, "Partitioned service without RESTART"):
        ax.set_ylim(0.5, 1.5)
    _legend(figure, data)
    return figure


def fig3_6_partitioned_mm1(data: xr.Dataset) -> Figure:
    """The tail of M/M/1 with each service cut into g pieces, simulated without RESTART, and beneath
    it the ratio to the exact tail at whole numbers. The granularities should differ only between
    whole numbers. The last points rest on a few hits, and are not judged.
    """
    return _of_kind(data, "M/M/1")


def fig3_7_partitioned_md1(data: xr.Dataset) -> Figure:
    """The tail of M/D/1 with each service cut into g pieces, simulated without RESTART, and beneath
    it the ratio to the exact tail at whole numbers. The granularities should differ only between
    whole numbers. The last points rest on a few hits, and are not judged.
    """
    return _of_kind(data, "M/D/1")


def fig3_8_partitioned_restart(data: xr.Dataset) -> Figure:
    """The far tails of M/M/1 and M/D/1 from single-step RESTART with each service cut into g
    pieces, and beneath them the ratios to the exact tails. A run's errors add up along x, so
    neighbouring ratios move together. A long M/M/1 queue is mostly found late in a service, so its
    pieces give uneven steps. The last row shows what happens if a stored state keeps the
    drawn time of an exponential service: its retrials share that time, and miss the very long
    services behind most of the tail, under either kind of RESTART.
    """
    figure = Figure(figsize=(max(3.5 * data.sizes["network"], 9), 9))
    rows = figure.add_gridspec(2, 1, height_ratios=[2.2, 1])
    above, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    title = f"Single-step RESTART: {data.runs}$g$ runs to an LRE error of {100 * data.error:g}%"
    for ax in _ccdf_panels(above, data, title):
        ax.set_ylim(0.5, 1.5)
    memoryless = np.flatnonzero(data["kind"] == "M/M/1")
    ways = {"shared": "single-step", "global_step": "global-step"}
    axes = below.subplots(1, len(ways) * len(memoryless), sharey=True)
    for panel, (name, i) in enumerate(product(ways, memoryless)):
        queue = data.isel(network=i)
        _draw_ratios(axes[panel], queue, name, float(queue["x"].max()))
        axes[panel].set_title(f"{_title(data.sizes['network'] + panel, queue)}, {ways[name]}")
    axes[0].set(yscale="log", ylabel="Simulated / exact")
    below.suptitle("For comparison: retrials that share the drawn service time")
    _legend(figure, data)
    return figure
