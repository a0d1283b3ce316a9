"""Which plot `rarecall run --plot` draws."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.figures.blocking import plot_blocking
from rarecall.figures.closed import plot_closed
from rarecall.figures.cut_off import plot_cut_off
from rarecall.figures.hexmap import plot_hex_map
from rarecall.figures.measures import plot_measures
from rarecall.figures.tail import plot_tail
from rarecall.figures.umts import plot_umts


def plot_result(result: xr.Dataset) -> Figure:
    if "cut_off" in result.attrs:
        return plot_cut_off(result)
    if "best_server" in result:
        return plot_umts(result)
    if "queue_length" in result["measure"]:
        return plot_closed(result)
    if result["measure"][0] == "tail":
        return plot_tail(result)
    if result["measure"][0] == "blocking" and "mean_calls" in result["measure"]:
        return plot_measures(result)
    return plot_hex_map(result) if "east" in result else plot_blocking(result)
