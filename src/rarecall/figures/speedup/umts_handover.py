"""Figure 6.9: soft handover against its parameters."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rarecall.figures.style import error_bars, series


def fig6_9_range_and_margin(data: xr.Dataset) -> Figure:
    figure = Figure(figsize=(9, 4))
    shares, sizes = figure.subplots(1, 2)
    for index, name in enumerate(data["case"].values):
        case, style = data.sel(case=name), series(index)
        label = "the generated city" if name == "city" else f"{data.cells} regular cells, {name}"
        error_bars(shares, case["reporting_range"], case, "soft_handover", **style)
        hollow = style | {"linestyle": "--", "markerfacecolor": "white"}
        error_bars(shares, case["reporting_range"], case, "softer_handover", **hollow)
        error_bars(sizes, case["deletion"], case, "active_set_size", label=label, **style)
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
