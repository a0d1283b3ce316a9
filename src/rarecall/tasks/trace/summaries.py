"""Rows of totals and averages among the values of a trace."""

import re
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np

from rarecall.files import totals
from rarecall.files.cells import Rows
from rarecall.files.workbook import MOST_ROWS

_NOT_IN_WORDS = bytes(code for code in range(128) if not chr(code).isalpha())
_WORDS_APART = bytes.maketrans(_NOT_IN_WORDS, b" " * len(_NOT_IN_WORDS))
_STARTS_AS_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d")
_LAST_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?$", re.IGNORECASE)


class UsualRow(NamedTuple):
    filled: frozenset[int] = frozenset()
    numbers: frozenset[int] = frozenset()  # or dates
    labelled: bool = False  # with a word such as "mean", which then marks no summary


def usual_row(sample: Rows) -> UsualRow:
    """What most of the rows are like."""
    rows = list(sample.values())[:200]
    plain = [row for row in rows if not any(map(totals.may_be_label, row))]
    labelled = 2 * len(plain) < len(rows) > 6
    rows = rows if labelled else plain
    filled = Counter(i for row in rows for i, cell in enumerate(row) if cell)
    numbers = Counter(i for row in rows for i, c in enumerate(row) if _STARTS_AS_NUMBER.match(c))
    most = (frozenset(i for i in count if 2 * count[i] > len(rows)) for count in (filled, numbers))
    return UsualRow(next(most), next(most), labelled)


class Summaries:
    """Tells them from values, by their labels and by the sums of the values that it is shown."""

    def __init__(self, name: str, column: int, usual: UsualRow) -> None:
        self.name, self.column, self.usual = name, column, usual
        self._sums, self._largest = totals.Sums(), 0.0
        self._left_out: dict[int, str] = {}
        self._kept: dict[int, str] = {}
        self._names: set[str] = set()  # like labels, but seen beside a mere value
        self._above: list[str] = []  # the row before, if that was a summary
        self._doubtful = ""  # the last value, if it may be one

    def may_be_in(self, raw: bytes) -> bool:
        """Only a spreadsheet puts them among the values, so they are not sought beyond its size."""
        if self.usual.labelled or self._sums.count > MOST_ROWS:
            return False
        if not raw.translate(None, _NOT_IN_WORDS + b"eE"):
            return False
        words = set(raw.translate(_WORDS_APART).split())
        return totals.may_be_label(b" ".join(words).decode())

    def add(self, values: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            self._sums.add(float(values.sum()), len(values))
        self._largest, self._above = max(self._largest, float(np.abs(values).max())), []

    def add_one(self, value: float) -> None:
        self._sums.add(value)
        self._largest, self._above = max(self._largest, abs(value)), []

    def leaves_out(self, line: int, cells: list[str], closing: bool) -> bool:
        """`closing` is for the last rows of the file, which need no label."""
        value, self._doubtful = cells[self.column] if cells[self.column :] else "", ""
        labels = {i: cell for i, cell in enumerate(cells) if totals.may_be_label(cell)}
        label = next(iter(labels.values()), "")
        gaps = not all(cells[i:] and cells[i] for i in self.usual.filled)
        in_closing_block = closing and bool(self._above)
        if self.column in labels:  # as in "Total: 12", and not in "max exceeded"
            found = totals.is_label(_LAST_NUMBER.sub("", value)) or in_closing_block
        elif self.usual.numbers.intersection(labels):
            found = totals.is_label(label) or closing or self._sums.give(value, label)
        elif labels and not self.usual.labelled:  # among names or notes, it may be one of them
            found = self._adds_up(value, label) or in_closing_block
            found = found or (gaps and totals.is_label(label))
            if not found:
                self._names.add(label)
            if not found and (totals.is_label(label) or totals.LABEL_WORD.fullmatch(label)):
                self._kept[line] = label
        elif in_closing_block and any(cell[:1].isalpha() for cell in self._numbers(cells)):
            found, label = True, next(filter(None, cells))  # another statistic, such as P95
        else:
            below_label = bool(self._above) and not re.search(r"\d", "".join(self._above))
            if below_label or (closing and gaps) or (in_closing_block and len(cells) == 1):
                found = self._sums.give(value) or self._sums.give(value, "mean")
            else:
                found = closing and self._is_bare_total(value)
        if found:
            self._left_out[line], self._above = label, cells
            self._sums.end_group()
        return found

    def _adds_up(self, value: str, label: str) -> bool:
        """Among zeros and ones, a value with a note such as "all busy" often does so by chance."""
        if label in self._names:
            return False
        telling = totals.has_sum_or_average(label) or abs(self._sums.total) > self._largest
        return telling and self._sums.give(value, label)

    def _numbers(self, cells: list[str]) -> list[str]:
        """The other cells in which most rows have a number."""
        return [cells[i] for i in self.usual.numbers if i != self.column and cells[i:]]

    def _is_bare_total(self, value: str) -> bool:
        """With few digits and the size of other values, it may be their sum by chance."""
        total, digits = abs(self._sums.total), len(re.sub(r"\D", "", value).strip("0"))
        if self._sums.count < 3 or not totals.shows(value, self._sums.total):
            return False
        if total > 10 * self._largest or (digits > 4 and total != self._largest):
            return True
        self._doubtful = value if total > self._largest else ""
        return False

    def mention(self) -> None:
        totals.mention_left_out(self.name, self._left_out)
        totals.mention_kept(self.name, self._kept)
        if self._doubtful:
            cause = f"the last value, {self._doubtful}, is the sum of the others, and was counted"
            warnings.warn(f"{self.name}: {cause}; if it is their total, remove it", stacklevel=1)
