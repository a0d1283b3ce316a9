"""Tables 1 to 3."""

import pandas as pd
import xarray as xr

from rarecall.studies.tables import columns, titled

_LIMITS = (
    " d is the carriers that a sector may borrow. The text states d = 2, but the published means"
    " fit d = 4 or 5."
)


def _means(data: xr.Dataset, method: str, title: str, note: str) -> pd.DataFrame:
    headings = {
        "value": "estimate",
        "width": "interval width",
        "exact": "exact",
        "published_value": "published",
        "published_width": "published width",
    }
    rows = {"may_borrow": "d", "variate": "variate"}
    table = columns(data.sel({"method": method}), rows | headings, "may_borrow")
    # As text, since the comparison needs more digits than a table's numbers get.
    table = table.assign(**{h: table[h].map("{:.5f}".format) for h in headings.values()})
    note += (
        f" Calls are drawn at {data.drawn_load:g} Erlang a sector. A width is that of the 95%"
        " interval, from end to end."
    )
    return titled(table, title, note + _LIMITS)


def table1_importance_sampling(data: xr.Dataset) -> pd.DataFrame:
    """The mean calls in the cell and in each sector, from one run of importance sampling with
    control variates, beside the exact and the published values. There are rows for each limit d on
    the carriers that a sector may borrow.
    """
    note = f"One run of {data.replications * data.points:,} independent samples."
    return _means(data, "monte-carlo", "Importance sampling with control variates", note)


def table2_low_discrepancy(data: xr.Dataset) -> pd.DataFrame:
    """The mean calls in the cell and in each sector, from one run on randomly shifted Halton
    points, beside the exact and the published values. Narrower intervals than in table 1 are the
    gain from those points.
    """
    note = f"One run of {data.replications:,} random shifts of {data.points:,} Halton points."
    return _means(data, "rqmc", "The same on low-discrepancy points", note)


def table3_efficiency(data: xr.Dataset) -> pd.DataFrame:
    """The time and the variance of a run on independent and on low-discrepancy points, beside the
    published figures. The gain in efficiency is the gain in variance times the gain in time.
    """
    variance = data["published_width"].sel(variate="E(N)", drop=True) ** 2
    cost = variance * data["published_seconds"]
    data = data.assign(
        published_variance_gain=variance[0].item() / variance,
        published_efficiency_gain=cost[0].item() / cost,
    )
    headings = {
        "may_borrow": "d",
        "method": "method",
        "seconds": "time (s)",
        "variance": "variance",
        "variance_gain": "variance gain",
        "efficiency_gain": "efficiency gain",
        "published_seconds": "published time (s)",
        "published_variance_gain": "published variance gain",
        "published_efficiency_gain": "published efficiency gain",
    }
    note = (
        f"For E(N), as means of {data.runs} runs of {data.replications * data.points:,} samples."
        " Times are CPU times without the pilot and the making of the points. Efficiency is one"
        " over variance times time, and gains are over monte-carlo. The published gains are worked"
        " out from the published widths and times; the text gives 3.4 and 11.9."
    )
    return titled(columns(data, headings, "may_borrow"), "Time and efficiency", note + _LIMITS)
