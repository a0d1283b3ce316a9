"""Work out from its first lines how a text trace is laid out: separator, header and column.

Titles and settings may stand above the table, so the commonest shape of row is taken for the data,
and the header is looked for above the first row of that shape.
"""

import re
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import islice, zip_longest
from typing import NamedTuple, TypeVar

from rarecall.core.errors import InputError
from rarecall.files.cells import ERROR_VALUE, Rows
from rarecall.files.csv_file import SEPARATORS, split_rows
from rarecall.files.number_text import DECIMAL_COMMA, check_marks
from rarecall.tasks.trace.column import UNIT, choose, matching
from rarecall.tasks.trace.summaries import UsualRow, usual_row
from rarecall.tasks.trace.times import uneven_column

SAMPLE_LINES = 2000
BLANKS = " "  # as a separator: any run of spaces and tabs

# Not a spreadsheet's error, such as #N/A or #DIV/0!, and not a label such as #12.
_COMMENT_MARK = rf"(?:(?!{ERROR_VALUE})#(?!\d)|%|//)"
COMMENT = re.compile(rf'^[ \t"]*{_COMMENT_MARK}.*', re.MULTILINE)
# What stands in a column of numbers, usable or not. None of it may pass for a heading.
_VALUE = re.compile(
    r"[-+\u2212]?([.,]?\d[\d.,' \xa0\u202f]*([ed][-+]?\d+)?|inf(inity)?|nan)"
    rf"|n/?a|null|none|[-?]|{ERROR_VALUE}",
    re.IGNORECASE,
)
_NUMBER_AMONG_WORDS = re.compile(r"^\W*\d|\d[.,]\d|\s\d+$")
_UNIT = re.compile(rf"[(\[].*[)\]]|{UNIT}")
_T = TypeVar("_T", bound=Hashable)


class Layout(NamedTuple):
    separator: str
    skip: int  # lines above the data
    width: int  # in cells; any beyond these must be empty
    column: int  # counted from 0
    label: str
    time: int | None = None  # the column that --time names
    time_label: str = ""
    uneven: str = ""  # without --time, what it should name
    paired: bool = False  # the series ends where its cell and the one before it are empty
    usual: UsualRow = UsualRow()


class _Candidate(NamedTuple):
    """A line that may be the header. The greatest is taken."""

    named: bool  # it has the column that was asked for
    bare: bool  # it is not a comment
    clean: bool  # it is not a spoilt value, such as "about 3.5"
    line: int
    cells: list[str]


def cells_by_line(
    name: str, text: str, separator: str, before: int = 0, strict: bool = False
) -> Rows:
    """The rows of `text`, without comments and empty rows."""
    text = COMMENT.sub("", text)
    if separator == BLANKS:
        text = re.sub(r" +$", "", text.replace("\t", " "), flags=re.MULTILINE)
    return split_rows(name, text, separator, strict, before)


