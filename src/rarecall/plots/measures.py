"""A result with several measures of the same parts: a panel for each measure."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.axes import legend_below
from rarecall.plots.rows import MOST_NAMES, draw_rows, name_rows, needs_logarithm, shown_rows


def plot_measures(result: xr.Dataset, **axis_labels: str) -> Figure:
    """A measure that is 0 throughout has no panel."""
    rows = shown_rows(result)
    by_measure = {name: rows[rows["measure"] == name] for name in axis_labels}
    by_measure = {name: part for name, part in by_measure.items() if len(part)}
    empty = [name for name, part in by_measure.items() if not part["shown"].any()]
    panels = {name: part for name, part in by_measure.items() if name not in empty} or by_measure
    names = next(iter(panels.values()))["of"].iloc[1:].tolist()

    height = max(2.8, 1.8 + 0.2 * len(names)) if len(names) <= MOST_NAMES else 4.6
    figure = Figure(figsize=(1.6 + 3.2 * len(panels), height))
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for ax, (measure, part) in zip(axes, panels.items(), strict=True):
        _panel(ax, part, result)
        ax.set_xlabel(axis_labels[measure])
    name_rows(axes[0], names, "Sector or route, in the scenario's order")
    figure.suptitle(f"Results by {result.method}" + "".join(f"; {name} is 0" for name in empty))
    legend_below(figure)
    return figure


def _panel(ax: Axes, rows: pd.DataFrame, result: xr.Dataset) -> None:
    whole, rows = rows.iloc[0], rows.iloc[1:]
    title = f"In all: {whole['value']:.4g}" + ("" if whole["resolved"] else " (unresolved)")
    logarithmic = needs_logarithm(rows)
    zeros = draw_rows(ax, rows, result, logarithmic)
    if not logarithmic:
        ax.ticklabel_format(axis="x", scilimits=(-2, 5))
    ax.set_title(title + (f"; {zeros} at zero not shown" if zeros else ""))
