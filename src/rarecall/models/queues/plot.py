"""The plot of `rarecall run --plot` for queues."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rarecall.plots.axes import band, subplots
from rarecall.plots.style import COLOURS

_MOST_MARKERS = 60


def plot(result: xr.Dataset) -> Figure:
    """The CCDF up to the tail that was asked for. Where it has no hits, its upper bound."""
    figure, ax = subplots((6.4, 4.4))
    tail = f"{float(result['value'][0]):.3g}" + ("" if result["resolved"][0] else " (unresolved)")
    ax.set(title=f"Tail by {result.method}: {tail}", ylabel="P(length > x)")
    ax.set_xlabel("x (jobs in the queues)")
    if "ccdf" not in result:  # they have no room for the tail
        return figure

    known = result.where(result["ccdf_low"] > 0)
    marker = "o" if result.sizes["x"] <= _MOST_MARKERS else ""
    label = "exact" if result.method == "exact" else "with 95% interval"
    band(ax, result["x"], known, "ccdf", marker=marker, label=label)
    bound = result["ccdf_high"].where(np.isnan(known["ccdf"]) & (result["ccdf_high"] > 0))
    if bound.notnull().any():
        ax.plot(result["x"], bound, "v", color=COLOURS[1], label="upper bound")
    ax.set_yscale("log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend()
    return figure
