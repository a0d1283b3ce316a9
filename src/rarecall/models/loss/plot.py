"""The plot of `rarecall run --plot` for routes: a topology's map, or else a ranking."""

import json
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from rarecall.core.errors import InputError
from rarecall.core.measures import (
    ALTERNATE_SHARE,
    BLOCKING,
    BLOCKING_IF_DOWN,
    BLOCKING_IF_INTACT,
    DROPPING,
    HANDOVER_FAILURE,
    UTILISATION,
)
from rarecall.models.loss.links import has_paths, utilisation_in
from rarecall.models.reader import read_scenario
from rarecall.plots.axes import legend_below, subplots
from rarecall.plots.network_map import can_draw, draw_map
from rarecall.plots.rows import (
    MOST_NAMES,
    as_words,
    colour_scale,
    draw_rows,
    least_shown,
    name_rows,
    needs_logarithm,
    shown_rows,
)
from rarecall.plots.style import REFERENCE
from rarecall.plots.text import literal

if TYPE_CHECKING:
    from rarecall.models.loss.network import LossNetwork
    from rarecall.topologies.routing import Drawing

_WORST = 15  # routes beside a map
_VAGUE = 0.2  # the width of a utilisation's interval, beyond which it gets no colour
# Further rankings: what their axes show, and what the rows are.
_BESIDE = {
    ALTERNATE_SHARE: ("Share of calls on an alternate", "Route", "highest"),
    HANDOVER_FAILURE: ("Share of moves that fail", "Cell moved to", "worst"),
    UTILISATION: ("Utilisation", "Link", "busiest"),
}


def plot(result: xr.Dataset) -> Figure:
    """Cells that have no places are ranked too."""
    rows = shown_rows(result)
    if mapped := _topology(result, _of(rows, BLOCKING.name)):
        return _map(result, rows, *mapped)
    ranked = _worst_first(rows)
    height = max(2.6, 1.6 + 0.2 * len(ranked)) if len(ranked) <= MOST_NAMES else 4.6
    beside = [measure for measure in _BESIDE if len(_of(rows, measure.name))]
    figure, _ = subplots((7 + 4 * len(beside), height), 1, 1 + len(beside))
    ax = figure.axes[0]
    zeros = _ranking(ax, ranked, rows, result, logarithmic=True)
    ax.set(title=_title(result) + (f" ({zeros} at zero not shown)" if zeros else ""))
    ax.set_ylabel("Route or cell")
    name_rows(ax, _names(ranked), "Route or cell, worst first")
    for ax, measure in zip(figure.axes[1:], beside, strict=True):
        own = _of(rows, measure.name).sort_values("shown", ascending=False, kind="stable")
        meaning, part, first = _BESIDE[measure]
        logarithmic = measure != UTILISATION and needs_logarithm(own)
        draw_rows(ax, own, result, logarithmic, least_shown(own, result) * logarithmic)
        ax.set(xlabel=meaning, ylabel=part)
        if not logarithmic:
            ax.ticklabel_format(axis="x", scilimits=(-3, 3))
        name_rows(ax, own["of"].tolist(), f"{part}, {first} first")
        if measure == HANDOVER_FAILURE:
            ax.set_title(f"Dropping: {as_words(_whole(rows, DROPPING.name), result)}")
    legend_below(figure)
    return figure


