"""The plot of a sweep: a panel for each measure, with a curve for each row or each second value."""

from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rarecall.core.swept import shown_value, swept_keys
from rarecall.plots.rows import MOST_NAMES, shown_rows
from rarecall.plots.style import COLOURS, DASHES, GREY, series
from rarecall.plots.text import shortened

_MOST_PANELS = 5
_MOST_CURVES = 6  # besides the whole system's; of more, only the range is shown
_MOST_MARKERS = 60
_MOST_KEYS = 12  # in the legend of a family

Curves = Iterator[tuple[pd.DataFrame, str, dict[str, Any]]]  # rows, name and style


def plot_sweep(result: xr.Dataset) -> Figure:
    # Names make a poor axis, so of two keys it goes to the first that has numbers.
    along, *family = sorted(swept_keys(result), key=_has_names)
    places, names = pd.factorize(along.values) if _has_names(along) else (along.values, [])
    rows = shown_rows(result).assign(x=places, member=family[0].values if family else 0)
    panels = list(rows.groupby("measure", sort=False))[:_MOST_PANELS]
    figure = Figure(figsize=(7.5, 1.8 + 2.6 * len(panels)))
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for ax, (measure, own) in zip(axes, panels, strict=True):
        label, title = str(measure).replace("_", " ").capitalize(), None
        if family:
            own, label = _one_row_a_point(own, label)
            title = shortened(family[0].long_name)
        curves = list(_family(own) if family else _parts(ax, own, joined=not len(names)))
        for i, (part, name, style) in enumerate(curves):
            if len(names):  # side by side, and with no line, as nothing lies between two names
                part = part.assign(x=part["x"] + 0.4 * ((i + 0.5) / len(curves) - 0.5))
                style["linestyle"] = "none"
            _curve(ax, part.sort_values("x"), name, **style)
        _scale(ax, own)
        _legend(ax, pd.concat([own[:0], *(part for part, *_ in curves)]), title)
        ax.set_ylabel(label)
    axes[0].set_title(f"By {result.method}")
    axes[-1].set(xlabel=along.long_name, xscale="log" if result.logarithmic else "linear")
    if len(names):
        _name_places(figure, axes[-1], list(names))
    elif not result.logarithmic and (places % 1 == 0).all():
        axes[-1].xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return figure


def _has_names(key: xr.DataArray) -> bool:
    return key.dtype.kind in "OU"


def _one_row_a_point(rows: pd.DataFrame, label: str) -> tuple[pd.DataFrame, str]:
    """The whole system's, or else the highest, and the label that says which."""
    if rows["of"].isna().any():
        return rows[rows["of"].isna()], label
    if rows["of"].nunique() == 1:
        return rows, f"{label} of {shortened(rows['of'].iloc[0])}"
    highest = rows.sort_values("shown").drop_duplicates(["x", "member"], keep="last")
    return highest.sort_index(), f"Highest {label.lower()}"


def _family(rows: pd.DataFrame) -> Curves:
    members = list(rows.groupby("member", sort=False))
    listed = np.linspace(0, len(members) - 1, _MOST_KEYS).round()
    for i, (value, part) in enumerate(members):
        style = series(i) | {"linestyle": DASHES[i % len(DASHES)]}
        if len(members) > len(COLOURS):
            style["color"] = mpl.colormaps["viridis"](0.9 * i / (len(members) - 1))
        yield part, shown_value(value) if i in listed else "", style


def _parts(ax: Axes, rows: pd.DataFrame, joined: bool) -> Curves:
    parts = rows[rows["of"].notna()]
    if len(parts) < len(rows):
        yield rows[rows["of"].isna()], "(all)", {"color": "black", "marker": "o", "zorder": 3}
    if (count := parts["of"].nunique()) <= _MOST_CURVES:
        for i, (name, part) in enumerate(parts.groupby("of", sort=False)):
            yield part, name, series(i) | {"linestyle": DASHES[1 + i % 3]}
        return
    spread = parts.groupby("x")["value"].agg(["min", "max"])
    # A logarithmic axis would leave out the corners at 0, and so bend the band.
    ends = spread.index, *(spread[end].replace(0, 1e-300) for end in ("min", "max"))
    style: dict[str, Any] = {"alpha": 0.2, "label": f"range of {count:,} rows"}
    if joined and len(spread) > 1:
        ax.fill_between(*ends, **style)
    else:
        ax.vlines(*ends, linewidth=min(20, 200 / len(spread)), **style)


def _curve(ax: Axes, rows: pd.DataFrame, name: str, **style: Any) -> None:
    estimates, bounds = rows[~rows["bound"]], rows[rows["bound"]]
    rough, colour = estimates[~estimates["resolved"]], style["color"]
    hollow: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "zorder": 4}
    ax.plot(rough["x"], rough["value"], **style | hollow)
    if len(rows) > _MOST_MARKERS and style.get("linestyle") != "none":
        style["marker"] = ""
    # matplotlib leaves a label that begins with an underscore out of the legend.
    label = f" {shortened(name)}" if name else None
    ax.plot(rows["x"], rows["value"].mask(rows["bound"]), label=label, **style)
    ax.vlines(estimates["x"], estimates["low"], estimates["high"], color=colour, linewidth=0.8)
    ax.plot(bounds["x"], bounds["high"], "v", color=colour, fillstyle="none")


def _scale(ax: Axes, rows: pd.DataFrame) -> None:
    positive = rows.loc[(rows["shown"] > 0) & (rows["shown"] < np.inf), "shown"]
    if len(positive) and positive.max() > 30 * positive.min() and rows["value"].min() >= 0:
        ax.set_yscale("log", nonpositive="mask")
        whole = positive[rows["of"].isna() & (rows["of"].nunique() > _MOST_CURVES)]
        # Among many parts, one that is hardly ever blocked would flatten the curve.
        floor = max(positive.min(), whole.min() * 1e-6 if len(whole) else 0)
        top = rows["high"].fillna(rows["value"]).replace(np.inf, np.nan).max()
        ax.set_ylim(floor / 3, max(top, positive.max()) * 3)


def _legend(ax: Axes, drawn: pd.DataFrame, title: str | None) -> None:
    if (~drawn["resolved"] & ~drawn["bound"]).any():
        ax.plot([], [], "o", color=GREY, markerfacecolor="white", label="unresolved: estimate")
    if drawn["bound"].any():
        ax.plot([], [], "v", color=GREY, fillstyle="none", label="upper bound only")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), title=title, alignment="left")


def _name_places(figure: Figure, ax: Axes, names: list[str]) -> None:
    step = -(-len(names) // MOST_NAMES)
    labels = list(map(shortened, names[::step]))
    longest = max(map(len, labels))
    upright = len(labels) * longest > 60
    ax.set_xticks(range(0, len(names), step), labels, rotation=90 * upright)
    ax.set_xlim(-0.5, len(names) - 0.5)
    figure.set_figheight(figure.get_figheight() + 0.06 * longest * upright)
