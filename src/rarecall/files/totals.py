"""Rows of totals and averages, which spreadsheets have among their data and below it."""

import math
import re
import warnings
from collections.abc import Callable, Collection
from typing import Literal

from rarecall.core.errors import InputError
from rarecall.files.cells import Formula, Rows, some_lines
from rarecall.files.header import Column
from rarecall.files.number_text import plain_number

_SUM = (
    r"(?:grand|sub|sous)?[ _-]?total[es]?|totaal|sums?|(?:gesamt|zwischen|end)?summe|(?:ins)?gesamt"
    r"|(?:gesamt|teil)?ergebnis|somm[ea]|summ?a|razem|overall|[Σ∑]|итого|всего|合[计計]"
)
_AVERAGE = r"averages?|avg|mean|mittel(?:wert)?|durchschnitt|moyenne|promedio|среднее"
_OTHER = r"all|count|median|min(?:imum)?|max(?:imum)?|std(?:[ .]*dev)?|stdev|variance"
LABEL_WORD = re.compile(f"{_SUM}|{_AVERAGE}|{_OTHER}", re.IGNORECASE)

_LABEL = re.compile(rf"\W*(?:{_SUM}|{_AVERAGE})\W*(?:\(.*\))?:?", re.IGNORECASE)
_IN_LABEL = re.compile(rf"(?<![^\W_])(?:{LABEL_WORD.pattern})(?![^\W_])", re.IGNORECASE)
_OF_AVERAGE = re.compile(_AVERAGE, re.IGNORECASE)
_OF_SUM_OR_AVERAGE = re.compile(f"{_SUM}|{_AVERAGE}", re.IGNORECASE)

_Verdict = Literal["entry", "doubtful", "ambiguous", "summary"]


def is_label(cell: str) -> bool:
    """Whether it says no more than "Total" or "Average:"."""
    return bool(_LABEL.fullmatch(cell))


def may_be_label(cell: str) -> bool:
    """Also for "North total", "Sum of loads" and "Max", which may as well be names."""
    return bool(_IN_LABEL.search(cell))


def has_sum_or_average(cell: str) -> bool:
    """For "North total" and "Mean of all", and not for "Max" or "all busy"."""
    return bool(_OF_SUM_OR_AVERAGE.search(cell))


def has_average(cell: str) -> bool:
    return bool(_OF_AVERAGE.search(cell))


class Sums:
    """Of the numbers so far, and of those since the last subtotal."""

    def __init__(self) -> None:
        self.total = self.subtotal = 0.0
        self.count = self.subcount = 0

    def add(self, total: float, count: int = 1) -> None:
        self.total, self.subtotal = self.total + total, self.subtotal + total
        self.count, self.subcount = self.count + count, self.subcount + count

    def end_group(self) -> None:
        self.subtotal, self.subcount = 0.0, 0

    def give(self, cell: str, label: str = "") -> bool:
        """Whether `cell` is their sum, or their mean if so labelled."""
        if isinstance(cell, Formula) and cell.sums_column:
            return True
        groups = (self.total, self.count), (self.subtotal, self.subcount)
        average = _OF_AVERAGE.search(label)
        figures = (total / count if average else total for total, count in groups if count)
        return self.count > 1 and any(shows(cell, figure) for figure in figures)


def shows(cell: str, figure: float) -> bool:
    """Whether `cell` is `figure`, to the digits that it has."""
    if not (number := plain_number(cell)):
        return False
    value, decimals = float(number[0]), re.fullmatch(r".*\.(\d+)", number[0])
    rounding = 0.5 * 0.1 ** len(decimals[1]) if decimals else 0.5 * (abs(value) >= 100)
    return math.isclose(value, figure, rel_tol=1e-9, abs_tol=rounding)


def mention_left_out(name: str, labels: dict[int, str]) -> None:
    """`labels` has the label of each row by line, or "" for none."""
    if labels:
        label = next(iter(labels.values()))
        what = f"'{label[:40]}'" if label else "a row with no label"
        warnings.warn(
            f"{name}, {some_lines(labels)}: {what} is a total or another summary of the rows,"
            " and was left out",
            stacklevel=1,
        )


def mention_kept(name: str, labels: dict[int, str]) -> None:
    if labels:
        warnings.warn(
            f"{name}, {some_lines(labels)}: '{next(iter(labels.values()))[:40]}' was read like the"
            " other rows; if it is a total or an average, remove it",
            stacklevel=1,
        )


def without_totals(
    path: str,
    body: Rows,
    columns: dict[str, Column],
    required: Collection[str],
    numeric: Collection[str],
    is_used: Callable[[str], bool] | None,
) -> Rows:
    """The rows of a table that are entries. `is_used` tells by its name whether a row is one."""
    at = {key: column.position for key, column in columns.items()}
    first = at.get("name", min(at.values()))
    doubtful = {n for n, row in body.items() if not row[first] or may_be_label(row[first])}
    if not doubtful:
        return body
    sums = {at[key]: Sums() for key in numeric if key in at}
    needed = [at[key] for key in required if at[key] != first]
    left_out: dict[int, str] = {}
    kept: dict[int, str] = {}
    for line, row in body.items():
        if line in doubtful:
            name = row[first]
            label = name or next(filter(may_be_label, row), "")
            adding = {i: sums[i].give(row[i], label) for i in sums if row[i]}
            cells = [i for i in needed if row[i] != label and re.search(r"\w", row[i])]
            if name and is_used:
                verdict = _of_link(name, adding, is_used)
            else:
                verdict = _of_entry(name, label, adding, cells, len(cells) == len(needed))
            if verdict == "ambiguous":
                raise InputError(
                    f"{path}, line {line}: '{name}' may be an entry, or a total or an average"
                    " of the rows above; remove the row, or give it a different name"
                )
            if verdict == "doubtful":
                kept[line] = name
            if verdict == "summary":
                left_out[line] = label
                for running in sums.values():
                    running.end_group()
                continue
        for i, running in sums.items():
            if number := plain_number(row[i]):
                running.add(float(number[0]))
    mention_left_out(path, left_out)
    mention_kept(path, kept)
    return {line: row for line, row in body.items() if line not in left_out}


def _of_link(name: str, adding: dict[int, bool], is_used: Callable[[str], bool]) -> _Verdict:
    """`adding` tells for each number of the row whether it adds up those above."""
    if is_used(name):
        return "entry"
    if is_label(name) or next(iter(adding.values()), False):
        return "summary"
    return "doubtful" if has_sum_or_average(name) else "entry"


def _of_entry(
    name: str, label: str, adding: dict[int, bool], cells: Collection[int], complete: bool
) -> _Verdict:
    """`cells` are those that it has of what an entry needs, such as links or a position."""
    adds_up = next(iter(adding.values()), False)
    if not name or not complete:
        only_numbers = bool(name) or all(i in adding for i in cells)
        return "summary" if only_numbers and (adds_up or is_label(label)) else "entry"
    if is_label(name) and len(cells) > 1 and all(map(adding.get, cells)):
        return "summary"
    if adds_up and has_sum_or_average(name):
        return "ambiguous"
    return "doubtful" if is_label(name) else "entry"
