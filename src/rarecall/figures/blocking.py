"""The plot of `rarecall run --plot` for routes, and for cells that have no places."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rarecall.figures.style import COLOURS, REFERENCE, series
from rarecall.results import is_approximation, table

_MOST_NAMES = 40


def plot_blocking(result: xr.Dataset) -> Figure:
    """Each route's or cell's blocking, worst first. An unresolved row shows its upper bound."""
    rows = table(result).query("measure == 'blocking'")
    overall, rows = rows.iloc[0], rows.iloc[1:]
    rows = rows.assign(
        shown=rows["value"].where(rows["resolved"], rows["high"].fillna(rows["value"]))
    )
    rows = rows.sort_values("shown", ascending=False, kind="stable")
    rows = rows.assign(rank=np.arange(1, len(rows) + 1))
    named = len(rows) <= _MOST_NAMES

    figure = Figure(figsize=(7, max(2.6, 1.6 + 0.2 * len(rows)) if named else 4.6))
    ax = figure.subplots()
    size: dict[str, Any] = {
        "markersize": 4 if named else 2,
        "linestyle": "none",
        "rasterized": len(rows) > 5000,
    }
    known, bounds = (rows[(rows["shown"] > 0) & (rows["resolved"] == ok)] for ok in (True, False))
    if len(known):
        spread = [known["value"] - known["low"], known["high"] - known["value"]]
        label = "with 95% interval"
        if result.method == "exact" or is_approximation(result):
            spread, label = [], "exact" if result.method == "exact" else "approximation"
        ax.errorbar(
            known["value"], known["rank"], xerr=spread or None, label=label, **series(0), **size
        )
    if len(bounds):
        label = "unresolved: upper bound"
        ax.plot(bounds["shown"], bounds["rank"], marker="<", color=COLOURS[1], label=label, **size)
    if overall["value"] > 0:
        label = f"network: {overall['value']:.3g}" + (
            "" if overall["resolved"] else " (unresolved)"
        )
        ax.axvline(overall["value"], label=label, **REFERENCE)

    zeros = len(rows) - len(known) - len(bounds)
    if zeros < len(rows):
        ax.set_xscale("log")
        figure.legend(loc="outside lower center", ncols=3)
    if named:
        ax.set_yticks(rows["rank"], rows["of"])
    ax.set(
        title=f"Blocking by {result.method}" + (f" ({zeros} at zero not shown)" if zeros else ""),
        xlabel="Share of calls lost",
        ylabel="Route or cell" + ("" if named else ", worst first"),
        ylim=(len(rows) * 1.02 + 0.5, 0.5 - 0.02 * len(rows)),
    )
    return figure
