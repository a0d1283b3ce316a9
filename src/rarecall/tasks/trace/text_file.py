"""One column of a text file, in pieces.

pandas parses a piece whose rows are all alike. Any other piece is read cell by cell, which gives
the same numbers more slowly, and knows the line of a fault.
"""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import pandas as pd

from rarecall.core.errors import InputError
from rarecall.files.number_text import check_marks, plain_number
from rarecall.tasks.trace.column import LARGEST, Piece, Pieces, usable
from rarecall.tasks.trace.layout import BLANKS, COMMENT, Layout, cells_by_line, filled, find_layout

LONGEST_LINE = 1 << 22

# A spreadsheet's last row, below rows that begin with a number.
_TOTAL = re.compile(r'(?im)^"?\d.*\n[\s,;]*"?(total|sum|mean|average)\b(.*\n[\s,;]*)\Z')
# Among other labels it may be one of them.
_LABELLED_TOTAL = re.compile(r'(?im)^"?(total|sum|mean|average)\b.*(?=([\s\S]*))')
# A value equal to a threshold must not be rounded past it, as pandas did by default before 3.1.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_ROUNDING = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


def read_column(text: Iterable[str], name: str, wanted: str | None) -> Pieces:
    pieces = _whole_lines(text, name)
    start = next(pieces, "")
    layout = find_layout(name, start, wanted)
    parser, before = _Parser(name, layout), layout.skip
    for piece in chain([start.split("\n", before)[-1]], pieces):
        values = parser.at_once(piece)
        if values is None:
            values = parser.at_once(_without_empty_rows(piece, layout.separator))
        if values is None:
            values = parser.cell_by_cell(piece, before)
        before += piece.count("\n")
        yield Piece(layout.label, values)
    if total := _TOTAL.search(piece[-2000:]):
        line = before - total[2].count("\n") + 1
        raise InputError(f"{name}, line {line}: '{total[1]}' is a summary, not a value; remove it")
    totals = list(_LABELLED_TOTAL.finditer(piece[-2000:]))
    if len(totals) == 1 and not totals[0][2].strip(" \t\n,;") and layout.column:
        cure = "if it is a summary, remove it"
        warnings.warn(f"{name}: the last row, '{totals[0][1]}', was counted; {cure}", stacklevel=1)


def _whole_lines(text: Iterable[str], name: str) -> Iterator[str]:
    """Pieces that end with a line. A small file comes whole, for its layout to be seen."""
    held = ""
    for piece in filter(None, text):
        lines, end, rest = held.rpartition("\n")
        if len(rest) > LONGEST_LINE:
            raise InputError(f"{name}: has a line of millions of characters; write one value a row")
        if end:
            yield lines + end
        held = rest + piece
    if held := held.rstrip("\x1a"):
        yield held.removesuffix("\n") + "\n"


def _without_empty_rows(text: str, separator: str) -> str:
    if any(mark in text for mark in "#%/"):
        text = COMMENT.sub("", text)
    return re.sub(rf"\n[\s{re.escape(separator)}]*\n", "\n", "\n" + text)[1:]


def _cells_in_every_row(raw: bytes, separator: str) -> int | None:
    """None if the rows differ, which pandas does not notice when it reads only some columns."""
    codes = np.frombuffer(raw, np.uint8)
    ends = codes == ord("\n")
    if separator == BLANKS:
        blank = codes <= ord(" ")
        cuts = ~blank & np.concatenate([[True], blank[:-1]])
    else:
        cuts = codes == ord(separator)
    if b'"' in raw:
        quotes = codes == ord('"')
        inside = np.logical_xor.accumulate(quotes) ^ quotes
        if (inside & ends).any():
            return None
        cuts &= ~inside
    marks = np.compress(cuts | ends, ends)
    step = int(marks.argmax()) + 1
    if not marks[step - 1 :: step].all() or np.count_nonzero(marks) * step != len(marks):
        return None
    return step - (separator == BLANKS)


class _Parser:
    """Turns lines into values, and holds the file to the first decimal mark that it uses."""

    def __init__(self, name: str, layout: Layout) -> None:
        self.name, self.layout = name, layout
        self.decimal: str | None = None

    def at_once(self, text: str) -> np.ndarray | None:
        """The values, or None at the least doubt."""
        separator, _, columns, index, _ = self.layout
        if not text:
            return np.empty(0)
        if any(mark in text for mark in "#%/") and COMMENT.search(text):
            return None
        raw = text.encode()
        cells = _cells_in_every_row(raw, separator)
        if cells is None or cells < columns or (separator == BLANKS and cells > columns):
            return None
        spare = list(range(columns, cells))
        decimal = self.decimal or "."
        if decimal == separator:
            return None
        try:
            table = pd.read_csv(
                io.BytesIO(raw),
                sep=r"\s+" if separator == BLANKS else separator,
                decimal=decimal,
                header=None,
                usecols=[index, *spare],
                na_filter=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
                **_ROUNDING,
            )
        except (ValueError, OverflowError):
            return None
        if table[index].dtype.kind not in "fiu" or any((table[i] != "").any() for i in spare):
            return None
        values = table[index].to_numpy(float)
        if not usable(values).all():
            return None
        if not self.decimal and (values != np.floor(values)).any():
            self.decimal = decimal
        return values

    def cell_by_cell(self, text: str, before: int) -> np.ndarray:
        """The values of the lines that follow the first `before` of the file."""
        separator, _, columns, index, _ = self.layout
        rows = cells_by_line(self.name, text, separator, before, strict=True)
        if columns == 1:  # how pandas writes a missing value that has its row to itself
            lines = enumerate(text.split("\n"), before + 1)
            rows |= {line: [""] for line, content in lines if content == '""'}
        if self.decimal is None:
            check_marks(self.name, {n: c[index] for n, c in rows.items() if c[index:]}, separator)
        values = np.empty(len(rows))
        for i, (line, cells) in enumerate(rows.items()):
            try:
                if len(cells) > columns and filled(cells) > columns:
                    raise ValueError(
                        f"has {filled(cells)} cells, not {columns}; remove the line, or quote"
                        " any cell that holds the separator"
                    )
                if separator == BLANKS and len(cells) < columns:
                    raise ValueError(f"has {len(cells)} of {columns} cells; complete or remove it")
                values[i] = self._value(cells[index] if index < len(cells) else "")
            except ValueError as error:
                raise InputError(f"{self.name}, line {line}: {error}") from None
        return values

    def _value(self, cell: str) -> float:
        if not cell:
            raise ValueError("the value is missing; fill it in, or remove the row")
        plain, mark = plain_number(cell) or ("inf", None)
        if abs(value := float(plain)) > LARGEST:
            raise ValueError(
                f"'{cell[:40]}' is not a finite number such as 12, 0.5 or 1e-9;"
                " correct it, or remove the row"
            )
        if mark and self.decimal not in (None, mark):
            raise ValueError(
                f"'{cell}' does not have the decimal mark '{self.decimal}' of the rows above;"
                " use one mark, and none for thousands"
            )
        self.decimal = mark or self.decimal
        return value
