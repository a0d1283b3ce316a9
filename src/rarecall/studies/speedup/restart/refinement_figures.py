"""Figure 3.8: partitioned service with RESTART."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.studies.speedup.restart.granularity_figures import ccdf_panels


def fig3_8_partitioned_restart(data: xr.Dataset) -> Figure:
    """The far tails of M/M/1 and M/D/1 from RESTART with each service cut into g pieces, and
    beneath them the ratios to the exact tails. Cutting an exponential service makes the retrials
    share its length, so they miss the very long services behind most of the tail.
    """
    title = f"Partitioned service with global-step RESTART, merged from {data.shards} shards"
    figure, ratios = ccdf_panels(data, title, width=3.5)
    ratio = (data["ccdf"] / data["exact"]).where(data["ccdf"] > 0, 1)
    for ax, of_queue in zip(ratios, ratio, strict=True):
        least, most = float(of_queue.min()), float(of_queue.max())
        if least < 0.5 or most > 2:
            ax.set(yscale="log", ylim=(least / 3, most * 3))
        else:
            ax.set_ylim(min(least, 0.8) - 0.1, max(most, 1.2) + 0.1)
    return figure
