"""One column of a text file, in pieces.

pandas parses a piece whose rows are all alike. Any other piece is read cell by cell, which gives
the same numbers more slowly, and knows the line of a fault.
"""

import io
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rarecall.core.errors import InputError
from rarecall.files.number_text import check_marks, plain_number
from rarecall.tasks.trace.column import LARGEST, Piece, Pieces, usable
from rarecall.tasks.trace.layout import BLANKS, COMMENT, Layout, cells_by_line, filled
from rarecall.tasks.trace.summaries import Summaries
from rarecall.tasks.trace.times import as_seconds, dates_as_seconds, goes_back, point_to_time

LONGEST_LINE = 1 << 22

_CLOSING_LINES = 12  # in which a spreadsheet's totals are sought even without a label
# A value equal to a threshold must not be rounded past it, as pandas did by default before 3.1.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_ROUNDING = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


def read_rows(pieces: Iterable[tuple[str, bool]], name: str, layout: Layout) -> Pieces:
    """`pieces` are those of `whole_lines`, from the start of the file."""
    summaries = Summaries(name, layout.column, layout.usual)
    parser, before = Parser(name, layout, summaries), 0
    for piece, last in pieces:
        if before < layout.skip:
            piece, before = piece.split("\n", layout.skip)[-1], layout.skip
        body, closing = _split_off_closing(piece) if last else (piece, "")
        found = parser.at_once(body) or parser.at_once(_without_empty_rows(body, layout.separator))
        yield found or parser.cell_by_cell(body, before)
        before += body.count("\n")
        if closing:
            yield parser.cell_by_cell(closing, before, closing=True)
    summaries.mention()
    if layout.uneven:
        point_to_time(name, layout.uneven)


def whole_lines(text: Iterable[str], name: str) -> Iterator[tuple[str, bool]]:
    """Pieces that end with a line, and whether each is the last. A small file comes whole."""
    held = ""
    for piece in filter(None, text):
        lines, end, rest = held.rpartition("\n")
        if len(rest) > LONGEST_LINE:
            raise InputError(f"{name}: has a line of millions of characters; write one value a row")
        if end:
            yield lines + end, False
        held = rest + piece
    if held := held.rstrip("\x1a"):
        yield held.removesuffix("\n") + "\n", True


def _split_off_closing(text: str) -> tuple[str, str]:
    lines = text.rstrip(" \t\n,;").rsplit("\n", _CLOSING_LINES)
    cut = len(lines[0]) + 1 if len(lines) > _CLOSING_LINES else 0
    if text.count('"', 0, cut) % 2:  # within a cell of several lines
        cut = 0
    return text[:cut], text[cut:]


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


class Parser:
    """Turns lines into values, and holds the file to the first decimal mark that it uses."""

    def __init__(self, name: str, layout: Layout, summaries: Summaries | None = None) -> None:
        self.name, self.layout, self.summaries = name, layout, summaries
        self.decimal: str | None = None
        self.latest = -np.inf  # time

    def at_once(self, text: str) -> Piece | None:
        """None at the least doubt."""
        separator, _, columns, index, _, clock, *_ = self.layout
        if not text:
            return self._piece([], [])
        if any(mark in text for mark in "#%/") and COMMENT.search(text):
            return None
        raw = text.encode()
        if self.summaries and self.summaries.may_be_in(raw):
            return None
        cells = _cells_in_every_row(raw, separator)
        if cells is None or cells < columns or (separator == BLANKS and cells > columns):
            return None
        spare = list(range(columns, cells))
        used = [index] if clock is None else [index, clock]
        decimal = self.decimal or "."
        if decimal == separator:
            return None
        try:
            table = pd.read_csv(
                io.BytesIO(raw),
                sep=r"\s+" if separator == BLANKS else separator,
                decimal=decimal,
                header=None,
                usecols=[*{*used, index - self.layout.paired}, *spare],
                na_filter=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
                **_ROUNDING,
            )
        except (ValueError, OverflowError):
            return None
        if self.layout.paired and all((table[i] == "").all() for i in (index - 1, index)):
            return self._piece([], [])
        if table[index].dtype.kind not in "fiu" or any((table[i] != "").any() for i in spare):
            return None
        numbers = [table[i].to_numpy(float) for i in used if table[i].dtype.kind in "fiu"]
        if not all(usable(column).all() for column in numbers):
            return None
        values, times = numbers[0], None
        if clock is not None:
            times = numbers[1] if numbers[1:] else dates_as_seconds(table[clock])
            if times is None or (np.diff(times, prepend=self.latest) < 0).any():
                return None
            self.latest = times[-1]
        if not self.decimal and any((column != np.floor(column)).any() for column in numbers):
            self.decimal = decimal
        if self.summaries:
            self.summaries.add(values)
        return self._piece(values, times)

    def cell_by_cell(self, text: str, before: int, closing: bool = False) -> Piece:
        """Of the lines after the first `before` of the file. With `closing` they are its last."""
        separator, _, columns, index, _, clock, *_ = self.layout
        rows = cells_by_line(self.name, text, separator, before, strict=True)
        if columns == 1:  # how pandas writes a missing value that has its row to itself
            lines = enumerate(text.split("\n"), before + 1)
            rows |= {line: [""] for line, content in lines if content == '""'}
        if self.layout.paired:
            rows = {
                line: cells for line, cells in rows.items() if any(cells[index - 1 : index + 1])
            }
        if self.decimal is None:
            check_marks(self.name, {n: c[index] for n, c in rows.items() if c[index:]}, separator)
        summaries, values, times = self.summaries, [], []
        sought = summaries and (closing or summaries.may_be_in(text.encode()))
        for line, cells in rows.items():
            if sought and summaries and summaries.leaves_out(line, cells, closing):
                continue
            try:
                if len(cells) > columns and filled(cells) > columns:
                    raise ValueError(
                        f"has {filled(cells)} cells, not {columns}; remove the line, or quote"
                        " any cell that holds the separator"
                    )
                if separator == BLANKS and len(cells) < columns:
                    raise ValueError(f"has {len(cells)} of {columns} cells; complete or remove it")
                values.append(self._value(cells[index] if index < len(cells) else ""))
                if clock is not None:
                    times.append(self._time(cells[clock] if clock < len(cells) else ""))
            except ValueError as error:
                raise InputError(f"{self.name}, line {line}: {error}") from None
            if summaries:
                summaries.add_one(values[-1])
        return self._piece(values, times)

    def _piece(self, values: ArrayLike, times: ArrayLike | None) -> Piece:
        timed = None if self.layout.time is None else np.asarray(times, float)
        return Piece(self.layout.label, np.asarray(values, float), timed, self.layout.time_label)

    def _time(self, cell: str) -> float:
        time = self._value(cell) if plain_number(cell) else as_seconds(cell)
        if time is None or abs(time) > LARGEST:
            raise ValueError(
                f"'{cell[:40]}' is not a time such as 12.5, 12:00:03 or 2024-05-01 12:00:03;"
                " correct it, or remove the row"
            )
        if time < self.latest:
            raise ValueError(goes_back(time, self.latest))
        self.latest = time
        return time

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
