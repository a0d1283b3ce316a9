"""Figures 2 to 5 of Vrdoljak, Gracin and Kos."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rarecall.plots.axes import error_bars, key, legend_below, plain_ticks, subplots
from rarecall.plots.style import DASHES, REFERENCE, series

_NETWORK = "Five groups of customers on unlimited links"
_OBSERVED = "Customers in the observed group"
_LABELS = {"grouped": "grouped, approximate timer"}


def _by_model(ax: Axes, data: xr.Dataset, x: str, name: str, first: int = 0) -> None:
    for i, model in list(enumerate(data["model"].values))[first:]:
        style: dict[str, Any] = {"linestyle": DASHES[i], "fillstyle": "none", **series(i)}
        style["markersize"] = 8 - 2.5 * i  # so that points which coincide can all be seen
        error_bars(
            ax, data[x], data.sel(model=model), name, label=_LABELS.get(model, model), **style
        )


def fig2_mean_connections(data: xr.Dataset) -> Figure:
    """The mean number of connections from the observed group to the sink, against the size of that
    group. The curves coincide if one timer for a whole group does as well as one for each customer.
    """
    figure, ax = subplots((6.4, 4.4))
    _by_model(ax, data, "customers", "mean")
    ax.set(
        title=f"{_NETWORK}\nConnections from the observed group to the sink",
        xlabel=_OBSERVED,
        ylabel="Mean connections, with 95% interval",
    )
    ax.legend()
    return figure


def fig3_ratios(data: xr.Dataset) -> Figure:
    """The mean and the variance of the connections to the sink in the grouped model, over those in
    the direct model. Where an interval crosses the dotted line, the run shows no difference between
    the models. A variance is harder to estimate than a mean, so its intervals are wider.
    """
    figure, ax = subplots((6.4, 4.4))
    for i, name in enumerate(["mean", "variance"]):
        x = data["customers"] * 1.02 ** (2 * i - 1)  # side by side
        error_bars(ax, x, data, f"{name}_ratio", label=f"{name}s", linestyle="", **series(i))
    ax.axhline(1, **REFERENCE)
    ax.set(
        title=f"{_NETWORK}\nConnections to the sink: the approximate timer against direct",
        xlabel=_OBSERVED,
        ylabel="Grouped over direct, with 95% interval",
        xscale="log",
    )
    plain_ticks(ax.xaxis, data["customers"].values)
    ax.legend(loc="upper left")
    return figure


def fig4_distribution(data: xr.Dataset) -> Figure:
    """How often each number of connections from the observed group to the sink occurs, in the
    direct and in the grouped model. The models agree where their intervals overlap.
    """
    figure, ax = subplots((6.4, 4.4))
    _by_model(ax, data, "connections", "frequency")
    ax.set(
        title=f"{_NETWORK}\nAn observed group of {data.observed} customers",
        xlabel="Connections to the sink",
        ylabel="Relative frequency, with 95% interval",
    )
    ax.legend()
    return figure


def fig5_execution_times(data: xr.Dataset) -> Figure:
    """The CPU time that each model needs to simulate one mean holding time, against the customers
    in the network (a), and how many times faster the grouped models are than the direct one (b).
    The dotted lines are the published factors. The two grouped models nearly coincide. The direct
    one bends upwards, probably where its events outgrow the processor's cache. Both panels depend
    on the machine.
    """
    figure, (times, gains) = subplots((10, 4.6), 1, 2, sharex=True)
    _by_model(times, data, "customers", "seconds")
    _by_model(gains, data, "customers", "speed_up", first=1)
    for claimed in (2, 10):
        gains.axhline(claimed, **REFERENCE)
    times.set(title="(a) Execution time", ylabel="CPU seconds for one holding time", yscale="log")
    gains.set(title="(b) Speed-up", ylabel="Time of direct over time of grouped", ylim=(0, None))
    for ax in (times, gains):
        ax.set(xlabel="Customers in the network", xscale="log")
    figure.suptitle(f"{_NETWORK}: direct against grouped simulation, with 95% intervals")
    published = key("published: 2, and 10 at 4 million", **REFERENCE)
    legend_below(figure, [*times.get_legend_handles_labels()[0], published])
    return figure
