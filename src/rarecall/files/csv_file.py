"""CSV as spreadsheets save it and open it."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from rarecall.core.errors import InputError
from rarecall.files.cells import Row, Rows
from rarecall.files.number_text import plain_number

SEPARATORS = ",;\t|"
MAX_COLUMNS = 16_384  # as in a spreadsheet
_NO_BREAK = re.compile("[\xa0\u2007\u202f]")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def as_text_cell(value: Any) -> Any:
    """With an apostrophe if a spreadsheet would take it for a formula. `as_typed` removes it."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not plain_number(value)
    return f"'{value}" if risky else value


def split_rows(name: str, text: str, separator: str, strict: bool = False, before: int = 0) -> Rows:
    """The cells of each row that has any, by line. The file has `before` lines above `text`."""
    return dict(each_row(name, text, separator, strict, before))


def each_row(name: str, text: str, separator: str, strict: bool, before: int = 0) -> Iterator[Row]:
    def lines() -> Iterator[str]:
        for found in re.finditer(r".+\n?|\n", text):
            line = found[0]
            if (
                len(line) >= MAX_COLUMNS
                and line.count(separator) >= MAX_COLUMNS
                and separator != " "
            ):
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


def as_typed(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell)
        if _NO_BREAK.search(cell) and not plain_number(cell):  # in which it marks thousands
            cell = _NO_BREAK.sub(" ", cell)
    return cell[1:] if cell[0] == "'" and _FORMULA.match(cell) else cell
