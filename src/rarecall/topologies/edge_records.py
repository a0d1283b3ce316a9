"""A topology from a table of edges: a file, a DataFrame, or a list in the scenario."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from rarecall.core.errors import InputError
from rarecall.files.edge_table import ENDS, read_edges, read_nodes
from rarecall.files.number_text import plain_number
from rarecall.files.records import Records
from rarecall.files.table_source import Frame
from rarecall.files.units import RATES, BitRate
from rarecall.topologies.listing import Edge, Listing, Node, check_counts, of_edges


def from_table(source: Any) -> Listing:
    """With the places on a workbook's sheet of nodes."""
    edges = edges_of(read_edges(source))
    return of_edges(edges, [_node(record) for record in read_nodes(source).values()])


def edges_of(records: Records) -> list[Edge]:
    return [
        Edge(own["source"], own["target"], False, _values(own), line)
        for line, own in records.items()
    ]


def frame_as_data(frame: Any) -> dict[str, Any]:
    """As node-link data."""
    return _as_data(read_edges(frame))


def list_as_data(entries: Sequence[Any]) -> dict[str, Any]:
    """Mappings take the headings of a table. A list is `[source, target, length]`."""
    import pandas as pd

    check_counts(0, len(entries))
    if len(entries) == 2 and all(str(entry).isdecimal() for entry in entries):
        sides = f"[{entries[0]}, {entries[1]}]"
        raise InputError(f"is no list of edges; for a torus write {{mesh_torus: {sides}}}")
    rows = []
    for i, entry in enumerate(entries):
        if isinstance(entry, list | tuple) and len(entry) in (2, 3):
            last = entry[2] if len(entry) == 3 else {}
            more = last if isinstance(last, Mapping) else {"length": last}
            entry = {**more, "source": entry[0], "target": entry[1]}
        if not isinstance(entry, Mapping):
            raise InputError("must be an edge, such as {source: a, target: b, length: 100}", (i,))
        for key in entry:
            if str(key).isdecimal():  # as in {length: 1,5}
                raise InputError("write numbers with a decimal point, and without commas", (i,))
        rows.append(entry)
    if not rows:
        raise InputError("has no links; add edges such as {source: a, target: b, length: 100}")
    try:
        records = read_edges(Frame("the list", pd.DataFrame(rows, dtype=object)))
    except InputError as error:
        raise _by_entry(error) from None
    for record in records.values():
        # Nothing compares this unit with that of the bandwidths, as it does for a table.
        if isinstance(rate := record.get("capacity"), BitRate):
            unit = next(name for name, unit in RATES.items() if unit == rate.unit)
            record[f"capacity ({unit})"] = record.pop("capacity")
    return _as_data(records)


def _by_entry(error: InputError) -> InputError:
    """A table's first row is its line 2."""
    found = re.fullmatch(r"the list(?:, line (\d+))?: (.*)", str(error), re.DOTALL)
    if not found:
        return error
    entry = int(found[1] or 0) - 2
    return InputError(found[2], (entry,) if entry >= 0 else ())


def _as_data(records: Records) -> dict[str, Any]:
    return {"edges": [{key: str(cell) for key, cell in own.items()} for own in records.values()]}


def _values(record: Mapping[str, str]) -> list[tuple[str, str]]:
    return [(key, str(cell)) for key, cell in record.items() if key not in ENDS]


def _node(record: Mapping[str, str]) -> Node:
    place = {key: cell for key, cell in record.items() if key != "name"}
    for axis in place.keys() & {"x", "y"}:  # in metres, and lengths are in km
        if number := plain_number(place[axis]):
            place[axis] = repr(float(number[0]) / 1000)
    return Node(record["name"], list(place.items()))
