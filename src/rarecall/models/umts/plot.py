"""A UMTS scenario on its maps: best servers, path loss, and what a run has found."""

import json
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from rarecall.plots.rows import shown_rows
from rarecall.plots.text import shortened

_KM = 1000
_NUMBERED = 21  # cells, up to which there is room for their numbers


class _View(NamedTuple):
    """The axes of a map."""

    extent: tuple[float, float, float, float]
    labels: tuple[str, str]
    unit: float  # in those of the data
    aspect: float


def _view(data: xr.Dataset) -> _View:
    """In the user's coordinates. Generated maps have none, and count in km from their corner."""
    x, y, pixel = data["x"].values, data["y"].values, float(data["pixel"])
    if data["x"].units == "m":
        own = "site" in data.coords or not np.allclose([x[0], y[0]], pixel / 2)
        unit, name = (1, "m") if own else (_KM, "km")
        east, north, labels = pixel, pixel, (f"east ({name})", f"north ({name})")
    else:
        # A lone row or column has no step to go by; a degree is about 111 km.
        east, north = (np.ptp(v) / (len(v) - 1) if len(v) > 1 else pixel / 111e3 for v in (x, y))
        unit, labels = 1, ("longitude (°)", "latitude (°)")
    west, south = (x[0] - east / 2) / unit, (y[0] - north / 2) / unit
    extent = west, west + len(x) * east / unit, south, south + len(y) * north / unit
    return _View(extent, labels, unit, east / north)


def server_and_loss(data: xr.Dataset, title: str) -> Figure:
    figure = Figure(figsize=(9.5, 4.6))
    figure.suptitle(title)
    _radio_maps(data, *figure.subplots(1, 2, sharex=True, sharey=True))
    return figure


def plot(result: xr.Dataset) -> Figure:
    """The first measures by cell, on the cells' areas, and three by pixel."""
    panels, notes, server = {}, {}, result["best_server"].values
    for measure, rows in shown_rows(result).groupby("measure", sort=False):
        cells = rows.dropna(subset="of").set_index("of").reindex(result["cell"].values)
        bound, title = cells["bound"].eq(True), f"{measure}, by cell"
        panels[title] = cells["value"].mask(bound).to_numpy()[server]
        notes[title] = _doubts(cells["high"][bound], (cells["resolved"].eq(False) & ~bound).sum())
    panels = dict(list(panels.items())[:4])
    for measure in "users", "soft_handover", "softer_handover":
        if f"pixel_{measure}" in result:
            panels[f"{measure}, by pixel"] = result[f"pixel_{measure}"].values

    lines = math.ceil((2 + len(panels)) / 3)
    figure = Figure(figsize=(13, 3.7 * lines))
    city = " of a generated city" * ("city" in json.loads(result.scenario))
    figure.suptitle(f"{result.sizes['cell']} cells{city}, by the method {result.method}")
    first, second, *others = figure.subplots(lines, 3, sharex=True, sharey=True).flat
    _radio_maps(result, first, second)
    for ax, letter, (title, values) in zip(others, "cdefghi", panels.items(), strict=False):
        top = np.percentile(values[values > 0], 99.5) if (values > 0).any() else None
        image = _image(ax, result, values, cmap="viridis", vmin=0, vmax=top or 1)
        figure.colorbar(image, shrink=0.85)
        note = notes.get(title) or ("" if top else ": none")
        ax.set(title=f"({letter}) {title.replace('_', ' ')}{note}")
        _antennas(ax, result, "#E69F00", False)
    for ax in others[len(panels) :]:
        ax.remove()
    return figure


def _doubts(bounds: pd.Series, unresolved: int) -> str:
    """For a title: the cells that have only an upper bound, and those with a rough estimate."""
    notes = [f"{unresolved} unresolved"] * bool(unresolved)
    if len(bounds):
        most = f" (up to {bounds.max():.2g})" if np.isfinite(bounds.max()) else ""
        notes.append(f"{len(bounds)} white, with only a bound{most}")
    return "\n" + "; ".join(notes) if notes else ""


