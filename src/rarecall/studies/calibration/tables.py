"""The tables of the calibration."""

import numpy as np
import pandas as pd
import xarray as xr

_HEADINGS = {
    "model": "model",
    "method": "method",
    "rarity": "case",
    "name": "name",
    "rarest": "rarest row",
    "rel_error": "rel_error",
    "width": "reached",
    "unresolved": "unresolved runs",
    "rows": "rows",
    "share": "share",
    "share_low": "share low",
    "share_high": "share high",
    "worst_row": "worst row",
    "worst": "its share",
    "luck": "chance",
}


def table1_shares(study: xr.Dataset) -> pd.DataFrame:
    """The share of 95% intervals that hold the truth, for each method, case and precision. Beside
    it stand the worst row, the precision reached, and the runs that stayed unresolved.
    """
    cases = study.to_dataframe(["case", "rel_error"]).reset_index()
    table = cases[list(_HEADINGS)].rename(columns=_HEADINGS)
    passes = table["share"].round(9) >= study.least
    table["verdict"] = np.where(passes, "holds", "too low")
    table.attrs = {
        "title": "Intervals that hold the truth",
        "note": f"{passes.sum()} of {len(table)} shares reach {study.least:.0%}. A share is over"
        f" {study.seeds} seeds and all rows, and brackets hold its 95% interval. 'reached' is the"
        " median half-width of the widest row, over its truth. 'chance' bounds how often some row"
        f" of the whole table would be as low as this worst one, if each held {study.nominal:.0%}"
        " of the time.",
    }
    return table


def table2_extremes(study: xr.Dataset) -> pd.DataFrame:
    """For each method on generated scenarios: how many of its resolved rows hold the truth, and
    how far the farthest is off. The family and seed of that row give its scenario again.
    """
    rows = study.to_dataframe().astype({"resolved": bool, "certain": bool})
    by_method = rows.groupby(["model", "method"], sort=False)
    table = pd.DataFrame([_extremes(model, method, own) for (model, method), own in by_method])
    passes = ~(table["share"] < study.least) & ~(table["farthest"] > study.farthest)
    table["verdict"] = np.where(passes, "holds", "fails")
    table.attrs = {
        "title": "Intervals on generated scenarios",
        "note": f"{passes.sum()} of {len(table)} methods pass, over {table['resolved'].sum():,}"
        f" resolved rows: {study.least:.0%} of their intervals hold the truth, and no row is off by"
        f" more than {study.farthest:g} half-widths. Rows that the scenario makes certain are not"
        " counted, but a wrong one would be the farthest.",
    }
    return table


def _extremes(model: str, method: str, rows: pd.DataFrame) -> dict[str, object]:
    resolved, unresolved = rows[rows["resolved"]], rows[~rows["resolved"]]
    counted = resolved[~resolved["certain"]]
    found = {
        "model": model,
        "method": method,
        "resolved": len(counted),
        "share": (counted["distance"] <= 1).mean(),
        "unresolved": len(unresolved),
        "their share": (unresolved["distance"] <= 1).mean(),
        "farthest": resolved["distance"].max(),
    }
    if len(resolved):
        farthest = resolved.iloc[resolved["distance"].argmax()]
        found["where"] = f"{farthest.family}, seed {farthest.run_seed}, row {farthest.row}"
    return found
