"""The runs of the three approaches on a plane, and the squares that they cover."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from rarecall.plots.style import COLOURS

Extent = tuple[float, float, float, float]  # left, right, bottom, top

_SIDES = {"below the threshold": "white", "exactly on it": "#BFE0F5", "above: covered": COLOURS[0]}


def state_panels(data: xr.Dataset, title: str, labels: tuple[str, str]) -> tuple[Figure, Any]:
    """An empty panel for each approach."""
    figure = Figure(figsize=(12, 3.5))
    axes = figure.subplots(1, 3, sharex=True, sharey=True)
    for i, (ax, approach) in enumerate(zip(axes, data["approach"].values, strict=True)):
        window = data["window"].values[data["run"].values == i]
        count = f"{len(window)} samples"
        if approach == "short-term":
            count += f" in {len(np.unique(window))} windows"
        ax.set(title=f"({'abc'[i]}) {approach.capitalize()}: {count}", xlabel=labels[0])
        ax.grid(visible=False)
    axes[0].set_ylabel(labels[1])
    figure.suptitle(title)
    return figure, axes


def path(data: xr.Dataset, run: int) -> np.ndarray:
    """Rows of x and y, with a row of NaN between windows, where a line is to break."""
    own = data.isel(sample=data["run"].values == run)
    breaks = np.flatnonzero(np.diff(own["window"])) + 1
    return np.insert(own["points"].values, breaks, np.nan, axis=0)


def draw_map(ax: Axes, values: xr.DataArray, extent: Extent, **style: Any) -> Any:
    ax.grid(visible=False)
    image = values.transpose("y", "x").values
    return ax.imshow(image, origin="lower", extent=extent, interpolation="none", **style)


def label_edges(axes: np.ndarray, extent: Extent, labels: tuple[str, str]) -> None:
    """Only the outer maps get ticks, which take most of the time of drawing."""
    for (row, column), ax in np.ndenumerate(axes):
        ax.set_xticks(extent[:2] if row == len(axes) - 1 else [])
        ax.set_yticks(extent[2:] if column == 0 else [])
        for label, side in zip(ax.get_xticklabels(), ("left", "right"), strict=False):
            label.set(ha=side)  # or it would run into the next map's
    for ax in axes[-1]:
        ax.set_xlabel(labels[0], labelpad=-6)
    for ax in axes[:, 0]:
        ax.set_ylabel(labels[1], labelpad=0)


def coverage_maps(data: xr.Dataset, title: str, extent: Extent, labels: tuple[str, str]) -> Figure:
    """A row for each approach: the frequencies at each s, and then the squares covered."""
    steps, threshold = data["step"].values, data.threshold
    # Fixed margins, since a solved layout of this many panels doubles the time of drawing.
    figure = Figure(figsize=(13, 6.2))
    figure.set_layout_engine("none")
    margins = {"left": 0.05, "right": 0.985, "bottom": 0.17, "top": 0.89, "wspace": 0.12}
    axes = figure.subplots(3, 2 * len(steps), gridspec_kw=margins)
    greys = {"cmap": "Greys", "norm": LogNorm(threshold / 10, threshold * 100)}
    sides = {"cmap": ListedColormap(list(_SIDES.values())), "vmin": -1, "vmax": 1}
    for i, j in np.ndindex(3, len(steps)):
        panel, left, right = data.isel(approach=i, step=j), axes[i, j], axes[i, len(steps) + j]
        image = draw_map(left, panel["frequency"], extent, **greys)
        draw_map(right, panel["side"], extent, **sides)
        name = f"{panel['approach'].item().capitalize()}, $s$ = {steps[j]}"
        own, mean = float((panel["side"] > 0).mean()), float(panel["coverage"])
        left.set_title(name, y=1, fontsize="small")
        right.set_title(f"$s$ = {steps[j]}: {own:.0%} ({mean:.0%}) covered", y=1, fontsize="small")
    label_edges(axes, extent, labels)
    bar = figure.colorbar(image, figure.add_axes((0.1, 0.08, 0.35, 0.02)), location="bottom")
    ticks = threshold * np.logspace(-1, 2, 4)
    bar.set_ticks(ticks.tolist(), labels=[f"{tick:g}" for tick in ticks])
    bar.ax.xaxis.set_minor_locator(NullLocator())
    bar.set_label(f"Samples for each unit of area; the threshold is {threshold:g}")
    handles = [Patch(fc=colour, ec="0.25", label=side) for side, colour in _SIDES.items()]
    figure.legend(handles=handles, loc="center", bbox_to_anchor=(0.76, 0.07), ncols=3)
    figure.suptitle(
        f"{title}: frequencies and coverage of one run"
        f" (in brackets, the mean coverage of {data.replications} runs)"
    )
    return figure
