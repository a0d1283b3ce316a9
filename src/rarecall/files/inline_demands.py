"""Demands that stand in the scenario itself, as lists or mappings."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from rarecall.core.errors import InputError, Key, Places, locate
from rarecall.files.demand_layout import FORMS, KEYS, LIST, lacks_corner
from rarecall.files.matrix import NONE, Corner, Demand, find_corner, is_value, read_matrix
from rarecall.files.number_text import plain_number
from rarecall.files.table_file import TITLE_ROWS
from rarecall.files.table_source import cell_text


def place_of(places: Places, *key: str | int) -> str:
    whole: Key = ("demands", *key)
    return next(places[whole[:n]] for n in range(len(whole), -1, -1) if whole[:n] in places)


def inline_demands(given: Any, places: Places) -> Iterator[Demand]:
    def refusal(cause: str, *key: str | int) -> InputError:
        return locate(InputError(cause, ("demands", *key)), places)

    def demand(source: Any, target: Any, load: Any, *key: str | int) -> Demand:
        if any(isinstance(one, Mapping | list | tuple | bool) for one in (source, target, load)):
            raise refusal("must be two names and a number", *key)
        return Demand(cell_text(source), cell_text(target), cell_text(load), place_of(places, *key))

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
        raise refusal(f"must be a table, or else {FORMS}")
    for i, row in enumerate(rows):
        if not isinstance(row, list | tuple | Mapping):
            raise refusal("must be such as [A, B, 2] or {source: A, target: B, load: 2}", i)
        if isinstance(row, Mapping) and set(row) != set(KEYS):
            raise refusal("needs the keys source, target and load, and no others", i)
    rows = [[row[key] for key in KEYS] if isinstance(row, Mapping) else row for row in rows]
    cells = [list(map(cell_text, row)) for row in rows]
    header = [re.sub(r" \((e|erl|erlangs?)\)$", "", h.casefold()) for h in LIST.spelt(cells[0])]
    if set(header) == set(KEYS) and len(header) == 3:
        order, first = [header.index(key) for key in KEYS], 1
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
    if any(len(row) > 1 and not is_value(row[1]) for row in rows[1:] or rows):
        return len(first) == 3 or any(map(is_value, first[2:]))  # names where loads would be
    if len(first) != 3 or not first[0] or NONE.fullmatch(first[0]) or not plain_number(first[2]):
        return False
    corner = find_corner([(n, row) for n, row in enumerate(rows[:TITLE_ROWS], 1) if any(row)])
    # Three numbers in each of three rows may be a matrix without names, if its diagonal is 0.
    square = len(rows) == 3 and all(row[i : i + 1] in (["0"], [""]) for i, row in enumerate(rows))
    return not square and not (corner and corner.labelled)


def _inline_matrix(rows: list[list[str]], places: Places) -> Iterator[Demand]:
    name = f"{place_of(places)}: demands"
    if lacks_corner(list(enumerate(rows))):
        rows[0] = ["From/To", *rows[0]]
    for i, row in enumerate(rows):
        if len(row) > len(rows[0]):
            cause = "is longer than the first row; write numbers with a decimal point"
            raise locate(InputError(cause, ("demands", i)), places)
    if len(rows) < 2 or len(rows[0]) < 2:
        raise InputError(f"{name}: is neither a list of demands nor a matrix with names; {FORMS}")
    return read_matrix(name, dict(enumerate(rows, 1)), Corner(0, 1, 0, False), False, counted="row")
