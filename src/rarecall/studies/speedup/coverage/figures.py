"""Figures 2.1 to 2.7: runs of the three approaches on a plane, and the squares that they cover."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from rarecall.plots.axes import error_bars, plain_ticks, subplots
from rarecall.plots.style import COLOURS, DASHES, REFERENCE, series

Extent = tuple[float, float, float, float]  # left, right, bottom, top

_LABELS = ("$x$", "$y$")
_AREA = 2  # of the marker of a state that was seen once
_WALK = "Random walk with uniform states"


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


def _frequency_shades(threshold: float) -> dict[str, Any]:
    """Grey for the decade below the threshold, and orange for the two above."""
    below = colormaps["Greys"](np.linspace(0, 0.3, 100))
    above = colormaps["Oranges"](np.linspace(0.4, 1, 200))
    shades = ListedColormap(np.concatenate([below, above]))
    return {"cmap": shades, "norm": LogNorm(threshold / 10, threshold * 100)}


def _draw_mean_coverage(ax: Axes, data: xr.Dataset) -> None:
    steps = data["step"].values
    for i, approach in enumerate(data["approach"].values):
        error_bars(ax, steps, data.isel(approach=i), "coverage", label=approach, **series(i))
    if "published" in data:
        style: dict[str, Any] = series(0) | {"linestyle": ":", "mfc": "white"}
        ax.plot(steps, data["coverage_with_ties"][0], label="static, counting ties", **style)
        style = {"color": COLOURS[0], "alpha": 0.2, "linewidth": 9, "zorder": 1}
        ax.vlines(steps, *data["published"].values.T, label="static, as published", **style)
    ax.set(xscale="log", xlabel="Side of a square, $s$", ylim=(0, None))
    plain_ticks(ax.xaxis, steps)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(loc="upper center", bbox_to_anchor=(0.45, -0.13), ncols=2, fontsize="small")


def _coverage_maps(data: xr.Dataset, title: str, extent: Extent, labels: tuple[str, str]) -> Figure:
    """A row for each approach: one run at each s, and then all runs. Beside them, the means."""
    steps, threshold = data["step"].values, data.threshold
    # Fixed margins, since a solved layout of this many panels doubles the time of drawing.
    figure = Figure(figsize=(14, 5.8))
    figure.set_layout_engine("none")
    margins = {"bottom": 0.19, "top": 0.84, "wspace": 0.08}
    one: Any
    every: Any
    one, every = (
        figure.subplots(3, len(steps), squeeze=False, gridspec_kw=margins | sides)
        for sides in ({"left": 0.04, "right": 0.375}, {"left": 0.42, "right": 0.755})
    )
    shades = _frequency_shades(threshold)
    # A square exactly on the threshold is not covered, and must take the last grey.
    frequencies = data["frequency"].where(data["side"] != 0, 0.99 * threshold)
    for i, j in np.ndindex(one.shape):
        panel = data.isel(approach=i, step=j)
        frequency = _draw_map(one[i, j], frequencies[i, j], extent, **shades)
        chance = _draw_map(every[i, j], panel["chance"], extent, cmap="Blues", vmin=0, vmax=1)
        name = f"{panel['approach'].item().capitalize()}, $s$ = {steps[j]}"
        one[i, j].set_title(name, y=1, fontsize="small")
        every[i, j].set_title(f"{name}: {float(panel['coverage']):.0%}", y=1, fontsize="small")
    for axes in one, every:
        _label_edges(axes, extent, labels)
    bar = figure.colorbar(frequency, figure.add_axes((0.09, 0.09, 0.235, 0.02)), location="bottom")
    ticks = threshold * np.logspace(-1, 2, 4)
    bar.set_ticks(ticks.tolist(), labels=[f"{tick:g}" for tick in ticks])
    bar.ax.xaxis.set_minor_locator(NullLocator())
    bar.set_label("Samples for each unit of area; orange is covered")
    bar = figure.colorbar(chance, figure.add_axes((0.47, 0.09, 0.235, 0.02)), location="bottom")
    bar.set_label("Share of the runs that cover the square")
    _draw_mean_coverage(figure.add_axes((0.805, 0.22, 0.185, 0.62)), data)
    in_order = f"{data.in_order:.0%} of runs have the published order at every $s$"
    figure.text(0.04, 0.89, f"(a) The first run; {in_order}")
    figure.text(0.42, 0.89, f"(b) All {data.replications} runs, with their mean coverage")
    figure.text(0.805, 0.89, "(c) Mean coverage, as judged")
    figure.suptitle(f"{title}: squares with more than {threshold:g} samples for each unit of area")
    return figure


def fig2_1_uniform_states(data: xr.Dataset) -> Figure:
    """The samples of one static, one short-term and one dynamic run of a walk whose states are
    uniform. Lines join successive samples. The longer the correlated stretches, the less of the
    plane a run sees.
    """
    figure, axes = _state_panels(data, _WALK, _LABELS)
    extent = _extent(data)
    for run, ax in enumerate(axes):
        ax.plot(*(_path(data, run) + data.corner).T, marker=".", ms=2, mew=0.3, linewidth=0.5)
        ax.set(xlim=extent[:2], ylim=extent[2:], aspect="equal")
    return figure


def fig2_2_uniform_coverage(data: xr.Dataset) -> Figure:
    """The squares that runs of the walk cover: (a) in one run, (b) over all runs, and (c) in the
    mean, which the claims judge. Coverage falls from static to short-term to dynamic. The static
    one stays below the published "almost all", even if squares exactly on the threshold count. The
    95% intervals are smaller than the markers.
    """
    return _coverage_maps(data, _WALK, _extent(data), _LABELS)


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
    mark the mean of the run shown and of all runs, and dotted lines the exact means. One dynamic
    run is too short to find them.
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
        ax.axvline(float(data["mean_exact"][0]), label="exact means", **REFERENCE)
        ax.axhline(float(data["mean_exact"][1]), **REFERENCE)
    axes[-1].legend(loc="upper right")
    return figure


def fig2_5_tandem_coverage(data: xr.Dataset) -> Figure:
    """The squares of states that runs of the tandem queue cover: (a) in one run, (b) over all runs,
    and (c) in the mean, which the claims judge. A single run often has another order than the
    means. On the largest squares short-term runs cover more than static ones, since one window can
    lift a seldom visited square over the threshold. The 95% intervals are smaller than the markers.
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
    The domain is not published; this one gives the published 3.8%, 45% and 96%.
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
