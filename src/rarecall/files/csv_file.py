"""Tables as spreadsheets save them: CSV in its many forms, or a sheet of a workbook."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any

from rarecall.core.errors import InputError
from rarecall.files.number_text import THOUSANDS_OR_FRACTION, ambiguous, plain_number
from rarecall.files.text import as_text, read_bytes
from rarecall.files.workbook import WORKBOOK_MARK, Row, Workbook

Rows = dict[int, list[str]]
Records = dict[int, dict[str, str]]

SEPARATORS = ",;\t|"
MAX_ROWS = 250_000  # beside the header
MAX_COLUMNS = 16_384  # as in a spreadsheet
_TITLE_ROWS = 100  # at most, above the header
_FILLED_LINE = re.compile(r'[^\s,;|"].*')
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def read_table(
    path: Path, required: Collection[str], numeric: Collection[str], foreign: str | None = None
) -> Records:
    """The filled cells of each row by column, keyed by line. Other columns are passed over.

    The header is the first row with every `required` column, whichever separator or sheet has it.
    A sheet with the column `foreign` is taken only if there is no other.
    """
    raw = read_bytes(path)
    if raw.startswith(WORKBOOK_MARK):
        rows, separator = _sheet_rows(path, raw, required, foreign), ""
    else:
        rows, separator = _text_rows(path, as_text(raw, str(path)), required)
    line, cells = next(rows)
    header = list(map(column_key, cells))
    body = dict(islice(rows, MAX_ROWS + 1))
    _check_length(path, len(body))
    _check_header(f"{path}, line {line}", header, body, {*required, *numeric})
    if not body:
        raise InputError(f"{path}: has no rows below its header; add some")
    records = _records(path, header, body, required, numeric)
    _write_plainly(path, records, numeric, separator)
    return records


def column_key(heading: str) -> str:
    """A column's name without the case and spacing that people vary."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFC", heading).strip().casefold())


def as_text_cell(value: Any) -> Any:
    """With an apostrophe if a spreadsheet would take it for a formula. `read_table` removes it."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not plain_number(value)
    return f"'{value}" if risky else value


def split_rows(name: str, text: str, separator: str, strict: bool = False, before: int = 0) -> Rows:
    """The cells of each row that has any, by line. The file has `before` lines above `text`."""
    return dict(_each_row(name, text, separator, strict, before))


def _each_row(name: str, text: str, separator: str, strict: bool, before: int = 0) -> Iterator[Row]:
    def lines() -> Iterator[str]:
        for found in re.finditer(r".+\n?|\n", text):
            line = found[0]
            if len(line) > MAX_COLUMNS and line.count(separator) > MAX_COLUMNS and separator != " ":
                raise csv.Error(f"has more than the limit of {MAX_COLUMNS:,} columns")
            yield padding.sub('"', line) if '" ' in line else line

    # Spaces after a closing quote are no fault.
    padding = re.compile(rf'(?<=[^"{re.escape(separator)}])" +(?={re.escape(separator)}|$)')
    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=strict)
    line = before
    try:
        for cells in reader:
            line = before + reader.line_num
            if any(cells) and any(cells := [cell.strip() for cell in cells]):
                yield line, cells
    except csv.Error as error:
        raise InputError(f"{name}, line {line + 1}: {error}; check its quotes and ends") from None


def _header_line(rows: Iterable[Row], required: Collection[str]) -> int | None:
    for line, cells in islice(rows, _TITLE_ROWS + 1):
        if set(required) <= set(map(column_key, cells)):
            return line
    return None


def _no_header(path: Path, rows: Iterable[Row], required: Collection[str]) -> InputError:
    """Names the likeliest header's misspelt or missing column."""
    for line, cells in rows:
        keys = list(map(column_key, cells))
        absent = [column for column in required if column not in keys]
        if 2 * len(absent) <= len(required):
            close = get_close_matches(absent[0], [key for key in keys if key not in required], 1)
            cure = f"is '{close[0]}' meant to be it?" if close else "add it"
            return InputError(f"{path}, line {line}: has no column '{absent[0]}'; {cure}")
    return InputError(f"{path}: has no header row with the columns {', '.join(required)}; add one")


