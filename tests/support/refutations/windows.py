"""Data against the results of Lamers's chapter 5. At these sizes they hold without the change."""

import numpy as np

from rarecall.stats.lre import STAYS, VISITS


def _each_value_twice(name):
    """The counts of a series with the same distribution, which crosses any cut half as often."""

    def change(cases):
        (run,) = cases.values()
        counts = run[name].values
        counts[..., STAYS, :] += counts[..., VISITS, :]
        counts[..., VISITS, :] *= 2

    return change


def _longer_windows_do_better(name):
    def change(cases):
        found = cases["queue"][name]
        found.values = found.isel(window=slice(None, None, -1)).values

    return change


def _windows_change_nothing(cases):
    """Each gets the dynamic run's batches, in another order."""
    counts = cases["queue"]["counts"].values
    counts[:, :-1] = np.roll(counts[:, -1:], 1, axis=2)


def _sums_are_one_more(cases):
    counts = cases["queue"]["counts"]
    counts.values = counts.roll(bin=1).values


AGAINST = {
    "speedup.dynamic": {
        "5-9": _each_value_twice("counts"),
        "5-12": _each_value_twice("counts"),
        "5-18": _each_value_twice("mixed_counts"),
    },
    "speedup.short_term": {
        "5-14": _windows_change_nothing,
        "5-15": _longer_windows_do_better("counts"),
        "5-16": _longer_windows_do_better("moments"),
    },
    "speedup.group_means": {"5-20": _sums_are_one_more, "5-21": _each_value_twice("counts")},
}
SIZES = {
    "speedup.dynamic": {"time": 5e5, "batches": 20},
    # Windows of 10 lower the correlation by only 3.6%, which the claim must tell from nothing.
    "speedup.short_term": {"windows": [10], "time": 4e6, "repeats": 1, "batches": 20},
    "speedup.group_means": {"groups": 30_000, "batches": 20},
}
