"""The plot of `rarecall run --plot` for routes, and for cells that have no places."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.axes import legend_below, subplots
from rarecall.plots.rows import MOST_NAMES, draw_rows, name_rows, shown_rows
from rarecall.plots.style import REFERENCE


def plot(result: xr.Dataset) -> Figure:
    """Each route's or cell's blocking, worst first. An unresolved row shows its upper bound."""
    rows = shown_rows(result).query("measure == 'blocking'")
    overall, rows = rows.iloc[0], rows.iloc[1:].sort_values("shown", ascending=False, kind="stable")

    height = max(2.6, 1.6 + 0.2 * len(rows)) if len(rows) <= MOST_NAMES else 4.6
    figure, ax = subplots((7, height))
    zeros = draw_rows(ax, rows, result, logarithmic=True)
    if overall["value"] > 0:
        label = f"network: {overall['value']:.3g}" + " (unresolved)" * (not overall["resolved"])
        ax.axvline(overall["value"], label=label, **REFERENCE)
    ax.set(
        title=f"Blocking by {result.method}" + (f" ({zeros} at zero not shown)" if zeros else ""),
        xlabel="Share of calls lost",
        ylabel="Route or cell",
    )
    name_rows(ax, rows["of"].tolist(), "Route or cell, worst first")
    legend_below(figure)
    return figure
