"""Figures 3.6 to 3.8: CCDFs at several granularities, each over its ratio to the exact one."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from rarecall.plots.axes import error_bars, key, legend_below
from rarecall.plots.style import REFERENCE, series
from rarecall.studies.speedup.windows.figures import whole_ticks

_CCDF = ["ccdf", "ccdf_low", "ccdf_high"]


def _ccdf_panels(data: xr.Dataset, title: str, width: float) -> tuple[Figure, np.ndarray]:
    """A column for each queue, `width` inches wide. Also returns the axes of the ratios."""
    queues = data.sizes["network"]
    figure = Figure(figsize=(max(width * queues, 9), 6.4))
    axes = figure.subplots(2, queues, sharex="col", height_ratios=[3, 2], squeeze=False)
    for i, (top, bottom) in enumerate(axes.T):
        queue = data.isel(network=i)
        _draw_queue(top, bottom, queue)
        load = float(queue["load"])
        top.set_title(f"({chr(ord('a') + i)}) {queue['kind'].item()} at load {load:.3g}")
    axes[0, 0].set_ylabel("$G(x) = P(X > x)$")
    axes[1, 0].set_ylabel("Simulated / exact")
    pieces = enumerate(data["granularity"].values)
    keys = [key(f"simulated, $g$ = {g}", linestyle="", **series(i)) for i, g in pieces]
    hollow = key("interval reaches 0", marker="o", mfc="white", ls="")
    legend_below(figure, [*keys, hollow, key("exact", linewidth=0.8)])
    figure.suptitle(f"{title}, with 95% intervals")
    return figure, axes[1]


def _draw_queue(top: Axes, bottom: Axes, queue: xr.Dataset) -> None:
    seen = queue["ccdf"] > 0
    reach = float(queue["x"].where(seen).fillna(0).max()) + 0.5
    count = queue.sizes["granularity"]
    for i in reversed(range(count)):  # the finest has the most points, and goes beneath
        curve = queue.isel(granularity=i)
        style = series(i) | {"linestyle": "", "markersize": 3}
        exact = curve.isel(level=(curve["x"] <= reach).values)
        top.step(exact["x"], exact["exact"], where="post", color=style["color"], linewidth=0.8)
        curve = curve.isel(level=seen.values[i])
        _points(top, curve["x"], curve, **style)
        whole = curve.isel(level=(curve["x"] % 1 == 0).values)
        beside = whole["x"] + (i - (count - 1) / 2) * min(reach / 80, 0.25)
        _points(bottom, beside, whole[_CCDF] / whole["exact"], **style)
    lowest = min(float(queue["exact"].where(queue["x"] <= reach).min()), _least(queue["ccdf"]))
    top.set(yscale="log", ylim=(lowest / 3, 1))
    top.yaxis.set_minor_locator(NullLocator())
    bottom.axhline(1, **REFERENCE)
    bottom.set_xlabel("Jobs in the system, $x$")
    whole_ticks(bottom)


def _points(ax: Axes, x: xr.DataArray, curve: xr.Dataset, **style: Any) -> None:
    """Hollow and without a bar where that would run down the whole axis."""
    bounded = curve["ccdf_low"].values > 0
    error_bars(ax, x[bounded], curve.isel(level=bounded), "ccdf", **style)
    ax.plot(x[~bounded], curve["ccdf"][~bounded], mfc="white", mew=0.7, **style)


def _least(chances: xr.DataArray) -> float:
    return float(chances.where(chances > 0, 1).min())


def _of_kind(data: xr.Dataset, kind: str) -> Figure:
    queues = data.isel(network=data["kind"] == kind)
    figure, ratios = _ccdf_panels(queues, "Partitioned service without RESTART", width=5)
    for ax in ratios:
        ax.set_ylim(0.5, 1.5)
    return figure


def fig3_6_partitioned_mm1(data: xr.Dataset) -> Figure:
    """The tail of M/M/1 with each service cut into g pieces, simulated without RESTART, and beneath
    it the ratio to the exact tail at whole numbers. The granularities should differ only between
    whole numbers.
    """
    return _of_kind(data, "M/M/1")


def fig3_7_partitioned_md1(data: xr.Dataset) -> Figure:
    """The tail of M/D/1 with each service cut into g pieces, simulated without RESTART, and beneath
    it the ratio to the exact tail at whole numbers. The granularities should differ only between
    whole numbers.
    """
    return _of_kind(data, "M/D/1")


def fig3_8_partitioned_restart(data: xr.Dataset) -> Figure:
    """The far tails of M/M/1 and M/D/1 from RESTART with each service cut into g pieces, and
    beneath them the ratios to the exact tails. Cutting an exponential service makes the retrials
    share its length, so they miss the very long services behind most of the tail.
    """
    title = f"Partitioned service with global-step RESTART, merged from {data.shards} shards"
    figure, ratios = _ccdf_panels(data, title, width=3.5)
    ratio = (data["ccdf"] / data["exact"]).where(data["ccdf"] > 0, 1)
    for ax, of_queue in zip(ratios, ratio, strict=True):
        least, most = float(of_queue.min()), float(of_queue.max())
        if least < 0.5 or most > 2:
            ax.set(yscale="log", ylim=(least / 3, most * 3))
        else:
            ax.set_ylim(min(least, 0.8) - 0.1, max(most, 1.2) + 0.1)
    return figure
