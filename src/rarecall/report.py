"""A result as text: a table to read, JSON, or CSV."""

import json
import math

import xarray as xr

from rarecall.results import is_approximation, table


def as_json(result: xr.Dataset) -> str:
    rows = table(result).to_dict("records")
    for row in rows:
        row |= {bound: None for bound in ("low", "high") if math.isnan(row[bound])}
    answer = {
        "method": result.method,
        "approximation": is_approximation(result),
        "seed": int(result.seed),
        "cpu_seconds": result.cpu_seconds,
        "results": rows,
    }
    return json.dumps(answer, allow_nan=False)


def as_csv(result: xr.Dataset) -> str:
    return table(result).to_csv(index=False, lineterminator="\n")


def as_text(result: xr.Dataset, most_rows: int | None = None) -> str:
    """An aligned table. Beyond `most_rows` it keeps the whole system and the largest values."""
    rows = table(result)
    left_out = max(len(rows) - (most_rows or len(rows)), 0)
    if left_out:
        rank = rows["value"].where(rows["of"].notna(), math.inf)
        rows = rows.loc[rank.sort_values(ascending=False, kind="stable").index[:most_rows]]

    simulated = result.method != "exact" and not is_approximation(result)
    cells = [["measure", "of", "value", *(["95% low", "95% high", "error", ""] * simulated)]]
    for row in rows.itertuples():
        line = [
            row.measure,
            row.of or "(all)",
            _number(row.value, 9 if result.method == "exact" else 3),
        ]
        if simulated:
            error = f"±{(row.high - row.low) / 2 / row.value:.1%}" if row.low > 0 else ""
            line += [_number(row.low, 3), _number(row.high, 3), error]
            line += ["" if row.resolved else "unresolved"]
        cells.append(line)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    if left_out:
        lines.append(f"... and {left_out:,} rows with smaller values: --out FILE.csv has them all")

    footer = f"method {result.method}"
    if simulated:
        footer += f", seed {result.seed}"
    elif is_approximation(result):
        footer += " (an approximation, with no error bound)"
    return "\n".join([*lines, "", f"{footer}, {result.cpu_seconds:.2g} CPU seconds"])


def _number(value: float, decimals: int) -> str:
    return f"{value:.{decimals}e}" if value else "0"
