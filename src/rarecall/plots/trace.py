"""The plot of `rarecall trace --plot`."""

from typing import Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.core.results import table
from rarecall.plots.axes import subplots
from rarecall.plots.style import COLOURS, REFERENCE


def plot_trace(result: xr.Dataset) -> Figure:
    """The course of the trace, its CCDF, and the local correlation beneath that."""
    figure, (course, ccdf, correlation) = subplots((7, 7.5), 3, height_ratios=[2, 4, 1.5])
    correlation.sharex(ccdf)
    label = result.column or "value"
    _course(course, result, label)
    _ccdf(ccdf, result)
    correlation.plot(result["x"], result["ccdf_local_correlation"], drawstyle=_drawstyle(result))
    lowest = np.nanmin([0, *result["ccdf_local_correlation"].values])
    correlation.set(xlabel=f"x ({label})", ylabel="Local correlation", ylim=(lowest - 0.08, 1.08))
    figure.legend(*ccdf.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.align_ylabels()
    return figure


def _course(ax: Axes, result: xr.Dataset, label: str) -> None:
    position, mean = result["position"].values, float(result["value"][0])
    if "duration" in result.attrs:
        start, warm_up, xlabel = result.start_time, result.warm_up_time, result.time_column
        name = f"means over a time of {position[0] - start:.3g}"
    else:
        start, warm_up, xlabel = 0, result.warm_up, "Position"
        name = "values" if position[0] == 1 else f"means of {position[0]:,} values"
    ax.plot(position, result["batch_mean"], linewidth=0.6, label=name)
    ax.axhline(mean, label=f"mean {mean:.6g}", **REFERENCE | {"zorder": 3})
    if warm_up:
        ax.axvspan(
            start, start + warm_up, color=COLOURS[4], alpha=0.3, linewidth=0, label="warm-up"
        )
    verdict = ": drifts" if result.drifts else ": too short" if result.too_short else ""
    ax.set(title=f"Trace{verdict}", xlabel=xlabel, ylabel=label, xlim=(start, position[-1]))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)


def _ccdf(ax: Axes, result: xr.Dataset) -> None:
    x, value, drawstyle = result["x"].values, result["ccdf"].values, _drawstyle(result)
    shown = np.where(value > 0, value, np.nan)
    step: Literal["post"] | None = "post" if drawstyle == "steps-post" else None
    # A step down to zero still needs its far end.
    ax.plot(x, np.fmin.accumulate(shown) if step else shown, drawstyle=drawstyle, label="CCDF")
    ax.fill_between(
        x,
        result["ccdf_low"],
        result["ccdf_high"],
        step=step,
        alpha=0.25,
        lw=0,
        label="95% interval",
    )
    reach = 1.96 * result["ccdf_lre_error"].values
    for end, name in (1 - reach, "±1.96 LRE errors"), (1 + reach, None):
        curve = np.where(end > 0, end * shown, np.nan)
        ax.plot(x, curve, "--", color=COLOURS[1], linewidth=0.8, drawstyle=drawstyle, label=name)

    tails = table(result).query("measure == 'tail'")
    hit, unseen = tails[tails["value"] > 0], tails[tails["value"] == 0]
    if len(hit):
        spread = [hit["value"] - hit["low"], hit["high"] - hit["value"]]
        ax.errorbar(hit["of"].map(float), hit["value"], spread, fmt="ko", label="thresholds")
    if len(unseen):
        ax.plot(unseen["of"].map(float), unseen["high"], "kv", label="no hits: upper bound")

    ax.set_ylim(np.nanmin([0.1, *shown, *unseen["high"]]) / 3, 1.5)
    title = "Distribution over time" if "duration" in result.attrs else "Distribution"
    ax.set(yscale="log", title=title, ylabel="P(value > x)")
    # A heavy tail would press the bulk of the values against the axis.
    bulk = np.abs(x[(value > 0.1) & (x != 0)]).max(initial=0)
    if bulk and np.abs(x).max() / 100 > bulk:
        if x[0] > 0:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=bulk)


def _drawstyle(result: xr.Dataset) -> str:
    """Steps for a discrete trace, between whose points the CCDF is flat."""
    x = result["x"].values
    return "steps-post" if len(x) < 30 or np.median(np.diff(x)) == 1 else "default"
