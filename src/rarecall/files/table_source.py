"""Where a table comes from: a file, one sheet of a workbook, or a DataFrame."""

import re
import sys
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from rarecall.core.errors import InputError, suggest
from rarecall.files.cells import Row, text_cell
from rarecall.files.text import read_bytes
from rarecall.files.workbook import WORKBOOK_MARK, Workbook

_WITH_SHEET = re.compile(r"(.+?\.xls[xm])#([^/\\]+)", re.IGNORECASE)


class Frame(NamedTuple):
    """A DataFrame as the rows that a CSV file of it would have."""

    name: str
    frame: Any

    def __str__(self) -> str:
        return self.name

    def rows(self, index_heading: str = "") -> Iterator[Row]:
        """An index that only numbers the rows is left out, unless it names columns too."""
        frame = self.frame
        if frame.ndim == 1:
            frame = frame.to_frame(frame.name or "load")
        header = [cell_text(h[-1] if isinstance(h, tuple) else h) for h in frame.columns]
        header = [re.sub(r"^Unnamed: \d+$", "", heading) for heading in header]
        index, levels = frame.index, list(map(cell_text, frame.index.names))
        numbers = index.dtype.kind in "iu" and not any(levels)
        own = set(map(str, index)) if numbers and header and header[0].isdecimal() else set()
        # Rows that are counted from 0 do not belong to columns that are counted from 1.
        if numbers and (not own or ("0" in own and not own <= set(header))):
            levels = []
        elif levels == ["", ""]:
            levels = ["source", "target"]
        elif levels == [""] and index_heading not in map(str.casefold, header):
            levels = [index_heading]
        levels = ["" if level in header else level for level in levels]
        yield 1, levels + header
        missing = frame.isna().to_numpy()
        for i, (label, *values) in enumerate(frame.itertuples(name=None)):
            labels = label if len(levels) > 1 else [label] * len(levels)
            cells = ["" if no else cell_text(v) for v, no in zip(values, missing[i], strict=True)]
            if any(cells):
                yield i + 2, [*map(cell_text, labels), *cells]


TableSource = Path | Frame


def cell_text(value: Any) -> str:
    """As a cell would hold it. A list is its entries between spaces, as in a column of links."""
    if isinstance(value, str):
        return text_cell(value)
    if isinstance(value, dict):
        return " ".join(f"{name}:{cell_text(one)}" for name, one in value.items())
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        nested = any(isinstance(one, list | tuple) for one in value)
        return (" | " if nested else " ").join(map(cell_text, value))
    text = "" if value is None else str(value)
    if text in ("nan", "<NA>"):
        return ""
    return text.removesuffix(".0") if isinstance(value, float) else text


def is_frame(value: Any) -> bool:
    pandas = sys.modules.get("pandas")  # slow to import, and whoever has a DataFrame has done so
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def as_source(given: Any, key: str) -> TableSource:
    """A path or a DataFrame, which a scenario has under `key`."""
    if isinstance(given, str | PathLike):
        return Path(given)
    return given if isinstance(given, Frame) else Frame(f"the DataFrame of {key}", given)


def split_sheet(path: str | PathLike[str]) -> tuple[Path, str | None]:
    """The file and the sheet in `network.xlsx#2030`."""
    named = _WITH_SHEET.fullmatch(str(path))
    return (Path(named[1]), named[2]) if named else (Path(path), None)


def contents(path: Path) -> Workbook | bytes:
    file, sheet = split_sheet(path)
    raw = read_bytes(file)
    if not raw.startswith(WORKBOOK_MARK):
        if sheet:
            raise InputError(f"{file}: is not a workbook, and has no sheets; remove '#{sheet}'")
        return raw
    book = Workbook(str(path), raw)
    if sheet:
        titles = book.sheets() + book.sheets(hidden=True)
        book.only = next((t for t in titles if t.strip().casefold() == sheet.casefold()), None)
        if book.only is None:
            raise InputError(f"{file}: has no sheet '{sheet}'; {suggest(sheet, titles)}")
    return book
