"""CCDFs of single queues at several granularities, each over its ratio to the exact one."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from rarecall.plots.style import REFERENCE, error_bars, legend_below, series
from rarecall.studies.speedup.windows.figures import whole_ticks

_CCDF = ["ccdf", "ccdf_low", "ccdf_high"]


def ccdf_panels(data: xr.Dataset, title: str, width: float) -> tuple[Figure, np.ndarray]:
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
    handles = [
        Line2D([], [], linestyle="", label=f"simulated, $g$ = {pieces}", **series(i))
        for i, pieces in enumerate(data["granularity"].values)
    ]
    handles += [
        Line2D([], [], color="0.25", marker="o", mfc="white", ls="", label="interval reaches 0"),
        Line2D([], [], color="0.25", linewidth=0.8, label="exact"),
    ]
    legend_below(figure, handles)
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
