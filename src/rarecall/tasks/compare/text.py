"""A comparison as text: a table with its results side by side, JSON, or CSV."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rarecall.core.results import below_floor, table
from rarecall.files.store import csv_text
from rarecall.tasks import report
from rarecall.tasks.compare.dataset import RATIOS
from rarecall.tasks.compare.verdict import shown_ratio

_ROW = ["measure", "of", "turn"]


def rows_of(result: xr.Dataset) -> pd.DataFrame:
    rows = table(result.drop_vars(["compared", *RATIOS]))
    rows.insert(0, "name", result["compared"].values)
    ratios = {name: result[name].values for name in RATIOS}
    return rows.assign(**ratios, method=result["row_method"].values)


def as_json(result: xr.Dataset) -> str:
    rows = rows_of(result)
    records = rows.astype(object).where(rows.notna() & ~rows.isin([np.inf, -np.inf]), None)
    answer = json.loads(report.as_json(result.drop_vars(["compared", *RATIOS])))
    own = {"names": rows["name"].unique().tolist(), "verdict": result.verdict}
    return json.dumps(own | answer | {"results": records.to_dict("records")}, allow_nan=False)


def as_csv(result: xr.Dataset) -> str:
    return csv_text(rows_of(result))


def as_text(result: xr.Dataset, most_rows: int | None = None) -> str:
    """Beyond `most_rows` it keeps the whole system and the rows with the largest values."""
    rows = rows_of(result).fillna({"of": ""})
    rows["negligible"] = below_floor(result)
    rows["turn"] = rows.groupby(["name", "measure", "of"]).cumcount()
    names = rows["name"].unique().tolist()
    by_row = rows.groupby(_ROW, sort=False)["value"]
    rank, partial = by_row.max(), int((by_row.size() < len(names)).sum())
    shown = rank.index
    if most_rows and len(rank) > most_rows:
        rank[rank.index.get_level_values("of") == ""] = math.inf
        shown = rank.sort_values(ascending=False, kind="stable").index[:most_rows]

    cells = [["measure", "of"], *([measure, of or "(all)"] for measure, of, _ in shown)]
    for name, own in rows.groupby("name", sort=False):
        records = own.set_index(_ROW).reindex(shown).to_dict("records")
        columns = [[name, *map(_value, records)]]
        if name != names[0]:
            columns.append(["ratio", *map(_ratio, records)])
            if (own["ratio_low"] < own["ratio_high"]).any():
                columns.append(["95% interval", *map(_interval, records)])
        cells = [[*line, *more] for line, *more in zip(cells, *columns, strict=True)]
    lines = report.aligned(cells)
    if left_out := len(rank) - len(shown):
        lines.append(f"... and {left_out:,} rows with smaller values: --out FILE.csv has them all")

    notes = [f"ratios are to {names[0]}"]
    notes += [f"- marks what one lacks, in {partial:,} of {len(rank):,} rows"] * bool(partial)
    notes += ["? marks an unresolved row"] * (not (rows["resolved"] | rows["negligible"]).all())
    footer = f"method {result.method}, {result.cpu_seconds:.2g} CPU seconds; {'; '.join(notes)}"
    return "\n".join([*lines, "", report.aligned([[footer]])[0], "", result.verdict])


def _value(row: dict[str, Any]) -> str:
    value, low, high = row["value"], row["low"], row["high"]
    if pd.isna(row["name"]):
        return "-"
    if row["negligible"] and low < high:
        return f"< {high:.1e}"
    text = f"{value:.10g}" if float(value).is_integer() else f"{value:.3e}"
    if low == 0 < high:
        text = f"< {high:.1e}"
    elif low < high and value:
        share = (high - low) / 2 / abs(value)
        text = f"{value:.3e} " + (f"±{share:.1%}" if share < 1 else f"(< {high:.1e})")
    return text + ("" if row["resolved"] else " ?")


def _ratio(row: dict[str, Any]) -> str:
    ratio, width = row["ratio"], row["ratio_high"] - row["ratio_low"]
    return "" if math.isnan(ratio) else shown_ratio(ratio, width)


def _interval(row: dict[str, Any]) -> str:
    low, high = row["ratio_low"], row["ratio_high"]
    if not low < high:
        return ""
    ends = shown_ratio(low, high - low), shown_ratio(high, high - low)
    if high == math.inf:
        return f"above {ends[0]}" if low else "unknown"
    return " to ".join(ends) if low else f"below {ends[1]}"
