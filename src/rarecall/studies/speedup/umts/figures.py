"""Chapter 6 but for its correlations: maps, single users, handover, convergence and grouping."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rarecall.models.umts.plot import server_and_loss
from rarecall.plots.axes import error_bars, plain_ticks, subplots
from rarecall.plots.style import COLOURS, DASHES, REFERENCE, series
from rarecall.studies.speedup.windows.figures import log_scale

_EVENTS = {1: "1A", 2: "1B", 3: "1C"}  # by whether a cell joins, and whether one leaves
_DRAWN_WINDOWS = (10, 100, np.inf)  # those of figure 6.15 a)


def fig6_1_regular_scenario(data: xr.Dataset) -> Figure:
    """The regular UMTS scenario: the cell with the best pilot at each place, and the path loss to
    it. Short lines at a site point along its sectors.
    """
    sites, cells = int(data["cell_site"].max()) + 1, data.sizes["cell"]
    title = f"Regular UMTS scenario: {sites} sites (in squares) and {cells} cells"
    return server_and_loss(data, title)


def fig6_2_generated_city(data: xr.Dataset) -> Figure:
    """The generated city that stands in for the thesis's Berlin: the cell with the best pilot at
    each place, and the path loss to it. Shadowing makes the cells ragged, and water has the least
    loss.
    """
    title = (
        f"UMTS in a generated city of {data.sizes['cell']} cells, in place of the thesis's Berlin"
    )
    return server_and_loss(data, title)


def fig6_6_delays(data: xr.Dataset) -> Figure:
    """How much longer WWW sessions and file downloads in the generated city last than they would on
    their fastest bearer. Sessions without a delay count for the shares, but have no bar. The spikes
    come from our timer for upgrades. A packet call that starts on the second bearer, and gets the
    first at its first try, always loses the same time. A session with two such waits loses twice
    that, which is common only in WWW, with its several calls.
    """
    figure = Figure(figsize=(9, 3.7))
    city = f"UMTS in a generated city of {data.sizes['cell']} cells"
    figure.suptitle(f"{city}: delays of whole sessions in a window of {data.window:g} s")
    edges = data["edge"].values[1:]
    for ax, letter, service in zip(
        figure.subplots(1, 2), "ab", ["WWW", "FileDownload"], strict=True
    ):
        sessions = data["sessions"].sel(service=service).values
        total = max(sessions.sum(), 1)
        ax.stairs(100 * sessions[2:-1] / total, edges, fill=True)
        step = float(data["step"].sel(service=service))
        for waits, word, dash in (1, "one wait", "--"), (2, "two waits", ":"):
            label = (
                f"{word} of {data.upgrade_interval:g} s for an\nupgrade: {waits * step:.2f} s lost"
            )
            ax.axvline(waits * step, linestyle=dash, color=COLOURS[1], label=label)
        ax.legend(loc="upper left")
        last = np.flatnonzero(np.append(1, sessions[2:-1]))[-1]
        ax.set(
            title=f"({letter}) {service}: {sessions[1:].sum() / total:.1%} of {total:,} delayed",
            xlabel="delay against the fastest bearer (s)",
            ylabel="share of all sessions (%)",
            xscale="log",
            xlim=(edges[0], 10 * edges[last]),
        )
    return figure


def fig6_5_sessions(data: xr.Dataset) -> Figure:
    """A voice session and a WWW session from a run of the UMTS simulator. A bar is a time in which
    the link sends. The voice call keeps its connection through its pauses, while the WWW session
    has none as its user reads.
    """
    figure, (circuit, packet) = subplots((8, 3.8), 2, 1, sharex=True, height_ratios=[2, 1])
    for ax, name, links in (
        (circuit, "circuit", data["link"].values),
        (packet, "packet", ["downlink"]),
    ):
        for row, link in enumerate(links):
            on = data[name].sel(link=link).values
            time = np.arange(len(on) + 1) * data.step
            ax.stairs(
                row + 0.7 * on, time, baseline=row, fill=True, color=COLOURS[link != "uplink"]
            )
            ax.hlines(row, 0, time[-1], color="black", linewidth=1)
        ax.set_yticks(np.arange(len(links)) + 0.35, links)
        ax.set_ylim(-0.2, len(links))
        ax.grid(False, axis="y")
    circuit.set(title="(a) A UMTS voice session: on and off phases in each direction")
    packet.set(title="(b) A WWW session: packet calls and reading times")
    packet.set(xlabel="time since the session began (s)")
    return figure


def fig6_7_handover_events(data: xr.Dataset) -> Figure:
    """The pilots that one moving user receives, drawn thick while their cell is in its active set.
    A cell joins when it rises above the grey band (1A), leaves when it falls below it (1B), or
    replaces the weakest of a full set (1C). The pilots change in steps, as the user moves from
    pixel to pixel. The set has room for two cells here, as in the thesis's sketch.
    """
    figure, ax = subplots((8, 4.2))
    time = np.arange(data.sizes["instant"]) * data.step
    pilot, active = data["pilot"].values, data["active"].values.astype(bool)
    best = np.where(active, pilot, -np.inf).max(axis=1)
    lowest, highest = (best - data.reporting_range + h / 2 for h in (-data.deletion, data.addition))
    ax.fill_between(time, lowest, highest, color="0.85", label="from deletion to addition")
    for index, cell in enumerate(data["cell"].values):
        colour, dash = COLOURS[index % len(COLOURS)], DASHES[index % len(DASHES)]
        ax.plot(time, pilot[:, index], dash, color=colour, linewidth=1, label=f"cell {cell}")
        ax.plot(time, np.where(active, pilot, np.nan)[:, index], color=colour, linewidth=2.5)
    changes = np.diff(active.astype(int), axis=0)
    kinds = np.asarray((changes > 0).any(axis=1) + 2 * (changes < 0).any(axis=1))
    for number, instant in enumerate(np.flatnonzero(kinds)):
        ax.axvline(time[instant + 1], **REFERENCE)
        place = time[instant + 1], 0.95 - 0.06 * (number % 2)
        ax.text(*place, f" {_EVENTS[kinds[instant]]}", transform=ax.get_xaxis_transform())
    ax.set(
        title=f"A UMTS user on a main road, and its active set of up to {data.active_set} (thick)",
        xlabel="time (s)",
        ylabel="received pilot (dBm)",
        ylim=(best.min() - 12, best.max() + 4),
    )
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def fig6_9_range_and_margin(data: xr.Dataset) -> Figure:
    """The shares of time in soft and softer handover against the reporting range, and the mean size
    of the active set against the deletion margin. The scenarios are shifted a little sideways to
    keep them apart. Bars are 95% intervals. All points of a curve have the same users on the same
    paths, so its slope is far more certain than its level.
    """
    figure, (shares, sizes) = subplots((9, 4), 1, 2)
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
    figure.suptitle("Handover of UMTS voice users")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def fig6_16_event_grouping(data: xr.Dataset) -> Figure:
    """The events for each recalculation of the powers when light events are grouped up to a
    threshold, as counted and by the thesis's formula. Heavy events force a recalculation, so their
    share limits the gain. The dashed curves take that share from the published counts. The last
    panel has the results of an overloaded network that admits calls up to its congestion limit.
    Grouping delays congestion control there, and somewhat more calls are blocked. Bars are 95%
    intervals.
    """
    figure, (*axes, results) = subplots((12.5, 4.2), 1, 3)
    threshold = data["threshold"]
    axes[1].sharey(axes[0])
    for index, (ax, published) in enumerate(zip(axes, (20, 5), strict=True)):
        run = data.isel(pixel=index)
        error_bars(ax, threshold, run, "gain", linestyle="", label="counted", **series(0))
        ax.plot(threshold, run["formula"], color=COLOURS[0], label="eq. 6.9")
        label = f"eq. 6.9, published {published} m"
        ax.plot(threshold, run["published_gain"], "--", color=COLOURS[1], label=label)
        pixel, heavy = float(run["pixel"]), float(run["heavy"])
        ax.set_title(f"({'ab'[index]}) Pixels of {pixel:g} m: {heavy:.1%} heavy events")
        ax.set(xlabel="threshold $T$", ylabel="events for each recalculation")
        ax.legend(loc="upper left" if index else "lower right")
    axes[0].set(ylim=(0, None))
    _changed_results(results, data)
    figure.suptitle(f"{data.system}: grouping of activity changes")
    return figure


def _changed_results(ax: Axes, data: xr.Dataset) -> None:
    threshold = data["busy_threshold"].values
    for index, name in enumerate(data["result"].values):
        label = name.replace("_", " ")
        error_bars(ax, threshold, data.sel(result=name), "change", label=label, **series(index + 2))
    changed = threshold[data["changed"].values > 0]
    onset = f"decisions change from $T$ = {changed[0]}" if len(changed) else "no decision changes"
    ax.set(
        title=f"(c) Overloaded by {data.busy_users:,} users",
        xlabel="threshold $T$",
        ylabel="result over that without grouping",
        xscale="log",
    )
    plain_ticks(ax.xaxis, threshold)
    ax.legend(title=onset, loc="upper left", alignment="left")


def window_name(window: float) -> str:
    return f"{window:g} s" if np.isfinite(window) else "dynamic"


def fig6_15_mean_development(data: xr.Dataset) -> Figure:
    """How far the running mean of a UMTS cell's uplink load is from its long-term value: in one run
    for the windows that the thesis draws, in the three central cells of the longest, and as a
    root mean square over all seeds. Shorter windows get there sooner. A single run may do
    otherwise by chance, so the claim is judged over all seeds.
    """
    figure, (windows, cells, spread) = subplots((12, 3.9), 1, 3, sharex=True)
    time, percent = data["time"], 100 * data["deviation"]
    for index, window in enumerate(data["window"].values):
        style = {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}
        if window in _DRAWN_WINDOWS or data.sizes["window"] <= len(_DRAWN_WINDOWS):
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
    figure.suptitle(f"{data.system}: the running mean of the uplink load")
    return figure