def _radio_maps(data: xr.Dataset, servers: Axes, losses: Axes) -> None:
    server, cells = data["best_server"].values, data.sizes["cell"]
    _image(servers, data, _colours(server, cells)[server])
    loss = _image(losses, data, data["loss"], cmap="gray")
    losses.figure.colorbar(loss, label="path loss less antenna gain (dB)", shrink=0.85)
    servers.set(title="(a) Best server", ylabel=_view(data).labels[1])
    losses.set(title="(b) Least path loss")
    _antennas(servers, data, "black", cells <= _NUMBERED)
    _antennas(losses, data, "#E69F00", False)


def _image(ax: Axes, data: xr.Dataset, values: Any, **style: Any) -> AxesImage:
    extent, labels, unit, aspect = _view(data)
    ax.set(xlabel=labels[0])
    ax.tick_params(labelbottom=True)
    if unit != _KM:  # these have many digits
        ax.ticklabel_format(style="plain", useOffset=False)
        ax.locator_params(axis="x", nbins=4)
    return ax.imshow(
        values, origin="lower", extent=extent, aspect=aspect, interpolation="none", **style
    )


def _colours(server: np.ndarray, cells: int) -> np.ndarray:
    """For each cell in turn, the colour with which it has the shortest border so far."""
    palette = np.array([colormaps["Set3"](index) for index in range(12)])
    border = np.zeros((cells, cells))
    np.add.at(border, (server[1:], server[:-1]), 1)
    np.add.at(border, (server[:, 1:], server[:, :-1]), 1)
    border += border.T
    chosen = np.zeros(cells, int)
    for cell in range(1, cells):
        # The small weight breaks ties in favour of the colour used least.
        clash = np.bincount(chosen[:cell], border[cell, :cell] + 1e-3, len(palette))
        chosen[cell] = clash.argmin()
    return palette[chosen]


def _antennas(ax: Axes, data: xr.Dataset, colour: str, numbered: bool) -> None:
    (west, east, *_), _, unit, aspect = _view(data)
    reach = (east - west) * (0.05 if data.sizes["cell"] <= _NUMBERED else 0.018)
    masts = np.column_stack([data["cell_x"], data["cell_y"]]) / unit
    if data["x"].units != "m":  # the map may span the 180th meridian
        masts[:, 0] -= 360 * np.rint((masts[:, 0] - west) / 360)
    omni = np.isnan(data["cell_azimuth"].values)
    azimuth = np.radians(np.nan_to_num(data["cell_azimuth"].values))
    beams = reach * np.column_stack([np.sin(azimuth), np.cos(azimuth) / aspect])
    ax.plot(*masts[omni].T, "o", color=colour, markersize=3, scalex=False, scaley=False)
    lines = list(np.stack([masts, masts + beams], axis=1)[~omni])
    ax.add_collection(LineCollection(lines, colors=colour, linewidths=1), autolim=False)
    ax.grid(False)
    if numbered:
        square = {"boxstyle": "square,pad=0.2", "facecolor": "white", "edgecolor": colour}
        named = "site" in data.coords
        for cell, (x, y) in enumerate(masts + np.where(omni, 0.6, 1.5)[:, None] * beams):
            # Names are longer than numbers, and would meet under the mast.
            lean = np.sin(azimuth[cell]) * named
            side = "left" if lean > 0.5 else "right" if lean < -0.5 else "center"
            name = shortened(str(data["cell"].values[cell]))
            ax.text(x, y, name, ha=side, va="center", size=7, in_layout=False)
        if named:  # they have no numbers
            return
        for site, cell in zip(*np.unique(data["cell_site"], return_index=True), strict=True):
            x, y = masts[cell]
            ax.text(x, y, str(site), ha="center", va="center", size=7, bbox=square)
