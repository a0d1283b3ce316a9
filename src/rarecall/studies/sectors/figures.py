"""The error of the mean calls against the number of samples."""

import xarray as xr
from matplotlib.figure import Figure

from rarecall.plots.axes import error_bars, subplots
from rarecall.plots.style import REFERENCE, series

_LABELS = {
    "plain": "plain",
    "variance-reduced": "importance sampling and controls",
    "low-discrepancy": "the same on shifted Halton points",
}


def fig1_error_against_samples(data: xr.Dataset) -> Figure:
    """The true error of the cell's mean number of calls against the samples in a run, for three
    estimators. Independent samples fall parallel to the dotted line, and a steeper curve gains more
    the longer the run. The publication has no such figure.
    """
    figure, ax = subplots((6.4, 4.6))
    samples = data["samples"]
    for i, (name, label) in enumerate(_LABELS.items()):
        error_bars(ax, samples, data.sel(sampling=name), "error", label=label, **series(i))
    first = data["error"].sel(sampling="low-discrepancy")[0]
    ax.plot(samples, first * (samples[0] / samples) ** 0.5, label="slope -1/2", **REFERENCE)
    ax.set(
        title="A cell of 3 sectors of 30 Erlang, which share 5 carriers\n"
        f"Distance from the exact E(N) = {float(data['exact']):.5f}, over {data.runs} runs",
        xlabel="Samples in a run",
        ylabel="Root mean square error (calls), with 95% interval",
        xscale="log",
        yscale="log",
    )
    ax.legend()
    return figure
