"""The plot of `rarecall run --plot` for a closed network."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.figures.style import COLOURS, REFERENCE, series
from rarecall.results import table

_MOST_NAMES = 40
_LINEAR_RANGE = 100  # largest over least, up to which an axis is linear
_AXES = {
    "throughput": ("Throughput, in cycles per unit of time", "Class"),
    "queue_length": ("Mean number of customers", "Station"),
    "idle": ("Share of time idle", "Queue"),
    "overflow": ("Share of time in overflow", "Queue"),
}


def plot_closed(result: xr.Dataset) -> Figure:
    """A panel for each measure, largest first. An unresolved row shows its upper bound."""
    rows = table(result)
    measures = [measure for measure in _AXES if (rows["measure"] == measure).any()]
    counts = rows.dropna(subset="of")["measure"].value_counts()
    height = max(1.3 + 0.17 * count if count <= _MOST_NAMES else 3.2 for count in counts)
    down, across = (2, 2) if len(measures) == 4 else (1, len(measures))
    figure = Figure(figsize=(4.2 * across, 0.8 + down * height))
    axes = figure.subplots(down, across, squeeze=False).ravel()
    for ax, measure in zip(axes, measures, strict=True):
        _panel(ax, rows[rows["measure"] == measure], result.method == "exact", *_AXES[measure])
    figure.suptitle(f"Closed network by {result.method}")
    keys = {key.get_label(): key for ax in axes for key in ax.get_legend_handles_labels()[0]}
    if keys:
        figure.legend(handles=list(keys.values()), loc="outside lower center", ncols=3)
    return figure


def _panel(ax: Axes, rows: pd.DataFrame, exact: bool, quantity: str, kind: str) -> None:
    whole, rows = rows[rows["of"].isna()], rows.dropna(subset="of")
    rows = rows.assign(shown=rows["value"].where(rows["resolved"], rows["high"]))
    rows = rows.sort_values("shown", ascending=False, kind="stable")
    rows = rows.assign(rank=np.arange(1, len(rows) + 1))
    named, positive = len(rows) <= _MOST_NAMES, rows["shown"][rows["shown"] > 0]
    logarithmic = positive.max() > _LINEAR_RANGE * positive.min()
    drawn = rows[rows["shown"] > 0] if logarithmic else rows

    size = 4 if named else 2
    known, bounds = drawn[drawn["resolved"]], drawn[~drawn["resolved"]]
    if len(known):
        spread = None if exact else [known["value"] - known["low"], known["high"] - known["value"]]
        label = "exact" if exact else "with 95% interval"
        ax.errorbar(
            known["value"], known["rank"], xerr=spread, ls="", ms=size, label=label, **series(0)
        )
    if len(bounds):
        label = "unresolved: upper bound"
        ax.plot(bounds["shown"], bounds["rank"], "<", ms=size, color=COLOURS[1], label=label)
    for mean in whole.query("measure == 'idle' and value > 0")["value"]:
        ax.axvline(mean, label="mean of the queues", **REFERENCE)

    if logarithmic:
        ax.set_xscale("log")
    else:
        ax.set_xlim(0, 1.08 * rows["high"].max() if len(positive) else 1)
    if named:
        ax.set_yticks(rows["rank"], rows["of"])
    zeros = len(rows) - len(drawn)
    ax.set(
        xlabel=quantity + (f" ({zeros} at zero not shown)" if zeros else ""),
        ylabel=kind + ("" if named else ", largest first"),
        ylim=(len(rows) * 1.02 + 0.5, 0.5 - 0.02 * len(rows)),
    )
