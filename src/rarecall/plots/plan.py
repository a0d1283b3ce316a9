"""The plot of `rarecall plan --plot`: the network or the hex map, and blocking over target."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.hexagons import hexagons
from rarecall.plots.network_map import can_draw, draw_map
from rarecall.plots.rows import MOST_NAMES, name_rows
from rarecall.plots.style import COLOURS, REFERENCE, series
from rarecall.plots.text import literal

if TYPE_CHECKING:
    from rarecall.topologies.routing import Drawing

_LEAST_SHOWN = 1e-4  # of a target
_NEAREST = 25  # rows beside a map


def plot_plan(
    plan: xr.Dataset, drawing: "Drawing | None" = None, capacity: np.ndarray | None = None
) -> Figure:
    """A topology gets its map if there is a `drawing`, with the `capacity` of each of its links."""
    measure = plan["measure"].values
    links = plan.isel(row=measure == "capacity")
    targets = plan.isel(row=plan["bound"].notnull().values)
    on_map = drawing is not None and can_draw(drawing)
    named = max(
        (n for n in (links.sizes["row"], targets.sizes["row"]) if n <= MOST_NAMES), default=20
    )
    has_map = on_map or "east" in plan
    figure = Figure(figsize=(12, 7) if has_map else (9, max(3, 1.8 + 0.2 * named)))
    if has_map or links.sizes["row"]:
        left, right = figure.subplots(1, 2, width_ratios=[2 if has_map else 1, 1])
    else:
        right = figure.subplots()

    keys = []
    if "east" in plan:
        _cells(left, plan.isel(row=plan["east"].notnull().values))
        left.set_title("".join(f"{channels:.0f} channels" for channels in links["value"].values))
    elif on_map and drawing is not None and capacity is not None:
        keys = _network(left, plan, drawing, capacity)
    elif links.sizes["row"]:
        _bars(left, links, plan.sized)
    _against_targets(right, _shown(plan, targets, on_map), plan.method == "exact")
    handles = [*keys, *right.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower right", ncols=5)

    if "load_factor" in measure:
        title = f"All loads times {float(plan['value'][0]):.4g}"
    else:
        title = f"A plan of cost {float(plan['value'][links.sizes['row']]):.10g}"
    if (chosen := plan.isel(row=plan["verdict"].values == "chosen")).sizes["row"]:
        title += f" with a {chosen['measure'].values[0]} of {chosen['value'].values[0]:.10g}"
    title += " for any one link failure" * ("failed_link" in plan)
    figure.suptitle(f"{title}, {'' if plan.verified else 'not '}verified")
    return figure


def _shown(plan: xr.Dataset, targets: xr.Dataset, few: bool) -> xr.Dataset:
    """The rows with a target. An average that stands alone gets the routes, against its target."""
    if targets["of"].values.tolist() == [""]:  # blocking always has a target
        targets = plan.isel(row=plan["measure"].values == "blocking")
        average = float(targets["target"].max())
        bound = targets["bound"].fillna(targets["high"])
        targets = targets.assign(target=targets["target"].fillna(average), bound=bound)
    if not few:
        return targets
    nearness = np.where(targets["of"] == "", np.inf, targets["bound"] / targets["target"])
    shown = targets.isel(row=np.argsort(-nearness, kind="stable")[:_NEAREST])
    return shown.assign_attrs(among=targets.sizes["row"])


def _network(ax: Axes, plan: xr.Dataset, drawing: "Drawing", capacity: np.ndarray) -> list[Any]:
    """Marks the links whose failure cuts a demand off, or else the one that limits the load."""
    marked, words = set(), "its failure cuts a demand off"
    if "cut_off_by" in plan:
        marked = {link for links in plan["cut_off_by"].values for link in links.split("; ")} - {""}
    if not marked and plan.sized == "load":
        limiting = (plan["of"] == plan["bottleneck"][0]) & plan["bound"].notnull()
        marked, words = set(plan["bottleneck"].values[limiting.values]), "limits the load"
    return draw_map(
        ax,
        drawing,
        capacity,
        "Capacity",
        widths=capacity,
        texts=[f"{amount:.10g}" for amount in capacity],
        marked=[link for link in drawing.links if literal(link) in marked],
        marked_as=words,
    )


def _cells(ax: Axes, cells: xr.Dataset) -> None:
    east, north = cells["east"].values, cells["north"].values
    has_targets = bool(cells["target"].notnull().all())
    used = (cells["value"] / (cells["target"] if has_targets else cells["value"].max())).values
    edges = "white" if len(used) <= 1500 else "face"
    drawn = hexagons(ax, east, north, array=used, cmap="viridis", clim=(0, 1), edgecolors=edges)
    ax.figure.colorbar(
        drawn,
        ax=ax,
        label=f"Blocking over {'target' if has_targets else 'the highest'}",
        shrink=0.7,
    )
    if len(used) <= MOST_NAMES:
        size = min(11, 48 / (max(np.ptp(east), np.ptp(north)) + 1))
        for i, (name, value) in enumerate(
            zip(cells["of"].values, cells["value"].values, strict=True)
        ):
            colour, text = "white" if used[i] < 0.6 else "black", f"{name}\n{value:.2g}"
            ax.text(east[i], north[i], text, ha="center", va="center", c=colour, size=size)


def _bars(ax: Axes, links: xr.Dataset, key: str) -> None:
    links = links.isel(row=np.argsort(-links["value"].values, kind="stable"))
    rank, fixed = np.arange(1, links.sizes["row"] + 1), links["verdict"].values == "fixed"
    for own, label, colour in (~fixed, "planned", COLOURS[0]), (fixed, "fixed", "0.7"):
        if own.any():
            bars = ax.barh(rank[own], links["value"].values[own], 0.6, label=label, color=colour)
            if len(rank) <= MOST_NAMES:
                ax.bar_label(bars, fmt="%.10g", padding=2)
    if fixed.any():
        ax.legend(loc="lower right")
    name_rows(ax, [name or key for name in links["of"].values], "Link, largest first")
    ax.set_xlabel("Capacity")
    ax.margins(x=0.12)


def _against_targets(ax: Axes, rows: xr.Dataset, exact: bool) -> None:
    value, bound = ((rows[name] / rows["target"]).values for name in ("value", "bound"))
    order = np.argsort(-bound, kind="stable")
    value, bound = value[order].clip(_LEAST_SHOWN), bound[order].clip(_LEAST_SHOWN)
    rank, verdict = np.arange(1, len(order) + 1), rows["verdict"].values[order]
    met, free = verdict == "met", verdict == ""
    style: dict[str, Any] = {
        "linestyle": "none",
        "markersize": 4 if len(rank) <= MOST_NAMES else 1.5,
        "rasterized": len(rank) > 5000,
    }
    kinds = (met, "met"), (~met & ~free, "not shown to be met"), (free, "has no target")
    for i, (own, label) in enumerate(kinds):
        if own.any():
            spread = None if exact else [0 * value[own], (bound - value)[own]]
            label += "" if exact else ", with its upper bound"
            ax.errorbar(value[own], rank[own], xerr=spread, label=label, **series(i), **style)
    ax.axvline(1, label="target", **REFERENCE)
    floor = f" ({_LEAST_SHOWN:g} stands for less)" if value.min() <= _LEAST_SHOWN else ""
    measures = rows["measure"].values[order]
    mixed = bool((measures != "blocking").any())
    ax.set_xlabel(f"{'Value' if mixed else 'Blocking'} over target{floor}")
    if value.min() < 0.02 or bound.max() > 5:
        ax.set_xscale("log")
    elif value.min() < 0.8:
        ax.set_xlim(left=0)
    names = [name or "(all)" for name in rows["of"].values[order]]
    if mixed:
        names = [f"{name}, {measure}" for name, measure in zip(names, measures, strict=True)]
    name_rows(ax, names, "Route or cell, nearest its target first")
    if (among := rows.attrs.get("among", 0)) > len(names):
        ax.set_title(f"The highest {len(names)} of {among:,}")
