"""Figures 2.4 and 2.5: the states that arrivals find in the tandem queue."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.style import COLOURS
from rarecall.studies.speedup.coverage.figures import coverage_maps, path, state_panels

_AREA = 2  # of the marker of a state that was seen once


def _title(data: xr.Dataset) -> str:
    return "Tandem queue at loads {:g} and {:g}".format(*data["loads"].values)


def _draw_frequencies(ax: Axes, points: np.ndarray) -> None:
    states, counts = np.unique(points, axis=0, return_counts=True)
    style: dict[str, Any] = {"color": COLOURS[0], "linewidths": 0}
    ax.scatter(states[:, 0], states[:, 1], _AREA * counts, **style)
    keys = [
        ax.scatter([], [], _AREA * n, label=f"{n / len(points):g}", **style) for n in (1, 4, 10)
    ]
    ax.legend(handles=keys, title="Relative frequency", loc="upper right")


def fig2_4_tandem_states(data: xr.Dataset) -> Figure:
    """The lengths of two queues in tandem, as arrivals find them in a static, a short-term and a
    dynamic run. A dot's area is its state's frequency, and lines join successive samples. Crosses
    mark the mean of the run shown and of all runs.
    """
    labels = "Jobs in the first system", "Jobs in the second system"
    figure, axes = state_panels(data, f"{_title(data)}, as arrivals find it", labels)
    _draw_frequencies(axes[0], data["points"].values[data["run"].values == 0])
    for run in (1, 2):
        axes[run].plot(*path(data, run).T, linewidth=0.5)
    for run, ax in enumerate(axes):
        own = data["points"].values[data["run"].values == run].mean(axis=0)
        ax.plot(*own, "kx", ms=7, mew=1.5, label="mean of this run")
        label = f"mean of {data.replications} runs"
        ax.plot(*data["mean"].values[run], "+", color=COLOURS[1], ms=10, mew=1.5, label=label)
    axes[-1].legend(loc="upper right")
    return figure


def fig2_5_tandem_coverage(data: xr.Dataset) -> Figure:
    """How often the runs of the tandem queue visit each square of states (left), and which squares
    exceed the threshold (right). Rows are the kinds of run, and the squares grow from column to
    column.
    """
    extent = (0, data.sizes["x"], 0, data.sizes["y"])
    return coverage_maps(data, _title(data), extent, ("First system", "Second system"))
