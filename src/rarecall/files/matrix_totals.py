"""The rows and columns of a matrix that only add up the others."""

import re
import warnings

import numpy as np

from rarecall.core.errors import InputError
from rarecall.files.cells import Rows, fault
from rarecall.files.number_text import plain_number
from rarecall.files.totals import has_average, is_label, may_be_label, mention_left_out


def without_margins(
    name: str, header: list[str], body: Rows, at: int, columns: list[int]
) -> tuple[Rows, list[int]]:
    """The rows that are nodes, and those of `columns` that are. Names are in the column `at`."""
    across, down = [header[j] for j in columns], [cells[at] for cells in body.values()]
    doubtful = [[not n or may_be_label(n) for n in names] for names in (down, across)]
    # A node such as Max has no traffic to itself, where a total has the grand total.
    for i, row in enumerate(body.values()):
        if doubtful[0][i] and down[i] and down[i] in across:
            own = row[columns[j := across.index(down[i])]]
            if not _value(own)[0] and (own or not is_label(down[i])):
                doubtful[0][i] = doubtful[1][j] = False
    if not any(map(any, doubtful)):
        return body, columns
    cells = [[_value(row[j]) for j in columns] for row in body.values()]
    grid = np.array(cells).reshape(len(down), len(across), 2)
    rows = _margins(grid[:, ~np.array(doubtful[1], bool)], down, doubtful[0])
    others = _margins(grid[~np.array(doubtful[0], bool)].swapaxes(0, 1), across, doubtful[1])
    for kind, names, margins, crossing in (
        ("row", down, rows, across),
        ("column", across, others, down),
    ):
        for i, label in enumerate(names):
            if i not in margins and is_label(label) and label not in crossing:
                raise InputError(
                    f"{name}: the {kind} '{label}' does not add up the other {kind}s; correct it or"
                    " remove it, or if it is a node, give it both a row and a column"
                )
    lines = list(body)
    mention_left_out(name, {lines[i]: down[i] for i in rows})
    if others:
        label = across[others[0]]
        what = f"the column '{label[:40]}'" if label else "a column with no name"
        warnings.warn(f"{name}: {what} sums up the others, and was left out", stacklevel=1)
    kept = {line: body[line] for i, line in enumerate(lines) if i not in rows}
    return kept, [j for i, j in enumerate(columns) if i not in others]


def _value(cell: str) -> tuple[float, float]:
    """The number, and by how much it may have been rounded. NaN if it has none to compare."""
    if not (number := plain_number(cell)):
        return (np.nan if fault(cell) else 0.0), 0.0
    decimals = re.fullmatch(r".*\.(\d+)", number[0])
    value = float(number[0])
    return value, 0.5 * 0.1 ** len(decimals[1]) if decimals else 0.5 * (abs(value) >= 100)


def _margins(grid: np.ndarray, names: list[str], doubtful: list[bool]) -> list[int]:
    """Those `doubtful` rows that are the sum or mean of all the rest, or of a group beside them."""
    values, rounding = grid[..., 0], grid[..., 1]
    marks = [-1, *(i for i, one in enumerate(doubtful) if one), len(names)]
    found: list[int] = []
    plain = [k for k, one in enumerate(doubtful) if not one]
    # A node such as Mean Creek is doubtful too, and counts in the total.
    unlabelled = [k for k, name in enumerate(names) if name and not is_label(name)]
    for before, i, after in zip(marks, marks[1:], marks[2:], strict=False):
        named = [k for k in unlabelled if k != i]
        known = ~np.isnan(values[i])
        for group in plain, named, list(range(before + 1, i)), list(range(i + 1, after)):
            if len(group) < (1 if is_label(names[i]) else 2):
                continue
            slack = (rounding[i] + rounding[group].sum(0) + 1e-9 * abs(values[i]))[known]
            with np.errstate(all="ignore"):
                total = np.nansum(values[group], 0)
                filled = np.maximum((values[group] != 0).sum(0), 1)
                means = [total / len(group), total / filled] if has_average(names[i]) else []
                gaps = [abs(values[i] - figure)[known] for figure in (total, *means)]
            if any((gap <= slack).all() for gap in gaps):
                found.append(i)
                break
    return found
