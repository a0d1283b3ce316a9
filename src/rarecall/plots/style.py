"""The project's one plotting style. Series differ in marker or dash as well as in colour."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
import xarray as xr
from cycler import cycler
from matplotlib.figure import Figure

from rarecall.core.atomic import atomic
from rarecall.plots.text import with_literal_text

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = ["o", "s", "^", "D", "v", "P", "X"]
DASHES: list[Any] = ["-", "--", "-.", ":"]
GREY = "0.25"
REFERENCE: dict[str, Any] = {"color": GREY, "linewidth": 1, "linestyle": ":", "zorder": 1}
SHADE: dict[str, Any] = {"color": GREY, "alpha": 0.08, "linewidth": 0, "zorder": 0}  # of a range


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
        "text.parse_math": True,  # these two are what `with_literal_text` counts on
        "text.usetex": False,
    }
    with mpl.rc_context(sns.axes_style("ticks") | sns.plotting_context("paper", 1.1) | own):
        figure = plot(with_literal_text(data))
        for path in paths:
            drawn = io.BytesIO()  # on a full disk, matplotlib's PDF writer fails obscurely
            figure.savefig(drawn, format=path.suffix.removeprefix("."))
            # The other formats keep this layout, which takes as long to find as to draw.
            mpl.rcParams["figure.constrained_layout.use"] = False
            figure.set_layout_engine(None)
            with atomic(path) as partial:
                partial.write_bytes(drawn.getvalue())


def series(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}
