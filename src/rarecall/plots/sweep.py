"""The plot of `rarecall run --sweep --plot`: a panel for each measure, and a curve for each row."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.core.results import table
from rarecall.plots.style import DASHES, series
from rarecall.plots.text import shortened

_MOST_PANELS = 4
_MOST_CURVES = 6  # besides the whole system's; of more, only the range is shown
_MOST_MARKERS = 60


def plot_sweep(result: xr.Dataset) -> Figure:
    rows = table(result).assign(x=result["swept"].values)
    panels = list(rows.groupby("measure", sort=False))[:_MOST_PANELS]
    figure = Figure(figsize=(7.5, 1.8 + 2.6 * len(panels)))
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for ax, (measure, own) in zip(axes, panels, strict=True):
        parts = own[own["of"].notna()]
        if len(parts) < len(own):
            _curve(ax, own[own["of"].isna()], "(all)", color="black", marker="o", zorder=3)
        if many := parts["of"].nunique() > _MOST_CURVES:
            spread = parts.groupby("x")["value"].agg(["min", "max"])
            label = f"range of {parts['of'].nunique():,} rows"
            ax.fill_between(spread.index, spread["min"], spread["max"], alpha=0.2, label=label)
        else:
            for i, (name, part) in enumerate(parts.groupby("of", sort=False)):
                _curve(ax, part, name, linestyle=DASHES[1 + i % 3], **series(i))
        positive = own.loc[own["value"] > 0, "value"]
        if len(positive) and positive.max() > 30 * positive.min() and own["value"].min() >= 0:
            ax.set_yscale("log", nonpositive="mask")
            whole = positive[own["of"].isna() & many]
            # Among many parts, one that is hardly ever blocked would flatten the curve.
            floor = max(positive.min(), whole.min() * 1e-6 if len(whole) else 0)
            top = own["high"].fillna(own["value"]).replace(np.inf, np.nan).max()
            ax.set_ylim(floor / 3, max(top, positive.max()) * 3)
        if not own["resolved"].all():
            ax.plot([], [], "v", color="0.4", fillstyle="none", label="unresolved: upper bound")
        ax.set_ylabel(str(measure).replace("_", " ").capitalize())
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    axes[0].set_title(f"By {result.method}")
    axes[-1].set(xlabel=result["swept"].long_name, xscale="log" if result.logarithmic else "linear")
    return figure


def _curve(ax: Axes, rows: pd.DataFrame, name: str, **style: Any) -> None:
    known, bounds = rows[rows["resolved"]], rows[~rows["resolved"]]
    if len(rows) > _MOST_MARKERS:
        style["marker"] = ""
    # matplotlib leaves a label that begins with an underscore out of the legend.
    ax.plot(rows["x"], rows["value"].where(rows["resolved"]), label=f" {shortened(name)}", **style)
    ax.vlines(known["x"], known["low"], known["high"], color=style["color"], linewidth=0.8)
    ax.plot(bounds["x"], bounds["high"], "v", color=style["color"], fillstyle="none")
