"""Cells of a spreadsheet that are more, or less, than their text."""

import re
from collections.abc import Collection

from rarecall.files.number_text import THOUSANDS_OR_FRACTION

# In any language: #N/A, #NV, #DIV/0!, #¡VALOR!, #NAME?, and LibreOffice's Err:502.
ERROR_VALUE = (
    r"(?-i:#(?:N/[A-Z]|NV|\u041d/\u0414|GETTING_DATA)\b"
    r"|#[¡¿]?[A-ZÀ-Þ\u0100-\u042f/0]+[!?]|Err:\d{3})"
)
_ERROR_VALUE = re.compile(ERROR_VALUE)

Row = tuple[int, list[str]]  # its line, and its cells
Rows = dict[int, list[str]]


class Covered(str):
    """The empty text of a cell that is merged with the one to its left."""


class Typed(str):
    """Text that may be a number with a mark for thousands, where numbers come with a point."""


def text_cell(text: str) -> str:
    """Of a workbook or a DataFrame."""
    return Typed(text) if THOUSANDS_OR_FRACTION.fullmatch(text := text.strip()) else text


class Formula(str):
    """The value that was stored with a formula."""

    text: str
    computed: bool
    sums_column: bool  # it is a sum or an average of other cells in its own column


class Formatted(str):
    """A number whose format shows a unit. With %, the number is the fraction."""

    unit: str


class FormattedFormula(Formula, Formatted):
    pass


def fault(cell: str) -> str | None:
    """The cause and the cure, if the cell has no value that could be used."""
    if isinstance(cell, Formula) and not cell.computed:
        return (
            f"the formula '{cell.text[:40]}' was never computed;"
            " open the workbook in a spreadsheet, recalculate it and save it"
        )
    if cell[:1] in "#E" and _ERROR_VALUE.fullmatch(cell):
        return f"'{cell}' is a spreadsheet's error value; correct its formula"
    if isinstance(cell, Covered):
        return "is merged with the cell to its left; give each column a cell of its own"
    return None


def some_lines(lines: Collection[int]) -> str:
    """For a message: "line 4", or "lines 4, 7, 9 and 2 more"."""
    first = ", ".join(map(str, sorted(lines)[:3]))
    more = f" and {len(lines) - 3:,} more" if len(lines) > 3 else ""
    return f"line{'s' * (len(lines) > 1)} {first}{more}"
