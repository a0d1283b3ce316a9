"""The plot of `rarecall run --plot` for sectors and customer groups: a panel for each measure."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.figures.style import COLOURS, series
from rarecall.results import table

_MOST_NAMES = 40
_AXES = {
    "blocking": "Share of attempts blocked",
    "callee_busy": "Share that find the callee busy",
    "mean_calls": "Mean calls in progress",
}


def plot_measures(result: xr.Dataset) -> Figure:
    """A measure that is 0 throughout has no panel. An unresolved row shows its upper bound."""
    rows = table(result)
    rows["shown"] = rows["value"].where(rows["resolved"], rows["high"])
    by_measure = {name: rows[rows["measure"] == name] for name in _AXES}
    by_measure = {name: part for name, part in by_measure.items() if len(part)}
    empty = [name for name, part in by_measure.items() if not part["shown"].any()]
    panels = {name: part for name, part in by_measure.items() if name not in empty} or by_measure
    names = next(iter(panels.values()))["of"].iloc[1:]
    named = len(names) <= _MOST_NAMES

    height = max(2.8, 1.8 + 0.2 * len(names)) if named else 4.6
    figure = Figure(figsize=(1.6 + 3.2 * len(panels), height))
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    label = "exact" if result.method == "exact" else "with 95% interval"
    for ax, (measure, part) in zip(axes, panels.items(), strict=True):
        _panel(ax, part, label, size=4 if named else 2)
        ax.set_xlabel(_AXES[measure])
    if named:
        axes[0].set_yticks(np.arange(1, len(names) + 1), names, parse_math=False)
    else:
        axes[0].set_ylabel("Sector or route, in the scenario's order")
    axes[0].set_ylim(len(names) * 1.02 + 0.5, 0.5 - 0.02 * len(names))
    figure.suptitle(f"Results by {result.method}" + "".join(f"; {name} is 0" for name in empty))
    marks = {
        text: mark
        for ax in axes
        for mark, text in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if marks:
        figure.legend(marks.values(), marks, loc="outside lower center", ncols=2)
    return figure


def _panel(ax: Axes, rows: pd.DataFrame, label: str, size: int) -> None:
    whole, rows = rows.iloc[0], rows.iloc[1:].assign(place=np.arange(1, len(rows)))
    title = f"In all: {whole['value']:.4g}" + ("" if whole["resolved"] else " (unresolved)")
    positive = rows["shown"][rows["shown"] > 0]
    is_wide = positive.max() > 100 * positive.min()
    if is_wide:
        ax.set_xscale("log")
        title += f"; {len(rows) - len(positive)} at zero not shown" * (len(positive) < len(rows))
        rows = rows[rows["shown"] > 0]
    known, bounds = (rows[rows["resolved"] == ok] for ok in (True, False))
    if len(known):
        spread = [known["value"] - known["low"], known["high"] - known["value"]]
        style = {"linestyle": "none", "markersize": size, "clip_on": False, **series(0)}
        ax.errorbar(known["value"], known["place"], xerr=spread, label=label, **style)
    if len(bounds):
        label = "unresolved: upper bound"
        ax.plot(bounds["shown"], bounds["place"], "<", color=COLOURS[1], ms=size, label=label)
    if not is_wide:
        ax.set_xlim(0, 1.08 * rows["high"].max() if len(positive) else 1)
        ax.ticklabel_format(axis="x", scilimits=(-2, 5))
    ax.set_title(title)
