"""The form that all studies' tables share."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr


def columns(data: xr.Dataset, headings: Mapping[str, str], first: str) -> pd.DataFrame:
    """A column for each named variable, and two more for its interval if it has one.

    The dimension `first` changes most slowly down the rows.
    """
    named = {
        name + end: heading + end.replace("_", " ")
        for name, heading in headings.items()
        for end in ("", "_low", "_high")
        if name + end in data
    }
    wanted = data[list(named)]
    rows = wanted.to_dataframe(sorted(wanted.dims, key=lambda dim: dim != first)).reset_index()
    return rows[list(named)].rename(columns=named)


def titled(table: pd.DataFrame, title: str, note: str) -> pd.DataFrame:
    """With what stands above it in Markdown."""
    if any(f"{heading} low" in table for heading in table.columns):
        note += " Brackets hold 95% intervals."
    table.attrs = {"title": title, "note": note}
    return table
