"""Figures 2 to 6 of Andrew and Vázquez-Abad, Filtered and Setwise Gibbs Samplers."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rarecall.plots.axes import band, error_bars, key, legend_below, plain_ticks, subplots
from rarecall.plots.style import COLOURS, DASHES, GREY, REFERENCE, SHADE, series


def _by_channels(data: xr.Dataset) -> list[tuple[dict, xr.Dataset]]:
    """The style and the data of each capacity's curve."""
    return [
        (series(i) | {"label": f"{channels} channels"}, data.sel(channels=channels))
        for i, channels in enumerate(data["channels"].values)
    ]


def _legend_of_channels(figure: Figure, data: xr.Dataset) -> None:
    legend_below(figure, [key(**style) for style, _ in _by_channels(data)])


def fig2_idle_share(data: xr.Dataset) -> Figure:
    """The share of time that a queue is idle under window flow control, against the delay of the
    links, by the setwise Gibbs sampler. As the delay grows the windows limit the traffic, and each
    curve meets its dotted bound for packets that never wait. Only the straight lines between the
    points cut below that bound. An early ARPANET stands in for the publication's topology.
    """
    figure, ax = subplots((7.4, 4.8))
    places = {"node": "at each node", "link": "for each direction of each link"}
    for i, place in enumerate(data["queue_at"].values):
        curve = data.sel(queue_at=place)
        label = f"a queue {places[place]} ({int(curve['queues'])} queues)"
        error_bars(ax, data["delay"], curve, "idle", linestyle=DASHES[i], label=label, **series(i))
        # The bound's busy share is inverse to 1 + delay, so one point gives the whole curve.
        packets = float((1 - curve["without_waiting"][0]) * (1 + data["delay"][0]))
        delays = np.geomspace(data["delay"].values[0], data["delay"].values[-1], 200)
        ax.plot(delays, 1 - packets / (1 + delays), color=COLOURS[i], ls=":", lw=1)
    bound = key("lower bound: if no packet waited", **REFERENCE)
    ax.legend(handles=[*ax.get_legend_handles_labels()[0], bound], loc="upper left")
    ax.set(xscale="log", xlabel="Propagation time of a link / transmission time of a packet")
    ax.set(ylim=(0, 1.03), ylabel="Share of time idle, mean of the queues")
    ax.set_title(
        f"Window flow control on {data.connections} connections, with 95% intervals\n"
        f"The topology {data.topology} stands in for ARPA2"
    )
    return figure


def fig3_variance_ratio(data: xr.Dataset) -> Figure:
    """The variance of a long route's estimate by batch means, over the variance that independent
    samples would give. At 1, correlation between sweeps does not matter. High blocking raises the
    ratio for the filtered sampler, the more so the more channels there are, and our highest loads
    take it far past the published 10. For the standard sampler it falls alike at all capacities.
    The panels have different scales.
    """
    figure, axes = subplots((10, 4.6), 1, 2, sharex=True)
    for ax, letter, sampler in zip(axes, "ab", ("filtered", "standard"), strict=True):
        for style, curve in _by_channels(data.sel(sampler=sampler)):
            error_bars(ax, curve["blocking"], curve, "ratio", **style)
        ax.axhline(1, **REFERENCE)
        ax.set(title=f"({letter}) {sampler.capitalize()} Gibbs sampler", xscale="log")
        ax.set(xlabel="Blocking of a 4-hop route", ylabel="Variance, batch means / independent")
    axes[0].set_yscale("log")
    axes[0].axhline(10, **REFERENCE)
    axes[0].annotate("published: up to about 10", (0.03, 11), xycoords=("axes fraction", "data"))
    figure.suptitle("Effect of correlation on the 5x5 mesh-torus, with 95% intervals")
    _legend_of_channels(figure, data)
    return figure


def fig4_filtering_gain(data: xr.Dataset) -> Figure:
    """How many times more efficient the filtered Gibbs sampler is than the standard one, on
    cellular grids (a) and mesh-tori (b). The gain grows with the capacity, and is said to be least
    in the shaded range; with few channels the dip is shallow, and may lie to the right of it. On
    the tori with the most channels the gain turns down again at the highest blocking, where the
    filtered samples are strongly correlated (figure 3). Panel (c) is a check on a single link,
    where the simulated points should lie on the exact lines.
    """
    titles = {"cells": "(a) Cellular", "torus": "(b) Mesh-torus"}
    rows = [[n for n in data["network"].values if n.startswith(kind)] for kind in titles]
    columns = max(map(len, rows))
    figure = Figure(figsize=(4 * (columns + 1), 8))
    axes = figure.subplot_mosaic([[*row, *"." * (columns - len(row)), "link"] for row in rows])
    for row, title in zip(rows, titles.values(), strict=True):
        for name in row:
            ax, side = axes[name], name.split("-")[1]
            _gains(ax, data.sel(network=name))
            ax.set(title=f"{title}, {side}x{side}", xlabel="Blocking of the network")
            ax.sharey(axes[row[0]])
        axes[row[0]].set_ylabel("Relative efficiency, filtered / standard")
    plain_ticks(axes[rows[1][0]].yaxis, np.outer([1, 10, 100], [1, 2, 5]).flat)

    link = axes["link"]
    for style, curve in _by_channels(data):
        link.plot(curve["level"], curve["link_gain_exact"], color=style["color"], linewidth=1)
        error_bars(link, curve["level"], curve, "link_gain", linestyle="", **style)
    keys = [key("eq. 18, corrected", linewidth=1), key("simulated", marker="o", linestyle="")]
    link.legend(handles=keys, loc="upper right")
    link.set(title=f"(c) One link with {data.link_routes} routes", xlabel="Blocking of the link")
    link.set(ylabel="Second moment, standard / filtered", xscale="log", yscale="log")
    figure.suptitle("Gain from filtering, with 95% intervals")
    _legend_of_channels(figure, data)
    return figure


