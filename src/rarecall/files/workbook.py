"""The sheets of an .xlsx workbook, as rows of text."""

import io
import re
import warnings
import xml.etree.ElementTree as ET
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

from rarecall.core.errors import InputError
from rarecall.files.cells import (
    Covered,
    Formatted,
    FormattedFormula,
    Formula,
    Row,
    some_lines,
    text_cell,
)
from rarecall.files.sheet_format import Merge, SheetFormat, read_format
from rarecall.files.text import check_bytes

WORKBOOK_MARK = b"PK\x03\x04"
MOST_ROWS = 2**20  # that a sheet can have

# Libraries store 0 with each formula, and ask the spreadsheet to compute it on opening.
_TO_BE_COMPUTED = re.compile(rb"fullCalcOnLoad=[\"'](1|true)|calcOnSave=[\"'](0|false)")
_SUM = r"\b(?:SUM|AVERAGE|MEDIAN|SUBTOTAL)\((?:\d+,)?\$?{0}\$?\d+:\$?{0}\$?\d+\)|SUBTOTAL\(.*\["


class Workbook:
    def __init__(self, name: str, raw: bytes) -> None:
        import openpyxl  # slow to import

        self.name = name
        self.only: str | None = None  # the sheet that the user has named
        with self._faults():
            self._archive = archive = zipfile.ZipFile(io.BytesIO(raw))
            parts = [part for part in archive.infolist() if "/media/" not in part.filename]
            check_bytes(f"{name}, unpacked", sum(part.file_size for part in parts))
            # Known long before the cells are parsed, and never more than the truth.
            self.longest = max(
                len(re.findall(rb"</(?:v|is)></c></row>", archive.read(part))) for part in parts
            )
            self._parts, self._placeholders = _contents(archive)
            self._open = lambda values: openpyxl.load_workbook(
                io.BytesIO(raw), read_only=True, data_only=values, keep_links=False
            )
        self._books: dict[bool, Any] = {}
        self._formats: dict[str, SheetFormat] = {}

    def sheets(self, hidden: bool = False) -> list[str]:
        """The titles of those that are visible, or else of the others."""
        if self.only is not None:
            return [] if hidden else [self.only]
        with self._faults():
            every = self._book(False).worksheets
            return [sheet.title for sheet in every if (sheet.sheet_state != "visible") == hidden]

    def rows(self, sheet: str) -> Iterator[Row]:
        """Those that hold anything. A merged cell's value stands in each of its rows."""
        rows = _filled_down(self._rows(sheet), self._format(sheet).merges)
        return (row for row in rows if any(row[1]))

    def continues(self, sheet: str, line: int) -> bool:
        """Whether a merged cell reaches into this row from the one above."""
        return line in self._format(sheet).continued_lines

    def mention_other_sheets(self, sheet: str, others: list[str]) -> None:
        """Warn that `others` could have been read in place of `sheet`."""
        if others:
            hidden = "the hidden sheet " * (others[0] in self.sheets(hidden=True))
            message = f"{self.name}: the sheet '{sheet}' was read, and not {hidden}'{others[0]}'"
            warnings.warn(f"{message}; {self.how_to_name(sheet)}", stacklevel=1)

    def how_to_name(self, sheet: str) -> str:
        return f"name the one that is meant, as in {Path(self.name).name}#{sheet}"

    def mention_doubts(
        self, sheet: str, rows: Mapping[int, list[str]], columns: Mapping[str, int]
    ) -> None:
        """Warn of what was used and may not be meant: hidden cells, and formulas that give 0."""
        shown, doubts = self._format(sheet), []
        if lines := shown.hidden_lines.intersection(rows):
            doubts.append(
                f", {some_lines(lines)}: hidden or filtered rows were used like the others;"
                " delete those that are not meant, and show the rest"
            )
        for column, i in columns.items():
            if any(i in hidden for hidden in shown.hidden_columns):
                doubts.append(f": the hidden column '{column}' was used; delete it, or show it")
        if _all_zero(rows.values(), columns.values()):
            doubts.append(": every formula gives 0; if that is wrong, recalculate it and save it")
        for doubt in doubts:
            warnings.warn(self.name + doubt, stacklevel=1)

    def _rows(self, sheet: str) -> Iterator[Row]:
        rows, values, line = self._cells(sheet, False, 1), None, 0
        while True:
            batch = []
            with self._faults():
                for row in islice(rows, 256):
                    line += 1
                    if values is None and any(cell.data_type == "f" for cell in row):
                        values = self._cells(sheet, True, line)
                    stored = row if values is None else next(values)
                    batch.append((line, list(map(self._cell, row, stored))))
            if not batch:
                return
            yield from batch

    def _cell(self, typed: Any, stored: Any) -> str:
        text = _text(stored)
        unit = type(stored.value) in (int, float) and _shown_unit(stored.number_format)
        if typed.data_type == "f":
            formula = str(getattr(typed.value, "text", typed.value))
            blank = stored.value is None and stored.data_type not in ("s", "str")
            computed = not (blank or (self._placeholders and text in ("", "0")))
            text = (FormattedFormula if unit else Formula)(text if computed else formula)
            text.text, text.computed = formula, computed
            text.sums_column = bool(re.search(_SUM.format(typed.column_letter), formula, re.I))
        elif unit:
            text = Formatted(text)
        if unit and isinstance(text, Formatted):
            text.unit = unit
        return text

    def _format(self, sheet: str) -> SheetFormat:
        if sheet not in self._formats:
            with self._faults():
                xml = self._archive.read(self._parts[sheet])
                self._formats[sheet] = read_format(self.name, xml)
        return self._formats[sheet]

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


