"""The figures of the study of policies."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.axes import error_bars, key, legend_below, plain_ticks, subplots
from rarecall.plots.style import COLOURS, DASHES, GREY, REFERENCE, SHADE, series

_OURS = "Ours, in no publication"
_FIXED_POINT: dict[str, Any] = {"color": GREY, "linewidth": 1}
_OPEN: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white"}


def fig1_alternates_on_a_backbone(study: xr.Dataset) -> Figure:
    """The blocking of a backbone whose links are sized for fixed routing at the design load. In (a)
    the dotted lines are Erlang B on the links that lie on all paths of a demand, which decide the
    blocking at light load if there are any. (b) has the ratio to fixed routing from the design load
    on, where both are resolved: in the shaded part, alternates do harm. Bars are 95% intervals,
    and open points unresolved.
    """
    figure, (whole, busy) = subplots((9.6, 4.8), 1, 2)
    keys = []
    for i in range(study.sizes["routing"]):
        own, style = study.isel(routing=i), series(i) | {"linestyle": DASHES[i % 3]}
        keys.append(key(_routing(own), **style))
        _points(whole, own["load"], own, "blocking", **style)
        if own["sharing"]:
            light = own.where(own["blocking"].notnull()).sel(load=slice(study.design_load))
            whole.plot(light["load"], light["one_link"], **REFERENCE | {"zorder": 3})
        if i:
            own = own.sel(load=slice(study.design_load, None))
            error_bars(busy, own["load"], own, "ratio", **style)
    whole.axvline(study.design_load, color=GREY, linewidth=0.6)
    place = {"xy": (study.design_load, 0.03), "xycoords": ("data", "axes fraction")}
    whole.annotate(" design load", color=GREY, **place)
    whole.set(title="(a) Blocking", ylabel="Share of calls lost", xscale="log", yscale="log")
    plain_ticks(whole.xaxis, np.unique([float(f"{x:.1g}") for x in study["load"].values]))
    busy.axhline(1, color=COLOURS[0], linewidth=1)
    top = 1.15 * max(busy.get_ylim()[1], 1)
    busy.axhspan(1, top, **SHADE)
    busy.text(
        0.98, 0.97, "worse than fixed routing", ha="right", va="top", transform=busy.transAxes
    )
    busy.set(title="(b) Against fixed routing", ylabel="Ratio of the blocking", ylim=(0, top))
    for ax in whole, busy:
        ax.set_xlabel("Load of the network (Erlang)")
    figure.suptitle(f"{_OURS}: alternate routing on {study.topology}")
    keys.append(key("Erlang B on the shared links", **REFERENCE))
    legend_below(
        figure, keys + _unresolved(study["blocking_resolved"] | study["blocking"].isnull()), 3
    )
    return figure


def _routing(own: xr.Dataset) -> str:
    if own["paths"] == 1:
        return "fixed routing"
    label = f"{int(own['paths'])} paths"
    if own["reservation"]:
        label += f", reservation {int(own['reservation'])}"
    return label + (
        f" ({int(own['sharing'])} demands with a shared link)" if own["sharing"] else ""
    )


def fig2_two_lasting_states(study: xr.Dataset) -> Figure:
    """A fully connected network whose calls may overflow to every path of two links. Above: the
    blocking of the median run from an empty and from a congested start, with its 95% interval,
    beside the fixed points of the reduced-load approximation, of which there are two in the shaded
    range. Open points have too few losses, and those with none lie at their upper bound. Below:
    one long run at the load that is marked above. Without reservation it switches between the two
    states.
    """
    figure, axes = subplots((9.6, 6.6), 2, 2, sharey=True)
    for i, (steady, trace) in enumerate(axes.T):
        own = study.isel(reservation=i)
        name = f"Reservation {int(own['reservation'])}" if i else "No reservation"
        _branches(steady, own)
        for k in range(study.sizes["start"]):
            style = series(k) | {"linestyle": "none", "markersize": 4 + 3 * k, "zorder": 4 - k}
            _points(steady, own["load"], own.isel(start=k), "blocking", **style)
        steady.axvline(study.trace_load, **REFERENCE)
        steady.set(title=f"({'ab'[i]}) {name}", xlabel="Load of a pair of nodes (Erlang)")
        trace.plot(own["trace_time"], own["trace"], linewidth=1, zorder=3)
        for blocking in own["fixed_point"].sel(curve_load=study.trace_load).values:
            trace.axhline(blocking, **_FIXED_POINT)
        title = f"({'cd'[i]}) {name}: one run at {study.trace_load:g} Erlang"
        trace.set(title=title, xlabel="Time (mean holding times)")
    for ax in axes[:, 0]:
        ax.set_ylabel("Share of calls lost")
    links = f"{study.links} links of {study.channels} channels"
    figure.suptitle(f"{_OURS}: a fully connected network of {links}")
    keys = [
        key(f"{start} start", linestyle="none", markersize=4 + 3 * k, **series(k))
        for k, start in enumerate(study["start"].values)
    ]
    keys += [key("fixed point", **_FIXED_POINT), *_unresolved(study["blocking_resolved"])]
    legend_below(figure, keys)
    return figure


def _branches(ax: Axes, own: xr.Dataset) -> None:
    load, (lower, upper) = own["curve_load"].values, own["fixed_point"].values.T
    two = load[np.abs(upper - lower) > 0]
    if not len(two):
        ax.plot(load, lower, **_FIXED_POINT)
        return
    ax.axvspan(two[0], two[-1], **SHADE)
    # Each branch ends where its iteration jumps to the other.
    for branch, exists in (lower, load <= two[-1]), (upper, load >= two[0]):
        ax.plot(load[exists], branch[exists], **_FIXED_POINT)


def fig3_guard_channels(study: xr.Dataset) -> Figure:
    """Cells that keep guard channels for the calls that move in. (a) has the share of new calls
    that are blocked and the share of admitted calls that are dropped, and (b) sets one against the
    other, with the guard beside each point. Dotted lines are Hong and Rappaport's fixed point,
    which needs a fixed assignment. Bars are 95% intervals, and open points unresolved.
    """
    figure, (by_guard, trade) = subplots((9.6, 4.8), 1, 2)
    keys = []
    for i in range(study.sizes["curve"]):
        own = study.isel(curve=i)
        label = f"{own['assignment'].item()}, {float(own['load']):g} Erlang a cell"
        keys.append(key(label, **series(i)))
        for name in "blocking", "dropping":
            _points(by_guard, own["guard"], own, name, **series(i))
            by_guard.plot(own["guard"], own[f"{name}_fixed_point"], **REFERENCE | {"zorder": 3})
        x, low, high = (own["blocking" + end].values for end in ("", "_low", "_high"))
        both = own.assign(dropping_resolved=own["dropping_resolved"] & own["blocking_resolved"])
        _points(trade, x, both, "dropping", xerr=[x - low, high - x], **series(i))
        shift = {"xytext": (-5, -9) if i % 2 else (5, 3), "ha": "right" if i % 2 else "left"}
        for guard, *place in zip(own["guard"].values, x, own["dropping"].values, strict=True):
            trade.annotate(
                guard, place, textcoords="offset points", color=series(i)["color"], **shift
            )
    by_guard.text(0.5, 0.93, "new calls blocked", ha="right", transform=by_guard.transAxes)
    by_guard.text(0.5, 0.07, "calls dropped", ha="right", transform=by_guard.transAxes)
    by_guard.set(title="(a) As the guard grows", xlabel="Guard (channels)", ylabel="Share of calls")
    by_guard.set(yscale="log", xticks=study["guard"].values)
    trade.set(title="(b) What the guard trades", xscale="log", yscale="log")
    trade.margins(0.08)
    trade.set(xlabel="Share of new calls blocked", ylabel="Share of admitted calls dropped")
    figure.suptitle(f"{_OURS}: handover among {study.cells} cells with {study.channels} channels")
    if study["blocking_fixed_point"].notnull().any():
        keys.append(key("fixed point", **REFERENCE))
    legend_below(
        figure, keys + _unresolved(study["blocking_resolved"] & study["dropping_resolved"])
    )
    return figure


def _points(ax: Axes, x: Any, data: xr.Dataset, name: str, **style: Any) -> None:
    """With their intervals. Unresolved ones are open, and one without a loss lies at its bound."""
    known, value = data[f"{name}_resolved"].values, data[name]
    shown = data.assign({name: value.where(known | (value != 0), data[f"{name}_high"])})
    error_bars(ax, x, shown, name, **style)
    style = {option: style[option] for option in style.keys() - {"xerr"}} | _OPEN
    style["zorder"] = style.get("zorder", 2) + 0.5
    ax.plot(np.asarray(x)[~known], shown[name].values[~known], **style)


def _unresolved(resolved: xr.DataArray) -> list[Any]:
    return [] if resolved.all() else [key("unresolved", marker="o", **_OPEN)]
