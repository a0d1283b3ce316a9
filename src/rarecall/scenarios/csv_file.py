"""CSV tables as spreadsheets save them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from rarecall.scenarios.errors import InputError
from rarecall.scenarios.text import read_text

Rows = dict[int, list[str]]

SEPARATORS = ",;\t|"
DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
THOUSANDS_OR_FRACTION = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def read_table(
    path: Path, required: Collection[str], numeric: Collection[str]
) -> dict[int, dict[str, str]]:
    """The filled cells of each row by column, keyed by line. Other columns are passed over.

    The header is the first row with every `required` column, whichever separator gives it.
    """
    text = read_text(path)
    for separator in SEPARATORS:
        rows = split_rows(str(path), text, separator)
        for line, cells in rows.items():
            header = [column_key(cell) for cell in cells]
            if all(column in header for column in required):
                # Strictly now: an open quote would swallow the rest of the file.
                rows = split_rows(str(path), text, separator, strict=True)
                body = {number: cells for number, cells in rows.items() if number > line}
                _check_header(f"{path}, line {line}", header, body, {*required, *numeric})
                if not body:
                    raise InputError(f"{path}: has no rows below its header; add some")
                return _records(path, header, body, required, numeric)
    raise InputError(f"{path}: has no header row with the columns {', '.join(required)}; add one")


def column_key(heading: str) -> str:
    """A column's name without the case and spacing that people vary."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFC", heading).strip().casefold())


def split_rows(name: str, text: str, separator: str, strict: bool = False, before: int = 0) -> Rows:
    """The cells of each row that has any, by line. The file has `before` lines above `text`."""
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    rows = {}
    try:
        for cells in reader:
            rows[before + reader.line_num] = [cell.strip() for cell in cells]
    except csv.Error as error:
        line = max(rows, default=before) + 1
        raise InputError(f"{name}, line {line}: {error}; check its quotes") from None
    return {line: cells for line, cells in rows.items() if any(cells)}


def _check_header(where: str, header: list[str], body: Rows, known: set[str]) -> None:
    absent = sorted(known.difference(header))
    for column in header:
        if column in known and header.count(column) > 1:
            raise InputError(f"{where}: the column '{column}' is repeated; keep one")
        # Passing over a misspelt optional column would silently give its default.
        if column not in known and (close := get_close_matches(column, absent, 1, cutoff=0.8)):
            raise InputError(f"{where}: unknown column '{column}'; did you mean '{close[0]}'?")
    first_row = zip(header, next(iter(body.values()), []), strict=False)
    numbers = [c for c, cell in first_row if c not in known and re.fullmatch(r"[\d.,]+", cell)]
    if numbers and absent:
        message = f"{where}: the numbers in {', '.join(numbers)} are not used"
        warnings.warn(f"{message}; further columns may be {', '.join(absent)}", stacklevel=1)


def _records(
    path: Path, header: list[str], body: Rows, required: Collection[str], numeric: Collection[str]
) -> dict[int, dict[str, str]]:
    records = {}
    named = max(i for i, column in enumerate(header) if column) + 1
    for line, cells in body.items():
        where = f"{path}, line {line}"
        if any(cells[named:]):
            raise InputError(
                f"{where}: has more cells than the header; quote any that holds the separator"
            )
        record = {
            column: _with_decimal_point(f"{where}: {column}", cell) if column in numeric else cell
            for column, cell in zip(header, cells, strict=False)
            if cell and (column in required or column in numeric)
        }
        for column in required:
            if column not in record:
                raise InputError(f"{where}: {column}: is empty; fill it in, or remove the row")
        records[line] = record
    return records


def _with_decimal_point(where: str, cell: str) -> str:
    if "," in cell and THOUSANDS_OR_FRACTION.fullmatch(cell):
        readings = f"{cell.replace(',', '')} or {cell.replace(',', '.')}"
        raise InputError(f"{where}: '{cell}' is ambiguous; write {readings}")
    return cell.replace(",", ".") if DECIMAL_COMMA.fullmatch(cell) else cell
