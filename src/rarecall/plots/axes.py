"""What most figures do with their axes: panels, intervals, ticks and legends."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from rarecall.plots.style import GREY


def subplots(size: tuple[float, float], *grid: int, **options: Any) -> tuple[Figure, Any]:
    """As pyplot's, without its global state. `size` is in inches."""
    figure = Figure(figsize=size)
    return figure, figure.subplots(*grid, **options)


def key(label: str, **style: Any) -> Line2D:
    """A legend's entry that is no one curve. It is grey, unless it stands for a colour."""
    style.setdefault("color", GREY)
    return Line2D([], [], label=label, **style)


def legend_below(figure: Figure, keys: Sequence[Any] = (), columns: int | None = None) -> None:
    """Without `keys`, one for each label in any panel."""
    if not keys:
        found = (key for ax in figure.axes for key in ax.get_legend_handles_labels()[0])
        keys, columns = list({key.get_label(): key for key in found}.values()), columns or 3
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=columns or len(keys))


def plain_ticks(axis: Axis, ticks: Iterable[float]) -> None:
    """For a logarithmic axis that is too short for powers of 10."""
    axis.set_major_locator(FixedLocator(list(ticks)))
    axis.set_major_formatter("{x:g}")
    axis.minorticks_off()


def error_bars(ax: Axes, x: Any, data: xr.Dataset, name: str, **style: Any) -> None:
    """The variable `name` with its interval, `name_low` to `name_high`."""
    value, low, high = (data[name + end].values for end in ("", "_low", "_high"))
    ax.errorbar(np.asarray(x), value, [value - low, high - value], elinewidth=0.8, **style)


def band(ax: Axes, x: Any, data: xr.Dataset, name: str, **style: Any) -> None:
    """Like `error_bars`, for a dense curve."""
    (line,) = ax.plot(x, data[name], **style)
    low, high = data[f"{name}_low"], data[f"{name}_high"]
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