def _contents(archive: zipfile.ZipFile) -> tuple[dict[str, str], bool]:
    """The part of the archive for each sheet, and whether formulas have placeholders for values."""

    def links(folder: str, part: str) -> Iterator[tuple[ET.Element, str]]:
        for link in ET.fromstring(archive.read(f"{folder}_rels/{part}.rels")):
            target = link.attrib["Target"]
            yield link, target[1:] if target.startswith("/") else folder + target

    main = next(to for link, to in links("", "") if link.attrib["Type"].endswith("/officeDocument"))
    folder, slash, part = main.rpartition("/")
    targets, xml = (
        {link.get("Id"): to for link, to in links(folder + slash, part)},
        archive.read(main),
    )
    parts = {
        sheet.attrib["name"]: targets.get(value, "")
        for sheet in ET.fromstring(xml).iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return parts, bool(_TO_BE_COMPUTED.search(xml))


def _filled_down(rows: Iterator[Row], merges: list[Merge]) -> Iterator[Row]:
    starting: dict[int, list[Merge]] = {}
    for merge in merges:
        starting.setdefault(merge.lines.start, []).append(merge)
    running: list[tuple[Merge, str]] = []
    # A file need not hold the rows that a last merged cell reaches into.
    for line, cells in enumerate(chain((cells for _, cells in rows), repeat(None)), 1):
        running = [(merge, value) for merge, value in running if line in merge.lines]
        if cells is None and (not running or line > MOST_ROWS):
            return
        cells = cells or []
        for merge in starting.get(line, ()):
            if value := cells[merge.columns.start] if cells[merge.columns.start :] else "":
                running.append((merge, value))
        for (_, columns), value in running:
            cells += [""] * (columns.stop - len(cells))
            cells[columns.start : columns.stop] = [value, *[Covered()] * (len(columns) - 1)]
        yield line, cells


def _all_zero(rows: Collection[list[str]], columns: Collection[int]) -> bool:
    """Whether a formula in one of `columns` gives 0, and no formula gives anything else."""
    formulas = {(i, c) for row in rows for i, c in enumerate(row) if isinstance(c, Formula)}
    return all(cell == "0" for _, cell in formulas) and any(i in columns for i, _ in formulas)


def _text(stored: Any) -> str:
    value = stored.value
    if value is None:
        return ""
    if type(value) is float and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if type(value) is int and re.fullmatch("00+", stored.number_format):  # shown as 007
        return f"{value:0{len(stored.number_format)}}"
    return text_cell(value) if isinstance(value, str) else str(value).strip()


@cache
def _shown_unit(number_format: str) -> str:
    """What follows the digits in 0.0% or 0 "mErl". After a comma, the digits shown are scaled."""
    positive = number_format.split(";")[0]
    if "%" in re.sub(r'"[^"]*"|\\.', "", positive):
        return "%"
    found = re.search(r'(?:[0#?]|General) *((?:"[^"]*"|\\.| )+)$', positive)
    unit = re.sub(r'["\\]', "", found[1]).strip() if found else ""
    return "percent" if unit == "%" else unit  # a typed sign does not scale the number
