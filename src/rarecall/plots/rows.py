"""A result's rows one below the other: what several plots share, and the plot that suits any."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.core.results import is_approximation, table
from rarecall.plots.axes import subplots
from rarecall.plots.style import COLOURS, series
from rarecall.plots.text import shortened

MOST_NAMES = 40
_LINEAR_RANGE = 100  # largest over least, up to which an axis is linear


def plot_rows(result: xr.Dataset) -> Figure:
    """The first rows that have an estimate above zero, with their intervals."""
    rows = table(result).query("value > 0").head(MOST_NAMES)
    cut_off = "cut_off" in result.attrs
    figure, ax = subplots((7, max(2.6, 1.2 + 0.2 * len(rows))))
    if rows.empty:
        words = "The run was cut off before it had an estimate" if cut_off else "All values are 0"
        ax.text(0.5, 0.5, words, ha="center")
        ax.set_axis_off()
        return figure
    place = np.arange(1, len(rows) + 1)
    ax.errorbar(rows["value"], place, xerr=_spread(rows), linestyle="none", **series(0))
    name_rows(ax, (rows["measure"] + " " + rows["of"].fillna("(all)")).tolist())
    shown = f"{len(rows)} of {result.sizes['row']} rows"
    ax.set(
        title=f"{'Cut off in' if cut_off else 'By'} {result.method}: {shown}",
        xlabel=f"Value, {_kind(result)}",
        xscale="log",
    )
    return figure


def shown_rows(result: xr.Dataset) -> pd.DataFrame:
    """With `shown`: the value, or for an unresolved row its upper bound."""
    rows = table(result)
    return rows.assign(
        shown=rows["value"].where(rows["resolved"], rows["high"].fillna(rows["value"]))
    )


def needs_logarithm(rows: pd.DataFrame) -> bool:
    positive = rows["shown"][rows["shown"] > 0]
    return bool(positive.max() > _LINEAR_RANGE * positive.min())


def draw_rows(ax: Axes, rows: pd.DataFrame, result: xr.Dataset, logarithmic: bool) -> int:
    """Some of `shown_rows`, in their order. Returns the zeros that the axis has no place for."""
    style: dict[str, Any] = {
        "markersize": 4 if len(rows) <= MOST_NAMES else 2,
        "linestyle": "none",
        "rasterized": len(rows) > 5000,
    }
    drawn = rows.assign(place=np.arange(1, len(rows) + 1))
    drawn = drawn[drawn["shown"] > 0] if logarithmic else drawn
    known, bounds = drawn[drawn["resolved"]], drawn[~drawn["resolved"]]
    if len(known):
        own: dict[str, Any] = {"label": _kind(result), "clip_on": logarithmic, **series(0), **style}
        ax.errorbar(known["value"], known["place"], xerr=_spread(known), **own)
    if len(bounds):
        label = "unresolved: upper bound"
        ax.plot(bounds["shown"], bounds["place"], "<", color=COLOURS[1], label=label, **style)
    if not logarithmic:
        ax.set_xlim(0, 1.08 * rows["high"].replace(np.inf, 0).max() or 1)
    elif len(drawn):
        ax.set_xscale("log")
    return len(rows) - len(drawn)


def name_rows(ax: Axes, names: Sequence[str], unnamed: str = "") -> None:
    """Rows stand at 1, 2, ... from the top. Too many to name get the label `unnamed`."""
    if len(names) <= MOST_NAMES:
        ax.set_yticks(np.arange(1, len(names) + 1), list(map(shortened, names)))
    else:
        ax.set_ylabel(unnamed)
    ax.set_ylim(len(names) * 1.02 + 0.5, 0.5 - 0.02 * len(names))


def _kind(result: xr.Dataset) -> str:
    if result.method == "exact":
        return "exact"
    return "approximation" if is_approximation(result) else "with 95% interval"


def _spread(rows: pd.DataFrame) -> list[pd.Series] | None:
    has_width = (rows["low"] < rows["high"]).any()
    return [rows["value"] - rows["low"], rows["high"] - rows["value"]] if has_width else None
