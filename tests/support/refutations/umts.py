"""Against the results of chapter 6 of Lamers."""

import numpy as np
import xarray as xr

from rarecall.stats import lre

_DYNAMIC, _SHORT_TERM, _DYNAMIC_GROUPS, _WINDOW_MEANS = range(4)


def _scale(sums, counter, factor):
    sums.loc[{"counter": counter}] = sums.sel(counter=counter) * factor


def _larger_sets_on_roads(cases):
    _scale(cases["mainroad"]["standard"], "branches", 1.5)


def _swap_speeds(cases):
    cases["pedestrian"], cases["mainroad"] = cases["mainroad"], cases["pedestrian"]


def _dip_in_the_middle(cases):
    for case in cases.values():
        _scale(case["by_range"], "soft", xr.DataArray([1, 0.2, 1], dims="reporting_range"))


def _widest_margin_gives(factor, name):
    def change(cases):
        _scale(cases[name]["by_margin"], "branches", xr.DataArray([1, factor], dims="deletion"))

    return change


def _series_becomes(series, sizes, held):
    """Each of its values is `held` for so many steps, and the next is independent of it."""

    def change(cases):
        counts, rng = cases["regular"]["counts"].values, np.random.default_rng(0)
        bins = counts.shape[-1]
        for batch in counts[0]:
            batch[sizes, series] = lre.count(rng.integers(bins, size=5000).repeat(held), bins)

    return change


def _longer_windows_are_nearer(cases):
    run = cases["regular"]
    off = xr.DataArray([1.5, 1.0], dims="window")
    run["load"][:] = (off * run["static"].mean("chain")).broadcast_like(run["load"])


def _more_recalculations(cases):
    _scale(cases["coarse"]["sums"], "recalculations", 1.5)


AGAINST = {
    "speedup.umts_handover": {
        "6-2: the size of the active set": _larger_sets_on_roads,
        "6-2: faster users": _swap_speeds,
        "6-9: the shares in handover": _dip_in_the_middle,
        "6-9: the active set grows": _widest_margin_gives(0.8, "city"),
        "6-9: the deletion margin matters": _widest_margin_gives(1.3, "pedestrian"),
    },
    "speedup.umts_correlation": {
        "6-10": _series_becomes(_DYNAMIC, slice(None), held=2),
        "6-11": _series_becomes(_SHORT_TERM, slice(None), held=2),
        "6-12": _series_becomes(_DYNAMIC, -1, held=1000),
        "6-13": _series_becomes(_DYNAMIC_GROUPS, slice(None), held=2),
        "6-14": _series_becomes(_WINDOW_MEANS, slice(None), held=2),
    },
    "speedup.umts_convergence": {
        "6-15": _longer_windows_are_nearer,
        "6-3": _longer_windows_are_nearer,
    },
    "speedup.umts_grouping": {"6-16: counted": _more_recalculations},
}
SIZES = {
    "speedup.umts_handover": {"time": 4, "batches": 6},
    "speedup.umts_correlation": {"replications": 8},
}
