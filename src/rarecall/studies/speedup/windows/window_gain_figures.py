"""Figures 5.22 and 5.23: the gain of short-term windows by LRE. Figure 5.24, ours: the true one."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.axes import subplots
from rarecall.plots.style import DASHES, series
from rarecall.studies.speedup.windows import figures as panels

_LABELS = {"correlation": r"$\rho_\mathrm{max}$", "extra": r"$p_\mathrm{ex}$"}


def _gain_along(data: xr.Dataset, name: str) -> tuple[Figure, Axes]:
    """The gain along one of its arguments, and beneath it that argument along the load."""
    figure, (top, bottom) = subplots((7.4, 6.2), 2, height_ratios=[5, 3])
    setting = f"M/M/1, windows of {data.main_window:g}, x = {data['x'].values[-1]}"
    figure.suptitle(f"Gain of short-term windows by LRE (eq. 5.65): {setting}")
    bottom.plot(data["grid"], data[name], color="0.25", linewidth=1)
    for i, (label, curve) in enumerate(panels.by_load(data).items()):
        other = next(other for other in _LABELS if other != name)
        label += f": {_LABELS[other]} = {float(curve[f'working_{other}']):.3f}"
        style = panels.colour(i) | {"linestyle": DASHES[i % len(DASHES)]}
        top.plot(curve["grid"], curve[f"by_{name}"], label=label, **style)
        top.plot(curve[f"working_{name}"], curve["working_gain"], markersize=6, **series(i))
        bottom.plot(curve["load"], curve[f"working_{name}"], markersize=6, **series(i))
    panels.log_scale(top, 1, 2, 5)
    top.set(title="(a) Gain, with each load's working point", ylabel="Gain")
    top.set(xlabel=_LABELS[name], xlim=(0, 1))
    bottom.set(title="(b) Working points", xlabel="Load", ylabel=_LABELS[name], xlim=(0, 1))
    top.legend(loc="upper left")
    return figure, top


def fig5_22_gain_by_correlation(data: xr.Dataset) -> Figure:
    """The factor of samples that short-term windows save by LRE's formula, against the local
    correlation of a dynamic run. Markers are the working points of M/M/1, whose correlation the
    lower panel gives for every load. The cross is the published working point, which lies below
    the curve because it is that of a short-term run.
    """
    figure, top = _gain_along(data, "correlation")
    if published := data.attrs.get("published_correlation"):
        bottom, exact = figure.axes[1], float(data["correlation"].interp(grid=data.main_load))
        label = f"published: {published}, where eq. 5.24 gives {exact:.3f}"
        bottom.plot(data.main_load, published, "kx", markersize=6, mew=1.2, label=label)
        bottom.legend(loc="lower right")
    top.set_ylim(0.95, 10)
    return figure


def fig5_23_gain_by_p_ex(data: xr.Dataset) -> Figure:
    """The factor of samples that short-term windows save by LRE's formula, against the chance that
    a sample begins a new window. Markers are the working points of M/M/1, whose chance the lower
    panel gives for every load.
    """
    return _gain_along(data, "extra")[0]


def fig5_24_true_gain(data: xr.Dataset) -> Figure:
    """Not in the thesis: the factor by which short-term windows lower the variance of the tail's
    estimate at equal samples, from replications and exactly, with their ratio beneath. The dashed
    line is the smaller gain that LRE's formula predicts.
    """
    curves = panels.by_window(data)
    figure = Figure(figsize=(max(3.2 * len(curves), 7.4), 5.8))
    axes = figure.subplots(
        2, len(curves), sharex=True, sharey="row", height_ratios=[5, 3], squeeze=False
    )
    for (top, bottom), (label, curve) in zip(axes.T, curves.items(), strict=True):
        panels.compare(top, {label: curve}, "gain")
        top.plot(curve["x"], curve["gain_lre"], linestyle="--", **panels.colour(1))
        top.set_title(label.capitalize())
        panels.ratios(bottom, {label: curve}, "gain")
        bottom.set_xlabel(panels.JOBS)
        bottom.label_outer()
    panels.log_scale(axes[0, 0], 1, 2, 3, 5, 7)
    panels.whole_ticks(axes[0, 0])
    most = 2 * float(data["gain_exact"].max())
    axes[0, 0].set(ylabel="Variance, dynamic / short-term", ylim=(0.6, most))
    labels = ["from replications, 95% interval", "exact", "as LRE predicts it (eq. 5.65)"]
    figure.legend(axes[0, 0].lines, labels, loc="outside lower center", ncols=3)
    figure.suptitle(
        "Ours, not in the publication: the true gain of short-term windows\n"
        f"{data.replications:,} replications of {panels.setting(data)} each"
    )
    return figure
