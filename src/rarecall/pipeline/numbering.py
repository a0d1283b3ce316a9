"""The number of a figure or table, from the name of its file, such as fig6-10_correlation."""

import re
from typing import NamedTuple

_NUMBERED = re.compile(r"(fig|table)(\d+(?:-\d+)*)_(.+)")


class Numbered(NamedTuple):
    """These sort as in a publication's lists: figures before tables, and 6-2 before 6-10."""

    word: str
    parts: tuple[int, ...]
    id: str  # as in a claim
    subject: str

    def __str__(self) -> str:
        return f"{self.word} {self.id}"


def numbered(name: str) -> Numbered | None:
    if not (match := _NUMBERED.fullmatch(name)):
        return None
    word, id, subject = match.groups()
    parts = tuple(map(int, id.split("-")))
    return Numbered("Figure" if word == "fig" else "Table", parts, id, subject.replace("_", " "))
