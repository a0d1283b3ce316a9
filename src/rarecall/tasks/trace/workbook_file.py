"""One column of a workbook. Its sheet is read as CSV, once its cells have been checked."""

import csv
import io
import warnings
from itertools import islice

from rarecall.core.errors import InputError
from rarecall.files.cells import Formula, Rows, fault, some_lines
from rarecall.files.totals import is_label, mention_left_out
from rarecall.files.workbook import Workbook
from rarecall.tasks.trace.column import Pieces, matching
from rarecall.tasks.trace.layout import find_layout
from rarecall.tasks.trace.text_file import read_rows
from rarecall.tasks.trace.times import numbers_in
from rarecall.tasks.trace.vector_pairs import find_pairs
from rarecall.tasks.trace.vector_rows import has_vector_rows, read_vector_rows

_TOP = 200  # rows, by which a sheet is chosen


def read_workbook(book: Workbook, wanted: str | None, time: str | None) -> Pieces:
    name, sheet = book.name, _choose_sheet(book, wanted)
    rows = dict(book.rows(sheet))
    text = _as_csv(rows)
    if has_vector_rows(text):
        book.mention_doubts(sheet, rows, {})
        yield from read_vector_rows([text], name, wanted, time)
        return
    layout = find_pairs(name, text, wanted, time) or find_layout(name, text, wanted, time)
    used = {layout.label or str(layout.column + 1): layout.column}
    used |= {} if layout.time is None else {layout.time_label: layout.time}
    body = {line: cells for line, cells in rows.items() if line > layout.skip}
    body = _checked(name, body, layout.column, list(used.values()))
    book.mention_doubts(sheet, body, used)
    if again := [n for n in body if book.continues(sheet, n) and body[n] == body.get(n - 1)]:
        cause = "a merged cell counted once for each of its rows"
        warnings.warn(f"{name}, {some_lines(again)}: {cause}; if wrong, unmerge it", stacklevel=1)
    yield from read_rows([(_as_csv(body), True)], name, layout)


def _choose_sheet(book: Workbook, wanted: str | None) -> str:
    """The first with numbers and with the column that is `wanted`, or the nearest to that."""
    hidden, ranks = book.sheets(hidden=True), {}
    for sheet in book.sheets() + hidden:
        top = [cells for _, cells in islice(book.rows(sheet), _TOP)]
        counts = (len(numbers_in(top, i)) for i in range(max(map(len, top), default=0)))
        named = bool(wanted and any(matching(cells, wanted) for cells in top))
        ranks[sheet] = (series := max(counts, default=0) > 1), series and named, bool(top)
    sheet, *others = [sheet for sheet in ranks if ranks[sheet] == max(ranks.values())] or [""]
    if not sheet or sheet in hidden:
        raise InputError(f"{book.name}: has no such values on a visible sheet; show their sheet")
    book.mention_other_sheets(sheet, others if ranks[sheet][0] else [])
    return sheet


def _checked(name: str, body: Rows, column: int, used: list[int]) -> Rows:
    """Without the totals that only a workbook shows as such. Any other faulty cell is refused."""
    cells = {line: row[column] for line, row in body.items() if row[column:]}
    sums = {line for line, cell in cells.items() if isinstance(cell, Formula) and cell.sums_column}
    if 2 * len(sums) > len(body):  # the series itself is made so
        sums = set()
    left_out = {}
    for line, row in body.items():
        cause = next(filter(None, (fault(row[i]) for i in used if row[i:])), None)
        if cause or line in sums:
            left_out[line] = next(filter(is_label, row[:column]), "")
            if not left_out[line] and line not in sums:
                raise InputError(f"{name}, line {line}: {cause}")
    mention_left_out(name, left_out)
    return {line: row for line, row in body.items() if line not in left_out}


def _as_csv(rows: Rows) -> str:
    """With each row on the line of its number. A formula with no value still shows as a number."""
    text, written = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n")
    for line, cells in rows.items():
        text.write("\n" * (line - written - 1))
        writer.writerow(
            "0" if isinstance(cell, Formula) and not cell.computed else " ".join(cell.splitlines())
            for cell in cells
        )
        written = line
    return text.getvalue()
