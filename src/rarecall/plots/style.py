"""The project's one plotting style. Series differ in marker or dash as well as in colour."""

import io
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import seaborn as sns
import xarray as xr
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from rarecall.core.atomic import atomic

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = ["o", "s", "^", "D", "v", "P", "X"]
DASHES: list[Any] = ["-", "--", "-.", ":"]
GREY = "0.25"
REFERENCE: dict[str, Any] = {"color": GREY, "linewidth": 1, "linestyle": ":", "zorder": 1}


def render(plot: Callable[[xr.Dataset], Figure], data: xr.Dataset, *paths: Path) -> None:
    """Draw `plot` in the project's style, and save it in the format of each path."""
    own = {
        "axes.grid": True,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.titlelocation": "left",
        "figure.constrained_layout.use": True,
        "grid.color": "0.92",
        "legend.frameon": False,
        "lines.markersize": 4,
        "pdf.fonttype": 42,
        "savefig.dpi": 160,
    }
    with mpl.rc_context(sns.axes_style("ticks") | sns.plotting_context("paper", 1.1) | own):
        figure = plot(_with_literal_names(data))
        for path in paths:
            drawn = io.BytesIO()  # on a full disk, matplotlib's PDF writer fails obscurely
            figure.savefig(drawn, format=path.suffix.removeprefix("."))
            # The other formats keep this layout, which takes as long to find as to draw.
            mpl.rcParams["figure.constrained_layout.use"] = False
            figure.set_layout_engine(None)
            with atomic(path) as partial:
                partial.write_bytes(drawn.getvalue())


def _with_literal_names(data: xr.Dataset) -> xr.Dataset:
    """A result's text is the user's, in which matplotlib would take $...$ for mathematics."""
    if "of" not in data.coords:
        return data

    def literal(value: Any) -> Any:
        return value.replace("$", r"\$") if isinstance(value, str) else value

    names = {
        name: variable.copy(data=np.vectorize(literal, [object])(variable.values))
        for name, variable in data.variables.items()
        if variable.dtype.kind in "OU"
    }
    attrs = {key: literal(value) for key, value in data.attrs.items() if key != "scenario"}
    return data.assign(names).assign_attrs(attrs)


def series(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def key(label: str, **style: Any) -> Line2D:
    """A legend's entry that is no one curve. It is grey, unless it stands for a colour."""
    style.setdefault("color", GREY)
    return Line2D([], [], label=label, **style)


def legend_below(figure: Figure, keys: Sequence[Any], columns: int | None = None) -> None:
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
