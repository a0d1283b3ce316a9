"""The figure of the planning study."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rarecall.figures.style import COLOURS, DASHES, REFERENCE, series


def fig1_search_and_growth(study: xr.Dataset) -> Figure:
    figure = Figure(figsize=(9, 6.6))
    growth, *panels = figure.subplots(2, 2).flat
    growth.set(title="(a) No growth settled", xlabel="Events", ylabel="Capacity (channels)")
    if study.sizes["events"]:
        growth.set(title=f"(a) One growth, for a target of {study.grown_target:g}", xscale="log")
        searched = study["capacity"].sel(target=study.grown_target, run=0).values
        for j, link in enumerate(study["link"].values):
            colour, dash = COLOURS[(j + 2) % len(COLOURS)], DASHES[j % 3]
            path = study["events"], study["grown"][:, j]
            growth.step(*path, where="post", color=colour, linestyle=dash, label=link)
            growth.axhline(searched[j], **REFERENCE, label="searched" * (j == len(searched) - 1))
        growth.set_ylim(0, 1.25 * max(searched.max(), study["grown"].max()))
        growth.legend(loc="upper center", ncols=4, columnspacing=1)

    for ax, name, title, label in zip(
        panels,
        ["extra", "worst", "seconds"],
        ["(b) Cost", "(c) Exact blocking of the worst route", "(d) Time"],
        ["Above the searched plan (%)", "Over its target", "CPU seconds"],
        strict=True,
    ):
        ax.plot(study["target"], study[name][:, 0], label="search", **series(0))
        grown = study[name][:, 1:]
        targets = np.repeat(study["target"].values, grown.sizes["run"])
        style = {"linestyle": "none", "fillstyle": "none", **series(1)}
        ax.plot(targets, grown.values.ravel(), label="growth: each run that settled", **style)
        ax.set(title=title, xlabel="Target", ylabel=label, xscale="log")
        ax.invert_xaxis()
    panels[1].axhline(1, **REFERENCE)
    panels[2].set_yscale("log")
    panels[0].legend()
    return figure
