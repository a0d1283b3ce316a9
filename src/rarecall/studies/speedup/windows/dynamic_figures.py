"""Figures 5.7, 5.9 to 5.12, 5.17 and 5.18: M/M/1 as a chain, in dynamic runs."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from rarecall.plots.axes import subplots
from rarecall.plots.style import DASHES, series
from rarecall.studies.speedup.windows import figures as panels

_STATES = 0, 1, 2, 5, 10, 20  # that have a curve along the load


def _shades() -> dict[str, Any]:
    """By the square root, so that small chances show."""
    return {"cmap": "Blues", "norm": PowerNorm(0.5, vmin=0)}


def _along_load(ax: Axes, values: xr.DataArray, label: str) -> None:
    for i, x in enumerate(x for x in _STATES if x in values["x"]):
        style = panels.colour(i) | {"linestyle": DASHES[i % len(DASHES)]}
        ax.plot(values["any_load"], values.sel(x=x), label=f"{label}x = {x}", **style)
    ax.set(xlim=(0, 1), ylim=(0, 1))


def fig5_7_state_probabilities(data: xr.Dataset) -> Figure:
    """The stationary distribution of the number of jobs in M/M/1, at several loads. The lines only
    guide the eye.
    """
    figure, ax = panels.single("State probabilities of M/M/1 (eq. 5.11)", panels.JOBS, "P(X = x)")
    for i, (label, curve) in enumerate(panels.by_load(data).items()):
        ax.plot(curve["x"], curve["probability"], label=label, linewidth=0.9, **series(i))
    panels.whole_ticks(ax)
    ax.legend()
    return figure


def fig5_9_correlation_by_state(data: xr.Dataset) -> Figure:
    """The local correlation of successive samples in a dynamic run of M/M/1, and beneath it LRE's
    relative error. Lines with bands are simulated, and points are theory. A line ends where its
    samples are too few, and strays before that, as the error grows.
    """
    title = f"Local correlation in a dynamic run (eq. 5.24): M/M/1, {data.time:,.0f} time units"
    return panels.correlation_over_error(title, panels.by_load(data))


def fig5_10_correlation_by_load(data: xr.Dataset) -> Figure:
    """The exact local correlation in a dynamic run of M/M/1 against the load, at several states. It
    rises with both. The curves of high states merge, except near the load 1.
    """
    title = "Local correlation in a dynamic run of M/M/1 (eq. 5.24)"
    figure, ax = panels.single(title, "Load", panels.CORRELATION)
    _along_load(ax, data["correlation_by_load"], "")
    ax.legend()
    return figure


def fig5_11_two_node_transitions(data: xr.Dataset) -> Figure:
    """The chain of M/M/1 reduced to two nodes, up to x and above it. The chance of going above x is
    shown as shades and as curves, beside the chance of going back, which is the same for all x. The
    local correlation is what the two leave of 1.
    """
    figure, (left, right) = subplots((9.5, 4.2), 1, 2)
    figure.suptitle("M/M/1 as a chain of two nodes")
    mesh = left.pcolormesh(
        data["any_load"], data["x"], data["rise"].T, rasterized=True, **_shades()
    )
    figure.colorbar(mesh, label="$p_0(x)$")
    left.set(title="(a) Chance of going above x (eq. 5.21)", xlabel="Load", ylabel=panels.JOBS)
    left.locator_params("y", integer=True, steps=[1, 2, 5, 10])
    _along_load(right, data["rise"], "$p_0$, ")
    right.plot(data["any_load"], data["fall"][:, 0], color="black", label="$p_1$, any x")
    title = "(b) Going above and back (eqs. 5.21, 5.22)"
    right.set(title=title, xlabel="Load", ylabel="Transition probability")
    right.legend(ncols=2)
    return figure


def fig5_12_dynamic_error(data: xr.Dataset) -> Figure:
    """The relative error of the tail in a dynamic run of M/M/1: LRE's as simulated and in theory,
    and their ratio beneath. The dashed line is the true error, which is larger because LRE counts
    only the correlation of neighbours.
    """
    title = f"Relative error of a dynamic run (eq. 5.27): {panels.setting(data)}"
    return panels.error_over_ratio(title, panels.by_load(data.sel(load=[data.main_load])))


def fig5_17_transition_matrix(data: xr.Dataset) -> Figure:
    """The chance of going from one state of M/M/1 to another in several steps, as shades. Two
    successive numbers of steps are averaged, because one alone would leave nearly every second
    entry empty.
    """
    figure, ax = subplots((6, 4.8))
    matrix = data["matrix"]
    image = ax.imshow(matrix, origin="lower", **_shades())
    figure.colorbar(image, label=matrix.long_name.capitalize())
    title = f"Mean of two transition matrices: M/M/1 at load {data.main_load:g}"
    ax.set(title=title, xlabel="Target state, j", ylabel="Starting state, i")
    ax.grid(False)
    return figure


def fig5_18_multi_step_correlation(data: xr.Dataset) -> Figure:
    """The local correlation of samples of M/M/1 that are several steps apart, and beneath it LRE's
    relative error. Lines with bands are simulated, and points are theory. Each curve mixes two
    successive numbers of steps. All come from one run, so they stray together where few busy
    periods reach x.
    """
    title = f"Multi-step local correlation (eqs. 5.44, 5.45): {panels.setting(data)}"
    curves = {f"{n} and {n + 1} steps": data.sel(steps=n) for n in data["steps"].values}
    return panels.correlation_over_error(title, curves, prefix="mixed_")
