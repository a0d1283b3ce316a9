"""Figure 6.1: the regular scenario."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.models.umts.plot import server_and_loss


def fig6_1_regular_scenario(data: xr.Dataset) -> Figure:
    """The regular UMTS scenario: the cell with the best pilot at each place, and the path loss to
    it. Short lines at a site point along its sectors.
    """
    sites, cells = int(data["cell_site"].max()) + 1, data.sizes["cell"]
    title = f"Regular scenario: {sites} sites (in squares) and {cells} cells"
    return server_and_loss(data, title)
