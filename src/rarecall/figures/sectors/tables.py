"""Tables 1 to 3."""

import pandas as pd
import xarray as xr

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
    rows = data[list(headings)].sel({"method": method}).to_dataframe(["may_borrow", "variate"])
    # As text, since the comparison needs more digits than a table's numbers get.
    table = rows[list(headings)].map("{:.5f}".format).reset_index()
    table = table.rename(columns={"may_borrow": "d", **headings})
    note += (
        f" Calls are drawn at {data.drawn_load:g} Erlang a sector. A width is that of the 95%"
        " interval, from end to end."
    )
    table.attrs = {"title": title, "note": note + _LIMITS}
    return table


def table1_importance_sampling(data: xr.Dataset) -> pd.DataFrame:
    note = f"One run of {data.replications * data.points:,} independent samples."
    return _means(data, "monte-carlo", "Importance sampling with control variates", note)


def table2_low_discrepancy(data: xr.Dataset) -> pd.DataFrame:
    note = f"One run of {data.replications:,} random shifts of {data.points:,} Halton points."
    return _means(data, "rqmc", "The same on low-discrepancy points", note)


def table3_efficiency(data: xr.Dataset) -> pd.DataFrame:
    measured = {
        "seconds": "time (s)",
        "variance": "variance",
        "variance_gain": "variance gain",
        "efficiency_gain": "efficiency gain",
    }
    headings = {
        name + end: heading + end.replace("_", " ")
        for name, heading in measured.items()
        for end in ("", "_low", "_high")
    }
    variance = data["published_width"].sel(variate="E(N)", drop=True) ** 2
    cost = variance * data["published_seconds"]
    published = {
        "published time (s)": data["published_seconds"],
        "published variance gain": variance[0].item() / variance,
        "published efficiency gain": cost[0].item() / cost,
    }
    rows = data[list(headings)].assign(published).to_dataframe(["may_borrow", "method"])
    table = rows.reset_index().rename(columns={"may_borrow": "d", **headings})
    table.attrs = {
        "title": "Time and efficiency",
        "note": f"For E(N), as means of {data.runs} runs of {data.replications * data.points:,}"
        " samples. Times are CPU times without the pilot and the making of the points. Efficiency"
        " is one over variance times time, and gains are over monte-carlo. The published gains are"
        " worked out from the published widths and times; the text gives 3.4 and 11.9. Brackets"
        " hold 95% intervals." + _LIMITS,
    }
    return table
