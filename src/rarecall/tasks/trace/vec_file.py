"""One vector of an OMNeT++ .vec file, in pieces.

A line such as `vector 3 Net.queue length:vector ETV` declares a vector. Each line that begins with
its number then has a sample: the event, the time and the value.
"""

import re
from collections.abc import Iterable
from itertools import islice

from rarecall.core.errors import InputError
from rarecall.tasks.trace.column import Pieces
from rarecall.tasks.trace.layout import BLANKS, Layout
from rarecall.tasks.trace.text_file import Parser, whole_lines
from rarecall.tasks.trace.times import are_uneven, numbers_in, point_to_time
from rarecall.tasks.trace.vectors import TIME, TIME_LABEL, Choice, Vector, check_time

_WORD = r'("(?:[^"\\\n]|\\.)*"|[^\s"]+)'
_VECTOR = re.compile(rf"\nvector[ \t]+(\d+)[ \t]+{_WORD}[ \t]+{_WORD}[ \t]*([ETV]*)")
_RUN = re.compile(r"\n(?=run[ \t])")
_OPENING = re.compile(r"\s*version \d\s*\nrun \S.*\s*\n(attr|config|itervar|param) ")


def is_vec(start: str) -> bool:
    """By its opening, or in an old file by a declaration that has samples."""
    numbers = (found[1] for found in islice(_VECTOR.finditer("\n" + start), 100))
    sampled = (re.search(rf"\n{number}([ \t]+\S+){{2}}", start) for number in numbers)
    return bool(_OPENING.match(start)) or any(sampled)


def read_vec(text: Iterable[str], name: str, wanted: str | None, time: str | None) -> Pieces:
    choice, run, before, uneven = Choice(name, wanted), "", 0, False
    declared: dict[int, tuple[str, str]] = {}  # the number and columns of this run's vectors
    parser = None
    for piece, _ in whole_lines(text, name):
        # Each line follows its line end, by which a pattern finds it quickly.
        for part in _RUN.split("\n" + piece[:-1]):
            if part.startswith("run"):  # numbers begin again
                part, declared = "\n" + part, {}
                run = _unquoted(part.split("\n", 2)[1][3:].strip())
            for number, module, vector, columns in _VECTOR.findall(part):
                index = choice.add(Vector(run, _unquoted(module), _unquoted(vector)))
                declared[index] = number, columns or "TV"
            if choice.is_ambiguous():
                choice.check()
            if (chosen := choice.so_far()) is not None and chosen in declared:
                number, columns = declared[chosen]
                if not parser:
                    layout = _layout(name, choice.vectors[chosen], columns, wanted, time)
                    parser = Parser(name, layout)
                lines = re.findall(rf"\n{number}[ \t].*", part)
                found = parser.at_once("".join(lines)[1:] + "\n" * bool(lines))
                if found is None:
                    alone = re.sub(rf"\n(?!{number}[ \t]).*", "\n", part)
                    found = parser.cell_by_cell(alone[1:], before)
                if time is None and not uneven and "T" in columns:
                    sample = (line.split() for line in lines[:200])
                    uneven = are_uneven(numbers_in(sample, columns.index("T") + 1))
                yield found
            before += part.count("\n")
    choice.check()
    if uneven:
        point_to_time(name, TIME)


def _layout(
    name: str, vector: Vector, columns: str, wanted: str | None, time: str | None
) -> Layout:
    value, times = columns.find("V") + 1, columns.find("T") + 1
    if not value or (time and not times):
        raise InputError(
            f"{name}: '{vector.name}' has only the columns {columns}; record it as ETV"
        )
    check_time(name, time, vector, times)
    if wanted and wanted.isdecimal() and wanted not in (vector.name, str(value + 1)):
        raise InputError(
            f"{name}: the values are in column {value + 1}, not {wanted};"
            f" write --column {vector.name}"
        )
    clock = times if time else None
    return Layout(BLANKS, 0, len(columns) + 1, value, vector.name, clock, TIME_LABEL)


def _unquoted(word: str) -> str:
    return re.sub(r"\\(.)", r"\1", word[1:-1]) if word.startswith('"') else word
