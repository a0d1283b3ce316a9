"""The plot of `rarecall run --plot` for a closed network."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.axes import legend_below
from rarecall.plots.rows import MOST_NAMES, draw_rows, name_rows, needs_logarithm, shown_rows
from rarecall.plots.style import REFERENCE

_AXES = {
    "throughput": ("Throughput, in cycles per unit of time", "Class"),
    "queue_length": ("Mean number of customers", "Station"),
    "idle": ("Share of time idle", "Queue"),
    "overflow": ("Share of time in overflow", "Queue"),
}


def plot(result: xr.Dataset) -> Figure:
    """A panel for each measure, largest first."""
    rows = shown_rows(result)
    measures = [measure for measure in _AXES if (rows["measure"] == measure).any()]
    counts = rows.dropna(subset="of")["measure"].value_counts()
    height = max(1.3 + 0.17 * count if count <= MOST_NAMES else 3.2 for count in counts)
    down, across = (2, 2) if len(measures) == 4 else (1, len(measures))
    figure = Figure(figsize=(4.2 * across, 0.8 + down * height))
    axes = figure.subplots(down, across, squeeze=False).ravel()
    for ax, measure in zip(axes, measures, strict=True):
        _panel(ax, rows[rows["measure"] == measure], result, *_AXES[measure])
    figure.suptitle(f"Closed network by {result.method}")
    legend_below(figure)
    return figure


def _panel(ax: Axes, rows: pd.DataFrame, result: xr.Dataset, quantity: str, kind: str) -> None:
    whole, rows = rows[rows["of"].isna()], rows.dropna(subset="of")
    rows = rows.sort_values("shown", ascending=False, kind="stable")
    zeros = draw_rows(ax, rows, result, needs_logarithm(rows))
    for mean in whole.query("measure == 'idle' and value > 0")["value"]:
        ax.axvline(mean, label="mean of the queues", **REFERENCE)
    ax.set(xlabel=quantity + (f" ({zeros} at zero not shown)" if zeros else ""), ylabel=kind)
    name_rows(ax, rows["of"].tolist(), f"{kind}, largest first")
