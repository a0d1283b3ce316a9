"""Figure 6.15: how the mean of a cell's uplink load develops."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.style import COLOURS, DASHES, REFERENCE
from rarecall.studies.speedup.windows.figures import log_scale


def window_name(window: float) -> str:
    return f"{window:g} s" if np.isfinite(window) else "dynamic"


def fig6_15_mean_development(data: xr.Dataset) -> Figure:
    """How far the running mean of a UMTS cell's uplink load is from its long-term value: in one run
    for each length of window, in the three central cells of the longest, and as a root mean square
    over all seeds. Shorter windows get there sooner.
    """
    figure = Figure(figsize=(12, 3.9))
    windows, cells, spread = figure.subplots(1, 3, sharex=True)
    time, percent = data["time"], 100 * data["deviation"]
    for index, window in enumerate(data["window"].values):
        style = {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}
        windows.plot(time, percent.sel(window=window).isel(cell=0), **style)
        spread.plot(time, 100 * data["spread"][index], label=window_name(window), **style)
    for cell, curve in enumerate(percent.isel(window=-1)):
        cells.plot(time, curve, DASHES[cell], color=f"{0.25 * cell}", label=f"cell {cell}")
    for ax in windows, cells:
        ax.axhline(0, **REFERENCE)
        ax.set(ylabel="deviation of the mean load (%)")
    windows.set(title="(a) By window, cell 0", xscale="log")
    cells.set(title=f"(b) By cell, {window_name(data['window'].values[-1])}")
    cells.legend()
    spread.set(
        title=f"(c) Over {data.seeds} seeds and the three cells",
        ylabel="root mean square deviation (%)",
    )
    log_scale(spread, 1, 2, 5)
    figure.legend(*spread.get_legend_handles_labels(), title="window", loc="outside right center")
    for ax in figure.axes:
        ax.set(xlabel="simulated time (s)")
    return figure
