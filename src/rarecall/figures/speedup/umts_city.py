"""Figure 6.2: the generated city that stands in for Berlin."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.figures.speedup.umts_maps import server_and_loss


def fig6_2_generated_city(data: xr.Dataset) -> Figure:
    title = f"A generated city of {data.sizes['cell']} cells, in place of the thesis's Berlin"
    return server_and_loss(data, title, number_cells=False)
