"""The plot of `rarecall run --plot` for customer groups."""

from functools import partial

from rarecall.plots.measures import plot_measures

plot = partial(
    plot_measures,
    blocking="Share of attempts blocked",
    callee_busy="Share that find the callee busy",
    mean_calls="Mean calls in progress",
)
