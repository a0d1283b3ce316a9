"""Figures 5.22 and 5.23: the gain of short-term windows by LRE. Figure 5.24, ours: the true one."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.figures.speedup import against_theory as panels
from rarecall.figures.style import DASHES, series

_LABELS = {"correlation": "\N{GREEK SMALL LETTER RHO}_max", "extra": "p_ex"}


def _gain_along(data: xr.Dataset, name: str) -> tuple[Figure, Axes, Axes]:
    """The gain along one of its arguments, and beneath it that argument along the load."""
    figure = Figure(figsize=(7, 6.2))
    top, bottom = figure.subplots(2, height_ratios=[5, 3])
    setting = f"windows of {data.main_window:g}, x = {data['x'].values[-1]}"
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
    return figure, top, bottom


def fig5_22_gain_by_correlation(data: xr.Dataset) -> Figure:
    figure, top, _ = _gain_along(data, "correlation")
    top.set_ylim(0.95, 10)
    return figure


def fig5_23_gain_by_p_ex(data: xr.Dataset) -> Figure:
    return _gain_along(data, "extra")[0]


def fig5_24_true_gain(data: xr.Dataset) -> Figure:
    figure, top, bottom = panels.stacked(
        "Ours, not in the publication: the true gain of short-term windows\n"
        f"{data.replications:,} replications at {panels.setting(data)} each"
    )
    curves = panels.by_window(data)
    panels.compare(top, curves, "gain")
    for i, curve in enumerate(curves.values()):
        top.plot(curve["x"], curve["gain_lre"], linestyle="--", **panels.colour(i))
    panels.log_scale(top, 1, 2, 3, 5, 7)
    top.set_ylabel("Variance, dynamic / short-term")
    panels.ratios(bottom, curves, "gain")
    exact = panels.key("exact", marker="o", linestyle="")
    predicted = panels.key("by LRE (eq. 5.65)", linestyle="--")
    panels.legend(figure, curves, panels.SIMULATION, exact, predicted)
    return figure
