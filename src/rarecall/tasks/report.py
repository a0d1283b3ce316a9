"""A result as text: a table to read, JSON, or CSV."""

import json
import math
from typing import Any

import pandas as pd
import xarray as xr

from rarecall.core.measures import BLOCKING_IF_DOWN, BLOCKING_IF_INTACT, CARRIED, UTILISATION
from rarecall.core.printable import printable
from rarecall.core.results import below_floor, is_approximation, rounded_up, table
from rarecall.files.store import csv_text
from rarecall.tasks.ending import ending as ending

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


def table_lines(result: xr.Dataset, most_rows: int | None = None) -> list[str]:
    """A heading, and a line a row. Beyond `most_rows` it keeps the whole and the largest."""
    exact, simulated = _is_exact(result), _is_simulated(result)
    rows = _rows(result).assign(bounded=below_floor(result) & (result["high"].values > 0))
    if left_out := max(len(rows) - (most_rows or len(rows)), 0):
        rows = _largest(rows, len(rows) - left_out)

    lre, failures = [name for name in _LRE_HEADINGS if name in rows], "failed_link" in rows
    headings = ["measure", "of", "value", *(["95% low", "95% high", "error"] * simulated)]
    cells = [[*headings, *(_LRE_HEADINGS[name] for name in lre), *["worst failure"] * failures, ""]]
    for row in rows.to_dict("records"):
        bounded = simulated and row["bounded"]
        numbers = (
            [f"< {rounded_up(row['high']):.0e}", "", "", ""] if bounded else _numbers(row, exact)
        )
        line = [row["measure"], row["of"] or "(all)", *numbers[: 4 if simulated else 1]]
        line += [_lre_cell(row, name) for name in lre] + ([_cause(row)] if failures else [])
        cells.append([*line, "" if row["resolved"] or bounded else "unresolved"])
    lines = aligned(cells)
    if left_out:
        lines.append(f"... and {left_out:,} rows with smaller values: --out FILE.csv has them all")
    return lines


def _largest(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    """Those of the whole, then equally many of each measure, since measures do not compare."""
    is_part = rows["of"].notna()
    size = rows["value"].where(is_part).groupby(rows["measure"])
    keys = pd.DataFrame(
        {
            "part": is_part,
            "measure": pd.factorize(rows["measure"])[0],
            "rank": size.rank(method="first", ascending=False).where(is_part, 0),
        }
    )
    kept = keys.sort_values("rank", kind="stable")[:most]
    return rows.loc[kept.sort_values(["part", "measure", "rank"]).index]


def _numbers(row: dict[Any, Any], exact: bool) -> list[str]:
    """The value, the ends of its interval, and its relative error while that means anything."""
    value, low, high = row["value"], row["low"], row["high"]
    form = f".{9 if exact else _decimals(value, high - low)}e"
    if row["measure"] in (CARRIED.name, UTILISATION.name):
        form = ".6g"
    has_error = (low > 0 or high < 0) and high - low < 2 * abs(value)
    error = f"±{(high - low) / 2 / abs(value):.1%}" if has_error else ""
    return [*(f"{number:{form}}" if number else "0" for number in (value, low, high)), error]


def _cause(row: dict[Any, Any]) -> str:
    if row["measure"] in (BLOCKING_IF_DOWN.name, BLOCKING_IF_INTACT.name):
        return ""
    if row["failed_link"] is None:
        return "any" if row["resolved"] else ""
    rivals = f" or {row['rivals']:,} more" if row["rivals"] else ""
    return row["failed_link"] + rivals + ": cut off" * row["disconnected"]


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
