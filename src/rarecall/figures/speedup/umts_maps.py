"""A UMTS scenario's best servers beside its least path loss."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

_KM = 1000


def server_and_loss(data: xr.Dataset, title: str, number_cells: bool) -> Figure:
    figure = Figure(figsize=(9.5, 4.6))
    figure.suptitle(title)
    servers, losses = figure.subplots(1, 2, sharex=True, sharey=True)
    width, height = (data.sizes[axis] * float(data["pixel"]) / _KM for axis in "xy")
    extent = (0, width, 0, height)

    colours = _colours(data["best_server"].values, data.sizes["cell"])[data["best_server"].values]
    servers.imshow(colours, origin="lower", extent=extent, interpolation="none")
    loss = losses.imshow(data["loss"], "gray", origin="lower", extent=extent, interpolation="none")
    figure.colorbar(loss, label="path loss less antenna gain (dB)", shrink=0.85)
    servers.set(title="(a) Best server", xlabel="east (km)", ylabel="north (km)")
    losses.set(title="(b) Least path loss", xlabel="east (km)")
    reach = width * (0.05 if number_cells else 0.018)
    _antennas(servers, data, reach, "black", number_cells)
    _antennas(losses, data, reach, "#E69F00", False)
    return figure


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


def _antennas(ax: Axes, data: xr.Dataset, reach: float, colour: str, numbered: bool) -> None:
    masts = np.column_stack([data["cell_x"], data["cell_y"]]) / _KM
    azimuth = np.radians(data["cell_azimuth"].values)
    beams = reach * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    lines = list(np.stack([masts, masts + beams], axis=1))
    ax.add_collection(LineCollection(lines, colors=colour, linewidths=1), autolim=False)
    ax.grid(False)
    if numbered:
        square = {"boxstyle": "square,pad=0.2", "facecolor": "white", "edgecolor": colour}
        for cell, (x, y) in enumerate(masts + 1.5 * beams):
            ax.text(x, y, str(cell), ha="center", va="center", size=7)
        for site, cell in zip(*np.unique(data["cell_site"], return_index=True), strict=True):
            x, y = masts[cell]
            ax.text(x, y, str(site), ha="center", va="center", size=7, bbox=square)
