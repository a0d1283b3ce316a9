"""A table as CSV for programs, and as Markdown or HTML for readers."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from rarecall.core.printable import printable
from rarecall.files.store import csv_text, save_text

_STYLE = (
    "body {font: 14px sans-serif; margin: 1.5em} table {border-collapse: collapse}"
    " th, td {padding: 0.3em 0.7em; border-bottom: 1px solid #ddd; text-align: left}"
)
# What Markdown would take for the end of a cell, a tag, a link, code, mathematics or emphasis.
_MARKUP = re.compile(r"[\\|*`$~]|<(?=[a-zA-Z/!?])|&(?=#?\w+;)|\](?=\()|(?<![^\W_])_")


def save_table(table: pd.DataFrame, *paths: Path) -> None:
    """In the format of each path. The table's `attrs` hold its title and a note.

    They may also hold `sections`: a note for each value of the first column, which then heads a
    table of its own.
    """
    for path in paths:
        save_text({".md": markdown, ".html": html}.get(path.suffix, csv_text)(table), path)


def _parts(table: pd.DataFrame) -> Iterator[tuple[int, str, str, pd.DataFrame | None]]:
    """The level, heading, note and cells of each."""
    cells, sections = _cells(table), table.attrs.get("sections")
    yield 1, table.attrs["title"], table.attrs["note"], None if sections else cells
    for heading, note in (sections or {}).items():
        yield 2, heading, note, cells[table.iloc[:, 0] == heading].iloc[:, 1:]


def markdown(table: pd.DataFrame) -> str:
    blocks = []
    for level, heading, note, cells in _parts(table):
        blocks += [f"{'#' * level} {_literal(heading)}", _literal(note)]
        if cells is not None:
            rows = [cells.columns, ["---"] * cells.shape[1], *cells.values]
            blocks.append("\n".join(f"| {' | '.join(map(_literal, row))} |" for row in rows))
    return "\n\n".join(blocks) + "\n"


def _literal(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text))


def html(table: pd.DataFrame) -> str:
    title = escape(printable(table.attrs["title"]))
    page = f'<!DOCTYPE html>\n<meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>\n'
    for level, heading, note, cells in _parts(table):
        page += f"<h{level}>{escape(printable(heading))}</h{level}>\n"
        page += f"<p>{escape(printable(note))}</p>\n"
        if cells is not None:
            page += cells.to_html(index=False, border=0) + "\n"
    return page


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
    return printable(str(value))
