"""Figures 1 to 7 of Vázquez-Abad, Andrew and Everitt, Fast Simulation of Cellular Networks with
Dynamic Channel Assignment, and figure 8, which is ours.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rarecall.plots.axes import error_bars, key, legend_below, plain_ticks, subplots
from rarecall.plots.hexagons import hexagons
from rarecall.plots.style import COLOURS, DASHES, GREY, MARKERS, REFERENCE, SHADE, series

Style = dict[str, Any]
Curve = tuple[Style, xr.Dataset]

_AXES = {
    "load": "Load of a cell (Erlang)",
    "blocking": "Blocking of the network",
    "capacity": "Normalised capacity, channels / load",
    "efficiency": "Relative efficiency (1/s)",
    "error": "Relative error (standard deviation / blocking)",
}
# In the publication's words
_METHODS = {
    "static-issc": "static ISSC",
    "dynamic-issc": "dynamic ISSC",
    "filtered-gibbs": "filtered Gibbs",
    "a-cycles": "plain A-cycles",
    "naive": "simple",
}
_ALL_METHODS: dict[str, Style] = {
    "naive": series(0),
    "gibbs": series(5) | {"linestyle": DASHES[3]},
    "filtered-gibbs": series(4) | {"linestyle": DASHES[3]},
    "conditional": series(0) | {"color": "0.5", "marker": "*", "linestyle": DASHES[3]},
    "a-cycles": series(1) | {"linestyle": DASHES[1]},
    "static-issc": series(2) | {"linestyle": DASHES[1]},
    "dynamic-issc": series(3) | {"linestyle": DASHES[1]},
    "restart": series(6) | {"linestyle": DASHES[2]},
}


def fig1_seven_cells(data: xr.Dataset) -> Figure:
    """The network of seven cells, with one clique shaded. A clique is three cells that meet at a
    dot, and a channel can serve only one call in it.
    """
    figure, ax = subplots((5, 5.2))
    east, north, member = (data[name].values for name in ("east", "north", "member"))
    marked = member[0]
    hexagons(ax, east, north, facecolor="white", edgecolor=GREY)
    label = f"the clique of cells {', '.join(map(str, np.flatnonzero(marked)))}"
    style = {"facecolor": COLOURS[5], "edgecolor": "black", "linewidth": 2}
    hexagons(ax, east[marked], north[marked], label=label, **style)
    corners = (member @ place / member.sum(axis=1) for place in (east, north))
    ax.plot(*corners, "o", color=COLOURS[1], markersize=8, label="where a clique's cells meet")
    for cell, place in enumerate(zip(east, north, strict=True)):
        ax.annotate(str(cell), place, ha="center", va="center", size="x-large")
    figure.suptitle(f"{len(east)} cells with {len(member)} cliques")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def fig2_backbone_and_ribs(data: xr.Dataset) -> Figure:
    """The calls in the centre's cluster during a real run. The backbone has the true rates, and a
    cycle begins when it rises past the lower dotted line. A rib branches off there, is driven up
    until the centre is blocked, and then falls back at the true rates; its likelihood ratio L
    undoes the acceleration.
    """
    figure, ax = subplots((11, 4.6))
    backbone: Style = {"color": "black", "linewidth": 1.8}
    accelerated: Style = {"color": COLOURS[1], "linewidth": 1.2}
    start: Style = {"color": COLOURS[1], "marker": "o", "linestyle": ""}
    relaxing: Style = {"color": COLOURS[0], "linewidth": 0.8}
    blocked: Style = {"color": COLOURS[2], "marker": "s", "linestyle": ""}
    ax.step(data["time"], data["calls"], where="post", zorder=3, **backbone)
    for index in range(data.sizes["rib"]):
        rib = data.isel(rib=index).dropna("rib_event")
        time = float(rib["start"]) + np.append(0, rib["stay"].cumsum())
        calls, hits = np.append(rib["rib_calls"], data.threshold), np.flatnonzero(rib["blocked"])
        first = hits[0] if len(hits) else len(time) - 1
        ax.step(time[: first + 1], calls[: first + 1], where="post", **accelerated)
        ax.step(time[first:], calls[first:], where="post", **relaxing)
        ax.plot((time[hits] + time[hits + 1]) / 2, calls[hits], **blocked)
        ax.plot(time[0], calls[0], zorder=4, **start)
        top = time[first], calls.max() + 0.4
        ax.annotate(f"$L$ = {float(rib['ratio']):.1e}", top, ha="center", annotation_clip=False)
    for level, name in [(data.threshold, r"$\theta$"), (int(data["channels"]), "$C$")]:
        ax.axhline(level, **REFERENCE)
        ax.annotate(name, (1.005, level), xycoords=("axes fraction", "data"), va="center")
    ax.set(xlabel="Time (mean holding times)", ylabel="Calls in the centre's cluster")
    ax.margins(x=0.02, y=0.1)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    figure.suptitle(
        f"Dynamic ISSC on 7 cells of {float(data['load']):g} Erlang: a rib for one A-cycle in"
        f" {data.subsampling}, with its likelihood ratio $L$"
    )
    keys = {
        "backbone": backbone,
        "start of a rib": start,
        "rib, accelerated": accelerated,
        "rib, with the true rates again": relaxing,
        "centre blocked": blocked,
    }
    legend_below(figure, [key(label, **style) for label, style in keys.items()])
    return figure


def fig3_light_load(data: xr.Dataset) -> Figure:
    """Static ISSC against the filtered Gibbs sampler under clique packing, as the load falls:
    relative efficiency (a) and relative error (b). A level curve means that rarer blocking costs no
    more to estimate. Hollow points are runs that their sampler does not trust.
    """
    data = _grid(data, "3")
    return _two_panels(
        f"Clique packing with {data['channels'].values[0]} channels at light load",
        *_families(data, ["static-issc", "filtered-gibbs"], "cells", "{} cells"),
        [("load", "efficiency"), ("blocking", "error")],
    )


def fig4_light_load_first_fit(data: xr.Dataset) -> Figure:
    """The relative efficiency of static ISSC, plain A-cycles and the simple count of lost calls
    under first fit, against load (a) and blocking (b). Higher is better: the simple count leads at
    the highest blocking, and is last at low blocking. A curve ends, often in a hollow point, where
    its method has too few hits.
    """
    data, styles = _grid(data, "4"), _styles(["static-issc", "a-cycles", "naive"])
    return _two_panels(
        f"First fit on 7 cells with {data['channels'].values[0]} channels at light load",
        [(style, data.sel(sampler=method)) for method, style in styles.items()],
        list(styles.values()),
        [("load", "efficiency"), ("blocking", "efficiency")],
    )


def fig5_one_cell(data: xr.Dataset) -> Figure:
    """The relative efficiency of dynamic ISSC and of plain A-cycles in a single cell, as channels
    are added at a fixed load, against capacity (a) and blocking (b). ISSC stays nearly level where
    plain A-cycles fall until they have too few hits. Hollow points are runs that their sampler does
    not trust; one in the middle of a curve has failed the test for correlated batches by chance.
    """
    return _by_capacity("One cell", _grid(data, "5"), ["dynamic-issc", "a-cycles"])


def fig6_clique_packing(data: xr.Dataset) -> Figure:
    """The relative efficiency of dynamic ISSC, plain A-cycles and the simple count of lost calls on
    seven cells under clique packing, as channels are added at a fixed load. The flatter a curve in
    (b), the less its method loses as blocking gets rarer. The simple count gains on plain A-cycles
    as the load rises, from panel to panel. Hollow points are runs that their sampler does not
    trust.
    """
    methods = ["dynamic-issc", "a-cycles", "naive"]
    return _by_capacity("Clique packing on 7 cells", _grid(data, "6"), methods)


def fig7_first_fit(data: xr.Dataset) -> Figure:
    """The relative efficiency of dynamic ISSC, plain A-cycles and the simple count of lost calls on
    seven cells under first fit, as channels are added at a fixed load. ISSC is said to lie above
    plain A-cycles throughout the shaded range of blocking. Those two have longer runs at its rare
    end, so their curves go further than the simple count's. Hollow points are runs that their
    sampler does not trust.
    """
    methods = ["dynamic-issc", "a-cycles", "naive"]
    shaded = data.attrs.get("of_interest")
    return _by_capacity("First fit on 7 cells", _grid(data, "7"), methods, shaded)


def fig8_ours_all_methods(data: xr.Dataset) -> Figure:
    """The relative efficiency of every simulation method on seven cells as a falling load makes
    blocking rare, with set-up and pilots counted. The highest curve is the best method at that
    blocking, and hollow points are runs that their sampler does not trust. Static ISSC accelerates
    only a cluster with less than 1 Erlang, so it gives out with plain A-cycles and comes back at
    the rare end. The publication has no such figure.
    """
    figure, axes = subplots((11, 5.4), 1, 2, sharex=True, sharey=True)
    titles = {"8a": "(a) Clique packing", "8b": "(b) First fit"}
    for ax, (name, title) in zip(axes, titles.items(), strict=True):
        grid = _grid(data, name)
        curves = [(style, grid.sel(sampler=method)) for method, style in _ALL_METHODS.items()]
        _panel(ax, curves, "blocking", "efficiency")
        ax.set_title(title)
        ax.label_outer()
    figure.suptitle(
        "Ours, not in the publication: every method, pilots counted\n"
        f"7 cells with {data['channels'].values[0]} channels as the load falls, with 95% intervals"
    )
    _legend(figure, [style | {"label": method} for method, style in _ALL_METHODS.items()], 5)
    return figure


def _grid(data: xr.Dataset, name: str) -> xr.Dataset:
    return data.isel(network=data["grid"] == name)


def _styles(methods: list[str]) -> dict[str, Style]:
    return {
        method: series(i) | {"linestyle": DASHES[i], "label": _METHODS[method]}
        for i, method in enumerate(methods)
    }


def _by_capacity(title: str, data: xr.Dataset, methods: list[str], shaded: Any = None) -> Figure:
    """A column for each load, with the publication's two panels as its rows."""
    data, styles = data.assign(capacity=data["channels"] / data["load"]), _styles(methods)
    loads = np.unique(data["load"])
    size = max(3.7 * len(loads), 7), 7.4
    figure, axes = subplots(size, 2, len(loads), sharey=True, squeeze=False)
    for column, load in zip(axes.T, loads, strict=True):
        runs = data.isel(network=data["load"] == load)
        curves = [(style, runs.sel(sampler=method)) for method, style in styles.items()]
        for ax, letter, x in zip(column, "ab", ("capacity", "blocking"), strict=True):
            _panel(ax, curves, x, "efficiency")
            ax.set_title(f"({letter}) {load:g} Erlang a cell, against {x}")
        column[1].sharex(axes[1, 0])  # so that slopes compare
        if shaded is not None:
            column[1].axvspan(*shaded, **SHADE)
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    figure.suptitle(f"{title} as the channels grow, with 95% intervals")
    _legend(figure, list(styles.values()))
    return figure


