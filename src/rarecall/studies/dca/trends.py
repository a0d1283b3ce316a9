"""What the claims measure in a table of efficiencies. Only trusted runs count."""

import numpy as np
import xarray as xr
from scipy.special import chdtri

from rarecall.stats.jackknife import Interval, around, power_product, stack
from rarecall.studies.claims import UNKNOWN, Claim, interval_of, judge, smallest


def trusted(table: xr.Dataset, grid: str, *methods: str) -> xr.Dataset:
    """The networks of a grid on which all of `methods` are trusted."""
    known = table["trusted"].sel(sampler=list(methods)).all("sampler")
    return table.isel(network=known & (table["grid"] == grid))


def curve(table: xr.Dataset, method: str, name: str = "efficiency") -> Interval:
    return interval_of(table.sel(sampler=method), name)


def gain(table: xr.Dataset, method: str, over: str) -> Interval:
    """On each network, the ratio of two methods' efficiencies."""
    top, bottom = curve(table, method), curve(table, over)
    return around(top.value / bottom.value, np.hypot(top.log_error, bottom.log_error))


def geometric_mean(points: Interval) -> Interval:
    count = len(points.value)
    return power_product(points, np.full(count, 1 / count)) if count else UNKNOWN


def per_decade(points: Interval, x: np.ndarray, group: np.ndarray | None = None) -> Interval:
    """The factor on `points` for each factor of 10 on `x`: a least-squares slope in logarithms.

    Each `group` has an intercept of its own.
    """
    decades = np.log10(x)
    group = np.zeros(len(x)) if group is None else group
    for name in np.unique(group):
        decades[group == name] -= decades[group == name].mean()
    return power_product(points, decades / np.sum(decades**2)) if decades.any() else UNKNOWN


def least_between(points: Interval, x: np.ndarray, ends: tuple[float, float]) -> Interval:
    """The least of a curve over a range of `x`, with the curve straight in logarithms in between.

    Where the points do not reach both ends, the curve may be anything, so the interval starts at 0.
    """
    order = np.argsort(x)
    points, x = points.at(order), x[order]
    reached = [end for end in ends if len(x) and x[0] <= end <= x[-1]]
    places = [*x[(ends[0] < x) & (x < ends[1])], *reached]
    if not places:
        return UNKNOWN
    weights = np.array([np.interp(np.log(places), np.log(x), unit) for unit in np.eye(len(x))])
    least = smallest(stack([power_product(points, powers) for powers in weights.T]))
    return least if len(reached) == len(ends) else least._replace(low=np.zeros(()))


def span(table: xr.Dataset) -> str:
    blocking = table["blocking"].values
    if not len(blocking):
        return "no trusted runs"
    return f"blocking {blocking.min():.1e} to {blocking.max():.1e}"


def agrees_with_exact(id: str, table: xr.Dataset) -> Claim:
    """A check of our own, on the estimates and on the variances that the efficiencies rest on."""
    score = (table["estimate"] / table["exact"] - 1) / table["error"]
    scores = score.values[table["trusted"] & np.isfinite(score) & table["grid"].str.startswith(id)]
    found = UNKNOWN
    if count := len(scores):
        found = Interval(
            *np.sqrt(scores @ scores / np.append(count, chdtri(count, [0.025, 0.975])))
        )
    statement = "trusted estimates agree with the exact blocking"
    measure = f"root mean square of {count} deviations, in standard errors"
    return judge(id, statement, "not published", measure, found, most=2, kind="check")
