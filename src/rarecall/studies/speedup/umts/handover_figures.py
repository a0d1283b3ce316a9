"""Figure 6.9: soft handover against its parameters."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rarecall.plots.style import error_bars, series


def fig6_9_range_and_margin(data: xr.Dataset) -> Figure:
    """The shares of time in soft and softer handover against the reporting range, and the mean size
    of the active set against the deletion margin. The scenarios are shifted a little sideways to
    keep them apart. Bars are 95% intervals.
    """
    figure = Figure(figsize=(9, 4))
    shares, sizes = figure.subplots(1, 2)
    for index, name in enumerate(data["case"].values):
        case, style = data.sel(case=name), series(index)
        label = "the generated city" if name == "city" else f"{data.cells} regular cells, {name}"
        # Side by side, since the two regular cases would hide each other.
        ranges, margins = (
            x + (index - 1) * np.ptp(x) / 80
            for x in (case["reporting_range"].values, case["deletion"].values)
        )
        error_bars(shares, ranges, case, "soft_handover", **style)
        hollow = style | {"linestyle": "--", "markerfacecolor": "white"}
        error_bars(shares, ranges, case, "softer_handover", **hollow)
        error_bars(sizes, margins, case, "active_set_size", label=label, **style)
    shares.set(
        title="(a) Soft handover (solid) and softer (dashed)",
        xlabel="reporting range $R$ (dB)",
        ylabel="share of the connected time",
        ylim=(0, None),
    )
    shares.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    sizes.set(title="(b) Active set", xlabel="deletion margin $H_{1b}$ (dB)", ylabel="mean size")
    figure.legend(loc="outside lower center", ncols=3)
    return figure
