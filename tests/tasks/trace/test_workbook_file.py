"""A trace in a workbook, with formulas and with merged or hidden cells."""

import pytest

from rarecall import InputError
from rarecall.tasks.trace.source import read_trace

from support.oversized import workbook
from support.workbooks import computed, sheet, stored

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROWS = [["step", "x"], [1, 5], [2, 7], [3, 7], [4, 2]]


@pytest.fixture
def read(write):
    return lambda book: [
        v for piece in read_trace(write("t.xlsx", book), "x") for v in piece.values
    ]


@pytest.mark.parametrize(
    "book",
    [
        sheet([*ROWS[:3], [3], ROWS[4]], merge=["B3:B4"]),
        sheet([["Run 7"], ROWS[0], [None, "ms"], *ROWS[1:]], merge=["A1:B1", "A2:A3"]),
        computed(sheet([*ROWS[:4], [4, "=B3-B2"]]), 2),
        workbook(notes=[["seed", 1], ["load", 2]], run=ROWS),
    ],
    ids=["merged", "units", "formula", "second sheet"],
)
def test_the_clean_series_is_read(read, book):
    assert read(book) == [5, 7, 7, 2]


@pytest.mark.parametrize(
    ("book", "message"),
    [
        (sheet(ROWS, hide=[3, 4]), "lines 3, 4: hidden or filtered rows were used"),
        (sheet(ROWS, hide=["B"]), "the hidden column 'x' was used"),
        (
            sheet([["x"], [5], [7], [], [2]], ["A3:A4"]),
            "line 4: a merged cell counted once for each",
        ),
        (sheet([*ROWS, [None, "=SUM(B2:B5)"]]), "line 6: a row with no label is a total"),
        (computed(sheet([*ROWS, [5, "=AVERAGE(B2:B5)"]]), 5.25), "line 6: a row with no label"),
        (sheet([*ROWS, ["Total", "=B2+B3+B4+B5"]]), "line 6: 'Total' is a total"),
        (workbook(one=ROWS, two=ROWS), "the sheet 'one' was read, and not 'two'"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_what_was_done_is_said(read, book, message):
    with pytest.warns(UserWarning, match=message):
        assert read(book) == [5, 7, 7, 2]


@pytest.mark.parametrize(
    ("book", "message"),
    [
        (sheet([ROWS[0], [0, "=1+1"], *ROWS[1:]]), "line 2: the formula '=1.1' was never"),
        (stored(sheet([*ROWS, [5, "=1+1"]]), 0), "line 6: the formula"),
        (stored(sheet([*ROWS, [5, "=1+1", "Total"]]), 0), "line 6: the formula"),
        (sheet([*ROWS, [5]], merge=["A6:B6"]), "line 6: is merged with the cell to its left"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_cell_without_a_value_is_refused(read, book, message):
    with pytest.raises(InputError, match=message):
        read(book)
