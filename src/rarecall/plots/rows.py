"""A result's rows one below the other: what several plots share, and the plot that suits any."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from rarecall.core.results import is_approximation, table
from rarecall.plots.axes import legend_below, subplots
from rarecall.plots.style import COLOURS, GREY, series
from rarecall.plots.text import shortened

MOST_NAMES = 40
_LINEAR_RANGE = 100  # largest over least, up to which an axis is linear
_WIDEST = 100  # an interval's upper end over its lower, beyond which the lower says nothing
_LEAST_INTERVAL = 1e-300
_DECADES = 8  # of blocking on one scale
_UNRESOLVED: dict[str, Any] = {
    "label": "unresolved: estimate with 95% interval",
    "color": COLOURS[1],
    "marker": "o",
    "markerfacecolor": "white",
}


def plot_rows(result: xr.Dataset) -> Figure:
    """The first rows that have an estimate above zero, with their intervals."""
    rows = shown_rows(result).query("value > 0").head(MOST_NAMES)
    cut_off = "cut_off" in result.attrs
    figure, ax = subplots((7, max(2.6, 1.2 + 0.2 * len(rows))))
    if rows.empty:
        words = "The run was cut off before it had an estimate" if cut_off else "All values are 0"
        ax.text(0.5, 0.5, words, ha="center")
        ax.set_axis_off()
        return figure
    draw_rows(ax, rows, result, logarithmic=True)
    name_rows(ax, (rows["measure"] + " " + rows["of"].fillna("(all)")).tolist())
    shown = f"{len(rows)} of {result.sizes['row']} rows"
    ax.set(
        title=f"{'Cut off in' if cut_off else 'By'} {result.method}: {shown}",
        xlabel=f"Value, {_kind(result)}",
        xscale="log",
    )
    if not rows["resolved"].all():
        legend_below(figure)
    return figure


def shown_rows(result: xr.Dataset) -> pd.DataFrame:
    """The table with two more columns, which hold the rule for every plot.

    `bound` says that a row is no more than an upper bound: it has no useful lower end, or lies
    below the run's floor. `shown` is then that bound, and otherwise the estimate, which is drawn
    with its interval, and hollow if it is not `resolved`.
    """
    rows = table(result)
    # A simulation gives a certain 0 the least interval that there is.
    rows.loc[(rows["value"] == 0) & rows["high"].between(0, 2 * _LEAST_INTERVAL), "high"] = 0.0
    low, high = rows["low"], rows["high"]
    useless = (low <= 0) | (~rows["resolved"] & (low * _WIDEST < high))
    bound = (low < high) & (useless | (high < floor_of(result)))
    return rows.assign(bound=bound, shown=high.where(bound, rows["value"]))


def floor_of(result: xr.Dataset) -> float:
    return float(result.attrs.get("floor", 0))


def least_shown(rows: pd.DataFrame, result: xr.Dataset) -> float:
    """Where a logarithmic scale of blocking ends, lest rows that nobody needs flatten the rest."""
    estimates = rows["shown"][~rows["bound"] & (rows["shown"] > 0)]
    top = (estimates if len(estimates) else rows["shown"]).max()
    if not top > 0:
        return 0.0
    floor = floor_of(result)
    return floor if 0 < floor < top else 10.0 ** (np.ceil(np.log10(top)) - _DECADES)


def colour_scale(rows: pd.DataFrame, result: xr.Dataset) -> Normalize:
    """For the estimates among some `shown_rows`. A bound is no value, and gets no colour."""
    positive = rows["value"][~rows["bound"] & (rows["value"] > 0)]
    if positive.empty:
        return Normalize(0, 1)
    least, most = max(positive.min(), least_shown(rows, result)), positive.max()
    # At least a factor of 2, or noise between like rows would fill the whole scale.
    margin = np.sqrt(max(2 * least / most, 1))
    scale = LogNorm if most > 10 * least else Normalize
    return scale(least / margin, min(most * margin, 1))


def as_words(row: Any, result: xr.Dataset) -> str:
    """One of `shown_rows`, for a title or a label."""
    if row["bound"]:
        return f"below {row['high']:.2g}"
    words = f"{row['value']:.3g}"
    if row["low"] < row["high"]:
        words += f" [{row['low']:.3g}, {row['high']:.3g}]"
    return words + ("" if row["resolved"] or is_approximation(result) else ", unresolved")


def needs_logarithm(rows: pd.DataFrame) -> bool:
    positive = rows["shown"][rows["shown"] > 0]
    return bool(positive.max() > _LINEAR_RANGE * positive.min())


def draw_rows(
    ax: Axes, rows: pd.DataFrame, result: xr.Dataset, logarithmic: bool, least: float = 0.0
) -> int:
    """Some of `shown_rows`, in their order. Returns the zeros that the axis has no place for.

    Those below `least` stand at the end of the axis.
    """
    style: dict[str, Any] = {
        "markersize": 4 if len(rows) <= MOST_NAMES else 2,
        "linestyle": "none",
        "rasterized": len(rows) > 5000,
    }
    drawn = rows.assign(place=np.arange(1, len(rows) + 1))
    drawn = drawn[drawn["shown"] > 0] if logarithmic else drawn
    off, on = drawn[drawn["shown"] < least], drawn[~(drawn["shown"] < least)]
    estimates, bounds = on[~on["bound"]], on[on["bound"]]
    for part, own in (
        (estimates[estimates["resolved"]], {"label": _kind(result), **series(0)}),
        (estimates[~estimates["resolved"]], _UNRESOLVED),
    ):
        if len(part):
            xerr = _spread(part)
            ax.errorbar(
                part["value"], part["place"], None, xerr, clip_on=logarithmic, **own | style
            )
    if len(bounds):
        label = "upper bound" if bounds["resolved"].all() else "unresolved: upper bound"
        ax.plot(bounds["shown"], bounds["place"], "<", color=COLOURS[1], label=label, **style)
    if not logarithmic:
        ax.set_xlim(0, 1.08 * rows["high"].fillna(rows["value"]).replace(np.inf, 0).max() or 1)
    elif len(drawn):
        ax.set_xscale("log")
    if len(off):
        edge, tops = np.full(len(off), least), drawn[["shown", "high"]].to_numpy()
        ax.plot(edge, off["place"], "<", color=GREY, label=f"below {least:.2g}", **style)
        ax.set_xlim(least / 2, 2 * max(np.nanmax(tops[np.isfinite(tops)]), least))
        for _, row in off.iterrows() if len(rows) <= MOST_NAMES else ():
            words = f"  {'below ' * row['bound']}{row['shown']:.2g}"
            ax.text(least, row["place"], words, va="center", size="small", color=GREY)
    return len(rows) - len(drawn)


def name_rows(ax: Axes, names: Sequence[str], unnamed: str = "") -> None:
    """Rows stand at 1, 2, ... from the top. Too many to name get the label `unnamed`."""
    if len(names) <= MOST_NAMES:
        ax.set_yticks(np.arange(1, len(names) + 1), [_shortened_lines(name) for name in names])
    else:
        ax.set_ylabel(unnamed)
    ax.set_ylim(len(names) * 1.02 + 0.5, 0.5 - 0.02 * len(names))


def _shortened_lines(name: str) -> str:
    return "\n".join(map(shortened, name.split("\n")))


def _kind(result: xr.Dataset) -> str:
    if result.method == "exact":
        return "exact"
    return "approximation" if is_approximation(result) else "with 95% interval"


def _spread(rows: pd.DataFrame) -> list[pd.Series] | None:
    has_width = (rows["low"] < rows["high"]).any()
    return [rows["value"] - rows["low"], rows["high"] - rows["value"]] if has_width else None
