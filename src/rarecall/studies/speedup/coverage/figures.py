"""Figures 2.1 to 2.7: runs of the three approaches on a plane, and the squares that they cover."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from rarecall.plots.axes import subplots
from rarecall.plots.style import COLOURS, DASHES

Extent = tuple[float, float, float, float]  # left, right, bottom, top

_LABELS = ("$x$", "$y$")
_AREA = 2  # of the marker of a state that was seen once
_SIDES = {"below the threshold": "white", "exactly on it": "#BFE0F5", "above: covered": COLOURS[0]}


def _extent(data: xr.Dataset) -> Extent:
    left, bottom = data.attrs.get("corner", (0, 0))
    return left, left + data.sizes["x"], bottom, bottom + data.sizes["y"]


def _state_panels(data: xr.Dataset, title: str, labels: tuple[str, str]) -> tuple[Figure, Any]:
    """An empty panel for each approach."""
    figure, axes = subplots((12, 3.5), 1, 3, sharex=True, sharey=True)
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


def _path(data: xr.Dataset, run: int) -> np.ndarray:
    """Rows of x and y, with a row of NaN between windows, where a line is to break."""
    own = data.isel(sample=data["run"].values == run)
    breaks = np.flatnonzero(np.diff(own["window"])) + 1
    return np.insert(own["points"].values, breaks, np.nan, axis=0)


def _draw_map(ax: Axes, values: xr.DataArray, extent: Extent, **style: Any) -> Any:
    ax.grid(visible=False)
    image = values.transpose("y", "x").values
    return ax.imshow(image, origin="lower", extent=extent, interpolation="none", **style)


def _label_edges(axes: np.ndarray, extent: Extent, labels: tuple[str, str]) -> None:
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


def _coverage_maps(data: xr.Dataset, title: str, extent: Extent, labels: tuple[str, str]) -> Figure:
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
        image = _draw_map(left, panel["frequency"], extent, **greys)
        _draw_map(right, panel["side"], extent, **sides)
        name = f"{panel['approach'].item().capitalize()}, $s$ = {steps[j]}"
        own, mean = float((panel["side"] > 0).mean()), float(panel["coverage"])
        left.set_title(name, y=1, fontsize="small")
        right.set_title(f"$s$ = {steps[j]}: {own:.0%} ({mean:.0%}) covered", y=1, fontsize="small")
    _label_edges(axes, extent, labels)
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


def fig2_1_uniform_states(data: xr.Dataset) -> Figure:
    """The samples of one static, one short-term and one dynamic run of a walk whose states are
    uniform. Lines join successive samples. The longer the correlated stretches, the less of the
    plane a run sees.
    """
    figure, axes = _state_panels(data, "Uniformly distributed states", _LABELS)
    extent = _extent(data)
    for run, ax in enumerate(axes):
        ax.plot(*(_path(data, run) + data.corner).T, marker=".", ms=2, mew=0.3, linewidth=0.5)
        ax.set(xlim=extent[:2], ylim=extent[2:], aspect="equal")
    return figure


def fig2_2_uniform_coverage(data: xr.Dataset) -> Figure:
    """How often the runs of the walk visit each square (left), and which squares exceed the
    threshold (right). Rows are the kinds of run, and the squares grow from column to column. Titles
    give the share covered in this run and, in brackets, in the mean.
    """
    return _coverage_maps(data, "Uniformly distributed states", _extent(data), _LABELS)


def _title(data: xr.Dataset) -> str:
    return "Tandem queue at loads {:g} and {:g}".format(*data["loads"].values)


def _draw_frequencies(ax: Axes, points: np.ndarray) -> None:
    states, counts = np.unique(points, axis=0, return_counts=True)
    style: dict[str, Any] = {"color": COLOURS[0], "linewidths": 0}
    ax.scatter(states[:, 0], states[:, 1], _AREA * counts, **style)
    keys = [
        ax.scatter([], [], _AREA * n, label=f"{n / len(points):g}", **style) for n in (1, 4, 10)
    ]
    ax.legend(handles=keys, title="Relative frequency", loc="upper right")


def fig2_4_tandem_states(data: xr.Dataset) -> Figure:
    """The lengths of two queues in tandem, as arrivals find them in a static, a short-term and a
    dynamic run. A dot's area is its state's frequency, and lines join successive samples. Crosses
    mark the mean of the run shown and of all runs.
    """
    labels = "Jobs in the first system", "Jobs in the second system"
    figure, axes = _state_panels(data, f"{_title(data)}, as arrivals find it", labels)
    _draw_frequencies(axes[0], data["points"].values[data["run"].values == 0])
    for run in (1, 2):
        axes[run].plot(*_path(data, run).T, linewidth=0.5)
    for run, ax in enumerate(axes):
        own = data["points"].values[data["run"].values == run].mean(axis=0)
        ax.plot(*own, "kx", ms=7, mew=1.5, label="mean of this run")
        label = f"mean of {data.replications} runs"
        ax.plot(*data["mean"].values[run], "+", color=COLOURS[1], ms=10, mew=1.5, label=label)
    axes[-1].legend(loc="upper right")
    return figure


def fig2_5_tandem_coverage(data: xr.Dataset) -> Figure:
    """How often the runs of the tandem queue visit each square of states (left), and which squares
    exceed the threshold (right). Rows are the kinds of run, and the squares grow from column to
    column.
    """
    return _coverage_maps(data, _title(data), _extent(data), ("First system", "Second system"))


def fig2_6_exponential_density(data: xr.Dataset) -> Figure:
    """An exponential density on the plane, as shades and along the diagonal. The faster it decays,
    the rarer the far corner.
    """
    figure, (plane, diagonal) = subplots((9.6, 4), 1, 2)
    decay = float(data["decay"][0])
    image = _draw_map(plane, data["density"][0], _extent(data), cmap="Greys", vmin=0, vmax=decay**2)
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
        _draw_map(ax, panel["covered"], extent, cmap=colours, vmin=0, vmax=1)
        ax.vlines(range(step, data.sizes["x"], step), *extent[2:], color="0.8", linewidth=0.5)
        ax.hlines(range(step, data.sizes["y"], step), *extent[:2], color="0.8", linewidth=0.5)
        ax.set_title(rf"$\alpha$ = {float(panel['decay']):g}, $s$ = {step}: {share:.3g}% covered")
    _label_edges(axes, extent, ("$x$", "$y$"))
    figure.suptitle(rf"Squares whose probability exceeds {float(data['threshold']):g} $\alpha^2$")
    return figure
