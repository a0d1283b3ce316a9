"""Figure 6.16: the gain from event grouping."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.style import COLOURS, error_bars, series


def fig6_16_event_grouping(data: xr.Dataset) -> Figure:
    """The events for each recalculation of the powers when light events are grouped up to a
    threshold, as counted and by the thesis's formula. Heavy events force a recalculation, so their
    share limits the gain. The dashed curves take that share from the published counts.
    """
    figure, threshold = Figure(figsize=(9, 4)), data["threshold"]
    axes = figure.subplots(1, 2, sharey=True)
    for index, (ax, published) in enumerate(zip(axes, (20, 5), strict=True)):
        run = data.isel(pixel=index)
        error_bars(ax, threshold, run, "gain", linestyle="", label="counted", **series(0))
        ax.plot(threshold, run["formula"], color=COLOURS[0], label="eq. 6.9")
        label = f"eq. 6.9, published {published} m"
        ax.plot(threshold, run["published_gain"], "--", color=COLOURS[1], label=label)
        pixel, heavy = float(run["pixel"]), float(run["heavy"])
        ax.set_title(f"({'ab'[index]}) Pixels of {pixel:g} m: {heavy:.1%} of the events are heavy")
        ax.set_xlabel("threshold $T$")
        ax.legend(loc="upper left" if index else "lower right")
    axes[0].set(ylabel="events for each recalculation", ylim=(0, None))
    figure.suptitle("Gain from grouping activity changes")
    return figure
