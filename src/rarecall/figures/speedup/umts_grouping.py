"""Figure 6.16: the gain from event grouping."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.figures.style import error_bars, series


def fig6_16_event_grouping(data: xr.Dataset) -> Figure:
    figure = Figure(figsize=(7.5, 4))
    ax, threshold = figure.subplots(), data["threshold"]
    for index, published in enumerate(["20 m", "5 m"]):
        run, style = data.isel(pixel=index), series(index)
        pixel, colour = f"{float(run['pixel']):g} m", style["color"]
        error_bars(ax, threshold, run, "gain", linestyle="", label=f"{pixel}, counted", **style)
        ax.plot(threshold, run["formula"], color=colour, label=f"{pixel}, eq. 6.9")
        label = f"{published}, eq. 6.9 for\nthe published counts"
        ax.plot(threshold, run["published_gain"], ":", color=colour, lw=2.5, zorder=3, label=label)
    ax.set(
        title="Gain from grouping activity changes",
        xlabel="threshold $T$",
        ylabel="events for each recalculation",
        ylim=(0, None),
    )
    figure.legend(title="pixel", loc="outside right center")
    return figure
