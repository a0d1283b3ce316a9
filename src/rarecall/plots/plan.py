"""The plot of `rarecall plan --plot`: the network or the hex map, and blocking over target."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from rarecall.plots.hexagons import hexagons
from rarecall.plots.rows import MOST_NAMES, name_rows
from rarecall.plots.style import COLOURS, REFERENCE, series

_MOST_LABELS = 100
_MOST_NODES = 400
_LEAST_SHOWN = 1e-4  # of a target


def plot_plan(plan: xr.Dataset) -> Figure:
    links = plan.isel(row=plan["measure"].values == "capacity")
    targets = plan.isel(
        row=(plan["measure"].values == "blocking") & plan["target"].notnull().values
    )
    cost = float(plan["value"][links.sizes["row"]])
    places = _places(plan, links["of"].values.tolist())
    has_map = "east" in plan or places is not None
    named = max(
        (n for n in (links.sizes["row"], targets.sizes["row"]) if n <= MOST_NAMES), default=20
    )

    figure = Figure(figsize=(11, 6.5) if has_map else (9, max(3, 1.8 + 0.2 * named)))
    left, right = figure.subplots(1, 2, width_ratios=[1.7 if has_map else 1, 1])
    if "east" in plan:
        _cells(left, targets)
        left.set_title(f"{float(links['value'][0]):.0f} channels")
    elif places is not None:
        _network(left, links, places)
    else:
        _bars(left, links, plan.sized)
    _against_targets(right, targets, plan.method == "exact")
    figure.suptitle(f"A plan of cost {cost:.10g}, {'' if plan.verified else 'not '}verified")
    return figure


def _places(plan: xr.Dataset, links: list[str]) -> dict[str, Any] | None:
    """Of the nodes, if all links are named after their ends."""
    ends = [name.split("--") for name in links]
    nodes = {node for pair in ends for node in pair}
    if any(len(pair) != 2 for pair in ends) or len(nodes) > _MOST_NODES:
        return None
    topology = json.loads(plan.scenario).get("topology")
    if isinstance(topology, str):
        import topohub

        places = {}
        for node in topohub.get(topology)["nodes"]:
            name = node.get("name") or node["id"]
            places[str(name)] = places[f"{name}#{node['id']}"] = node.get("pos")
        if all(places.get(node) for node in nodes):
            return {node: places[node] for node in sorted(nodes)}
    import networkx as nx

    return nx.kamada_kawai_layout(nx.Graph(map(tuple, ends)))


def _network(ax: Axes, links: xr.Dataset, places: dict[str, Any]) -> None:
    lines = np.array([[places[end] for end in name.split("--")] for name in links["of"].values])
    capacity = links["value"].values
    width = 1 + 5 * capacity / max(capacity.max(), 1)
    drawn = LineCollection(list(lines), array=capacity, cmap="viridis", linewidths=width)
    ax.add_collection(drawn)
    ax.figure.colorbar(drawn, ax=ax, label="Capacity (channels)", shrink=0.7)
    ax.plot(*np.transpose(list(places.values())), "o", color="0.15", markersize=3)
    if len(capacity) <= _MOST_LABELS:
        size = 6 if len(capacity) > MOST_NAMES else 8
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.4}
        for (x, y), channels in zip(lines.mean(axis=1), capacity, strict=True):
            ax.text(x, y, f"{channels:.0f}", size=size, ha="center", va="center", bbox=box)
        for name, place in places.items():
            style: dict[str, Any] = {"size": size, "color": COLOURS[1], "ha": "center"}
            ax.annotate(name, tuple(place), (0, 4), textcoords="offset points", **style)
    for text in ax.texts:
        text.set_in_layout(False)
    ax.set_axis_off()


def _cells(ax: Axes, cells: xr.Dataset) -> None:
    east, north = cells["east"].values, cells["north"].values
    used = (cells["value"] / cells["target"]).values
    edges = "white" if len(used) <= 1500 else "face"
    drawn = hexagons(ax, east, north, array=used, cmap="viridis", clim=(0, 1), edgecolors=edges)
    ax.figure.colorbar(drawn, ax=ax, label="Blocking over target", shrink=0.7)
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
                ax.bar_label(bars, fmt="%.0f", padding=2)
    if fixed.any():
        ax.legend(loc="lower right")
    name_rows(ax, [name or key for name in links["of"].values], "Link, largest first")
    ax.set_xlabel("Capacity")
    ax.margins(x=0.12)


def _against_targets(ax: Axes, rows: xr.Dataset, exact: bool) -> None:
    value, bound = ((rows[name] / rows["target"]).values for name in ("value", "bound"))
    order = np.argsort(-bound, kind="stable")
    value, bound = value[order].clip(_LEAST_SHOWN), bound[order].clip(_LEAST_SHOWN)
    rank, met = np.arange(1, len(order) + 1), rows["verdict"].values[order] == "met"
    style: dict[str, Any] = {
        "linestyle": "none",
        "markersize": 4 if len(rank) <= MOST_NAMES else 1.5,
        "rasterized": len(rank) > 5000,
    }
    for i, (own, label) in enumerate([(met, "met"), (~met, "not shown to be met")]):
        if own.any():
            spread = None if exact else [0 * value[own], (bound - value)[own]]
            label += "" if exact else ", with its upper bound"
            ax.errorbar(value[own], rank[own], xerr=spread, label=label, **series(i), **style)
    ax.axvline(1, label="target", **REFERENCE)
    floor = f" ({_LEAST_SHOWN:g} stands for less)" if value.min() <= _LEAST_SHOWN else ""
    ax.set_xlabel(f"Blocking over target{floor}")
    if value.min() < 0.02 or bound.max() > 5:
        ax.set_xscale("log")
    else:
        ax.set_xlim(left=0)
    name_rows(ax, rows["of"].values[order].tolist(), "Route or cell, nearest its target first")
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower right", ncols=3)