def filled(cells: list[str]) -> int:
    """The number of cells without the empty ones at the end."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def find_layout(name: str, text: str, wanted: str | None, time: str | None = None) -> Layout:
    lines = text.split("\n")
    written = (n for n, line in enumerate(lines) if line.strip() and not COMMENT.match(line))
    data = list(islice(written, SAMPLE_LINES))
    if not data:
        raise InputError(f"{name}: has no values; check that the run wrote them")
    lines = lines[: data[-1] + 1]
    separator = _separator([lines[n] for n in data])
    if separator == "," and _commas_are_decimal(name, lines, wanted or time):
        separator = BLANKS

    rows = cells_by_line(name, "\n".join(lines), separator)
    numeric, first = _data_shape(name, rows)
    width = _commonest(filled(cells) for line, cells in rows.items() if line >= first)
    above = lines[: first - 1]
    if units := _units(rows, first):
        above = above[: units - 1]
    line, header = _header(name, above, separator, numeric, width, wanted)
    if units and header:
        pairs = zip_longest(header, (unit.strip("()[]") for unit in rows[units]), fillvalue="")
        header = [f"{a} ({b})" if b not in ("", "-", a) else a for a, b in pairs]
        line = units
        header = header[: filled(header)]
    if not header and len(rows) == 1 and width > 1:
        raise InputError(
            f"{name}, line {first}: is the only row; put each value on a line of its own"
        )

    columns = max(len(header), 0 if any(header[1:]) else width)
    names = [header[i] if header[i:] and header[i] else str(i + 1) for i in range(columns)]
    # Below an empty heading stands the row index that pandas and R write.
    likely = [i for i in numeric if header[i:] and header[i]] or [i for i in numeric if i < columns]
    where = f"{name}, line {line}" if header else f"{name} (which has no header)"

    def pick(typed: str | None, likely: list[int]) -> int:
        if typed and typed.isdecimal() and typed not in names and 0 < int(typed) <= columns:
            return int(typed) - 1
        return choose(where, "column", names, likely, typed)

    clock = None if time is None else pick(time, [])
    index = pick(wanted, [i for i in likely if i != clock])
    if index == clock:
        raise InputError(f"{where}: --time names the column of values; name that of the times")
    own, following = [*header[index:], "", ""][:2]
    if own and not following and index + 1 in numeric and not (wanted or "").isdecimal():
        cause = f"'{own}' was read as column {index + 1}, and may be the heading of the next too"
        warnings.warn(f"{where}: {cause}; give --column the number that is meant", stacklevel=1)
    if not header:
        line = _last_title(rows, first)
    body = {n: cells for n, cells in rows.items() if n > line}
    for i in {index, index if clock is None else clock}:
        check_marks(name, {n: cells[i] for n, cells in body.items() if cells[i:]}, separator)
    layout = Layout(separator, line, columns, index, names[index] if header else "")
    layout = layout._replace(usual=usual_row(body))
    if clock is not None:
        return layout._replace(time=clock, time_label=names[clock] if header else "time")
    return layout._replace(uneven=uneven_column(list(body.values()), names, index))


def _units(rows: Rows, first: int) -> int:
    """The line above the data, if it has units for a header above it. Otherwise 0."""
    above = [line for line in rows if line < first]
    if len(above) < 2 or filled(rows[above[-1]]) > filled(rows[above[-2]]):
        return 0
    pairs = zip(rows[above[-2]], rows[above[-1]], strict=False)
    # A heading that is merged over both rows stands in both.
    return above[-1] if _are_units([unit for heading, unit in pairs if unit != heading]) else 0


def _are_units(cells: list[str]) -> bool:
    units = [cell for cell in cells if cell not in ("", "-")]
    return bool(units) and all(map(_UNIT.fullmatch, units))


def _commonest(items: Iterable[_T]) -> _T:
    """In a tie the later one, since titles come first."""
    return Counter(reversed(list(items))).most_common(1)[0][0]


def _separator(lines: list[str]) -> str:
    def masked(quoted: re.Match[str]) -> str:
        return "0" if _VALUE.fullmatch(quoted[1]) else "q"

    bare = [re.sub(r'"([^"]*)"', masked, line).strip(" ") for line in lines]
    bare = [line for line in bare if re.search(r"\d", line)] or bare

    def parts_values(separator: str) -> bool:
        cells = (line.split(separator) for line in bare[-50:])
        return _commonest(any(_VALUE.fullmatch(cell.strip()) for cell in row) for row in cells)

    # The comma comes last, as it may be a decimal mark. Any of them may also stand in a note.
    ranked = sorted(SEPARATORS, key=",".__eq__)
    common = [mark for mark in ranked if _commonest(mark in line for line in bare)]
    separator = max(common, key=parts_values, default=BLANKS)
    # Tabs that align a table, or stand among spaces, part nothing by themselves.
    aligned = separator == "\t" and len({line.count("\t") for line in bare[1:]}) > 1
    return BLANKS if aligned and _commonest("\t\t" in line for line in bare) else separator


def _commas_are_decimal(name: str, lines: list[str], wanted: str | None) -> bool:
    """Whether 1,5 is one number, and not two columns."""
    rows = cells_by_line(name, "\n".join(lines), BLANKS)
    paired = {n: cells for n, cells in rows.items() if any(map(DECIMAL_COMMA.fullmatch, cells))}
    if 2 * len(paired) < len(rows) - min(paired, default=0) or not paired:
        return False
    first = min(paired)
    words = [word for cells in paired.values() for word in cells if "," in word]
    if not all(map(DECIMAL_COMMA.fullmatch, words)):
        return False
    above = [line for line in lines[: first - 1] if re.search(r"[^\W\d]", line)]
    if above and "," in re.sub(r'"[^"]*"', "", above[-1]) and not COMMENT.match(above[-1]):
        return False
    # Nobody writes a whole number as 05, or two columns with several rows of one.
    lone = sum(len(c) == 1 and c[0].isdecimal() for n, c in rows.items() if n > first)
    if lone > 1 or any(re.search(r",0\d|,\d+[eE]", word) for word in words):
        return True
    if (wanted or "").isdecimal() or (above and re.search(r"\S,\S", above[-1])):
        return False
    doubt = f"{name}, line {first}: '{words[0]}' may be one number or two"
    if not above or COMMENT.match(above[-1]):
        raise InputError(f"{doubt}; add a header line that names each column")
    if not wanted:
        warnings.warn(
            f"{doubt}, and was read as one; if two, name both in the header", stacklevel=1
        )
    return True


def _data_shape(name: str, rows: Rows) -> tuple[tuple[int, ...], int]:
    """Which cells of a usual row are values, and the line of the first such row."""
    shapes = {
        line: shape
        for line, cells in rows.items()
        if (shape := tuple(i for i, cell in enumerate(cells) if _VALUE.fullmatch(cell)))
        and not _are_units(cells)
    }
    if not shapes:
        last = max(rows, default=1)
        raise InputError(
            f"{name}: has no values up to line {last}; write one number a row, without units"
        )
    usual = _commonest(shapes.values())
    width = _commonest(filled(rows[line]) for line in shapes if shapes[line] == usual)
    return usual, next(n for n in shapes if shapes[n] == usual and filled(rows[n]) >= width)


def _header(
    name: str,
    above: list[str],
    separator: str,
    numeric: tuple[int, ...],
    width: int,
    wanted: str | None,
) -> tuple[int, list[str]]:
    """The header's line and cells, or no cells. numpy and gnuplot write it as a comment."""
    if above and above[0] == f"{separator}0":  # how pandas heads a series without a name
        return 1, ["", "0"]
    found = []
    for line, text in enumerate(above, 1):
        comment = bool(COMMENT.match(text))
        text = re.sub(rf"^\s*{_COMMENT_MARK}+", "", text)
        cells = cells_by_line(name, text, separator, line - 1).get(line, [])
        cells = cells[: filled(cells)]
        if separator == BLANKS and cells and len(cells) != width:  # the names have spaces
            cells = re.split(r"\s{2,}|\t", text.strip()) if width > 1 else [text.strip()]
        named = wanted is not None and bool(matching(cells, wanted))
        words = [c for i, c in enumerate(cells) if c and i in numeric]
        if not words or any(map(_VALUE.fullmatch, words)):
            named = named and not _VALUE.fullmatch(wanted or "")
            if not named:
                continue
        loose = separator != BLANKS and not comment and (len(cells) > 1 or named)
        if len(cells) == width or loose:
            clean = not any(map(_NUMBER_AMONG_WORDS.search, words))
            found.append(_Candidate(named, not comment, clean, line, cells))
    if not found:
        return 0, []
    best = max(found)
    rival = any(other.bare and other.clean and other.line == best.line - 1 for other in found)
    if best.bare and not best.named and width == 1 and (rival or not best.clean):
        warnings.warn(
            f"{name}, line {best.line}: '{best.cells[0]}' was read as the header, not as a value;"
            " if that is right, give it as --column",
            stacklevel=1,
        )
    return best.line, best.cells


def _last_title(rows: Rows, first: int) -> int:
    """The line below which a table without a header begins. Its first rows may be faulty."""
    titles = [n for n, c in rows.items() if n < first and not _VALUE.fullmatch(c[0] or c[-1])]
    return max(titles, default=0)
