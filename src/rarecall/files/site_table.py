"""A table of sites, in metres or in degrees, or the cells of an OpenCelliD export."""

import gzip
import io
import re
import warnings
import zlib
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from rarecall.core.errors import InputError
from rarecall.files.cells import Row, fault
from rarecall.files.csv_file import SEPARATORS, as_typed, each_row
from rarecall.files.header import column_key, keys_in
from rarecall.files.records import Records, read_table
from rarecall.files.table_file import TITLE_ROWS, check_length, check_lines
from rarecall.files.table_source import Frame, TableSource, contents
from rarecall.files.text import as_text, read_rest
from rarecall.files.totals import is_label, mention_left_out
from rarecall.files.units import words
from rarecall.files.workbook import Workbook

EXPORT_COLUMNS = (
    *("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat", "range"),
    *("samples", "changeable", "created", "updated", "averageSignal"),
)
RADIOS = "GSM", "UMTS", "LTE", "NR", "CDMA", "NBIOT"
_SPELLINGS = {
    "lat": "lat|latitude",
    "lon": "lon|lng|long|longitude",
    "radio": "radio",
    "mcc": "mcc",
    "net": "net|mnc",
    "area": "area|lac",
    "cell": "cell|cell ?id|cid",
    "name": "name",
}
_IN_DEGREES = r"( (in )?(°|deg|degrees?|dd|wgs ?84)( [ne])?)?"
_ANTENNAS = ["sectors", "azimuth"]


class _Reading(NamedTuple):
    """A file's rows on one sheet, or with one separator."""

    rows: Callable[[bool], Iterator[Row]]  # the argument says whether quotes must be right
    sheet: tuple[Workbook, str] | None = None


def is_export(keys: Collection[str]) -> bool:
    """Whether a row with these keys is a cell, and no site."""
    return "radio" in keys or ("cell" in keys and "mcc" in keys)


def read_sites(path: TableSource) -> Records:
    """A table with x and y is read by those, whatever else it has."""
    with warnings.catch_warnings(record=True) as told:  # or `read_table` would tell them again
        warnings.simplefilter("always")
        found = _find_degrees(path)
    if found is None:
        return read_table(path, ["name", "x", "y"], ["x", "y", *_ANTENNAS])
    reading, line, header = found
    columns = _columns(f"{path}, line {line}", header)
    if is_export(columns):
        for warning in told:
            warnings.warn(warning.message, stacklevel=1)
        return _export(path, reading, line, header, columns)
    # As text, since 52,520 is no ambiguous number of degrees.
    keys = {key: column_key(header[columns[key]]) for key in ("lat", "lon")}
    records = read_table(path, ["name", *keys.values()], _ANTENNAS)
    for record in records.values():
        record |= {key: record.pop(heading) for key, heading in keys.items()}
    return records


def _find_degrees(path: TableSource) -> tuple[_Reading, int, list[str]] | None:
    """With the line and the cells of a header that has degrees, unless one has x and y.

    For an export without a header, those are the line before its first row and the usual columns.
    """
    tops = [
        (one, *row) for one in _readings(path) for row in islice(one.rows(False), TITLE_ROWS + 1)
    ]
    if any(len(keys_in(cells, ["name", "x", "y"])) == 3 for *_, cells in tops):
        return None
    headers = [top for top in tops if {"lat", "lon"} <= set(map(degrees_key, top[2]))]
    wide = [top for top in tops if len(top[2]) >= 8 and top[2][1][:1].isdecimal()]
    if not headers and any(cells[0].upper() in RADIOS for *_, cells in wide):
        headers = [(reading, line - 1, list(EXPORT_COLUMNS)) for reading, line, _ in wide]
    if headers:
        if sheet := headers[0][0].sheet:
            others = (one.sheet[1] for one, *_ in headers if one.sheet and one.sheet != sheet)
            sheet[0].mention_other_sheets(sheet[1], list(others))
        return headers[0]
    for _, line, cells in tops:
        for found, other in ("lat", "lon"), ("lon", "lat"):
            if found in map(degrees_key, cells) and len(cells) > 2:
                raise InputError(f"{path}, line {line}: has no column '{other}'; add it")
    return None


def _readings(path: TableSource) -> Iterator[_Reading]:
    if isinstance(path, Frame):
        check_length(path.name, len(path.frame))
        yield _Reading(lambda _: path.rows())
        return
    name, raw = str(path), contents(path)
    if isinstance(raw, bytes) and raw.startswith(b"\x1f\x8b"):  # as exports are handed out
        try:
            raw = read_rest(gzip.GzipFile(fileobj=io.BytesIO(raw)), name)  # type: ignore[arg-type]
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{name}: is not a whole gzip file; fetch it again") from None
    if isinstance(book := raw, Workbook):
        check_length(name, book.longest - 1)
        for sheet in book.sheets():
            yield _Reading(partial(lambda sheet, _: book.rows(sheet), sheet), (book, sheet))
    else:
        check_lines(name, text := as_text(book, name))
        yield from (_Reading(partial(each_row, name, text, separator)) for separator in SEPARATORS)


def degrees_key(heading: str) -> str | None:
    text = words(heading[:100])
    for key, spellings in _SPELLINGS.items():
        if re.fullmatch(f"({spellings}){_IN_DEGREES * (key in ('lat', 'lon'))}", text):
            return key
    return None


def _columns(where: str, header: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for position, key in enumerate(map(degrees_key, header)):
        if key and columns.setdefault(key, position) != position:
            raise InputError(f"{where}: the column '{key}' is repeated; keep one")
    return columns


def _export(
    path: TableSource, reading: _Reading, above: int, header: list[str], columns: dict[str, int]
) -> Records:
    for key in sorted(keys_in(header, _ANTENNAS)):
        raise InputError(
            f"{path}, line {above}: '{key}' belongs to a table of sites, and 'radio' or 'mcc' to an"
            " export of cells; keep the rows that you want, and remove one of these columns"
        )
    records: Records = {}
    totals: dict[int, str] = {}
    body = {line: cells for line, cells in reading.rows(True) if line > above and cells != header}
    if not any(map(str.isdecimal, "".join(body.get(above + 1, "0")))):  # a row of units
        del body[above + 1]
    check_length(str(path), len(body))
    widths = (max(i for i, cell in enumerate(cells) if cell) + 1 for cells in body.values())
    for (line, cells), width in zip(body.items(), widths, strict=True):
        if width > len(header):
            raise InputError(
                f"{path}, line {line}: has {width} cells for {len(header)} columns; write degrees"
                " with a decimal point, and quote any cell that holds the separator"
            )
        if not cells[0].isdecimal() and is_label(cells[0]):
            totals[line] = cells[0]
            continue
        record = records[line] = {}
        for key, position in columns.items():
            if cause := fault(cell := cells[position] if position < len(cells) else ""):
                raise InputError(f"{path}, line {line}: {key}: {cause}")
            if not cell:
                cure = "fill it in, or remove the row"
                raise InputError(f"{path}, line {line}: {key}: is empty; {cure}")
            record[key] = as_typed(cell)
    mention_left_out(str(path), totals)
    if not records:
        raise InputError(f"{path}: has no rows below its header; add some")
    if reading.sheet:
        reading.sheet[0].mention_doubts(reading.sheet[1], body, columns)
    return records
