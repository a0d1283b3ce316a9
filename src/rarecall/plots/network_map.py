"""A topology as a map, with a value for each link. It knows nothing of results or plans."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from rarecall.plots.axes import key
from rarecall.plots.layout import MOST_LAID_OUT, has_places, positions
from rarecall.plots.text import literal, shortened

if TYPE_CHECKING:
    from rarecall.topologies.routing import Drawing

# From pale to dark, without the end that is lost on white.
_COLOURS = ListedColormap(colormaps["magma_r"](np.linspace(0.08, 0.95, 256)))
_DOWN: dict[str, Any] = {"color": "#0072B2", "linestyle": "--", "linewidth": 1.2}
_UNKNOWN: dict[str, Any] = {"color": "0.65", "linestyle": ":", "linewidth": 1.2}
_MARKED: dict[str, Any] = {"color": "#A5DCF5"}
_MOST_ARROWS = 400
_MOST_PAIRS = 3e6  # of a node and a link, that are checked for lying on each other
_FEW = 20  # nodes, which are all named even where that is crowded
_MOST_NAMES = 100
_ALONG = np.linspace(0, 1, 21)


def can_draw(drawing: "Drawing") -> bool:
    return len(drawing.nodes) <= MOST_LAID_OUT or has_places(_places(drawing))


def draw_map(
    ax: Axes,
    drawing: "Drawing",
    values: np.ndarray,
    label: str,
    norm: Normalize | None = None,
    *,
    widths: np.ndarray | None = None,
    texts: Sequence[str] = (),
    unknown: str = "not known",
    marked: Collection[str] = (),
    marked_as: str = "",
) -> list[Line2D]:
    """Draw it with a colour bar that has `label`, and return the keys for a legend.

    `values`, `widths` (in any unit) and `texts` are in the order of `drawing.links`. A link whose
    value is NaN is grey, and its key says `unknown`. The `marked` links get a halo. The drawing's
    names are taken as the user wrote them. Names and texts are shown where there is room.
    """
    index = {name: i for i, name in enumerate(drawing.nodes)}
    ends = np.array([[index[end] for end in pair] for pair in drawing.links.values()])
    nodes = positions(_places(drawing), ends, drawing.in_degrees) @ [1, 1j]
    nodes = (nodes - nodes.mean()) / max(np.ptp(nodes.real), np.ptp(nodes.imag))
    curves = _curves(nodes, ends, drawing.directed)
    down = np.array([name in drawing.down for name in drawing.links])
    grey = ~down & np.isnan(values)
    halo = np.array([name in marked for name in drawing.links])

    thickest = float(np.clip(45 / np.sqrt(len(ends)), 1, 5.5))
    width = np.full(len(ends), 0.7 * thickest)
    if widths is not None and np.ptp(widths) > 0:
        width = thickest * (0.25 + 0.75 * widths / widths.max())
    order = np.argsort(values, kind="stable")  # the largest on top
    order = order[~(down | grey)[order]]
    lines = _lines(ax, curves[order], linewidths=width[order], capstyle="round", zorder=2)
    lines.set(array=values[order], cmap=_COLOURS, norm=norm or Normalize())
    if len(order):
        ax.figure.colorbar(lines, ax=ax, label=label, location="bottom", shrink=0.6, aspect=35)
        if drawing.directed and len(ends) <= _MOST_ARROWS:
            _arrows(ax, curves[order], lines, 0.005 * (thickest + 1))

    keys = []
    for own, words, style in (
        (halo, marked_as, _MARKED | {"linewidth": thickest + 5}),
        (grey, unknown, _UNKNOWN),
        (down, "link down", _DOWN),
    ):
        if own.any():
            _lines(ax, curves[own], zorder=1, **style)
            keys.append(key(words, **style))
    middles = curves[:, len(_ALONG) // 2]
    ax.plot(middles[down].real, middles[down].imag, "x", color=_DOWN["color"], ms=7, mew=1.5)
    ax.plot(nodes.real, nodes.imag, "o", color="0.15", mfc="white", ms=thickest + 1, zorder=3)
    ax.update_datalim(ax.dataLim.padded(0.09, 0.03).corners())  # room for names
    ax.margins(0.01)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()

    # The ends of what is marked or down are named first, and then the nodes with most links.
    special = np.bincount(ends[halo | down].ravel(), minlength=len(nodes))
    rank = np.bincount(ends.ravel(), minlength=len(nodes)) + len(ends) * (special == 1)
    labels = _Labels(ax, nodes, curves, size=9 if len(nodes) <= _FEW else 7)
    for node in np.argsort(-rank, kind="stable")[: _MOST_NAMES if len(nodes) <= 150 else 40]:
        labels.beside(nodes[node], shortened(literal(drawing.nodes[node])), len(nodes) <= _FEW)
    if 0 < len(texts) <= _MOST_NAMES:
        for link in order[::-1]:
            labels.on(middles[link], texts[link])
    return keys


def _places(drawing: "Drawing") -> np.ndarray:
    return np.array([drawing.places.get(name, (np.nan, np.nan)) for name in drawing.nodes], float)


def _curves(nodes: np.ndarray, ends: np.ndarray, directed: bool) -> np.ndarray:
    """Points along each link. It bends to its right if it would hide a node, or its way back."""
    start, span = nodes[ends[:, 0]], nodes[ends[:, 1]] - nodes[ends[:, 0]]
    length = np.maximum(abs(span), 1e-9)
    usual, bend = np.median(length), np.zeros(len(ends))
    if len(nodes) * len(ends) <= _MOST_PAIRS:
        seen = (nodes - start[:, None]) * (span.conj() / length**2)[:, None]  # the link is 0 to 1
        near = abs(seen.imag) * length[:, None] < 0.03 * usual
        bend += 0.3 * usual * (near & (abs(seen.real - 0.5) < 0.49)).any(axis=1)
    if directed:
        pairs = set(map(tuple, ends.tolist()))
        bend += 0.1 * np.minimum(length, usual) * [(b, a) in pairs for a, b in ends.tolist()]
    aside = -1j * span / length * bend
    return start[:, None] + np.outer(span, _ALONG) + np.outer(aside, 4 * _ALONG * (1 - _ALONG))


def _pairs(points: np.ndarray) -> list[np.ndarray]:
    return list(np.stack([points.real, points.imag], axis=-1))


def _lines(ax: Axes, curves: np.ndarray, **style: Any) -> LineCollection:
    lines = LineCollection(_pairs(curves), rasterized=len(curves) > 5000, **style)
    ax.add_collection(lines)
    return lines


def _arrows(ax: Axes, curves: np.ndarray, lines: LineCollection, size: float) -> None:
    tip, heading = curves[:, 14], np.exp(1j * np.angle(curves[:, 14] - curves[:, 13]))
    corners = tip[:, None] + size * np.outer(heading, [0.5, -0.7 + 0.5j, -0.7 - 0.5j])
    colours: dict[str, Any] = {"array": lines.get_array(), "cmap": lines.cmap, "norm": lines.norm}
    ax.add_collection(PolyCollection(_pairs(corners), linewidths=0, zorder=2, **colours))


class _Labels:
    """Text that covers no other text and no node, and few links. Sizes are in points.

    The figure is not laid out yet, so the room that the map will have is estimated.
    """

    def __init__(self, ax: Axes, nodes: np.ndarray, curves: np.ndarray, size: float) -> None:
        room = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size)
        room *= 72 / ax.figure.dpi
        extent = np.maximum([np.ptp(curves.real), np.ptp(curves.imag)], 1e-9)
        self.ax, self.size, self.scale = ax, size, 0.9 * (room / extent).min()
        self.middle = self.scale * (curves.real.min() + curves.real.max()) / 2
        self.reach = 0.58 * room[0]  # the layout narrows the figure's margins
        self.links = self.scale * curves.ravel()
        self.centres, self.halves = self.scale * nodes, np.full(len(nodes), 2 + 2j)

    def beside(self, point: complex, text: str, always: bool) -> None:
        half = self._half(text)
        sides = np.array([1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j])
        gap = 4.5 / abs(sides)
        offsets = sides.real * (half.real + gap) + 1j * sides.imag * (half.imag + gap)
        self._put(point, text, offsets, always, color="0.1")

    def on(self, point: complex, text: str) -> None:
        self._put(point, text, np.zeros(1, complex), False, color="0.3", style="italic")

    def _half(self, text: str) -> complex:
        return complex(0.3 * len(text) + 0.1, 0.55) * self.size

    def _put(
        self, point: complex, text: str, offsets: np.ndarray, always: bool, **style: Any
    ) -> None:
        """At the best of the offsets, if any is free or it is `always` to be shown."""
        half, centres = self._half(text), self.scale * point + offsets
        covered = _overlaps(centres, self.centres, half + self.halves).sum(axis=1)
        if covered.all() and not always:
            return
        outside = (abs(centres.real - self.middle) + half.real - self.reach).clip(0)
        cost = _overlaps(centres, self.links, half).sum(axis=1) + outside
        best = np.where(covered == covered.min(), cost, np.inf).argmin()
        self.centres = np.append(self.centres, centres[best])
        self.halves = np.append(self.halves, half)
        self.ax.annotate(
            text,
            (point.real, point.imag),
            (offsets[best].real, offsets[best].imag),
            textcoords="offset points",
            ha="center",
            va="center",
            size=self.size,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.3},
            in_layout=False,
            zorder=4,
            **style,
        )


def _overlaps(centres: np.ndarray, others: np.ndarray, reach: Any) -> np.ndarray:
    apart = centres[:, None] - others
    return (abs(apart.real) < reach.real) & (abs(apart.imag) < reach.imag)
