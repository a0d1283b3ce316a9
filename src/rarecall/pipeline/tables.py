"""A table as CSV for programs, and as Markdown or HTML for readers."""

from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from rarecall.files.store import csv_text, save_text

_STYLE = (
    "body {font: 14px sans-serif; margin: 1.5em} table {border-collapse: collapse}"
    " th, td {padding: 0.3em 0.7em; border-bottom: 1px solid #ddd; text-align: left}"
)


def save_table(table: pd.DataFrame, *paths: Path) -> None:
    """In the format of each path. The table's `attrs` hold its title and a note."""
    for path in paths:
        save_text({".md": markdown, ".html": html}.get(path.suffix, csv_text)(table), path)


def markdown(table: pd.DataFrame) -> str:
    cells = _cells(table)
    rows = [cells.columns, ["---"] * cells.shape[1], *cells.values]
    lines = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return f"# {table.attrs['title']}\n\n{table.attrs['note']}\n\n{lines}"


def html(table: pd.DataFrame) -> str:
    title, note = (escape(table.attrs[key]) for key in ("title", "note"))
    return (
        f'<!DOCTYPE html>\n<meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>\n'
        f"<h1>{title}</h1>\n<p>{note}</p>\n{_cells(table).to_html(index=False, border=0)}\n"
    )


def _cells(table: pd.DataFrame) -> pd.DataFrame:
    """Columns `x low` and `x high` become brackets in the column `x`."""
    cells = table.astype(object).map(_text)
    for name in table.columns:
        if (low := f"{name} low") in table and (high := f"{name} high") in table:
            interval = " [" + cells.pop(low) + ", " + cells.pop(high) + "]"
            cells[name] += interval.where(table[low] < table[high], "")
    return cells


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 100 <= abs(value) < 1e4 else f"{value:.3g}"
    return str(value)