def _text_rows(path: Path, text: str, required: Collection[str]) -> tuple[Iterator[Row], str]:
    """From the header on, and their separator."""
    if text.count("\n") > MAX_ROWS:  # far quicker than splitting them
        filled = islice(_FILLED_LINE.finditer(text), MAX_ROWS + 2)
        _check_length(path, sum(1 for _ in filled) - 1)
    tops = []
    for separator in SEPARATORS:
        top = list(islice(_each_row(str(path), text, separator, strict=False), _TITLE_ROWS + 1))
        if line := _header_line(top, required):
            # Strictly now: an open quote would swallow the rest of the file.
            above = max((n for n, _ in top if n < line), default=0)
            text = text.split("\n", above)[-1]
            return _each_row(str(path), text, separator, strict=True, before=above), separator
        tops += top
    raise _no_header(path, tops, required)


def _sheet_rows(
    path: Path, raw: bytes, required: Collection[str], foreign: str | None
) -> Iterator[Row]:
    """From the header on."""
    book = Workbook(str(path), raw)
    _check_length(path, book.longest - 1)
    tops = {sheet: list(islice(book.rows(sheet), _TITLE_ROWS + 1)) for sheet in book.sheets()}
    lines = {sheet: line for sheet, top in tops.items() if (line := _header_line(top, required))}
    if not lines:
        raise _no_header(path, (row for top in tops.values() for row in top), required)
    own = [s for s in lines if foreign not in set(map(column_key, dict(tops[s])[lines[s]]))]
    sheet, *others = own or lines
    if others:
        message = f"{path}: the sheet '{sheet}' was read, and not '{others[0]}'"
        warnings.warn(f"{message}; put the one that is meant first", stacklevel=1)
    return (row for row in book.rows(sheet) if row[0] >= lines[sheet])


def _check_length(path: Path, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{path}: has more rows than the limit of {MAX_ROWS:,}; use fewer")


def _check_header(where: str, header: list[str], body: Rows, known: set[str]) -> None:
    absent = sorted(known.difference(header))
    for column in header:
        if column in known and header.count(column) > 1:
            raise InputError(f"{where}: the column '{column}' is repeated; keep one")
        # Passing over a misspelt optional column would silently give its default.
        if column not in known and (close := get_close_matches(column, absent, 1, cutoff=0.8)):
            raise InputError(f"{where}: unknown column '{column}'; did you mean '{close[0]}'?")
    first_row = zip(header, next(iter(body.values()), []), strict=False)
    numbers = [c for c, cell in first_row if c and c not in known and plain_number(cell)]
    if numbers and absent:
        message = f"{where}: the numbers in {', '.join(numbers)} are not used"
        warnings.warn(f"{message}; further columns may be {', '.join(absent)}", stacklevel=1)


def _records(
    path: Path, header: list[str], body: Rows, required: Collection[str], numeric: Collection[str]
) -> Records:
    records = {}
    named = max(i for i, column in enumerate(header) if column) + 1
    used = [(i, column) for i, column in enumerate(header) if column in {*required, *numeric}]
    for line, cells in body.items():
        if any(cells[named:]):
            raise InputError(
                f"{path}, line {line}: has more cells than the header;"
                " name each column, and quote any cell that holds the separator"
            )
        record = {column: _as_typed(cells[i]) for i, column in used if cells[i:] and cells[i]}
        for column in required:
            if column not in record:
                cure = "fill it in, or remove the row"
                raise InputError(f"{path}, line {line}: {column}: is empty; {cure}")
        records[line] = record
    return records


def _as_typed(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell)
    return cell[1:] if cell[0] == "'" and _FORMULA.match(cell) else cell


def _write_plainly(path: Path, records: Records, numeric: Collection[str], separator: str) -> None:
    """Give the numbers decimal points. `1,234` is a fraction only if other cells show that."""
    marks, doubtful = set(), []
    for line, record in records.items():
        for column in numeric:
            cell = record.get(column, "0")
            if not cell.isdecimal() and (number := plain_number(cell)):
                record[column] = number[0]
                if THOUSANDS_OR_FRACTION.fullmatch(cell):
                    doubtful.append((line, column, cell))
                elif number[1]:
                    marks.add(number[1])
    # Without any sign, a point is decimal unless semicolons hint at a country where it is not.
    marks = marks or (set() if separator == ";" else {"."})
    for line, column, cell in doubtful:
        # A workbook's own numbers come with a point, whatever it shows.
        if (marks if separator else {"."}) != {cell[-4]}:
            raise InputError(f"{path}, line {line}: {column}: {ambiguous(cell)}")
