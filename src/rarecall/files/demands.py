"""The key `demands`, in any of its forms, as one list of `source`, `target` and `load`."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from rarecall.core.errors import InputError, Key, Places, listed, locate
from rarecall.files.cells import Row
from rarecall.files.csv_file import SEPARATORS
from rarecall.files.edge_table import EDGE_TITLES, ENDS
from rarecall.files.header import keys_in
from rarecall.files.limits import MAX_ROUTES
from rarecall.files.matrix import MAX_CELLS, NONE, Corner, Demand, find_corner, read_matrix
from rarecall.files.number_text import plain_number
from rarecall.files.records import records_of
from rarecall.files.table_file import (
    TITLE_ROWS,
    Wanted,
    check_length,
    check_lines,
    no_header,
    one_sheet,
    rows_from,
    sheet_tops,
    table_at,
    top_rows,
)
from rarecall.files.table_source import Frame, cell_text, contents
from rarecall.files.text import as_text
from rarecall.files.units import words
from rarecall.files.workbook import Workbook

_KEYS = [*ENDS, "load"]
_LIST, _PAIRS = Wanted(_KEYS, _KEYS), Wanted(ENDS, _KEYS)
_TITLES = r"traffic|demand|load|erl|verkehr|trafic"
_OTHER_TITLES = rf"distance|length|km|cost|capacit|entfernung|{EDGE_TITLES}"
_FORMS = (
    "give a list with the header source, target, load, or a matrix with the names of the nodes in"
    " its first row and its first column"
)


class _Layout(NamedTuple):
    certainty: int  # from 2 on, it tells the sheet from others
    line: int
    corner: Corner | None = None  # of a matrix
    header: list[str] | None = None  # of a list, if it is not as typed


def read_demands(given: Any, places: Places, relative: bool = False) -> list[Any]:
    """Each entry's place is put in `places`. The unit of `relative` loads does not matter.

    `given` is a Path, a Frame, or what the scenario holds itself.
    """
    if isinstance(given, Path | Frame):
        name, found = str(given), _from_table(given, relative)
    elif isinstance(given, list | tuple) and all(isinstance(one, Mapping) for one in given):
        return list(given)  # the scenario checks their keys
    else:
        name, found = _place(places), _inline(given, places)
    demands: list[Demand] = []
    local: list[Demand] = []
    for demand in found:
        if NONE.fullmatch(demand.load) or _is_zero(demand.load):
            continue
        (local if demand.source == demand.target else demands).append(demand)
        if len(demands) > MAX_ROUTES:
            raise InputError(
                f"{name}: has more demands than the limit of {MAX_ROUTES:,}; use fewer"
            )
    if local:
        warnings.warn(
            f"{local[0].place}: the traffic within {listed([one.source for one in local])} takes no"
            " link, and was left out",
            stacklevel=1,
        )
    if not demands:
        raise InputError(f"{name}: has no demand between two nodes with a load above 0; add some")
    for key in [key for key in places if key[:1] == ("demands",) and len(key) > 1]:
        del places[key]
    places.update({("demands", i): demand.place for i, demand in enumerate(demands)})
    return [
        {"source": source, "target": target, "load": load} for source, target, load, _ in demands
    ]


def _is_zero(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(0+\.?0*|\.0+)([eE][-+]?\d+)?", cell))


def _from_table(source: Path | Frame, relative: bool) -> Iterator[Demand]:
    name, separator, sheet = str(source), "", None
    rows: Iterator[Row]
    if isinstance(source, Frame):
        check_length(name, len(source.frame))
        if source.frame.size > MAX_CELLS:
            raise InputError(f"{name}: has more cells than the limit of {MAX_CELLS:,}; use fewer")
        every = [row for row in source.rows() if any(row[1])]
        layout, rows = _layout_of(name, {"": every[: TITLE_ROWS + 1]}, True)[1], iter(every)
    elif isinstance(held := contents(source), Workbook):
        title, layout = _traffic_sheet(held)
        rows, sheet = held.rows(title), (held, title)
    else:
        check_lines(name, text := as_text(held, name), TITLE_ROWS)
        tops = {one: top_rows(name, text, one) for one in SEPARATORS if one in text}
        separator, layout = _layout_of(name, tops)
        rows = rows_from(name, text, separator, tops[separator], layout.line)
    if layout.corner:
        return read_matrix(name, _few_enough(name, rows), layout.corner, relative, separator, sheet)
    if layout.header:
        above = ((n, cells) for n, cells in rows if n != layout.line)
        titles = list(_until(above, layout.line))
        rows = chain(titles[:-1], [(layout.line, layout.header)], titles[-1:], above)
    table = table_at(name, rows, layout.line, _LIST)._replace(separator=separator, sheet=sheet)
    loads = [i for i, heading in enumerate(table.header) if keys_in([heading], ["load"])]
    if relative and len(loads) == 1:
        table.header[loads[0]] = "load"
        table.titles.clear()
    records = records_of(name, table, _LIST, ["load"], may_be_empty=["load"])
    return (
        Demand(row["source"], row["target"], row.get("load", ""), f"{name}, line {line}")
        for line, row in records.items()
    )


def _until(rows: Iterator[Row], line: int) -> Iterator[Row]:
    """Up to the first that is below `line`."""
    for row in rows:
        yield row
        if row[0] > line:
            return


def _few_enough(name: str, rows: Iterable[Row]) -> dict[int, list[str]]:
    body, cells = {}, 0
    for line, row in rows:
        body[line], cells = row, cells + len(row)
        if cells > 2 * MAX_CELLS:
            raise InputError(f"{name}: has more cells than the limit of {MAX_CELLS:,}; use fewer")
    return body


def _layout(top: list[Row], named: bool = False) -> _Layout | None:
    """A list or a matrix, if the rows are either. If `named`, the first is surely a header."""
    if line := _LIST.header_line(top):
        return _Layout(3, line)
    if line := _PAIRS.header_line(top):
        header = _PAIRS.spelt(dict(top)[line])
        values = [i for i, heading in enumerate(header) if words(heading) == "value"]
        if len(values) == 1:  # as pandas' melt names it
            header[values[0]] = "load"
            return _Layout(1, line, header=header)
        if not keys_in(header, ["load"]):
            return None
    if not named and top and all(_is_entry(cells) for _, cells in top):
        return _Layout(1, top[0][0] - 1 or -1, header=_KEYS)
    if corner := find_corner(top[:] if not named else [_as_header(top[0]), *top[1:]]):
        certain = corner.labelled or corner.shared > 1
        return _Layout(2 if certain else 1, corner.line, corner)
    return None


def _as_header(row: Row) -> Row:
    line, (corner, *names) = row
    return line, [corner or "From/To", *names]


def _is_entry(cells: list[str]) -> bool:
    """Of a list without a header. With numbers for names, it could be a row of a matrix."""
    if not all(cells[:3]) or len(cells) < 3 or any(cells[3:]):
        return False
    named = not plain_number(cells[1]) and not NONE.fullmatch(cells[1])
    return named and bool(plain_number(cells[2]))


def _layout_of(name: str, tops: dict[str, list[Row]], named: bool = False) -> tuple[str, _Layout]:
    """With the one of `tops` that has it, which is the most certain."""
    found = {key: layout for key, top in tops.items() if (layout := _layout(top, named))}
    if not found:
        raise _neither(name, [row for top in tops.values() for row in top])
    return max(found.items(), key=lambda one: (one[1].certainty, one[1].corner or ()))


def _neither(name: str, rows: list[Row]) -> InputError:
    if _PAIRS.header_line(rows):
        return no_header(name, rows, _LIST)
    return InputError(f"{name}: is neither a list of demands nor a matrix with names; {_FORMS}")


def _traffic_sheet(book: Workbook) -> tuple[str, _Layout]:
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


def _place(places: Places, *key: str | int) -> str:
    whole: Key = ("demands", *key)
    return next(places[whole[:n]] for n in range(len(whole), -1, -1) if whole[:n] in places)


def _inline(given: Any, places: Places) -> Iterator[Demand]:
    def refusal(cause: str, *key: str | int) -> InputError:
        return locate(InputError(cause, ("demands", *key)), places)

    def demand(source: Any, target: Any, load: Any, *key: str | int) -> Demand:
        if any(isinstance(one, Mapping | list | tuple | bool) for one in (source, target, load)):
            raise refusal("must be two names and a number", *key)
        return Demand(cell_text(source), cell_text(target), cell_text(load), _place(places, *key))

    if isinstance(given, Mapping):
        for source, row in given.items():
            if isinstance(source, tuple) and len(source) == 2:
                yield demand(*source, row)
            elif isinstance(row, Mapping):
                yield from (demand(source, to, row[to], source, to) for to in row)
            elif isinstance(source, str) and len(ends := source.split("--")) == 2:
                yield demand(ends[0], ends[1], row, source)
            elif row is not None:
                raise refusal("must be the loads by target, such as {B: 2, C: 1}", str(source))
        return
    rows = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(rows, list | tuple):
        raise refusal(f"must be a table, or else {_FORMS}")
    for i, row in enumerate(rows):
        if not isinstance(row, list | tuple | Mapping):
            raise refusal("must be such as [A, B, 2] or {source: A, target: B, load: 2}", i)
        if isinstance(row, Mapping) and set(row) != set(_KEYS):
            raise refusal("needs the keys source, target and load, and no others", i)
    rows = [[row[key] for key in _KEYS] if isinstance(row, Mapping) else row for row in rows]
    cells = [list(map(cell_text, row)) for row in rows]
    header = _LIST.spelt(cells[0])
    if set(header) == set(_KEYS) and len(header) == 3:
        order, first = [header.index(key) for key in _KEYS], 1
    elif _is_list(cells):
        order, first = [0, 1, 2], 0
    else:
        yield from _inline_matrix(cells, places)
        return
    for i, row in islice(enumerate(rows), first, None):
        if len(row) != 3:
            raise refusal("must be a source, a target and a load, with a decimal point", i)
        yield demand(row[order[0]], row[order[1]], row[order[2]], i)


def _is_list(rows: list[list[str]]) -> bool:
    """Whether the first row is a demand. It is not if it names the columns of a matrix."""
    first = rows[0]
    if len(first) != 3 or not first[0] or NONE.fullmatch(first[0]) or not plain_number(first[2]):
        return False
    corner = find_corner([(n, row) for n, row in enumerate(rows[:TITLE_ROWS], 1) if any(row)])
    # Three numbers in each of three rows may be a matrix without names, if its diagonal is 0.
    square = len(rows) == 3 and all(row[i : i + 1] in (["0"], [""]) for i, row in enumerate(rows))
    return not square and not (corner and corner.labelled)


def _inline_matrix(rows: list[list[str]], places: Places) -> Iterator[Demand]:
    name = f"{_place(places)}: demands"
    if all(len(row) == len(rows[0]) + 1 for row in rows[1:]):  # the header has no corner
        rows[0] = ["From/To", *rows[0]]
    for i, row in enumerate(rows):
        if len(row) > len(rows[0]):
            cause = "is longer than the first row; write numbers with a decimal point"
            raise locate(InputError(cause, ("demands", i)), places)
    if len(rows) < 2 or len(rows[0]) < 2:
        raise InputError(f"{name}: is neither a list of demands nor a matrix with names; {_FORMS}")
    return read_matrix(name, dict(enumerate(rows, 1)), Corner(0, 1, 0, False), False)
