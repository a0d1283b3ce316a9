"""The plot of a run that was cut off, which has its rows and none of what a model's plot needs."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rarecall.figures.style import series
from rarecall.results import table

_MOST_ROWS = 40


def plot_cut_off(result: xr.Dataset) -> Figure:
    """The first rows that have an estimate above zero, with their intervals."""
    rows = table(result).query("value > 0").head(_MOST_ROWS)
    figure = Figure(figsize=(7, max(2.6, 1.2 + 0.2 * len(rows))))
    ax = figure.subplots()
    if rows.empty:
        ax.text(0.5, 0.5, "The run was cut off before it had an estimate", ha="center")
        ax.set_axis_off()
        return figure
    place, spread = (
        np.arange(len(rows)),
        [rows["value"] - rows["low"], rows["high"] - rows["value"]],
    )
    ax.errorbar(rows["value"], place, xerr=spread, linestyle="none", **series(0))
    ax.set_yticks(place, rows["measure"] + " " + rows["of"].fillna("(all)"))
    ax.set(
        title=f"Cut off in {result.method}: {len(rows)} of {result.sizes['row']} rows",
        xlabel="Value with its 95% interval",
        xscale="log",
    )
    ax.invert_yaxis()
    return figure