def _families(
    data: xr.Dataset, methods: list[str], by: str, label: str
) -> tuple[list[Curve], list[Style]]:
    """Curves with a colour for each value of `by` and a dash for each method, and their keys."""
    of_method = {m: {"linestyle": DASHES[i], "marker": MARKERS[i]} for i, m in enumerate(methods)}
    curves, keys = [], []
    for i, value in enumerate(np.unique(data[by])):
        family, colour = data.isel(network=data[by] == value), {"color": COLOURS[i % len(COLOURS)]}
        curves += [(colour | style, family.sel(sampler=m)) for m, style in of_method.items()]
        keys.append(colour | {"linewidth": 4, "label": label.format(value)})
    return curves, keys + [s | {"label": _METHODS[m]} for m, s in of_method.items()]


def _two_panels(
    title: str, curves: list[Curve], keys: list[Style], axes: list[tuple[str, str]]
) -> Figure:
    figure = Figure(figsize=(11, 5))
    for ax, letter, (x, y) in zip(figure.subplots(1, 2), "ab", axes, strict=True):
        _panel(ax, curves, x, y)
        ax.set_title(f"({letter}) Relative {y} against {x}")
    figure.suptitle(f"{title}, with 95% intervals")
    _legend(figure, keys)
    return figure


def _panel(ax: Axes, curves: list[Curve], x: str, y: str) -> None:
    """A run that is not trusted breaks its curve. It is hollow, or left out if plainly wrong."""
    for style, curve in curves:
        error_bars(ax, curve[x], curve.where(curve["trusted"]), y, **style)
        blocking = curve["blocking"]
        credible = (curve["estimate_low"] <= blocking) & (blocking <= curve["estimate_high"])
        hollow: Style = style | {"linestyle": "", "mfc": "none", "alpha": 0.6}
        ax.plot(curve[x], curve[y].where(credible & ~curve["trusted"]), **hollow)
    ax.set(xlabel=_AXES[x], ylabel=_AXES[y], xscale="log", yscale="log")
    if x == "capacity":
        plain_ticks(ax.xaxis, np.outer([1, 10, 100], [1, 1.5, 2, 3, 5, 7]).flat)
    ax.minorticks_off()  # over many decades they take most of the time to draw


def _legend(figure: Figure, keys: list[Style], columns: int | None = None) -> None:
    hollow = key("not trusted", marker="o", mfc="none", ls="")
    legend_below(figure, [*(key(**style) for style in keys), hollow], columns)
