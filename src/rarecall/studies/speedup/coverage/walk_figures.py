"""Figures 2.1 and 2.2: the walk with uniform states."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.studies.speedup.coverage.figures import Extent, coverage_maps, path, state_panels

_LABELS = ("$x$", "$y$")


def _extent(data: xr.Dataset) -> Extent:
    left, bottom = data.corner
    return left, left + data.sizes["x"], bottom, bottom + data.sizes["y"]


def fig2_1_uniform_states(data: xr.Dataset) -> Figure:
    """The samples of one static, one short-term and one dynamic run of a walk whose states are
    uniform. Lines join successive samples. The longer the correlated stretches, the less of the
    plane a run sees.
    """
    figure, axes = state_panels(data, "Uniformly distributed states", _LABELS)
    extent = _extent(data)
    for run, ax in enumerate(axes):
        ax.plot(*(path(data, run) + data.corner).T, marker=".", ms=2, mew=0.3, linewidth=0.5)
        ax.set(xlim=extent[:2], ylim=extent[2:], aspect="equal")
    return figure


def fig2_2_uniform_coverage(data: xr.Dataset) -> Figure:
    """How often the runs of the walk visit each square (left), and which squares exceed the
    threshold (right). Rows are the kinds of run, and the squares grow from column to column. Titles
    give the share covered in this run and, in brackets, in the mean.
    """
    return coverage_maps(data, "Uniformly distributed states", _extent(data), _LABELS)