def _gains(ax: Axes, network: xr.Dataset) -> None:
    for style, curve in _by_channels(network):
        error_bars(ax, curve["blocking"], curve, "gain", **style)
        short = curve[["blocking", "gain"]].where(curve["too_short"])
        ax.plot(short["blocking"], short["gain"], ls="", mfc="white", zorder=3, **style)
    if network["too_short"].any():
        hollow = key("batches still correlated", marker="o", mfc="white", ls="")
        ax.legend(handles=[hollow], loc="upper left")
    if "of_interest" in network.attrs:
        ax.axvspan(*network.of_interest, **SHADE)
    ax.set(xscale="log", yscale="log")


def fig5_upper_bounds(data: xr.Dataset) -> Figure:
    """Above, one run's estimate of a route's blocking and two upper bounds on it, as samples
    accrue; a bound fails while it is below the dotted exact value. Below, the share of all runs in
    which each bound fails, beside the share that a sound bound would have. The conservative bound
    jumps as rare states are first seen, since its tail is fitted to the four rarest. It closes in
    on the truth only once the estimate does, which takes longer at the lower load.
    """
    figure = Figure(figsize=(10, 6.4))
    columns = figure.subplots(2, 2, sharex="col", height_ratios=[3, 2]).T
    for (top, bottom), letter in zip(columns, data["panel"].values, strict=True):
        panel = data.sel(panel=letter).dropna("samples", subset=["estimate"])
        samples, batch = panel["samples"], int(panel["batch"])
        top.plot(samples, panel["estimate"], color=COLOURS[0], label="estimate")
        for i, bound in enumerate(panel["bound"].values, start=1):
            curve, style = panel.sel(bound=bound), {"color": COLOURS[i], "linestyle": DASHES[i]}
            top.plot(samples, curve["upper"], label=f"{bound} upper bound", **style)
            band(bottom, samples, curve, "failing", **style)
        top.axhline(float(panel["exact"]), label="exact blocking", **REFERENCE)
        bottom.axhline(0.025, **REFERENCE)
        bottom.annotate("2.5% expected", (0.05, 0.1), xycoords="axes fraction", color=GREY)
        bottom.set_title("All such routes and runs, with 95% intervals", size="medium")
        variance = f"batches of {batch}" if batch > 1 else "simple variance"
        top.set_title(f"({letter}) {float(panel['load']):g} Erlang a route, {variance}")
        top.set(xscale="log", yscale="log", ylabel="Blocking of a 2-hop route, in one run")
        bottom.set(xlabel="Samples of the route", ylim=(-0.03, 1.03))
        bottom.set_ylabel("Runs with the bound too low")
        bottom.yaxis.set_major_formatter(PercentFormatter(1))
    figure.suptitle(f"Upper bounds on the 3x3 mesh-torus with {data.channels} channels")
    figure.align_ylabels()
    figure.legend(*top.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def fig6_partial_expectations(data: xr.Dataset) -> Figure:
    """For each headroom of the centre cell, its probability (right scale) and its part of the
    blocking (left scale), against the chance of a smaller headroom. The further apart the peaks
    are, the more of the blocking comes from states that a run seldom sees.
    """
    figure, terms = subplots((7.4, 4.6))
    chances = terms.twinx()
    data = data.where(data["below"] > 0, drop=True)
    curves = [
        (terms, "term", "Partial expectation $g(j)\\,P(C_i = j)$"),
        (chances, "chance", "State probability $P(C_i = j)$"),
    ]
    for i, (ax, name, label) in enumerate(curves):
        error_bars(ax, data["below"], data, name, linestyle=DASHES[i], label=label, **series(i))
        ax.set_ylabel(label, color=COLOURS[i])
        ax.set_ylim(0, 1.5 * float(data[name].fillna(0).max()) or 1)
    chances.grid(visible=False)
    terms.set(xscale="log", xlabel="Cumulative probability $P(C_i < j)$ of the headroom $j$")
    terms.set_title(
        f"Centre of {data.cells} cells, {data.channels} channels, {data.attrs['load']:g} Erlang"
        " a cell, with 95% intervals"
    )
    figure.legend(loc="outside lower center", ncols=2)
    return figure
