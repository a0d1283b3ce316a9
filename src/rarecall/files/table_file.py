"""Find a table in a file: the separator or the sheet, the header, and the rows below it."""

import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from rarecall.core.errors import InputError
from rarecall.files.cells import Row, Rows
from rarecall.files.csv_file import SEPARATORS, each_row
from rarecall.files.header import column_key, continues_header, joined, keys_in
from rarecall.files.spellings import respelt
from rarecall.files.table_source import Frame, TableSource, contents
from rarecall.files.text import as_text
from rarecall.files.units import words
from rarecall.files.workbook import Workbook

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


class Wanted(NamedTuple):
    """What tells a table from others."""

    required: Collection[str]
    keys: Collection[str]
    foreign: str | None = None  # a sheet with this column is taken only if there is no other
    titles: str | None = None  # a pattern for its sheet's title, which must then decide any tie

    def spelt(self, cells: list[str]) -> list[str]:
        return respelt(cells, *self.keys, self.foreign or "")

    def header_line(self, rows: Iterable[Row]) -> int | None:
        """Bare names come first, since a title may be "Name:" or "Capacity (2024)"."""
        required, rows = set(self.required), list(rows)
        fitting = {
            n: spelt
            for n, row in rows
            if keys_in(spelt := self.spelt(_thinned(row)), required) == required
            and not ("source" in required and _is_edge(row, rows))
        }
        bare = (n for n, row in fitting.items() if required <= set(map(column_key, row)))
        return next(bare, min(fitting, default=None))


def find_table(source: TableSource, wanted: Wanted) -> Table:
    """The header is the first row with every required column, for any separator or sheet."""
    name, separator, sheet = str(source), "", None
    rows: Iterator[Row]
    if isinstance(source, Frame):
        check_length(name, len(source.frame))
        rows = source.rows("name" if "name" in wanted.keys else "")
        top = next(rows)
        if not (line := wanted.header_line([top])):
            raise no_header(name, [top], wanted)
        rows = chain([top], rows)
    elif isinstance(held := contents(source), Workbook):
        title, line = _choose_sheet(held, wanted)
        rows, sheet = held.rows(title), (held, title)
    else:
        rows, separator, line = _text_rows(name, as_text(held, name), wanted)
    return table_at(name, rows, line, wanted)._replace(separator=separator, sheet=sheet)


def table_at(name: str, rows: Iterator[Row], line: int, wanted: Wanted) -> Table:
    titles = {}
    for above, header in rows:
        if above >= line:
            break
        titles[above] = header
    body = dict(islice(rows, MAX_ROWS + 3))
    for below in list(islice(body, 2)):
        spelt = wanted.spelt(header)
        # A heading that is merged over two rows comes again as it was typed.
        pairs = zip_longest(body[below], header, spelt, fillvalue="")
        cells = [own if cell == typed else cell for cell, typed, own in pairs]
        if not continues_header(spelt, cells, wanted.keys):
            break
        header = joined(header, body.pop(below), wanted.keys)
    check_length(name, len(body))
    return Table(titles, line, wanted.spelt(header), body, "", None)


def _thinned(cells: list[str]) -> list[str]:
    """With one number for all, which spares those of a large matrix a closer look."""
    if len(cells) < 20:
        return cells
    texts = [cell for cell in cells if not cell[:1].isdecimal()]
    return list(dict.fromkeys(texts)) + ["0"] * (len(texts) < len(cells))


def _is_edge(cells: list[str], rows: list[Row]) -> bool:
    """Whether two headings, such as A and B, are names that other rows have too."""
    ends = {cell for cell in cells if cell}
    if len(ends) != 2 or set(map(column_key, ends)) == {"source", "target"}:
        return False
    return any(len(ends.intersection(row)) == 1 and sum(map(bool, row)) == 2 for _, row in rows)


