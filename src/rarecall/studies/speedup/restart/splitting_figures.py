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
_FALLEN: dict[str, Any] = {**_MARK, "marker": "x", "markersize": 5, "label": "trace ended"}
_TRACES_BESIDE = 6  # on either side of the one that figure 3.3 is about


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
    ax.set_xlim(0, len(length))
    _draw_levels(ax, lines)


def _draw_levels(ax: Axes, lines: dict[str, int]) -> None:
    for name, level in lines.items():
        ax.axhline(level, **_THRESHOLD)
        ax.text(1.005, level, name, va="center", transform=ax.get_yaxis_transform())
    ax.set_ylabel("Jobs in the system")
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
    about the same factor. The thesis's sketch has G(x) = P(X > x), but its eq. 3.3 needs these.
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
    """Consecutive traces of one step of single-step RESTART, numbered, around the first that gets
    highest. Each starts from a stored state on the lower threshold, and ends when it falls below
    it: most do so at their first event. A rise to the upper threshold stores a state for the next
    step, and does not end the trace.
    """
    figure, ax = subplots((10, 3.8))
    run = data.sel(run="one step")
    length, trace, stored = (run[name].values for name in ("length", "trace", "stored"))
    # The last trace is cut off, unless it is the only one.
    whole = trace < max(trace.max(), trace.min() + 1)
    middle = trace[np.minimum(length * whole, data.rare).argmax()]
    for number in np.unique(trace[whole & (abs(trace - middle) <= _TRACES_BESIDE)]):
        (events,) = np.nonzero(trace == number)
        x = np.append(events, events[-1] + 1)
        y = np.append(length[events], data.threshold - 1)
        ax.axvspan(x[0], x[-1], color="0.92" if number % 2 else "white", linewidth=0, zorder=0)
        ax.plot(x, y, color=COLOURS[number % 2], linewidth=1.4)
        ax.plot(x[0], y[0], **_RESTORED | {"markersize": 4})
        ax.plot(x[-1], y[-1], **_FALLEN)
        ax.plot(events[stored[events]], length[events[stored[events]]], **_STORED)
        ax.text(x.mean(), data.threshold - 1.6, str(number), ha="center", size="small")
    _draw_levels(ax, {"$I_{i-1}$": data.threshold, "$I_i$": data.rare})
    ax.set(xlabel="Events of the step", ylim=(data.threshold - 1.9, None))
    ax.margins(x=0.01)
    ax.set_title(f"Traces within one step, for M/M/1 at load {data.attrs['load']:g}")
    _legend(figure, _RESTORED | {"markersize": 4}, _STORED, _FALLEN)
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
