"""What the readers share: which column is meant, and which values can be used."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rarecall.core.errors import InputError, suggest
from rarecall.files.header import column_key

# Beyond this a value is a program's stand-in for infinity, and differences would overflow.
LARGEST = 1e305
UNIT = (
    r"[fpnuµμm]?(?:s|secs?)|seconds?|min|h|%|[kKMG]?(?:B|bytes?|bits?|b/s|bit/s|bps)|packets|pkts"
)
_UNIT = re.compile(rf"\s*[(\[].*[)\]]$|(?:\s*[/,_]\s*|\s+in\s+|\s+)(?:{UNIT})$")


class Piece(NamedTuple):
    label: str  # the column's name in the file, if it has one
    values: np.ndarray
    times: np.ndarray | None = None  # one for each value, if they were asked for
    time_label: str = ""


Pieces = Iterator[Piece]


def usable(values: np.ndarray) -> np.ndarray:
    return np.abs(values) <= LARGEST


def matching(names: Sequence[str], wanted: str) -> list[int]:
    """Those that are `wanted` as typed, or else in any case and spacing, or else but for a unit."""
    key = column_key(wanted)
    found = [i for i, name in enumerate(names) if name == wanted]
    found = found or [i for i, name in enumerate(names) if column_key(name) == key]
    return found or [i for i, name in enumerate(names) if column_key(_UNIT.sub("", name)) == key]


def choose(
    where: str, kind: str, names: Sequence[str], likely: list[int], wanted: str | None
) -> int:
    """The index of the name that is `wanted`, or else the only `likely` one."""
    if wanted is None:
        if len(likely) == 1:
            return likely[0]
        if not likely:
            raise InputError(f"{where}: has no {kind} of numbers; check that it is the right file")
        listed = ", ".join(names[i] for i in likely[:10]) + (", ..." if len(likely) > 10 else "")
        raise InputError(
            f"{where}: has several {kind}s of numbers ({listed}); pick one with --column"
        )
    found = matching(names, wanted)
    if len(found) > 1:
        raise InputError(
            f"{where}: the {kind} '{wanted}' is repeated; keep one, or give its number"
        )
    if not found:
        longer = [name for name in names if column_key(wanted) in column_key(name)]
        cure = f"did you mean '{longer[0]}'?" if longer else suggest(wanted, names)
        raise InputError(f"{where}: has no {kind} '{wanted}'; {cure}")
    return found[0]