def no_header(name: str, rows: Iterable[Row], wanted: Wanted) -> InputError:
    """Names the likeliest header's misspelt or missing column."""
    required = wanted.required
    for line, cells in ((line, wanted.spelt(_thinned(cells))) for line, cells in rows):
        keys, present = list(map(column_key, cells)), keys_in(cells, required)
        absent = [column for column in required if column not in present]
        if 2 * len(absent) <= len(required):
            close = get_close_matches(absent[0], [key for key in keys if key not in required], 1)
            cure = f"is '{close[0]}' meant to be it?" if close else "add it"
            return InputError(f"{name}, line {line}: has no column '{absent[0]}'; {cure}")
    return InputError(f"{name}: has no header row with the columns {', '.join(required)}; add one")


def top_rows(name: str, text: str, separator: str) -> list[Row]:
    return list(islice(each_row(name, text, separator, strict=False), TITLE_ROWS + 1))


def rows_from(name: str, text: str, separator: str, top: list[Row], line: int) -> Iterator[Row]:
    """All the rows, given the `top` ones and the `line` of the header."""
    titles = [row for row in top if row[0] < line]
    check_lines(name, text, len(titles))
    above = titles[-1][0] if titles else 0
    # Strictly now: an open quote would swallow the rest of the file.
    rows = each_row(name, text.split("\n", above)[-1], separator, strict=True, before=above)
    return chain(titles, rows)


def _text_rows(name: str, text: str, wanted: Wanted) -> tuple[Iterator[Row], str, int]:
    """The rows, their separator, and the line of the header."""
    check_lines(name, text, titles=TITLE_ROWS)
    tops = []
    for separator in SEPARATORS:
        top = top_rows(name, text, separator)
        if line := wanted.header_line(top):
            return rows_from(name, text, separator, top, line), separator, line
        tops += top
    raise no_header(name, tops, wanted)


def sheet_tops(book: Workbook) -> dict[str, list[Row]]:
    """The rows in which a header may stand, for the visible sheets and then the hidden ones."""
    check_length(book.name, book.longest - 1 - TITLE_ROWS)
    sheets = book.sheets() + book.sheets(hidden=True)
    return {sheet: list(islice(book.rows(sheet), TITLE_ROWS + 1)) for sheet in sheets}


def _choose_sheet(book: Workbook, wanted: Wanted) -> tuple[str, int]:
    """Its title, and the line of its header."""
    tops, foreign = sheet_tops(book), [wanted.foreign] if wanted.foreign else []
    lines = {sheet: line for sheet, top in tops.items() if (line := wanted.header_line(top))}
    if not lines:
        raise no_header(book.name, (row for top in tops.values() for row in top), wanted)
    own = [s for s in lines if not keys_in(wanted.spelt(dict(tops[s])[lines[s]]), foreign)]
    sheet = one_sheet(book, own or list(lines), wanted.titles)
    check_length(book.name, book.longest - lines[sheet])
    return sheet, lines[sheet]


def one_sheet(book: Workbook, fitting: list[str], titles: str | None) -> str:
    """The first. With a pattern for `titles`, the only visible one, or the only one so titled."""
    hidden = book.sheets(hidden=True)
    sheet, *others = fitting
    if sheet in hidden:
        raise InputError(f"{book.name}: the table is on the hidden sheet '{sheet}'; show it")
    visible = [one for one in fitting if one not in hidden]
    if titles and len(visible) > 1:
        titled = [one for one in visible if re.search(titles, words(one))]
        if len(titled) != 1:
            first, second, *_ = titled or visible
            cause = f"the sheets '{first}' and '{second}' both fit"
            raise InputError(f"{book.name}: {cause}; {book.how_to_name(first)}")
        sheet, others = titled[0], [one for one in fitting if one != titled[0]]
    book.mention_other_sheets(sheet, others)
    return sheet


def check_lines(name: str, text: str, titles: int = 0) -> None:
    """Far quicker than splitting them."""
    if text.count("\n") > MAX_ROWS:
        filled = islice(_FILLED_LINE.finditer(text), MAX_ROWS + titles + 2)
        check_length(name, sum(1 for _ in filled) - titles - 1)


def check_length(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name}: has more rows than the limit of {MAX_ROWS:,}; use fewer")
