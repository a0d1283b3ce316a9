"""Figures 5.2 and 5.14 to 5.16: short-term runs of M/M/1, beside a dynamic one."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.axes import error_bars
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


def _over_dynamic(ax: Axes, data: xr.Dataset, name: str, title: str) -> None:
    curves = {str(w): data.sel(short_window=w) for w in data["short_window"].values}
    panels.compare(ax, curves, f"relative_{name}")
    ax.axhline(1, linewidth=1.1, **panels.colour(len(curves)))
    ax.set(title=title, xlabel=panels.JOBS, ylabel="Short-term / dynamic")
    panels.whole_ticks(ax)


def _ranking(figure: Figure, data: xr.Dataset, name: str, title: str) -> None:
    """On the right: the measure over the dynamic run's, and the ratios that the claim judges."""
    top, bottom = panels.beside(figure, 0), panels.beside(figure, 1)
    _over_dynamic(top, data, name, f"(c) {title}")
    top.axvspan(0, data.ranked_up_to, color="0.93", zorder=0)
    windows = [f"{window:g}" for window in data["short_window"].values]
    for i in range(len(windows)):
        own = data.isel(short_window=[i])
        error_bars(bottom, [i], own, f"ranked_{name}", capsize=3, **series(i))
        value = own[f"ranked_{name}"].item()
        bottom.annotate(f"{value:.3f}", (i, value), (8, -9), textcoords="offset points")
    pairs = [f"{a} / {b}" for a, b in zip(windows, [*windows[1:], "dynamic"], strict=True)]
    bottom.set_xticks(range(len(pairs)), pairs)
    bottom.axhline(1, **REFERENCE)
    bottom.margins(y=0.15)
    title = f"(d) As judged: over the next longer window, x up to {data.ranked_up_to}"
    bottom.set(title=title, xlabel="Windows", ylabel="Mean ratio", xlim=(-0.5, len(pairs) - 0.5))


def fig5_14_short_term_correlation(data: xr.Dataset) -> Figure:
    """(a) The local correlation in short-term runs of M/M/1 and in a dynamic one, and (b) LRE's
    relative error. Each new window breaks the correlation, which lowers it by the factor 1 - p_ex
    at every x (c). Long windows can thus hardly be told from the dynamic run. Lines with bands are
    simulated, and stray where few busy periods reach x; points are theory.
    """
    title = f"Local correlation in short-term runs (eq. 5.40): {panels.setting(data)}"
    figure = panels.correlation_over_error(title, panels.by_window(data), wide=True)
    figure.axes[0].set_title("(a) Local correlation")
    figure.axes[1].set_title("(b) Relative error")
    title = r"(c) As judged: over the dynamic run's, against $1 - p_\mathrm{ex}$"
    _over_dynamic(panels.beside(figure, slice(None)), data, "correlation", title)
    return figure


def fig5_15_short_term_error(data: xr.Dataset) -> Figure:
    """(a) The relative error of the tail in short-term runs of M/M/1 and in a dynamic one: LRE's as
    simulated and in theory, with (b) their ratio. Dashed lines are the true errors, which shorter
    windows lower by more than LRE shows. Panel (c) parts the curves that (a) cannot, and (d) ranks
    the windows over the shaded states. In the far tail of (c) all curves stray together, with the
    dynamic run that divides them.
    """
    title = f"Relative error of short-term runs (eq. 5.41): {panels.setting(data)}"
    figure = panels.error_over_ratio(title, panels.by_window(data), wide=True)
    figure.axes[0].set_title("(a) Relative error")
    figure.axes[1].set_title("(b) LRE's error against its theory")
    _ranking(figure, data, "error", "LRE's error over the dynamic run's, at equal samples")
    return figure


def fig5_16_ccdf_deviation(data: xr.Dataset) -> Figure:
    """(a) The tail of M/M/1 from one run with each length of window, and (b) its relative deviation
    from the exact tail. Dashed lines are one true standard deviation to either side. One run draws
    each deviation just once, so its order is partly chance. Many replications show the order: (c)
    their standard deviation at equal samples, and (d) its ratios over the shaded states.
    """
    title = f"The CCDF and its deviation: {panels.setting(data)}"
    figure, top, bottom = panels.stacked(title, wide=True)
    curves = panels.by_window(data)
    panels.compare(top, curves, "ccdf")
    for i, curve in enumerate(curves.values()):
        bottom.plot(curve["x"], curve["ccdf"] / curve["ccdf_exact"] - 1, markersize=3, **series(i))
        for side in curve["true_error"], -curve["true_error"]:
            bottom.plot(curve["x"], side, linestyle="--", linewidth=0.7, **panels.colour(i))
    bottom.axhline(0, **REFERENCE)
    panels.log_scale(top)
    top.set(title="(a) CCDF", ylabel="P(X > x)")
    bottom.set(title="(b) Relative deviation of one run", ylabel="Simulated / exact - 1")
    runs = f"{data.replications:,} runs of {data.replication_time:,.0f} time units"
    _ranking(figure, data, "deviation", f"Standard deviation of {runs}")
    spread = panels.key("true standard deviation", linestyle="--")
    panels.legend(figure, curves, panels.SIMULATION, panels.THEORY, spread)
    return figure
