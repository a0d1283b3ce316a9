"""The plot of `rarecall run --plot` for a sectored cell."""

from functools import partial

from rarecall.plots.measures import plot_measures

plot = partial(
    plot_measures, blocking="Share of attempts blocked", mean_calls="Mean calls in progress"
)
