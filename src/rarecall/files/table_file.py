"""Find a table in a file: the separator or the sheet, the header, and the rows below it."""

import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from rarecall.core.errors import InputError
from rarecall.files.cells import Row, Rows
from rarecall.files.csv_file import SEPARATORS, each_row
from rarecall.files.header import column_key, continues_header, joined, keys_in
from rarecall.files.text import as_text, read_bytes
from rarecall.files.workbook import WORKBOOK_MARK, Workbook

MAX_ROWS = 250_000  # beside the header
TITLE_ROWS = 100  # at most, above the header
_FILLED_LINE = re.compile(r'[^\s,;|"].*')


class Table(NamedTuple):
    titles: Rows
    line: int  # of the header
    header: list[str]
    body: Rows
    separator: str  # of CSV
    sheet: tuple[Workbook, str] | None


def find_table(
    path: Path, required: Collection[str], keys: Collection[str], foreign: str | None
) -> Table:
    """The header is the first row with every `required` column, for any separator or sheet.

    A sheet with the column `foreign` is taken only if there is no other.
    """
    raw, separator, sheet = read_bytes(path), "", None
    if raw.startswith(WORKBOOK_MARK):
        book = Workbook(str(path), raw)
        title, line = _choose_sheet(book, required, foreign)
        rows, sheet = book.rows(title), (book, title)
    else:
        rows, separator, line = _text_rows(path, as_text(raw, str(path)), required)
    titles = {}
    for above, header in rows:
        if above >= line:
            break
        titles[above] = header
    body = dict(islice(rows, MAX_ROWS + 3))
    for below in list(islice(body, 2)):
        if not continues_header(header, body[below], keys):
            break
        header = joined(header, body.pop(below), keys)
    check_length(str(path), len(body))
    return Table(titles, line, header, body, separator, sheet)


def _header_line(rows: Iterable[Row], required: Collection[str]) -> int | None:
    """Bare names come first, since a title may be "Name:" or "Capacity (2024)"."""
    fitting = {n: row for n, row in rows if len(keys_in(row, required)) == len(required)}
    bare = (n for n, row in fitting.items() if set(required) <= set(map(column_key, row)))
    return next(bare, min(fitting, default=None))


def _no_header(name: str, rows: Iterable[Row], required: Collection[str]) -> InputError:
    """Names the likeliest header's misspelt or missing column."""
    for line, cells in rows:
        keys, present = list(map(column_key, cells)), keys_in(cells, required)
        absent = [column for column in required if column not in present]
        if 2 * len(absent) <= len(required):
            close = get_close_matches(absent[0], [key for key in keys if key not in required], 1)
            cure = f"is '{close[0]}' meant to be it?" if close else "add it"
            return InputError(f"{name}, line {line}: has no column '{absent[0]}'; {cure}")
    return InputError(f"{name}: has no header row with the columns {', '.join(required)}; add one")


def _text_rows(path: Path, text: str, required: Collection[str]) -> tuple[Iterator[Row], str, int]:
    """The rows, their separator, and the line of the header."""
    name = str(path)
    check_lines(name, text, titles=TITLE_ROWS)
    tops = []
    for separator in SEPARATORS:
        top = list(islice(each_row(name, text, separator, strict=False), TITLE_ROWS + 1))
        if line := _header_line(top, required):
            titles = [row for row in top if row[0] < line]
            check_lines(name, text, len(titles))
            above = titles[-1][0] if titles else 0
            # Strictly now: an open quote would swallow the rest of the file.
            rows = each_row(name, text.split("\n", above)[-1], separator, strict=True, before=above)
            return chain(titles, rows), separator, line
        tops += top
    raise _no_header(name, tops, required)


def _choose_sheet(
    book: Workbook, required: Collection[str], foreign: str | None
) -> tuple[str, int]:
    """Its title, and the line of its header."""
    check_length(book.name, book.longest - 1 - TITLE_ROWS)
    hidden = book.sheets(hidden=True)
    tops = {s: list(islice(book.rows(s), TITLE_ROWS + 1)) for s in book.sheets() + hidden}
    lines = {sheet: line for sheet, top in tops.items() if (line := _header_line(top, required))}
    if not lines:
        raise _no_header(book.name, (row for top in tops.values() for row in top), required)
    own = [s for s in lines if not (foreign and keys_in(dict(tops[s])[lines[s]], [foreign]))]
    sheet, *others = own or lines
    if sheet in hidden:
        raise InputError(f"{book.name}: the table is on the hidden sheet '{sheet}'; show it")
    check_length(book.name, book.longest - lines[sheet])
    book.mention_other_sheets(sheet, others)
    return sheet, lines[sheet]


def check_lines(name: str, text: str, titles: int = 0) -> None:
    """Far quicker than splitting them."""
    if text.count("\n") > MAX_ROWS:
        filled = islice(_FILLED_LINE.finditer(text), MAX_ROWS + titles + 2)
        check_length(name, sum(1 for _ in filled) - titles - 1)


def check_length(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name}: has more rows than the limit of {MAX_ROWS:,}; use fewer")
