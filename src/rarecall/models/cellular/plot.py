"""The plot of `rarecall run --plot` for cells: maps of their blocking and handover."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rarecall.core.measures import BLOCKING, DROPPING, HANDOVER_FAILURE
from rarecall.models.loss.plot import plot as plot_blocking
from rarecall.plots.axes import legend_below, subplots
from rarecall.plots.hexagons import hexagons
from rarecall.plots.rows import as_words, colour_scale, shown_rows

_MOST_LABELS = 64
_MOST_EDGES = 1500
_UNRESOLVED: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.6", "hatch": "//", "lw": 0}
_BOUND: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.75", "linewidth": 0.5}


def plot(result: xr.Dataset) -> Figure:
    """Each cell's blocking, and with handover the failure of the moves into it."""
    if "east" not in result:  # listed cliques have no places
        return plot_blocking(result)
    rows = shown_rows(result).assign(east=result["east"].values, north=result["north"].values)
    blocking, failure, dropping = (
        rows[rows["measure"] == measure.name] for measure in (BLOCKING, HANDOVER_FAILURE, DROPPING)
    )
    east, north = (blocking[name].to_numpy()[1:] for name in ("east", "north"))
    maps = [(blocking, f"Blocking by {result.method}", "Share of calls lost")]
    if len(failure):
        maps = [
            (blocking, "Blocking", "Share of new calls refused"),
            (failure, "Handover failure", "Share of the moves into a cell that fail"),
        ]
    figure, axes = subplots((7 * len(maps), 6), 1, len(maps), squeeze=False)
    for ax, (own, title, meaning) in zip(axes[0], maps, strict=True):
        _map(figure, ax, east, north, own.iloc[1:], meaning, result)
        ax.set_title(f"{title}. Network: {as_words(own.iloc[0], result)}")
    if len(dropping):
        figure.suptitle(f"By {result.method}. Dropping: {as_words(dropping.iloc[0], result)}")

    cells = pd.concat([own.iloc[1:] for own, *_ in maps])
    bounds, keys = cells["shown"][cells["bound"]], []
    if (~cells["resolved"] & ~cells["bound"]).any():
        keys.append(Patch(label="unresolved estimate", **_UNRESOLVED))
    if len(bounds):
        keys.append(Patch(label=f"only an upper bound, of at most {bounds.max():.2g}", **_BOUND))
    legend_below(figure, keys)
    return figure


def _map(
    figure: Figure,
    ax: Axes,
    east: np.ndarray,
    north: np.ndarray,
    cells: pd.DataFrame,
    meaning: str,
    result: xr.Dataset,
) -> None:
    """An unresolved cell is hatched, and one with only a bound is white."""
    shown, bound = cells["shown"].to_numpy(), cells["bound"].to_numpy()
    coloured, norm = ~bound & (shown > 0), colour_scale(cells, result)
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
        figure.colorbar(drawn, ax=ax, label=meaning, shrink=0.8, extend=beyond)
    for own, style in (~cells["resolved"].to_numpy() & ~bound, _UNRESOLVED), (bound, _BOUND):
        if own.any():
            hexagons(ax, east[own], north[own], rasterized=len(shown) > _MOST_EDGES, **style)
    if len(shown) <= _MOST_LABELS:
        size = min(11, 52 / (max(np.ptp(east), np.ptp(north)) + 1))
        for i, name in enumerate(cells["of"]):
            colour = "white" if coloured[i] and norm(shown[i]) < 0.6 else "black"
            text = f"{name}\n{'<' if bound[i] else ''}{shown[i]:.2g}"
            ax.text(east[i], north[i], text, ha="center", va="center", c=colour, size=size)
