"""Figures 3.1 to 3.4: how RESTART works."""

from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from rarecall.plots.axes import legend_below, subplots
from rarecall.plots.style import COLOURS, REFERENCE

_MAIN: dict[str, Any] = {"color": COLOURS[0], "linewidth": 1, "label": "main trial"}
_RETRIAL: dict[str, Any] = {"color": COLOURS[1], "linewidth": 1, "label": "retrial"}
_MARK: dict[str, Any] = {"linestyle": "", "color": "black", "zorder": 3}
_STORED: dict[str, Any] = {**_MARK, "marker": "o", "mfc": "white", "markersize": 6}
_STORED["label"] = "state stored"
_RESTORED: dict[str, Any] = {**_MARK, "marker": "s", "markersize": 1.8, "label": "state restored"}
_THRESHOLD: dict[str, Any] = REFERENCE | {"linestyle": "--"}


def _draw_run(ax: Axes, run: xr.Dataset, lines: dict[str, int]) -> None:
    """Each trace as a staircase, with marks where a state is stored or restored."""
    length, trace = run["length"].values, run["trace"].values
    begins = np.flatnonzero(np.diff(trace, prepend=0))
    for first, end in pairwise(np.unique([0, *begins, len(length)])):
        style = _RETRIAL if trace[first] else _MAIN
        ax.stairs(length[first:end], np.arange(first, end + 1), baseline=None, **style)
    ax.plot(begins, length[begins], **_RESTORED)
    stored = np.flatnonzero(run["stored"])
    ax.plot(stored, length[stored], **_STORED)
    for name, level in lines.items():
        ax.axhline(level, **_THRESHOLD)
        ax.text(1.005, level, name, va="center", transform=ax.get_yaxis_transform())
    ax.set(xlim=(0, len(length)), ylabel="Jobs in the system")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(visible=False)


def _legend(figure: Figure, *styles: dict[str, Any]) -> None:
    legend_below(figure, [Line2D([], [], **style) for style in styles])


def fig3_1_restart_approaches(data: xr.Dataset) -> Figure:
    """Three runs of an M/M/1 queue, with a threshold I below the rare level B. Single-step RESTART
    stores states first and restarts from them afterwards, while global-step splits each rise at
    once. Both spend more of their events above the threshold than the straightforward run.
    """
    figure, axes = subplots((10, 6.6), 3, sharex=True, sharey=True)
    panels = {
        "straightforward": "(a) Straightforward",
        "single-step": "(b) Single-step",
        "global-step": f"(c) Global-step with $R$ = {data.factor}",
    }
    for ax, (name, title) in zip(axes, panels.items(), strict=True):
        run = data.sel(run=name)
        _draw_run(ax, run, {"$I$": data.threshold, "$B$": data.rare})
        above = float((run["length"] >= data.threshold).mean())
        ax.set_title(f"{title}: {above:.0%} of the events on $I$ or above")
    for switch in np.flatnonzero(data["trace"].sel(run="single-step"))[:1]:
        axes[1].axvline(switch, **REFERENCE)
        axes[1].text(switch, 0.97, " $t_0$", va="top", transform=axes[1].get_xaxis_transform())
    axes[-1].set_xlabel("Events, in the order of simulation")
    figure.suptitle(f"Three runs of an M/M/1 queue at load {data.attrs['load']:g}")
    _legend(figure, _MAIN, _RETRIAL, _STORED, _RESTORED)
    return figure


def fig3_2_split_ccdf(data: xr.Dataset) -> Figure:
    """The tail of an M/M/1 queue from single-step RESTART, beside its exact values. Each step
    estimates the part between two thresholds I, which are placed so that their chances H fall by
    about the same factor.
    """
    figure, ax = subplots((7.4, 4.8))
    thresholds, levels = data["thresholds"].values, data["levels"].values
    for i, (low, high) in enumerate(pairwise([0, *thresholds])):
        edges, colour = np.arange(low, high + 1), COLOURS[i % 2]
        chances = data["at_least"].values[edges]
        ax.step(edges, chances, where="pre", color=colour)
        label = f"step {i}", ((low + high) / 2, 0.02)
        ax.annotate(*label, xycoords=("data", "axes fraction"), ha="center", color=colour)
    ax.plot(data["jobs"], data["exact"], "k.", label="exact")
    ax.vlines(thresholds, levels, 2, **_THRESHOLD)
    ax.hlines(levels, thresholds, thresholds.max(initial=0) + 1, **REFERENCE)
    ax.set(yscale="log", xlabel="Jobs in the system, $x$", ylabel=r"$P(X \geq x)$")
    ax.set(xlim=(0, thresholds.max(initial=0) + 1), ylim=(float(data["exact"][-1]) / 4, 2))
    ax.secondary_xaxis("top").set_xticks(thresholds, [f"$I_{{{i}}}$" for i in data["step"].values])
    right = ax.secondary_yaxis("right")
    right.set_yticks(levels, [f"$H_{{{i}}}$" for i in data["step"].values])
    right.minorticks_off()
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(visible=False)
    ax.legend(loc="center left")
    ax.set_title(
        f"A single-step run of M/M/1 at load {data.attrs['load']:g},"
        f" to an LRE error of {float(data['lre_error']):.1%}"
    )
    return figure


def fig3_3_traces_in_a_step(data: xr.Dataset) -> Figure:
    """The traces of one step of single-step RESTART, in the order of simulation. Each starts from a
    stored state on the lower threshold and ends when it falls below it. A rise to the upper
    threshold stores a state for the next step.
    """
    figure, ax = subplots((10, 3.6))
    run = data.sel(run="one step")
    _draw_run(ax, run, {"$I_{i-1}$": data.threshold, "$I_i$": data.rare})
    ax.set_xlabel("Events of the step")
    ax.set_title(
        f"{int(run['trace'].max())} traces of M/M/1 at load {data.attrs['load']:g}:"
        " each ends below the lower threshold, and none at the upper"
    )
    _legend(figure, _RETRIAL, _STORED, _RESTORED)
    return figure


def fig3_4_threshold_refinement(data: xr.Dataset) -> Figure:
    """A tail so steep that thresholds on whole numbers (thick) are too far apart. Refined
    thresholds (thin) give each step the best chance of reaching the next.
    """
    figure, ax = subplots((7.4, 4.8))
    slope = float(data["slope"])
    x = np.array([0, float(data["whole"].max())])
    ax.semilogy(x, np.exp(-slope * x), color="black", label=f"$G(x) = e^{{-{slope:g}x}}$")
    floor = ax.get_ylim()[0]
    for name, colour, width in [("whole", COLOURS[0], 3), ("refined", COLOURS[1], 1)]:
        at = data[name].values
        label = f"{name} thresholds: {at[0]:g} apart, chance $e^{{-{slope * at[0]:g}}}$ of the next"
        ax.vlines(at, floor, np.exp(-slope * at), color=colour, ls="--", lw=width, label=label)
    ax.set(xlabel="$x$", ylabel="$G(x)$", ylim=(floor, None), title="Threshold refinement")
    ax.grid(visible=False)
    ax.legend(loc="upper right")
    return figure
