"""The plot of `rarecall run --plot` for cells: a map of their blocking."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rarecall.core.results import is_approximation
from rarecall.models.loss.plot import plot as plot_blocking
from rarecall.plots.axes import subplots
from rarecall.plots.hexagons import hexagons

_MOST_LABELS = 64
_MOST_EDGES = 1500


def plot(result: xr.Dataset) -> Figure:
    """Each cell's blocking. An unresolved cell is hatched, and shows its upper bound."""
    if "east" not in result:  # listed cliques have no places
        return plot_blocking(result)
    overall, cells = result.isel(row=0), result.isel(row=slice(1, None))
    east, north, resolved = (cells[name].values for name in ("east", "north", "resolved"))
    shown = cells["value"].where(resolved, cells["high"].fillna(cells["value"])).values
    positive = shown[shown > 0] if shown.any() else np.ones(1)
    # At least a factor of 2, or noise between like cells would fill the whole scale.
    margin = np.sqrt(max(2 * positive.min() / positive.max(), 1))
    norm = LogNorm(positive.min() / margin, positive.max() * margin)

    figure, ax = subplots((7, 6))
    drawn = hexagons(
        ax,
        east,
        north,
        array=np.ma.masked_equal(shown, 0),
        cmap=colormaps["viridis"].with_extremes(bad="0.9"),
        norm=norm,
        edgecolors="white" if len(shown) <= _MOST_EDGES else "face",
        rasterized=len(shown) > _MOST_EDGES,
    )
    figure.colorbar(drawn, label="Share of calls lost", shrink=0.8)
    if not resolved.all():
        hatch: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.6", "hatch": "//"}
        hexagons(ax, east[~resolved], north[~resolved], linewidth=0, **hatch)
        key = Patch(label="unresolved: upper bound", **hatch)
        figure.legend(handles=[key], loc="outside lower center")
    if len(shown) <= _MOST_LABELS:
        size = min(11, 52 / (max(np.ptp(east), np.ptp(north)) + 1))
        for name, x, y, value in zip(cells["of"].values, east, north, shown, strict=True):
            colour = "white" if value > 0 and norm(value) < 0.6 else "black"
            ax.text(x, y, f"{name}\n{value:.2g}", ha="center", va="center", c=colour, size=size)

    network = f"{float(overall['value']):.3g}"
    if result.method != "exact" and not is_approximation(result):
        network += f" [{float(overall['low']):.3g}, {float(overall['high']):.3g}]"
    network += "" if overall["resolved"] else ", unresolved"
    ax.set_title(f"Blocking by {result.method}. Network: {network}")
    return figure
