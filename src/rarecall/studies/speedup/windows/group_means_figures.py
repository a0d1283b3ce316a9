"""Figures 5.19 to 5.21: the means of groups of samples in dynamic runs of M/M/1."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.style import REFERENCE, series
from rarecall.studies.speedup.windows import figures as panels

_MEAN = "Mean of a group"


def _by_size(data: xr.Dataset) -> panels.Curves:
    return {
        f"groups of {size}": data.sel(size=size).dropna("sum", subset=["ccdf_exact"])
        for size in data["size"].values
    }


def _setting(data: xr.Dataset) -> str:
    return f"load {data.main_load:g}, {data.groups:,} groups"


def fig5_19_group_mean_by_start(data: xr.Dataset) -> Figure:
    """The exact expected mean of a group of successive samples of M/M/1, against the state in which
    the group starts. Only long groups forget their start and approach the stationary mean.
    """
    title = f"Expected mean of a group (eq. 5.53), load {data.main_load:g}"
    figure, ax = panels.single(title, "Starting state", _MEAN)
    for i, size in enumerate(data["any_size"].values):
        ax.plot(data["x"], data["expected"][i], label=f"groups of {size}", linewidth=1, **series(i))
    ax.axhline(data.main_load / (1 - data.main_load), label="stationary mean", **REFERENCE)
    panels.whole_ticks(ax)
    ax.legend()
    return figure


def fig5_20_group_mean_distribution(data: xr.Dataset) -> Figure:
    """The distribution of the means of groups of successive samples of M/M/1, and beneath it LRE's
    relative error. Lines are theory, and points are simulated. Odd and even sums form separate
    curves, since only an empty queue lets a step keep the parity.
    """
    title = f"Distribution of group means (eq. 5.56): {_setting(data)}"
    figure, top, bottom = panels.stacked(title, _MEAN)
    curves = _by_size(data)
    for i, (curve, size) in enumerate(zip(curves.values(), data["size"].values, strict=True)):
        # Only the loop changes the parity of an even group's sum, so each parity is a curve.
        for first in 0, 1:
            part = curve.isel(sum=slice(first, None, 2))
            part = part.isel(sum=part["probability_exact"].values > 0)
            top.plot(part["mean"], part["probability_exact"], linewidth=0.9, **panels.colour(i))
            every = max(size // 4, 1)
            top.plot(part["mean"], part["probability"], markevery=every, **panels.points(i))
        bottom.plot(curve["mean"], curve["error_exact"], linewidth=0.9, **panels.colour(i))
        bottom.plot(curve["mean"], curve["error"], markevery=int(size), **panels.points(i))
    panels.log_scale(top)
    panels.log_scale(bottom)
    top.set(ylabel="Probability", ylim=(0.5 / data.groups, 1))
    bottom.set_ylabel(panels.LRE_ERROR)
    simulated = panels.key("simulated", marker="o", linestyle="")
    panels.legend(figure, curves, panels.key("theory; above, odd and even sums apart"), simulated)
    return figure


def fig5_21_group_mean_correlation(data: xr.Dataset) -> Figure:
    """The local correlation of the means of successive groups of samples of M/M/1, and beneath it
    LRE's relative error. Lines with bands are simulated, and points are theory. Larger groups are
    less correlated.
    """
    title = f"Local correlation of group means (eq. 5.63): {_setting(data)}"
    return panels.correlation_over_error(title, _by_size(data), x="mean", xlabel=_MEAN)
