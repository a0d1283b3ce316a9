"""Which of the vectors in a result file of OMNeT++ is meant.

A file names its vectors as it goes, so a second one that fits may show after the first was read.
"""

from collections import Counter
from typing import NamedTuple

from rarecall.core.errors import InputError
from rarecall.files.header import column_key

MAX_VECTORS = 250_000
TIME = "time"  # what --time calls the times of a vector
TIME_LABEL = "time (s)"
_TIME_NAMES = (TIME, "t", "vectime", "simtime")


class Vector(NamedTuple):
    run: str
    module: str
    name: str

    def spellings(self) -> list[str]:
        """From the shortest to the fullest."""
        run, module, name = self
        return [name, f"{module}.{name}", f"{run}/{module}.{name}"]

    def resembles(self, wanted: str) -> bool:
        """Whatever the case, without ":vector", or in the order of the file or of an export."""
        run, module, name = self
        others = f"{module} {name}", f"{name} {module}", f"{name} {module} ({run})"
        return _plain(wanted) in map(_plain, [*self.spellings(), *others])


class Choice:
    """Is told of each vector in turn. `wanted` is a name, or `#3` for the third vector."""

    def __init__(self, file: str, wanted: str | None) -> None:
        self.file, self.wanted = file, wanted
        self.vectors: list[Vector] = []
        self._exact: list[int] = []
        self._loose: list[int] = []
        self._taken: int | None = None

    def add(self, vector: Vector) -> int:
        """Returns its index."""
        index, wanted = len(self.vectors), self.wanted
        if index == MAX_VECTORS:
            raise InputError(
                f"{self.file}: has more vectors than the limit of {MAX_VECTORS:,};"
                " export the one that is meant"
            )
        self.vectors.append(vector)
        if wanted is None or wanted in (f"#{index + 1}", *vector.spellings()):
            self._exact.append(index)
        elif wanted.isdecimal() or vector.resembles(wanted):  # a column's number fits any vector
            self._loose.append(index)
        return index

    def so_far(self) -> int | None:
        """The index of the only one that fits. None if none does, or several."""
        fitting = self._exact or self._loose
        if self._taken is None and len(fitting) == 1:
            self._taken = fitting[0]
        return self._taken if fitting == [self._taken] else None

    def is_ambiguous(self) -> bool:
        return self.so_far() is None and bool(self._exact or self._loose)

    def check(self) -> None:
        """Refuse the file unless exactly one vector fits."""
        if not self.vectors:
            raise InputError(f"{self.file}: has no vectors; check that the run recorded them")
        if self.so_far() is not None:
            return
        if fitting := sorted(self._exact + self._loose):
            cause = f"has several vectors ({self._listed(fitting)})"
            raise InputError(f"{self.file}: {cause}; pick one by that name with --column")
        every = range(len(self.vectors))
        near = [i for i in every if _plain(self.wanted or "") in _plain(self.vectors[i].name)]
        cure = f"use one of {self._listed(near or list(every))}"
        raise InputError(f"{self.file}: has no vector '{self.wanted}'; {cure}")

    def _listed(self, indices: list[int]) -> str:
        """Each by the shortest name that no other has."""
        uses = Counter(name for vector in self.vectors for name in vector.spellings())
        names = [
            next((name for name in self.vectors[i].spellings() if uses[name] == 1), f"#{i + 1}")
            for i in indices[:10]
        ]
        return ", ".join(names) + (", ..." if len(indices) > 10 else "")


def check_time(file: str, time: str | None, vector: Vector, column: int | None = None) -> None:
    """A vector has its own times, which --time may also name by the vector or by their `column`."""
    if time is None or column_key(time) in _TIME_NAMES or vector.resembles(time):
        return
    if column is None or time != str(column + 1):
        raise InputError(f"{file}: has no times called '{time}'; write --time {TIME}")


def _plain(name: str) -> str:
    return column_key(name.replace(":vector", "").replace('"', ""))
