"""Figures 2.6 and 2.7: an exponential density on the plane, and its covered squares."""

import numpy as np
import xarray as xr
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from rarecall.plots.style import COLOURS, DASHES
from rarecall.studies.speedup.coverage.figures import Extent, draw_map, label_edges


def _extent(data: xr.Dataset) -> Extent:
    return 0, data.sizes["x"], 0, data.sizes["y"]


def fig2_6_exponential_density(data: xr.Dataset) -> Figure:
    """An exponential density on the plane, as shades and along the diagonal. The faster it decays,
    the rarer the far corner.
    """
    figure = Figure(figsize=(9.6, 4))
    plane, diagonal = figure.subplots(1, 2)
    decay = float(data["decay"][0])
    image = draw_map(plane, data["density"][0], _extent(data), cmap="Greys", vmin=0, vmax=decay**2)
    figure.colorbar(image).ax.set_title("$z$")
    plane.set(title=rf"(a) $\alpha$ = {decay:g}", xlabel="$x$", ylabel="$y$")
    for i, density in enumerate(data["density"]):
        z, label = np.diagonal(density), rf"$\alpha$ = {float(density['decay']):g}"
        diagonal.semilogy(data["x"][: len(z)], z, linestyle=DASHES[i % len(DASHES)], label=label)
    diagonal.set(title="(b) Along the diagonal", xlabel="$x = y$", ylabel="$z$", xlim=(0, len(z)))
    diagonal.yaxis.set_minor_locator(NullLocator())
    diagonal.legend()
    figure.suptitle(r"The density $z = \alpha^2 e^{-\alpha (x + y)}$")
    return figure


def fig2_7_quantisation_levels(data: xr.Dataset) -> Figure:
    """The squares whose exact probability under the exponential density exceeds the threshold.
    Larger squares cover more where the density is flat, and remain a single one where it is steep.
    """
    rows, columns = data["coverage"].shape
    figure, extent = Figure(figsize=(max(2.9 * columns, 7), 2.9 * rows + 0.4)), _extent(data)
    axes = figure.subplots(rows, columns, squeeze=False)
    for (i, j), ax in np.ndenumerate(axes):
        panel = data.isel(decay=i, step=j)
        step, share = int(panel["step"]), 100 * float(panel["coverage"])
        colours = ListedColormap(["white", COLOURS[0]])
        draw_map(ax, panel["covered"], extent, cmap=colours, vmin=0, vmax=1)
        ax.vlines(range(step, data.sizes["x"], step), *extent[2:], color="0.8", linewidth=0.5)
        ax.hlines(range(step, data.sizes["y"], step), *extent[:2], color="0.8", linewidth=0.5)
        ax.set_title(rf"$\alpha$ = {float(panel['decay']):g}, $s$ = {step}: {share:.3g}% covered")
    label_edges(axes, extent, ("$x$", "$y$"))
    figure.suptitle(rf"Squares whose probability exceeds {float(data['threshold']):g} $\alpha^2$")
    return figure
