"""A matrix of traffic, from row to column: where its names are, its unit, and its entries."""

import re
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rarecall.core.errors import InputError
from rarecall.files.cells import Row, Rows, fault
from rarecall.files.csv_file import as_typed
from rarecall.files.limits import MAX_ROUTES
from rarecall.files.matrix_totals import without_margins
from rarecall.files.number_text import plain_number
from rarecall.files.records import PlainNumbers
from rarecall.files.spellings import FROM, TO
from rarecall.files.totals import may_be_label
from rarecall.files.traffic_unit import is_unit, stated_factor
from rarecall.files.units import words
from rarecall.files.workbook import Workbook

MAX_CELLS = 4 * MAX_ROUTES
NONE = re.compile(r"[-\u2010-\u2015\u2212]*")  # empty, or a dash

_ON_DIAGONAL = re.compile(r"[x\xd7*./\\]+|n/?a|nan", re.IGNORECASE)
_CORNER = re.compile(rf"({FROM})\b.*|({TO})\b.* ({FROM})\b.*")
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]")


class Demand(NamedTuple):
    source: str
    target: str
    load: str
    place: str


class Corner(NamedTuple):
    """The cell in the row of the columns' names, and in the column of the rows' names."""

    shared: int  # names that a row and a column both have
    line: int
    column: int
    labelled: bool  # as with From/To


def find_corner(rows: list[Row]) -> Corner | None:
    """The likeliest: most names shared, and below them only what could be loads."""
    best = None
    for at, (line, cells) in enumerate(rows):
        first = next(i for i, cell in enumerate(cells) if cell)
        for column in range(max(first - 2, 0), min(first + 2, len(cells) - 1)):
            names = {_name(cell) for cell in cells[column + 1 :] if cell}
            below = [row[column:] for _, row in rows[at + 1 :] if any(row[column : column + 1])]
            sources = {row[0] for row in below}
            every = range(1, len(cells) - column)
            across = [j for j in every if _name(cells[column + j]) in sources] or every
            values = [row[j] for row in below[:5] for j in across if j < len(row) and row[j]]
            if not names or not below or 3 * sum(map(is_value, values)) < 2 * len(values):
                continue
            shared = len(names & sources)
            labelled = bool(_CORNER.fullmatch(words(cells[column])))
            width = max(i for row in below for i, cell in enumerate(row) if cell)
            if not shared and (len(names) < max(width, 2 - labelled) or not values):  # a title
                continue
            if best is None or (shared > best.shared and not plain_number(cells[column])):
                best = Corner(shared, line, column, labelled)
        values = [cell for cell in cells[first + 1 :] if cell]
        if len(values) > 1 and all(map(is_value, values)):
            break  # no header stands below the first loads
    return best


def read_matrix(
    name: str,
    rows: Rows,
    corner: Corner,
    relative: bool,
    separator: str = "",
    sheet: tuple[Workbook, str] | None = None,
    counted: str = "line",
) -> Iterator[Demand]:
    """Its entries other than 0. If they are `relative`, their unit does not matter.

    `counted` is what messages call the keys of `rows`.
    """
    where = f"{name}, {counted}"
    at, header = corner.column, rows[corner.line]
    body = {line: cells for line, cells in rows.items() if line > corner.line}
    width = max(map(len, [header, *body.values()]))
    if width * len(body) > MAX_CELLS:
        raise InputError(f"{name}: has more cells than the limit of {MAX_CELLS:,}; use fewer")
    for cells in header, *body.values():
        cells += [""] * (width - len(cells))
    _check_corner(f"{where} {corner.line}", header[at:], [row[at:] for row in body.values()])
    notes = {line: cells for line, cells in rows.items() if line < corner.line}
    notes[corner.line] = [*header[: at + 1], *(_unit_of(cell) for cell in header[at + 1 :])]
    header[at + 1 :] = _as_in_rows(header[at + 1 :], [cells[at] for cells in body.values()])
    targets = {_name(cell) for cell in header[at + 1 :]}
    for line, cells in list(body.items()):
        filled = [cell for cell in cells[at + 1 :] if not NONE.fullmatch(cell)]
        is_node = cells[at] and cells[at] in targets
        if not is_node and all(is_unit(cell) or cell.strip("()[]") == "E" for cell in filled):
            notes[line] = body.pop(line)  # a remark, or a row of units
    placed = {f"{where} {line}": cells for line, cells in notes.items()}
    sources = {cells[at] for cells in body.values()}
    columns = []
    for j in range(at + 1, width):
        filled = [cells[j] for cells in body.values() if cells[j]]
        if _name(header[j]) in sources - {""} or any(map(_may_be_load, filled)):
            columns.append(j)
        else:  # remarks, or nothing
            placed[f"{name}, column {j + 1}"] = [cell for cell in filled if is_unit(cell)]
    factor = stated_factor(placed | {name: [sheet[1]] if sheet else []}, relative)
    body, columns = without_margins(name, header, body, at, columns)
    _check_names(where, corner.line, header, body, at, columns)
    plain, names = PlainNumbers(separator), {j: as_typed(_name(header[j])) for j in columns}
    for line, cells in body.items():
        source = as_typed(cells[at])
        for j, target in names.items():
            if (cell := cells[j]) in ("", "0") and type(cell) is str:
                continue
            place = f"{where} {line}, column '{target}'"
            if cause := fault(cell):
                raise InputError(f"{place}: {cause}")
            cell = cell if cell[:1] != "'" else as_typed(cell)
            if NONE.fullmatch(cell) or (source == target and _ON_DIAGONAL.fullmatch(cell)):
                continue
            if not plain_number(cell):
                cure = "write the load as a number, or leave the cell empty"
                raise InputError(f"{place}: '{cell[:40]}' is not a number; {cure}")
            if float(load := plain.of(cell, "load", factor, place)):
                yield Demand(source, target, load, place)
    plain.check_marks()
    if sheet:
        sheet[0].mention_doubts(sheet[1], body, {target: j for j, target in names.items()})


