"""The sheets of an .xlsx workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from rarecall.core.errors import InputError
from rarecall.files.text import check_bytes

WORKBOOK_MARK = b"PK\x03\x04"
MOST_ROWS = 2**20  # that a sheet can have

Row = tuple[int, list[str]]  # its line, and its cells


class Workbook:
    def __init__(self, name: str, raw: bytes) -> None:
        import openpyxl  # slow to import

        self.name = name
        with self._faults():
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                parts = [part for part in archive.infolist() if "/media/" not in part.filename]
                check_bytes(f"{name}, unpacked", sum(part.file_size for part in parts))
                # Known long before the cells are parsed, and never more than the truth.
                self.longest = max(
                    len(re.findall(rb"</(?:v|is)></c></row>", archive.read(part))) for part in parts
                )
            self._open = lambda values: openpyxl.load_workbook(
                io.BytesIO(raw), read_only=True, data_only=values, keep_links=False
            )
        self._books: dict[bool, Any] = {}

    def sheets(self) -> list[str]:
        """The titles of those that are not hidden."""
        with self._faults():
            return [s.title for s in self._book(False).worksheets if s.sheet_state == "visible"]

    def rows(self, sheet: str) -> Iterator[Row]:
        """Those that hold anything. A formula gives its stored value, or else its own text."""
        rows, values, line = self._cells(sheet, False, 1), None, 0
        while True:
            batch = []
            with self._faults():
                for row in islice(rows, 256):
                    line += 1
                    if values is None and any(cell.data_type == "f" for cell in row):
                        values = self._cells(sheet, True, line)
                    stored = row if values is None else next(values)
                    batch.append((line, list(map(_text, row, stored))))
            if not batch:
                return
            yield from (row for row in batch if any(row[1]))

    def _book(self, values: bool) -> Any:
        if values not in self._books:
            self._books[values] = self._open(values)
        return self._books[values]

    def _cells(self, title: str, values: bool, first: int) -> Iterator[tuple]:
        sheet = self._book(values)[title]
        sheet.reset_dimensions()  # some programs state too few rows
        yield from islice(sheet.iter_rows(min_row=first), MOST_ROWS)

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and other things of no use here
                yield
        except InputError:
            raise
        except Exception as error:  # the parsers raise a dozen kinds for a malformed file
            raise InputError(
                f"{self.name}: is not a whole .xlsx workbook ({error}); save it as .xlsx or CSV"
            ) from None


def _text(typed: Any, stored: Any) -> str:
    value = stored.value
    if value is None:
        never_computed = typed.data_type == "f" and stored.data_type not in ("s", "str")
        return str(typed.value) if never_computed else ""
    if type(value) is float and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if type(value) is int and re.fullmatch("00+", stored.number_format):  # shown as 007
        return f"{value:0{len(stored.number_format)}}"
    return str(value).strip()
