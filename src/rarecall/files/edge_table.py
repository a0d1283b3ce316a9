"""A topology as a table of edges, and the table of its nodes' places."""

import re
import warnings
from typing import Any

from rarecall.core.errors import InputError
from rarecall.files.csv_file import SEPARATORS
from rarecall.files.header import column_key
from rarecall.files.records import Records, read_table, records_of
from rarecall.files.site_table import degrees_key
from rarecall.files.table_file import Wanted, one_sheet, sheet_tops, table_at, top_rows
from rarecall.files.table_source import Frame, as_source, contents, split_sheet
from rarecall.files.text import as_text
from rarecall.files.units import words
from rarecall.files.workbook import Workbook

ENDS = ["source", "target"]
NUMBERS = ["length", "capacity", "cost", "weight"]  # networkx calls a length "weight"
EDGE_TITLES = r"link|edge|topolog|trunk|span|fib(re|er)|kante|strecke"
_NODE_TITLES = r"node|town|cit(y|ies)|site|place|location|exchange|knoten|orte|städte"
_NAMES = "name|(node|town|city|site) name", "node|town|city|site|place|location|exchange|ort|stadt"


def is_edge_table(given: Any) -> bool:
    """Whether it is a DataFrame, a workbook, or text with a header that names the two ends."""
    source = as_source(given, "topology")
    if isinstance(source, Frame) or isinstance(raw := contents(source), Workbook):
        return True
    with warnings.catch_warnings(action="ignore"):  # whoever reads it tells of its encoding
        text = as_text(raw, str(source))
    wanted = Wanted(ENDS, ENDS)
    return any(wanted.header_line(top_rows(str(source), text, one)) for one in SEPARATORS)


def read_edges(source: Any) -> Records:
    """By line: `source`, `target`, and any of `length` (km), `capacity`, `cost` and `weight`.

    All are text. `source` is a DataFrame or a path, which may end in a sheet.
    """
    return read_table(as_source(source, "topology"), ENDS, NUMBERS, "load", titles=EDGE_TITLES)


def read_nodes(source: Any) -> Records:
    """By line: `name` with `lat` and `lon`, or with `x` and `y` (m), as text with decimal points.

    They are on any sheet of the workbook `source`. Empty if there is none, or it is no workbook.
    A node whose place is not filled in has only a name.
    """
    source = as_source(source, "topology")
    if isinstance(source, Frame):
        return {}
    if not isinstance(book := contents(split_sheet(source)[0]), Workbook):
        return {}
    found = {}
    for sheet, top in sheet_tops(book).items():
        headers = ((line, _node_header(cells)) for line, cells in top)
        if first := next(((line, header) for line, header in headers if header), None):
            found[sheet] = first
    if set(found) <= set(book.sheets(hidden=True)):
        return {}
    sheet = one_sheet(book, list(found), _NODE_TITLES)
    (line, header), name = found[sheet], f"{book.name}#{sheet}"
    axes = ["lat", "lon"] if {"lat", "lon"} <= set(header) else ["x", "y"]
    wanted = Wanted(["name", *axes], ["name", *axes])
    rows = ((n, header if n == line else cells) for n, cells in book.rows(sheet))
    table = table_at(name, rows, line, wanted)._replace(sheet=(book, sheet))
    # No number of degrees has thousands, so that 52,520 is not ambiguous.
    for cells in table.body.values() if "lat" in axes else ():
        for i in (i for i, heading in enumerate(header[: len(cells)]) if heading in axes):
            if re.fullmatch(r"[-+]?\d+,\d+", cells[i]):
                cells[i] = cells[i].replace(",", ".")
    nodes, seen = records_of(name, table, wanted, axes, may_be_empty=axes), set()
    for line, node in nodes.items():
        if node["name"] in seen:
            raise InputError(f"{name}, line {line}: '{node['name']}' names two nodes; rename one")
        seen.add(node["name"])
        if len(node) == 2:
            raise InputError(f"{name}, line {line}: needs both {' and '.join(axes)}; fill it in")
    return nodes


def _node_header(cells: list[str]) -> list[str] | None:
    """In the words of the keys, if it has a name and a place."""
    header = [key if (key := degrees_key(cell)) in ("lat", "lon") else cell for cell in cells]
    starts = {re.split(r"[\W_]", column_key(heading))[0] for heading in header}
    if not ({"lat", "lon"} <= set(header) or {"x", "y"} <= starts):
        return None
    for pattern in (*_NAMES, "(node )?id|label"):
        for i, heading in enumerate(header):
            if re.fullmatch(pattern, words(heading)):
                return [*header[:i], "name", *header[i + 1 :]]
    return None