def is_value(cell: str) -> bool:
    return bool(
        plain_number(cell) or NONE.fullmatch(cell) or _ON_DIAGONAL.fullmatch(cell) or fault(cell)
    )


def _may_be_load(cell: str) -> bool:
    return bool(re.match(r"\W*\d", cell) or fault(cell))


def _unit_of(heading: str) -> str:
    found = _WITH_UNIT.fullmatch(heading)
    return found[2] if found and is_unit(found[2]) else ""


def _name(heading: str) -> str:
    """Without the unit of "Berlin (Erl)"."""
    return _WITH_UNIT.sub(r"\1", heading) if heading[-1:] in ")]" and _unit_of(heading) else heading


def _as_in_rows(headings: list[str], names: list[str]) -> list[str]:
    """Headings may be in capitals, if they are all the rows' names."""
    folded = {name.casefold(): name for name in names}
    same = len(folded) == len(set(names)) and all(h.casefold() in folded for h in headings if h)
    return [folded[h.casefold()] if h else h for h in headings] if same else headings


def _check_corner(where: str, header: list[str], body: list[list[str]]) -> None:
    """Refuse numbers that may be loads as well as names."""
    corner, names = header[0], [cell for cell in header[1:] if cell]
    if re.match(rf"({TO})\b.* ({FROM})\b|(destination|target)$", words(corner)):
        warnings.warn(
            f"{where}: the corner says '{corner[:40]}', and the traffic was read from row to"
            " column; if it goes the other way, transpose the matrix",
            stacklevel=1,
        )
    numbered = all(is_value(name) for name in names if not may_be_label(name))
    if not numbered or not is_value(corner):
        firsts = [row[0] for row in body if any(row[1:]) and not may_be_label(row[0])]
        unlabelled = corner and not _CORNER.fullmatch(words(corner))
        if unlabelled and numbered != all(map(is_value, firsts)):
            raise InputError(
                f"{where}: the {'columns' if numbered else 'rows'} of the matrix have no names, so"
                " their order is not known; put names first, with From/To in the corner"
            )
        return
    names = [name for name in names if not may_be_label(name)]
    rows = [row[0] for row in body if row[0].isdecimal()]
    if not corner and names and all(map(str.isdecimal, names)) and len(set(names)) == len(names):
        numbers = sorted(map(float, names))
        # Without names, a matrix whose corner is empty has an empty diagonal.
        diagonal = any(row[i] for i, row in enumerate(body[: len(names)], 1))
        counted = numbers[0] <= 1 and numbers[-1] - numbers[0] == len(names) - 1 > 1
        if rows and (diagonal or counted):
            return
    raise InputError(
        f"{where}: the numbers of the first row and column may be the names of nodes, or loads;"
        " give a matrix a row and a column of names with From/To in the corner, and a list the"
        " header source, target, load"
    )


def _check_names(
    where: str, line: int, header: list[str], body: Rows, at: int, columns: Iterable[int]
) -> None:
    """Each row and column has one, of its own. A second matrix would be added to the first."""
    across = [(line, "column", _name(header[j]), header[j]) for j in columns]
    down = [(n, "row", cells[at], cells[at]) for n, cells in body.items()]
    seen = set()
    for n, kind, node, cell in across + down:
        if cause := fault(cell):
            raise InputError(f"{where} {n}: {cause}")
        if not node:
            cure = "name its node, or remove it; quote any cell that holds the separator"
            raise InputError(f"{where} {n}: a {kind} of the matrix has no name; {cure}")
        if (kind, node) in seen:
            cure = "keep one, and put a second matrix in a file or on a sheet of its own"
            raise InputError(f"{where} {n}: '{node}' names two {kind}s; {cure}")
        seen.add((kind, node))
