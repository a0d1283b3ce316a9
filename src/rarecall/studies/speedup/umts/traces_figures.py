"""Figures 6.5 and 6.7: single users of a real run."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.style import COLOURS, DASHES, REFERENCE

_EVENTS = {1: "1A", 2: "1B", 3: "1C"}  # by whether a cell joins, and whether one leaves


def fig6_5_sessions(data: xr.Dataset) -> Figure:
    """A voice session and a WWW session from a run of the UMTS simulator. A bar is a time in which
    the link sends. The voice call keeps its connection through its pauses, while the WWW session
    has none as its user reads.
    """
    figure = Figure(figsize=(8, 3.8))
    circuit, packet = figure.subplots(2, 1, sharex=True, height_ratios=[2, 1])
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
    circuit.set(title="(a) A voice session: on and off phases in each direction")
    packet.set(title="(b) A WWW session: packet calls and reading times")
    packet.set(xlabel="time since the session began (s)")
    return figure


def fig6_7_handover_events(data: xr.Dataset) -> Figure:
    """The pilots that one moving user receives, drawn thick while their cell is in its active set.
    A cell joins when it rises above the grey band (1A), leaves when it falls below it (1B), or
    replaces the weakest of a full set (1C).
    """
    figure = Figure(figsize=(8, 4.2))
    ax, time = figure.subplots(), np.arange(data.sizes["instant"]) * data.step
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
        title=f"A user on a main road; thick lines are its active set of up to {data.active_set}",
        xlabel="time (s)",
        ylabel="received pilot (dBm)",
        ylim=(best.min() - 12, best.max() + 4),
    )
    figure.legend(loc="outside lower center", ncols=5)
    return figure
