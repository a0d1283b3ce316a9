"""Figures 5.2 and 5.14 to 5.16: short-term runs of M/M/1, beside a dynamic one."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.style import COLOURS, REFERENCE, series
from rarecall.studies.speedup.windows import figures as panels


def fig5_2_windows(data: xr.Dataset) -> Figure:
    """Independent developments of an M/M/1 queue, one above the other. A short-term run simulates
    only the coloured windows, each from a snapshot of the stationary state.
    """
    title = f"Short-term windows in independent developments of M/M/1 at load {data.main_load:g}"
    figure, ax = panels.single(title, "Time", "Jobs in the system")
    time, spacing = data["instant"].values, int(data["length"].max()) + 2
    for i in range(data.sizes["trace"]):
        trace, floor = data.isel(trace=i), i * spacing
        height = trace["length"].values + floor
        inside = (time >= float(trace["begins"])) & (time <= float(trace["ends"]))
        whole = ax.fill_between(time, floor, height, step="post", color="0.82", linewidth=0.8)
        window = ax.fill_between(time, floor, height, inside, step="post", color=COLOURS[0])
        (snapshot,) = ax.plot(time[inside][0], height[inside][0], "o", color=COLOURS[1])
    marks = range(0, spacing - 1, max(spacing // 3, 1))
    ticks = [i * spacing + mark for i in range(data.sizes["trace"]) for mark in marks]
    ax.set_yticks(ticks, [str(tick % spacing) for tick in ticks])
    ax.set_xlim(0, time[-1])
    labels = ["a possible development", "independent snapshot", "its window"]
    figure.legend([whole, snapshot, window], labels, loc="outside lower center", ncols=3)
    return figure


def fig5_14_short_term_correlation(data: xr.Dataset) -> Figure:
    """The local correlation in short-term runs of M/M/1 and in a dynamic one, and beneath it LRE's
    relative error. Lines with bands are simulated, and points are theory. Each new window breaks
    the correlation, so short windows lower it.
    """
    title = f"Local correlation in short-term runs (eq. 5.40): {panels.setting(data)}"
    return panels.correlation_over_error(title, panels.by_window(data))


def fig5_15_short_term_error(data: xr.Dataset) -> Figure:
    """The relative error of the tail in short-term runs of M/M/1 and in a dynamic one: LRE's as
    simulated and in theory, and their ratio beneath. Dashed lines are the true errors, which
    shorter windows lower by more than LRE shows.
    """
    title = f"Relative error of short-term runs (eq. 5.41): {panels.setting(data)}"
    return panels.error_over_ratio(title, panels.by_window(data))


def fig5_16_ccdf_deviation(data: xr.Dataset) -> Figure:
    """The tail of M/M/1 from one run with each length of window, and beneath it the relative
    deviation from the exact tail. Dashed lines are one true standard deviation to either side.
    """
    figure, top, bottom = panels.stacked(f"The CCDF and its deviation: {panels.setting(data)}")
    curves = panels.by_window(data)
    panels.compare(top, curves, "ccdf")
    for i, curve in enumerate(curves.values()):
        bottom.plot(curve["x"], curve["ccdf"] / curve["ccdf_exact"] - 1, markersize=3, **series(i))
        for side in curve["true_error"], -curve["true_error"]:
            bottom.plot(curve["x"], side, linestyle="--", linewidth=0.7, **panels.colour(i))
    bottom.axhline(0, **REFERENCE)
    panels.log_scale(top)
    top.set(title="(a) CCDF", ylabel="P(X > x)")
    bottom.set(title="(b) Relative deviation from the exact one", ylabel="Simulated / exact - 1")
    spread = panels.key("true standard deviation", linestyle="--")
    panels.legend(figure, curves, panels.SIMULATION, panels.THEORY, spread)
    return figure
