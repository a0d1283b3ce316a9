"""Numbers as spreadsheets write them: with a decimal point or comma, and marks for thousands."""

import re

from rarecall.core.errors import InputError

DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
THOUSANDS_OR_FRACTION = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?")
# A mark certainly parts thousands if a fraction follows, if it comes twice, or if it can be nothing
# else. A plain space may also part two numbers.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:([.,'\s])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+"
    r"|([.,])\d{3}(?:\2\d{3})+|(['\u2019\xa0\u202f])\d{3}(?:\3\d{3})*(?:[.,]\d+)?)"
)
_PLAIN = str.maketrans(",dD", ".ee")


def plain_number(cell: str) -> tuple[str, str | None] | None:
    """The number as Python reads it, and its decimal mark if it has one. None for other text."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1] or grouped[2] or grouped[3], "")
    if not _NUMBER.fullmatch(cell):
        return None
    return cell.translate(_PLAIN), "," if "," in cell else "." if "." in cell else None


def ambiguous(cell: str) -> str:
    """The cause and the cure, for a cell that may be thousands or a fraction."""
    whole, fraction = re.split("[.,]", cell)
    return (
        f"'{cell}' is ambiguous, as it may be thousands or a fraction;"
        f" write {whole}{fraction} or {whole}.{fraction}0"
    )


def check_marks(name: str, cells: dict[int, str], separator: str) -> None:
    """Refuse a column in which every point or comma could as well mark thousands."""
    marked = {line: cell for line, cell in cells.items() if "," in cell or "." in cell}
    if not marked or not all(map(THOUSANDS_OR_FRACTION.fullmatch, marked.values())):
        return
    line, cell = next(iter(marked.items()))
    # Semicolons go with decimal commas; thousands would leave the small numbers unmarked.
    foreign, mixed = ("," in cell) != (separator == ";"), len(marked) < len(cells)
    if (foreign or mixed) if "," in cell else (foreign and mixed):
        raise InputError(
            f"{name}, line {line}: '{cell}' may be thousands or a fraction;"
            " save the file with decimal points, commas between cells and no marks for thousands"
        )
