"""One vector of the CSV in which OMNeT++ exports each as a row, or as two.

scavetool's records have the cells `vectime` and `vecvalue`, each a list with spaces. The horizontal
layout for spreadsheets has a row of times and a row of values, with a cell for each.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from rarecall.core.errors import InputError
from rarecall.files.csv_file import SEPARATORS
from rarecall.files.header import column_key
from rarecall.files.number_text import plain_number
from rarecall.tasks.trace.column import Piece, Pieces, usable
from rarecall.tasks.trace.times import are_uneven, goes_back, point_to_time
from rarecall.tasks.trace.vectors import TIME, TIME_LABEL, Choice, Vector, check_time

LONGEST_ROW = 100_000_000  # characters
_AT_ONCE = 1 << 20  # characters
_HEADER = re.compile(
    r"(?im)^(?=.*\bname\b)(?:(?=.*\bvectime\b).*\bvecvalue\b|.*\browtype\W+data\.{3})"
)


def has_vector_rows(start: str) -> bool:
    return bool(_HEADER.search(start, 0, 20_000))


def read_vector_rows(
    text: Iterable[str], name: str, wanted: str | None, time: str | None
) -> Pieces:
    choice = Choice(name, None if column_key(wanted or "") == "vecvalue" else wanted)
    held: dict[int, tuple[str, list[str], list[str]]] = {}
    spread: dict[Vector, int] = {}  # those with a row for each sample, as pandas explodes them
    for where, vector, times, values in _vectors(_rows(text, name), name):
        single = " " not in times
        index = spread[vector] if single and vector in spread else choice.add(vector)
        if single:
            spread[vector] = index
        if index == choice.so_far():
            _, all_times, all_values = held.setdefault(index, (where, [], []))
            all_times.append(times)
            all_values.append(values)
    choice.check()
    ((index, (where, all_times, all_values)),) = held.items()
    vector, times, values = choice.vectors[index], " ".join(all_times), " ".join(all_values)
    check_time(name, time, vector)
    clock, series = _numbers(where, times), _numbers(where, values)
    if len(clock) != len(series):
        raise InputError(
            f"{where}: has {len(clock):,} times and {len(series):,} values; export it again,"
            " and do not save it from a spreadsheet, which cuts long rows off"
        )
    if time and (back := np.flatnonzero(clock[1:] < clock[:-1])).size:
        raise InputError(f"{where}: {goes_back(clock[back[0] + 1], clock[back[0]])}")
    yield Piece(vector.name, series, clock if time else None, TIME_LABEL)
    if not time and are_uneven(clock):
        point_to_time(name, TIME)


def _rows(text: Iterable[str], name: str) -> Iterator[tuple[int, str]]:
    """Each with its first line. A quoted cell may have several."""
    parts: list[str] = []
    line = first = 1
    size = quotes = 0
    for piece in text:
        for part in re.findall(r".*\n|.+", piece):
            parts.append(part)
            size, quotes = size + len(part), quotes + part.count('"')
            if size > LONGEST_ROW:
                raise InputError(
                    f"{name}, line {first}: is longer than the limit of {LONGEST_ROW:,} characters;"
                    " give the .vec file itself"
                )
            line += part[-1] == "\n"
            if part[-1] == "\n" and quotes % 2 == 0:
                yield first, "".join(parts)
                parts, first, size = [], line, 0
    if quotes % 2:
        raise InputError(f"{name}, line {first}: a quote is never closed; export the file again")
    yield first, "".join(parts)


def _vectors(rows: Iterator[tuple[int, str]], name: str) -> Iterator[tuple[str, Vector, str, str]]:
    """The place of each, and its times and values as text with spaces."""
    heading = next((row for _, row in rows if _HEADER.match(row)), "")
    separator = max(SEPARATORS, key=heading.count)
    header = [column_key(cell.strip('" \n')) for cell in heading.split(separator)]
    header = header[: header.index("data...")] if "data..." in header else header
    cell = re.compile(rf' *(?:"([^"]*(?:""[^"]*)*)" *|([^{separator}\n]*)){re.escape(separator)}?')
    times = ""
    for line, row in rows:
        cells, end, where = {}, 0, f"{name}, line {line}"
        for column in header:
            found = cell.match(row, end)
            assert found
            cells[column], end = (found[1] or found[2] or "").strip(), found.end()
        vector = Vector(*(cells.get(key, "").replace('""', '"') for key in Vector._fields))
        if kind := cells.get("rowtype"):
            numbers = row[end:].replace(separator, " ").replace('"', "")
            if kind == "VALUE":
                yield where, vector, times, numbers
            times = numbers if kind == "TIME" else ""
        # Exports that were joined repeat their header.
        elif cells.get("type") == "vector" or cells.get("vecvalue", "") not in ("", "vecvalue"):
            yield where, vector, cells.get("vectime", ""), cells.get("vecvalue", "")


def _numbers(where: str, text: str) -> np.ndarray:
    pieces, start = [np.empty(0)], 0
    while start < len(text):
        end = text.find(" ", start + _AT_ONCE) + 1 or len(text)
        cells, start = text[start:end].split(), end
        try:
            numbers = np.array(cells, float)
        except ValueError:
            numbers = np.array([(plain_number(cell) or ["nan"])[0] for cell in cells], float)
        if not (good := usable(numbers)).all():
            raise InputError(
                f"{where}: '{cells[good.argmin()][:40]}' is not a finite number such as 12, 0.5"
                " or 1e-9; correct it, or remove it with its time"
            )
        pieces.append(numbers)
    return np.concatenate(pieces)
