"""A table as CSV for programs, and as Markdown for readers."""

from pathlib import Path
from typing import Any

import pandas as pd

from rarecall.results import csv_text, save_text


def save_table(table: pd.DataFrame, *paths: Path) -> None:
    """In the format of each path. The table's `attrs` hold its title and a note."""
    for path in paths:
        save_text(markdown(table) if path.suffix == ".md" else csv_text(table), path)


def markdown(table: pd.DataFrame) -> str:
    """Columns `x low` and `x high` become brackets in the column `x`."""
    cells = table.astype(object).map(_text)
    for name in table.columns:
        if (low := f"{name} low") in table and (high := f"{name} high") in table:
            interval = " [" + cells.pop(low) + ", " + cells.pop(high) + "]"
            cells[name] += interval.where(table[low] < table[high], "")
    rows = [cells.columns, ["---"] * cells.shape[1], *cells.values]
    lines = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return f"# {table.attrs['title']}\n\n{table.attrs['note']}\n\n{lines}"


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 100 <= abs(value) < 1e4 else f"{value:.3g}"
    return str(value)
