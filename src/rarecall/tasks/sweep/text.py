"""A sweep as text: a run's table, JSON or CSV, with the values of its keys in each row."""

import json

import xarray as xr

from rarecall.core import results
from rarecall.core.swept import SWEPT, shown_value, swept_keys
from rarecall.files.store import csv_text
from rarecall.tasks import report


def as_json(result: xr.Dataset) -> str:
    answer, keys = json.loads(report.as_json(_plain(result))), swept_keys(result)
    columns = {key.name: key.values for key in keys} | {"method": result["row_method"].values}
    for name, values in columns.items():
        for row, value in zip(answer["results"], values.tolist(), strict=True):
            row[name] = value
    names = dict(zip(("sweep", "sweep_2"), (key.long_name for key in keys), strict=False))
    return json.dumps(names | answer)


def as_csv(result: xr.Dataset) -> str:
    rows = results.table(_plain(result)).assign(method=result["row_method"].values)
    for place, key in enumerate(swept_keys(result)):
        rows.insert(place, key.long_name, key.values, allow_duplicates=True)
    return csv_text(rows)


def as_text(result: xr.Dataset, most_rows: int | None = None) -> str:
    """Beyond `most_rows`, it keeps only the rows of the whole system."""
    shown, whole = result, result["of"].values == ""
    if most_rows and len(whole) > most_rows and whole.any():
        shown = result.isel(row=whole)
    columns = [[key.long_name, *map(shown_value, key.values.tolist())] for key in swept_keys(shown)]
    cells = zip(*columns, report.table_lines(_plain(shown)), strict=True)
    lines = report.aligned(list(map(list, cells)))
    if left_out := len(whole) - shown.sizes["row"]:
        lines.append(f"... and {left_out:,} rows of single parts: --out FILE.csv has them all")
    return "\n".join([*lines, "", report.footer(shown)])


def _plain(result: xr.Dataset) -> xr.Dataset:
    return result.drop_vars(SWEPT, errors="ignore")
