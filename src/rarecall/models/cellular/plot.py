"""The plot of `rarecall run --plot` for cells: a map of their blocking."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rarecall.models.loss.plot import plot as plot_blocking
from rarecall.plots.axes import legend_below, subplots
from rarecall.plots.hexagons import hexagons
from rarecall.plots.rows import as_words, colour_scale, shown_rows

_MOST_LABELS = 64
_MOST_EDGES = 1500
_UNRESOLVED: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.6", "hatch": "//", "lw": 0}
_BOUND: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.75", "linewidth": 0.5}


def plot(result: xr.Dataset) -> Figure:
    """Each cell's blocking. An unresolved cell is hatched, and one with only a bound is white."""
    if "east" not in result:  # listed cliques have no places
        return plot_blocking(result)
    rows = shown_rows(result).assign(east=result["east"].values, north=result["north"].values)
    rows = rows[rows["measure"] == "blocking"]
    overall, cells = rows.iloc[0], rows.iloc[1:]
    east, north, bound = (cells[name].to_numpy() for name in ("east", "north", "bound"))
    shown, norm = cells["shown"].to_numpy(), colour_scale(cells, result)
    coloured = ~bound & (shown > 0)

    figure, ax = subplots((7, 6))
    drawn = hexagons(
        ax,
        east,
        north,
        array=np.ma.masked_where(~coloured, shown),
        cmap=colormaps["viridis"].with_extremes(bad="0.9"),
        norm=norm,
        edgecolors="white" if len(shown) <= _MOST_EDGES else "face",
        rasterized=len(shown) > _MOST_EDGES,
    )
    if coloured.any():
        beyond = "min" if shown[coloured].min() < norm.vmin else "neither"
        figure.colorbar(drawn, label="Share of calls lost", shrink=0.8, extend=beyond)
    keys, highest = [], shown[bound].max(initial=0)
    for own, label, style in (
        (~cells["resolved"].to_numpy() & ~bound, "unresolved estimate", _UNRESOLVED),
        (bound, f"only an upper bound, of at most {highest:.2g}", _BOUND),
    ):
        if own.any():
            hexagons(ax, east[own], north[own], rasterized=len(shown) > _MOST_EDGES, **style)
            keys.append(Patch(label=label, **style))
    legend_below(figure, keys)
    if len(shown) <= _MOST_LABELS:
        size = min(11, 52 / (max(np.ptp(east), np.ptp(north)) + 1))
        for i, name in enumerate(cells["of"]):
            colour = "white" if coloured[i] and norm(shown[i]) < 0.6 else "black"
            text = f"{name}\n{'<' if bound[i] else ''}{shown[i]:.2g}"
            ax.text(east[i], north[i], text, ha="center", va="center", c=colour, size=size)
    ax.set_title(f"Blocking by {result.method}. Network: {as_words(overall, result)}")
    return figure