def _of(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Those of the routes or the links."""
    return rows[(rows["measure"] == measure) & rows["of"].notna()]


def _whole(rows: pd.DataFrame, measure: str) -> pd.Series:
    return rows[rows["measure"] == measure].iloc[0]


def _title(result: xr.Dataset) -> str:
    worst = "failed_link" in result
    return f"{'Worst blocking with any one link down,' if worst else 'Blocking'} by {result.method}"


def _worst_first(rows: pd.DataFrame) -> pd.DataFrame:
    """A bound, however high, does not show that its route is bad."""
    routes = _of(rows, BLOCKING.name)
    known = routes["value"].where(~routes["bound"], 0)
    return routes.iloc[np.lexsort([-routes["shown"], -known])]


def _names(routes: pd.DataFrame) -> list[str]:
    failed = routes.get("failed_link", [None] * len(routes))
    pairs = zip(routes["of"], failed, strict=True)
    return [f"{route}\nwithout {link}" if link else route for route, link in pairs]


def _ranking(
    ax: Axes, routes: pd.DataFrame, rows: pd.DataFrame, result: xr.Dataset, logarithmic: bool
) -> int:
    """Returns the zeros that are not shown."""
    least = least_shown(routes, result) if logarithmic else 0
    zeros = draw_rows(ax, routes, result, logarithmic, least)
    overall = _whole(rows, BLOCKING.name)
    if overall["value"] > least and not overall["bound"]:
        ax.axvline(overall["value"], label=f"network: {as_words(overall, result)}", **REFERENCE)
    ax.set_xlabel("Share of calls lost")
    return zeros


def _topology(result: xr.Dataset, routes: pd.DataFrame) -> "tuple[Drawing, LossNetwork] | None":
    """None without one, or if an earlier release's scenario no longer gives the same routes."""
    keys = json.loads(result.scenario)
    if "topology" not in keys:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # the run has given them
            scenario: Any = read_scenario(keys)
    except InputError:
        return None
    drawing, network = scenario.drawing(), scenario.network
    same = set(map(literal, network.route_names)) == set(routes["of"])
    return (drawing, network) if same and can_draw(drawing) else None


def _map(
    result: xr.Dataset, rows: pd.DataFrame, drawing: "Drawing", network: "LossNetwork"
) -> Figure:
    figure, (left, right) = subplots((12, 7), 1, 2, width_ratios=[2.6, 1])
    worst = _worst_first(rows).head(_WORST)
    values, label, norm, unknown = _link_values(result, rows, network)
    place = {name: link for link, name in enumerate(network.link_names)}
    order = [place[name] for name in drawing.links]
    capacity = (network.capacity * network.channel)[order]
    failures, first = "failed_link" in result, worst.iloc[0]
    path = []
    if not failures and first["value"] > 0 and not first["bound"]:
        route = list(map(literal, network.route_names)).index(first["of"])
        path = [network.link_names[link] for link in network.link[network.route == route]]
    keys = draw_map(
        left,
        drawing,
        values[order],
        label,
        norm,
        widths=capacity,
        unknown=unknown,
        marked=[] if drawing.down.intersection(path) else path,
        marked_as="first " * has_paths(network) + "path of the worst route",
    )
    sizes = capacity[network.up[order]]
    if len(sizes):
        least, most = sizes.min(), sizes.max()
        words = f"Width shows capacity, {least:g} to {most:g}"
        left.set_title(words if least < most else f"Capacity {most:g} on every link")

    logarithmic = needs_logarithm(worst)
    _ranking(right, worst, rows, result, logarithmic)
    name_rows(right, _names(worst))
    right.tick_params(axis="y", labelsize="x-small" if failures else "small")
    if not logarithmic:
        right.locator_params(axis="x", nbins=4)
        right.ticklabel_format(axis="x", scilimits=(-3, 3))
    numbers = [f"{'below ' * row['bound']}{row['shown']:.3g}" for _, row in worst.iterrows()]
    beside = right.secondary_yaxis("right")
    beside.set_yticks(np.arange(1, len(worst) + 1), numbers, size="small")
    beside.tick_params(length=0)
    routes = network.routes
    right.set_title(f"The worst {_WORST} of {routes:,} routes" if routes > _WORST else "Routes")

    title = f"{_title(result)}. Network: {as_words(_whole(rows, BLOCKING.name), result)}"
    if failures:
        title += f"; intact: {as_words(_whole(rows, BLOCKING_IF_INTACT.name), result)}"
    elif (rows["measure"] == ALTERNATE_SHARE.name).any():
        title += f"; on alternates: {as_words(_whole(rows, ALTERNATE_SHARE.name), result)}"
    figure.suptitle(title)
    legend_below(figure, keys + right.get_legend_handles_labels()[0], columns=4)
    return figure


def _link_values(
    result: xr.Dataset, rows: pd.DataFrame, network: "LossNetwork"
) -> tuple[np.ndarray, str, Normalize, str]:
    """The colours of the network's links, their meaning and scale, and what NaN stands for."""

    def in_order(measure: str, names: Any) -> pd.DataFrame:
        return _of(rows, measure).set_index("of").reindex(list(map(literal, names)))

    if len(failed := _of(rows, BLOCKING_IF_DOWN.name)):
        value = in_order(BLOCKING_IF_DOWN.name, network.link_names)
        norm = colour_scale(failed, result)
        known = value["value"].where(value["bound"].eq(False)).clip(lower=norm.vmin).to_numpy()
        return known, "The network's blocking when the link is down", norm, "only an upper bound"

    label, norm = "Utilisation: the mean share of the link that is in use", Normalize(0, 1)
    # An earlier release may have had the routes in another order.
    place = {of: row for row, of in _of(rows, BLOCKING.name)["of"].items()}
    order = np.arange(len(rows))
    order[1 : 1 + network.routes] = [place[literal(name)] for name in network.route_names]
    value, low, high = utilisation_in(result.isel(row=order), network)
    return np.where(high - low > _VAGUE, np.nan, value), label, norm, "too few samples"
