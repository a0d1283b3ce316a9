"""Our own figure 6.17: the two load estimates of section 6.3.4 against the true load."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.axes import error_bars, legend_below, plain_ticks, subplots
from rarecall.plots.style import COLOURS, DASHES, GREY, REFERENCE, series

_SHOWN = 120  # seconds of the trace
_POINTS = 60  # instants, each with a point for every cell


def fig6_17_load_estimates(data: xr.Dataset) -> Figure:
    """Our own figure for section 6.3.4: the static and the adaptive estimate of a cell's load
    against the true load. The static one knows only the cell's users, and assumes a fixed share of
    interference from other cells. The adaptive one adds a moving average of the reported errors.
    On the right are their mean absolute errors, with 95% intervals, and that of the static estimate
    with the factor that fits the trace best. The static estimate moves in steps of one user, and
    overrates the outer cells, which have few neighbours. The fast changes of the true load are talk
    spurts, which neither estimate sees.
    """
    figure, axes = subplots((11.5, 6.4), 2, 3, width_ratios=[1.5, 1, 1])
    figure.suptitle(
        f"Load estimates in the regular scenario of {data.sizes['cell']} cells. Reports have the"
        f" weight {data.report_weight:g}, and come every {data.report_interval:g} s but in (c), (f)"
    )
    every = max(data.sizes["time"] // _POINTS, 1)
    for (trace, cloud, errors), link, letters in zip(
        axes, data["link"].values, ["abc", "def"], strict=True
    ):
        own = data.sel(link=link)
        shown = own["load"].isel(cell=0).sel(time=slice(_SHOWN))
        some = own["load"].isel(time=slice(None, None, every))
        trace.plot(shown["time"], shown.sel(curve="true"), color="0.6", lw=0.8, label="true load")
        for index, name in enumerate(data["estimate"].values):
            line = {"color": COLOURS[index], "linestyle": DASHES[1 - index]}
            trace.plot(shown["time"], shown.sel(curve=name), label=f"{name} estimate", **line)
            points = (some.sel(curve=curve).values.ravel() for curve in ("true", name))
            cloud.plot(*points, linestyle="", markersize=1.5, alpha=0.45, **series(index))
            style = series(index) | line
            error_bars(errors, data["interval"], own.sel(estimate=name), "error", **style)
        cloud.axline((float(some.min()),) * 2, slope=1, **REFERENCE | {"zorder": 3})
        best = float(own["best_error"])
        errors.axhline(best, color=GREY, linestyle="-.", lw=1, label="static, at its best factor")
        for factor, height in (
            (data.other_cells, own["error"].sel(estimate="static").max()),
            (float(own["best_factor"]), best),
        ):
            place = data["interval"][0], float(height)
            errors.annotate(f"factor {factor:g}", place, (0, 4), textcoords="offset points", size=8)
        trace.set(
            title=f"({letters[0]}) {link.capitalize()} of cell 0, at the central site",
            xlabel="time (s)",
            ylabel=f"{link} load",
        )
        cloud.set(title=f"({letters[1]}) All cells", xlabel="true load", ylabel="estimate")
        errors.set(
            title=f"({letters[2]}) Error over all cells",
            xlabel="time between reports (s)",
            ylabel="mean absolute error",
            xscale="log",
            ylim=(0, 1.15 * float(own["error_high"].max())),
        )
        plain_ticks(errors.xaxis, data["interval"].values)
    legend_below(figure, [*trace.lines, errors.lines[-1]])
    return figure
