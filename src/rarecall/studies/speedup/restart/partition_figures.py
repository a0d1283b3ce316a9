"""Figures 3.6 and 3.7: partitioned service without RESTART."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.studies.speedup.restart.granularity_figures import ccdf_panels


def _of_kind(data: xr.Dataset, kind: str) -> Figure:
    queues = data.isel(network=data["kind"] == kind)
    figure, ratios = ccdf_panels(queues, "Partitioned service without RESTART", width=5)
    for ax in ratios:
        ax.set_ylim(0.5, 1.5)
    return figure


def fig3_6_partitioned_mm1(data: xr.Dataset) -> Figure:
    """The tail of M/M/1 with each service cut into g pieces, simulated without RESTART, and beneath
    it the ratio to the exact tail at whole numbers. The granularities should differ only between
    whole numbers.
    """
    return _of_kind(data, "M/M/1")


def fig3_7_partitioned_md1(data: xr.Dataset) -> Figure:
    """The tail of M/D/1 with each service cut into g pieces, simulated without RESTART, and beneath
    it the ratio to the exact tail at whole numbers. The granularities should differ only between
    whole numbers.
    """
    return _of_kind(data, "M/D/1")
