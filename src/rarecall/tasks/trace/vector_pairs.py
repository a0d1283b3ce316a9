"""The CSV in which OMNeT++ exports each vector as two columns, of times and of values.

The pair has one heading, as in `wait:vector Shop.till (#0 - General-0)`.
"""

import re
from itertools import islice

from rarecall.core.errors import InputError
from rarecall.files.cells import Rows
from rarecall.files.csv_file import SEPARATORS, each_row
from rarecall.files.number_text import check_marks
from rarecall.tasks.trace.layout import SAMPLE_LINES, Layout, filled
from rarecall.tasks.trace.times import are_uneven, numbers_in
from rarecall.tasks.trace.vectors import TIME, TIME_LABEL, Choice, Vector, check_time

_HEADING = re.compile(r"(.+?) (\S+) \((?:.*#\S* - )?(.*)\)")
_TITLE_ROWS = 20


def find_pairs(name: str, text: str, wanted: str | None, time: str | None) -> Layout | None:
    """None if the file is not laid out so."""
    lines = text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES]
    for separator in SEPARATORS:
        top = each_row(name, "\n".join(lines[:_TITLE_ROWS]), separator, strict=False)
        for line, cells in islice(top, _TITLE_ROWS):
            headings = cells[: filled(cells)][::2]
            if all(headings) and not any(cells[1::2]) and not numbers_in([cells], 0).size:
                rows = dict(each_row(name, "\n".join(lines[line:]), separator, False, line))
                if _are_pairs(headings, rows):
                    return _layout(name, separator, line, headings, rows, wanted, time)
    return None


def _are_pairs(headings: list[str], rows: Rows) -> bool:
    first, parts = next(iter(rows.values()), []), list(map(_HEADING.fullmatch, headings))
    if filled(first) > 2 * len(headings) or not re.search(r"\d", "".join(first)):
        return False
    if all(parts) and all("#" in heading for heading in headings) and filled(first) > 1:
        return True
    # Other headings count if each stands above a rising column and one more.
    if filled(first) < 2 * len(headings) or not (all(parts) or headings[1:]):
        return False
    starts = (numbers_in(rows.values(), 2 * i) for i in range(len(headings)))
    numbers = all(numbers_in([first], i).size for i in range(filled(first)))
    return numbers and all((times[1:] >= times[:-1]).all() for times in starts)


def _layout(
    name: str,
    separator: str,
    line: int,
    headings: list[str],
    rows: Rows,
    wanted: str | None,
    time: str | None,
) -> Layout:
    parts = [_HEADING.fullmatch(heading) for heading in headings]
    vectors = [
        Vector(found[3], found[2], found[1]) if found else Vector("", "", heading)
        for found, heading in zip(parts, headings, strict=True)
    ]
    if wanted and wanted.isdecimal() and 0 < int(wanted) <= 2 * len(vectors):
        column = int(wanted) - 1
    elif wanted in headings and headings.count(wanted) == 1:
        column = 2 * headings.index(wanted) + 1
    else:
        choice = Choice(name, wanted)
        for vector in vectors:
            choice.add(vector)
        choice.check()
        column = 2 * (choice.so_far() or 0) + 1
    vector, times = vectors[column // 2], column // 2 * 2
    if column == times:
        raise InputError(
            f"{name}: column {wanted} has the times of '{vector.name}';"
            f" write --column {column + 2} for its values"
        )
    check_time(name, time, vector, times)
    check_marks(name, {n: row[column] for n, row in rows.items() if row[column:]}, separator)
    layout = Layout(separator, line, 2 * len(vectors), column, vector.name, paired=True)
    if time:
        return layout._replace(time=times, time_label=TIME_LABEL)
    return layout._replace(uneven=TIME if are_uneven(numbers_in(rows.values(), times)) else "")
