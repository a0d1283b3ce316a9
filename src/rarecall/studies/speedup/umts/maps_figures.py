"""Figures 6.1, 6.2 and 6.6: the regular scenario, the generated city, and the delays in it."""

import numpy as np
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


def fig6_2_generated_city(data: xr.Dataset) -> Figure:
    """The generated city that stands in for the thesis's Berlin: the cell with the best pilot at
    each place, and the path loss to it. Shadowing makes the cells ragged, and water has the least
    loss.
    """
    title = f"A generated city of {data.sizes['cell']} cells, in place of the thesis's Berlin"
    return server_and_loss(data, title)


def fig6_6_delays(data: xr.Dataset) -> Figure:
    """How much longer WWW sessions and file downloads in the generated city last than they would on
    their fastest bearer. Sessions without a delay count for the shares, but have no bar. The peaks
    are calls that were upgraded at their first try.
    """
    figure = Figure(figsize=(9, 3.7))
    figure.suptitle(
        f"Delays of whole sessions in a window of {data.window:g} s; the city is generated"
    )
    edges = data["edge"].values[1:]
    for ax, letter, service in zip(
        figure.subplots(1, 2), "ab", ["WWW", "FileDownload"], strict=True
    ):
        sessions = data["sessions"].sel(service=service).values
        total = max(sessions.sum(), 1)
        ax.stairs(100 * sessions[2:-1] / total, edges, fill=True)
        last = np.flatnonzero(np.append(1, sessions[2:-1]))[-1]
        ax.set(
            title=f"({letter}) {service}: {sessions[1:].sum() / total:.1%} of {total:,} delayed",
            xlabel="delay against the fastest bearer (s)",
            ylabel="share of all sessions (%)",
            xscale="log",
            xlim=(edges[0], 10 * edges[last]),
        )
    return figure
