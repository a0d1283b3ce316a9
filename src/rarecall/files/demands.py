"""The key `demands`, in any of its forms, as one list of `source`, `target` and `load`."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from rarecall.core.errors import InputError, Places, listed
from rarecall.files.cells import Row, some_lines
from rarecall.files.csv_file import SEPARATORS
from rarecall.files.demand_layout import LIST, layout_of, traffic_sheet
from rarecall.files.header import column_key, keys_in
from rarecall.files.inline_demands import inline_demands, place_of
from rarecall.files.limits import MAX_ROUTES
from rarecall.files.matrix import MAX_CELLS, NONE, Demand, read_matrix
from rarecall.files.records import records_of
from rarecall.files.sndlib_file import sndlib_demands
from rarecall.files.table_file import (
    TITLE_ROWS,
    Table,
    check_length,
    check_lines,
    rows_from,
    table_at,
    top_rows,
)
from rarecall.files.table_source import Frame, contents
from rarecall.files.text import as_text
from rarecall.files.traffic_unit import stated_factor
from rarecall.files.workbook import Workbook
from rarecall.files.xml_text import in_utf8


def read_demands(given: Any, places: Places, relative: bool = False) -> list[Any]:
    """Each entry's place is put in `places`. The unit of `relative` loads does not matter.

    `given` is a Path, a Frame, or what the scenario holds itself.
    """
    if isinstance(given, Path | Frame):
        name, found = str(given), _from_table(given, relative)
    elif isinstance(given, list | tuple) and all(isinstance(one, Mapping) for one in given):
        return list(given)  # the scenario checks their keys
    else:
        name, found = place_of(places), inline_demands(given, places)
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
        layout, rows = layout_of(name, {"": every[: TITLE_ROWS + 1]}, True)[1], iter(every)
    elif isinstance(held := contents(source), Workbook):
        title, layout = traffic_sheet(held)
        rows, sheet = held.rows(title), (held, title)
    else:
        text = as_text(in_utf8(held), name)
        if (entries := sndlib_demands(name, text, relative)) is not None:
            return (Demand(*one, f"{name}, demand {n}") for n, one in enumerate(entries, 1))
        check_lines(name, text, TITLE_ROWS)
        uncommented = re.sub(r"(?m)^#.*", "", text)
        tops = {one: top_rows(name, text, one) for one in SEPARATORS if one in uncommented}
        if not tops and (text := _evenly_spaced(text)):
            tops = {"\t": top_rows(name, text, "\t")}
        separator, layout = layout_of(name, tops)
        rows = rows_from(name, text, separator, tops[separator], layout.line)
    if layout.header:
        above = ((n, cells) for n, cells in rows if n != layout.line)
        titles = list(_until(above, layout.line))
        rows = chain(titles[:-1], [(layout.line, layout.header)], titles[-1:], above)
    if layout.corner:
        return read_matrix(name, _few_enough(name, rows), layout.corner, relative, separator, sheet)
    table = table_at(name, rows, layout.line, LIST)._replace(separator=separator, sheet=sheet)
    return _from_list(name, table, relative)


def _from_list(name: str, table: Table, relative: bool) -> Iterator[Demand]:
    loads = [i for i, heading in enumerate(table.header) if keys_in([heading], ["load"])]
    if relative and len(loads) == 1:
        table.header[loads[0]] = "load"
        table.titles.clear()
    for cells in table.body.values():
        for i in (i for i in loads if i < len(cells) and cells[i] and NONE.fullmatch(cells[i])):
            cells[i] = "0"
    records = records_of(name, table, LIST, ["load"], may_be_empty=["load"])
    if any(column_key(table.header[i]) == "load" for i in loads):  # which names no unit
        units = [i for i, heading in enumerate(table.header) if "unit" in heading.casefold()]
        notes = table.titles | {n: [table.body[n][i] for i in units] for n in records if units}
        stated_factor({f"{name}, line {n}": cells for n, cells in notes.items()}, relative)
    between = {line: row for line, row in records.items() if row["source"] != row["target"]}
    if empty := [line for line, row in between.items() if "load" not in row]:
        message = f"{name}, {some_lines(empty)}: a demand has no load, and was left out"
        warnings.warn(f"{message}; write 0 if that is meant", stacklevel=1)
    return (
        Demand(row["source"], row["target"], row.get("load", ""), f"{name}, line {line}")
        for line, row in records.items()
    )


def _evenly_spaced(text: str) -> str:
    """With tabs for spaces. Empty if its rows differ in length, as blank cells would be lost."""
    lines = ["" if line.lstrip().startswith("#") else line for line in text.split("\n")]
    rows = [line.split() for line in lines]
    lengths = [len(row) for row in rows if row]
    even = len(set(lengths[1:])) <= 1 and (not lengths or lengths[-1] - lengths[0] in (0, 1))
    return "\n".join(map("\t".join, rows)) if even else ""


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
