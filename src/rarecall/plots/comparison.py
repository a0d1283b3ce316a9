"""The plot of a comparison: for each measure, the values and their ratios to the first's."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.axes import key, legend_below, plain_ticks
from rarecall.plots.rows import name_rows, needs_logarithm, shown_rows
from rarecall.plots.style import REFERENCE, series
from rarecall.plots.text import shortened

_MOST_PANELS = 4
_MOST_ROWS = 16  # of a measure: the whole system's, and the highest


def plot_comparison(result: xr.Dataset) -> Figure:
    rows = shown_rows(result).assign(
        name=result["compared"].values,
        **{name: result[name].values for name in ("ratio", "ratio_low", "ratio_high")},
    )
    rows["of"], names = rows["of"].fillna(""), list(rows["name"].unique())
    measures = sorted(rows.groupby("measure", sort=False), key=lambda m: -m[1]["name"].nunique())
    panels = [(measure, own, _highest(own)) for measure, own in measures[:_MOST_PANELS]]
    heights = [0.5 + len(parts) * min(0.1 + 0.07 * len(names), 0.6) for *_, parts in panels]
    figure = Figure(figsize=(9, 0.9 + sum(heights) + 0.6 * len(panels) + 0.06 * len(names)))
    axes = figure.subplots(len(panels), 2, sharey="row", squeeze=False, height_ratios=heights)

    drawn = []
    for (left, right), (measure, own, parts) in zip(axes, panels, strict=True):
        shown = own[own["of"].isin(parts)]
        offset = 0.7 * ((shown["name"].map(names.index) + 0.5) / len(names) - 0.5)
        drawn.append(shown := shown.assign(place=shown["of"].map(parts.index) + 1 + offset))
        for name, part in shown.groupby("name", sort=False):
            _values(left, part, series(names.index(name)))
            _ratios(right, part, series(names.index(name)))
        if needs_logarithm(shown) and shown["value"].min() >= 0:
            left.set_xscale("log", nonpositive="mask")
        elif shown["value"].min() >= 0:
            left.set_xlim(*np.array([-0.02, 1.05]) * left.get_xlim()[1])
        name_rows(left, [part or "(all)" for part in parts])
        more = f": the highest of {n:,} rows" if (n := own["of"].nunique()) > len(parts) else ""
        left.set_xlabel(str(measure).replace("_", " ").capitalize() + more)
        _ratio_axis(right, shown, names[0])
        right.set_visible(own["name"].nunique() > 1)
    figure.suptitle(f"By {result.method}" + ", with 95% intervals" * _has_intervals(rows))
    _legend(figure, pd.concat(drawn), names)
    return figure


def _has_intervals(rows: pd.DataFrame) -> bool:
    return bool((rows["low"] < rows["high"]).any())


def _highest(rows: pd.DataFrame) -> list[str]:
    rank = rows["value"].mask(rows["of"] == "", np.inf).groupby(rows["of"], sort=False).max()
    return list(rank.sort_values(ascending=False, kind="stable").index[:_MOST_ROWS])


def _values(ax: Axes, rows: pd.DataFrame, style: dict[str, Any]) -> None:
    _estimates(ax, rows[~rows["bound"]], "value", "low", "high", style)
    bounds = rows[rows["bound"]]
    ax.plot(bounds["high"], bounds["place"], "<", color=style["color"], fillstyle="none")


def _ratios(ax: Axes, rows: pd.DataFrame, style: dict[str, Any]) -> None:
    known = _on_axis(rows["ratio"])
    _estimates(ax, rows[known], "ratio", "ratio_low", "ratio_high", style)
    for end, marker in ("ratio_high", "<"), ("ratio_low", ">"):
        bounds = rows[~known & _on_axis(rows[end])]
        ax.plot(bounds[end], bounds["place"], marker, color=style["color"], fillstyle="none")


def _on_axis(ratios: pd.Series) -> pd.Series:
    return (ratios > 0) & (ratios < np.inf)


def _estimates(
    ax: Axes, rows: pd.DataFrame, value: str, low: str, high: str, style: dict[str, Any]
) -> None:
    ax.hlines(rows["place"], rows[low], rows[high], color=style["color"], linewidth=1)
    for resolved, part in rows.groupby("resolved"):
        face = style["color"] if resolved else "white"
        ax.plot(part[value], part["place"], linestyle="none", markerfacecolor=face, **style)


def _ratio_axis(ax: Axes, rows: pd.DataFrame, first: str) -> None:
    ax.axvline(1, **REFERENCE)
    ax.set_xlabel(f"Ratio to {shortened(first)}")
    ends = rows[["ratio", "ratio_low", "ratio_high"]].stack()
    ends = np.append(ends[_on_axis(ends)], 1)
    ax.locator_params("x", nbins=5)
    if np.ptp(ends) < 1e-9:  # only rounding tells them apart
        ax.set_xlim(0.95, 1.05)
    elif ends.max() > 10 * ends.min():
        ax.set_xscale("log", nonpositive="mask")
        if ends.max() < 300 * ends.min():
            steps = np.outer(10.0 ** np.arange(-3, 3), [1, 2, 5]).ravel()
            plain_ticks(ax.xaxis, steps)


def _legend(figure: Figure, rows: pd.DataFrame, names: list[str]) -> None:
    # matplotlib leaves a label that begins with an underscore out of the legend.
    keys = [key(f" {shortened(n)}", linestyle="none", **series(i)) for i, n in enumerate(names)]
    hollow: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white"}
    if (~rows["resolved"] & ~rows["bound"]).any():
        keys.append(key("unresolved", marker="o", **hollow))
    if rows["bound"].any():
        keys.append(key("only a bound", marker="<", **hollow))
    legend_below(figure, keys, min(len(keys), 80 // max(len(str(k.get_label())) + 6 for k in keys)))
