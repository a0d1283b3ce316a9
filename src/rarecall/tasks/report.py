"""A result as text: a table to read, JSON, or CSV."""

import json
import math
from typing import Any

import pandas as pd
import xarray as xr

from rarecall.core.printable import printable
from rarecall.core.results import is_approximation, table
from rarecall.files.store import csv_text

# What only some results have: variables along their rows, and attributes of a trace.
_LRE_HEADINGS = {
    "lre_error": "LRE error",
    "local_correlation": "local correlation",
    "large_sample": "large sample",
}
_TRACE_FACTS = {"samples": int, "warm_up": int, "drifts": bool, "too_short": bool}


def as_json(result: xr.Dataset) -> str:
    rows = _rows(result).to_dict("records")
    for row in rows:
        row |= {k: None for k, v in row.items() if isinstance(v, float) and not math.isfinite(v)}
    answer = {
        "method": result.method,
        "approximation": is_approximation(result),
        "seed": int(result.seed),
        "cpu_seconds": result.cpu_seconds,
        **{key: kind(result.attrs[key]) for key, kind in _TRACE_FACTS.items() if _is_trace(result)},
        "results": rows,
    }
    return json.dumps(answer, allow_nan=False)


def as_csv(result: xr.Dataset) -> str:
    return csv_text(_rows(result))


def as_text(result: xr.Dataset, most_rows: int | None = None) -> str:
    parts = table_lines(result, most_rows), ending(result), [footer(result)]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def ending(result: xr.Dataset) -> list[str]:
    """The few lines that a planner wants after the table."""
    return []


def table_lines(result: xr.Dataset, most_rows: int | None = None) -> list[str]:
    """A heading, and a line a row. Beyond `most_rows` it keeps the whole and the largest."""
    rows = _rows(result)
    left_out = max(len(rows) - (most_rows or len(rows)), 0)
    if left_out:
        rank = rows["value"].where(rows["of"].notna(), math.inf)
        rows = rows.loc[rank.sort_values(ascending=False, kind="stable").index[:most_rows]]

    exact, simulated = _is_exact(result), _is_simulated(result)
    lre = [name for name in _LRE_HEADINGS if name in rows]
    headings = ["measure", "of", "value", *(["95% low", "95% high", "error"] * simulated)]
    cells = [[*headings, *(_LRE_HEADINGS[name] for name in lre), ""]]
    for row in rows.to_dict("records"):
        value, low, high = row["value"], row["low"], row["high"]
        decimals = 9 if exact else _decimals(value, high - low)
        line = [row["measure"], row["of"] or "(all)", _number(value, decimals)]
        if simulated:
            error = f"±{(high - low) / 2 / abs(value):.1%}" if low > 0 or high < 0 else ""
            line += [_number(low, decimals), _number(high, decimals), error]
        line += [_lre_cell(row, name) for name in lre]
        cells.append([*line, "unresolved" if simulated and not row["resolved"] else ""])
    lines = aligned(cells)
    if left_out:
        lines.append(f"... and {left_out:,} rows with smaller values: --out FILE.csv has them all")
    return lines


def footer(result: xr.Dataset) -> str:
    line = f"method {result.method}"
    if _is_trace(result):
        line += f", {result.samples:,} values"
        line += f" after a warm-up of {result.warm_up:,}" if result.warm_up else ", no warm-up"
        line += ", weighted by time" * ("time_column" in result.attrs)
    elif _is_simulated(result):
        line += f", seed {result.seed}"
    elif is_approximation(result):
        line += " (an approximation, with no error bound)"
    return f"{line}, {result.cpu_seconds:.2g} CPU seconds"


def _is_exact(result: xr.Dataset) -> bool:
    return result.method == "exact" and bool(result["resolved"].all())  # or it was cut off


def _is_simulated(result: xr.Dataset) -> bool:
    return not _is_exact(result) and not is_approximation(result)


def aligned(cells: list[list[str]]) -> list[str]:
    cells = [list(map(printable, line)) for line in cells]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]


def _is_trace(result: xr.Dataset) -> bool:
    return _TRACE_FACTS.keys() <= result.attrs.keys()


def _rows(result: xr.Dataset) -> pd.DataFrame:
    rows = table(result).assign(**{k: result[k].values for k in _LRE_HEADINGS if k in result})
    return rows.astype({"large_sample": bool}) if "large_sample" in rows else rows


def _lre_cell(row: dict[str, Any], name: str) -> str:
    if math.isnan(row.get("lre_error", 0)) or math.isnan(row[name]):
        return ""
    if name == "large_sample":
        return "yes" if row[name] else "no"
    return f"{row[name]:.2%}" if name == "lre_error" else f"{row[name]:.3f}"


def _decimals(value: float, width: float) -> int:
    """Three, or as many as tell the ends of a narrow interval apart."""
    if not (value and 0 < width < math.inf):
        return 3
    return min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(width)) + 1, 3), 16)


def _number(value: float, decimals: int) -> str:
    return f"{value:.{decimals}e}" if value else "0"
