"""The figure of the planning study."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.axes import key, legend_below
from rarecall.plots.style import COLOURS, DASHES, REFERENCE, series


def fig1_search_and_growth(study: xr.Dataset) -> Figure:
    """Two ways to size the links of a small network: rarecall's search, and growth from zero during
    a simulation, of which (a) follows one run. The other panels compare the plans' cost, exact
    blocking and CPU time at each target. A plan above the dotted line in (c) misses its target,
    which is how growth can cost less in (b). Growth must see calls lost, so it has no points at the
    rarest targets. The targets are spaced evenly, not to scale.
    """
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
            growth.axhline(searched[j], **REFERENCE | {"color": colour})
        growth.set_ylim(0, 1.25 * max(searched.max(), study["grown"].max()))
        keys = [*growth.get_legend_handles_labels()[0], key("searched", **REFERENCE)]
        growth.legend(handles=keys, loc="upper center", ncols=4, columnspacing=1)

    study = study.sortby("target", ascending=False)
    places = np.arange(study.sizes["target"])
    for ax, name, title, label in zip(
        panels,
        ["extra", "worst", "seconds"],
        ["(b) Cost", "(c) Exact blocking of the worst route", "(d) Time"],
        ["Above the searched plan (%)", "Blocking / target", "CPU seconds"],
        strict=True,
    ):
        ax.plot(places, study[name][:, 0], label="search", **series(0))
        grown = study[name][:, 1:]
        targets = np.repeat(places, grown.sizes["run"])
        style = {"linestyle": "none", "fillstyle": "none", **series(1)}
        ax.plot(targets, grown.values.ravel(), label="growth: each run that settled", **style)
        ax.set(title=title, xlabel="Target of blocking", ylabel=label)
        ax.set_xticks(places, [f"{target:g}" for target in study["target"].values])
    panels[1].axhline(1, **REFERENCE)
    panels[2].set_yscale("log")
    links = study.sizes["link"]
    figure.suptitle(f"Ours, in no publication: planning a loss network of {links} links")
    legend_below(figure, panels[0].get_legend_handles_labels()[0])
    return figure
