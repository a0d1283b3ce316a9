"""Whether a table of traffic is a list or a matrix, and which sheet of a workbook it is."""

import re
from typing import NamedTuple

from rarecall.core.errors import InputError
from rarecall.files.cells import Row
from rarecall.files.edge_table import EDGE_TITLES, ENDS
from rarecall.files.header import keys_in
from rarecall.files.matrix import NONE, Corner, find_corner
from rarecall.files.number_text import plain_number
from rarecall.files.table_file import Wanted, no_header, one_sheet, sheet_tops
from rarecall.files.units import words
from rarecall.files.workbook import Workbook

KEYS = [*ENDS, "load"]
LIST, _PAIRS = Wanted(KEYS, KEYS), Wanted(ENDS, KEYS)
_TITLES = r"traffic|demand|load|erl|verkehr|trafic"
_OTHER_TITLES = rf"distance|length|km|cost|capacit|entfernung|{EDGE_TITLES}"
FORMS = (
    "give a list with the header source, target, load, or a matrix with the names of the nodes in"
    " its first row and its first column"
)


class Layout(NamedTuple):
    certainty: int  # from 2 on, it tells the sheet from others
    line: int
    corner: Corner | None = None  # of a matrix
    header: list[str] | None = None  # if it is not as typed


def _layout(top: list[Row], named: bool = False) -> Layout | None:
    """A list or a matrix, if the rows are either. If `named`, the first is surely a header."""
    if line := LIST.header_line(top):
        return Layout(3, line)
    corner = find_corner(top)
    line = _PAIRS.header_line(top)
    if line and not (corner and corner.line == line and corner.shared):
        header = _PAIRS.spelt(dict(top)[line])
        values = [i for i, heading in enumerate(header) if words(heading) == "value"]
        if len(values) == 1:  # as pandas' melt names it
            header[values[0]] = "load"
            return Layout(1, line, header=header)
        # From and To may also stand beside and above the names of a matrix.
        below = [row for row in top if row[0] > line]
        corner = find_corner(below) if sum(map(bool, header)) == 2 else None
        if not corner or corner.shared < 2:
            return None
        is_corner = corner.labelled or not dict(below)[corner.line][corner.column]
        return Layout(2, corner.line, corner) if is_corner else None
    if lacks_corner(top):
        return Layout(2, top[0][0], Corner(len(top), top[0][0], 0, True), ["From/To", *top[0][1]])
    if not named and top and all(_is_entry(cells) for _, cells in top):
        return Layout(1, top[0][0] - 1 or -1, header=KEYS)
    if not corner:
        return None
    header = dict(top)[corner.line]
    if not corner.shared and keys_in(LIST.spelt(header[corner.column + 1 :]), KEYS):
        return None  # a list whose other headings are not known
    certainty = 2 if corner.labelled or corner.shared > 1 else 1
    if named and not header[0] and not corner.column:  # numbers too are names, in a DataFrame
        return Layout(certainty, corner.line, corner, ["From/To", *header[1:]])
    return Layout(certainty, corner.line, corner)


def lacks_corner(top: list[Row]) -> bool:
    """As R writes a matrix: the header has the names of the rows, and one cell less than they."""
    if len(top) < 3:
        return False
    (_, header), *rows = top
    return all(len(row) == len(header) + 1 and row[0] in header and row[0] for _, row in rows) and (
        header[0] in (row[0] for _, row in rows)
    )


def _is_entry(cells: list[str]) -> bool:
    """Of a list without a header. With numbers for names, it could be a row of a matrix."""
    if not all(cells[:3]) or len(cells) < 3 or any(cells[3:]):
        return False
    named = not plain_number(cells[1]) and not NONE.fullmatch(cells[1])
    return named and bool(plain_number(cells[2]))


def layout_of(name: str, tops: dict[str, list[Row]], named: bool = False) -> tuple[str, Layout]:
    """With the one of `tops` that has it, which is the most certain."""
    found = {key: layout for key, top in tops.items() if (layout := _layout(top, named))}
    if not found:
        raise _neither(name, [row for top in tops.values() for row in top])
    return max(found.items(), key=lambda one: (one[1].certainty, one[1].corner or ()))


def _neither(name: str, rows: list[Row]) -> InputError:
    if _PAIRS.header_line(rows):
        return no_header(name, rows, LIST)
    return InputError(f"{name}: is neither a list of demands nor a matrix with names; {FORMS}")


def traffic_sheet(book: Workbook) -> tuple[str, Layout]:
    tops = sheet_tops(book)
    found = {sheet: layout for sheet, top in tops.items() if (layout := _layout(top))}
    if len(tops) > 1:  # any table of numbers would pass for a matrix
        titled = {sheet for sheet in tops if re.search(_TITLES, words(sheet))}
        other = {sheet for sheet in tops if re.search(_OTHER_TITLES, words(sheet))} - titled
        for sheet in sorted(titled.intersection(book.sheets()).difference(found)):
            if not titled.intersection(found):
                raise _neither(f"{book.name}#{sheet}", tops[sheet])
        found = {
            sheet: layout
            for sheet, layout in found.items()
            if sheet in titled or layout.certainty > (2 if sheet in other else 1)
        }
    if not found:
        raise _neither(book.name, [row for top in tops.values() for row in top])
    sheet = one_sheet(book, list(found), "(?!)")
    return sheet, found[sheet]
