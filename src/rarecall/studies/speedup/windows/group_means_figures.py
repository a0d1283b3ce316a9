"""Figures 5.19 to 5.21: the means of groups of samples in dynamic runs of M/M/1."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.axes import legend_below, subplots
from rarecall.plots.style import GREY, REFERENCE, series
from rarecall.studies.speedup.windows import figures as panels

_MEAN = "Mean of a group"


def _by_size(data: xr.Dataset) -> panels.Curves:
    return {
        f"groups of {size}": data.sel(size=size).dropna("sum", subset=["ccdf_exact"])
        for size in data["size"].values
    }


def _setting(data: xr.Dataset) -> str:
    return f"M/M/1 at load {data.main_load:g}, {data.groups:,} groups"


def fig5_19_group_mean_by_start(data: xr.Dataset) -> Figure:
    """The exact expected mean of a group of successive samples of M/M/1, against the state in which
    the group starts. Only long groups forget their start and approach the stationary mean.
    """
    title = f"Expected mean of a group (eq. 5.53): M/M/1 at load {data.main_load:g}"
    figure, ax = panels.single(title, "Starting state", _MEAN)
    for i, size in enumerate(data["any_size"].values):
        ax.plot(data["x"], data["expected"][i], label=f"groups of {size}", linewidth=1, **series(i))
    ax.axhline(data.main_load / (1 - data.main_load), label="stationary mean", **REFERENCE)
    panels.whole_ticks(ax)
    ax.legend()
    return figure


def _branches(curve: xr.Dataset) -> list[xr.Dataset]:
    """The sums that need no loop at 0, and for an even group then those of the other parity.

    Without a loop, half of an even group's states are odd, which fixes the parity of its sum.
    """
    size = int(curve["size"])
    if size % 2:
        return [curve]
    parts = (curve.isel(sum=slice((size // 2 + other) % 2, None, 2)) for other in (0, 1))
    return [part.isel(sum=part["probability_exact"].values > 0) for part in parts]


def fig5_20_group_mean_distribution(data: xr.Dataset) -> Figure:
    """The distribution of the means of groups of successive samples of M/M/1, and beneath it LRE's
    relative error. Lines are theory, and points are simulated. A group of even size has two
    branches. Its states are odd and even in turn, which fixes the parity of its sum, unless it
    loops at the empty queue. So every second sum needs that loop, and dies out as the mean grows.
    A small group of odd size has a ripple, since its few paths favour some remainders of the sum.
    """
    curves = _by_size(data)
    grid = {"sharex": True, "sharey": "row", "height_ratios": [5, 3], "squeeze": False}
    figure, axes = subplots((max(3 * len(curves), 8.5), 5.8), 2, len(curves), **grid)
    figure.suptitle(f"Distribution of group means (eq. 5.56): {_setting(data)}")
    for (top, bottom), (label, curve) in zip(axes.T, curves.items(), strict=True):
        size = int(curve["size"])
        for i, part in enumerate(_branches(curve)):
            top.plot(part["mean"], part["probability_exact"], linewidth=0.9, **panels.colour(i))
            style = panels.points(i) | {"markevery": max(size // 4, 1), "markersize": 3}
            top.plot(part["mean"], part["probability"], **style)
        bottom.plot(curve["mean"], curve["error_exact"], linewidth=0.9, color=GREY)
        bottom.plot(curve["mean"], curve["error"], "o", markevery=size, color=GREY, mfc="none")
        top.set_title(label.capitalize())
        bottom.set_xlabel(_MEAN)
    for ax in axes[:, 0]:
        panels.log_scale(ax)
    axes[0, 0].set(ylabel="Probability", ylim=(0.5 / data.groups, 1))
    axes[1, 0].set_ylabel(panels.LRE_ERROR)
    branches = "sums that need no loop", "sums that need a loop at the empty queue"
    keys = [panels.key(label, **series(i)) for i, label in enumerate(branches)]
    simulated = panels.key("simulated", marker="o", linestyle="")
    legend_below(figure, [*keys, panels.key("theory"), simulated])
    return figure


def fig5_21_group_mean_correlation(data: xr.Dataset) -> Figure:
    """The local correlation of the means of successive groups of samples of M/M/1, and beneath it
    LRE's relative error. Lines with bands are simulated, and points are theory. Larger groups are
    less correlated. The steps and ripples of small groups are no noise: they follow the uneven
    chances of their sums (figure 5-20).
    """
    title = f"Local correlation of group means (eq. 5.63): {_setting(data)}"
    return panels.correlation_over_error(title, _by_size(data), x="mean", xlabel=_MEAN)
