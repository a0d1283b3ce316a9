"""The figures of the calibration."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy.special import ndtr, ndtri

from rarecall.plots.style import COLOURS, DASHES, REFERENCE, series


def fig1_shares(study: xr.Dataset) -> Figure:
    """The share of 95% intervals that hold the truth, for each simulation method under automatic
    stopping. A filled mark is the share over all rows of a case, with its own 95% interval, and a
    cross is the worst row. Each filled mark must lie outside the shaded region.
    """
    names = [name.removesuffix("-common").removesuffix("-rare") for name in study["name"].values]
    methods = list(dict.fromkeys(names))
    place = np.array([methods.index(name) for name in names])
    figure = Figure(figsize=(3 + 3.2 * study.sizes["rel_error"], 1.6 + 0.3 * len(methods)))
    axes = figure.subplots(1, study.sizes["rel_error"], sharex=True, sharey=True, squeeze=False)[0]
    left = min(study.least, study["share_low"].min(), study["worst"].min()) - 0.01
    for ax, error in zip(axes, study["rel_error"].values, strict=True):
        for i, rarity in enumerate(["common", "rare"]):
            own = (study["rarity"] == rarity).values
            cases, y = study.sel(rel_error=error, case=own), place[own] + 0.36 * (i - 0.5)
            share, low, high = (cases[f"share{end}"].values for end in ("", "_low", "_high"))
            bars = {"xerr": [share - low, high - share], "elinewidth": 0.8, "linestyle": "none"}
            ax.errorbar(share, y, label=f"{rarity} case", **bars, **series(i))
            label = f"worst row of the {rarity} case"
            ax.plot(cases["worst"], y, "x", color=series(i)["color"], label=label)
        ax.axvspan(left, study.least, color="0.9", zorder=0, label=f"below {study.least:.0%}")
        ax.axvline(study.nominal, **REFERENCE, label=f"{study.nominal:.0%}")
        ax.set(title=f"rel_error {error:g}, {study.seeds} seeds", xlim=(left, 1.003))
        ax.set_xlabel("Intervals that hold the truth")
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.locator_params(axis="x", steps=[1, 2, 5, 10])
        ax.grid(visible=False, axis="y")
        for between in range(1, len(methods)):
            ax.axhline(between - 0.5, color="0.85", linewidth=0.5)
    axes[0].set_yticks(range(len(methods)), methods)
    axes[0].set_ylim(len(methods) - 0.5, -0.5)
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles[::-1], labels[::-1], loc="outside lower center", ncols=3)
    return figure


def fig2_extremes(study: xr.Dataset) -> Figure:
    """How far the resolved rows of generated scenarios are from the truth. Each curve is the share
    of a method's rows that are off by more than so many half-widths. It must stay out of the shaded
    regions: at most 7% of the intervals may miss, and none by more than three half-widths.
    """
    rows = study.to_dataframe().query("resolved and not certain")
    models = rows.groupby("model", sort=False)
    columns = min(len(models), 4)
    figure = Figure(figsize=(0.8 + 3 * columns, 0.4 + 3 * -(-len(models) // columns)))
    axes = figure.subplots(-(-len(models) // columns), columns, sharey=True, squeeze=False).ravel()
    right, bottom = study.farthest + 0.5, 0.5 / max(len(rows), 100)
    x = np.linspace(0, right, 200)
    for ax, (model, own) in zip(axes, models, strict=False):
        for i, (method, found) in enumerate(own.groupby("method", sort=False)["distance"]):
            distance = np.append(0, np.sort(found).clip(max=right))
            beyond = 1 - np.arange(len(distance)) / len(found)
            style = {"color": COLOURS[i % len(COLOURS)], "linestyle": DASHES[i % len(DASHES)]}
            ax.step(distance, beyond.clip(bottom / 2), where="post", label=method, **style)
        ax.plot(x, 2 * ndtr(x * ndtri(0.025)), **REFERENCE, label="normal")
        corners = [1, study.farthest, right]
        floor = [1 - study.least, bottom, bottom]
        ax.fill_between(corners, floor, 1, step="post", color="0.92", zorder=0)
        ax.set(title=f"{model}: {len(own):,} rows", xlim=(0, right), ylim=(bottom, 1), yscale="log")
        ax.set_xlabel("Distance from the truth (half-widths)")
        ax.legend(loc="upper right", fontsize="x-small")
    for ax in axes[::columns]:
        ax.set_ylabel("Share of the rows that are further off")
    for ax in axes[len(models) :]:
        ax.remove()
    return figure
