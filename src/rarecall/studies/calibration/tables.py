"""The table of the calibration."""

import numpy as np
import pandas as pd
import xarray as xr

_HEADINGS = {
    "model": "model",
    "method": "method",
    "rarity": "case",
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
        f" {study.seeds} seeds and all rows, and brackets hold its 95% interval. `reached` is the"
        " median half-width of the widest row, over its truth. `chance` bounds how often some row"
        f" of the whole table would be as low as this worst one, if each held {study.nominal:.0%}"
        " of the time.",
    }
    return table
