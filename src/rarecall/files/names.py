"""Lists of named entries in a scenario, and references to them."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from rarecall.core.errors import InputError, Key, suggest

_T = TypeVar("_T")


def index_names(entries: Sequence[Any], key: str) -> dict[str, int]:
    """The position of each entry of the list under `key`, by its `name`."""
    index: dict[str, int] = {}
    for i, entry in enumerate(entries):
        if index.setdefault(entry.name, i) != i:
            raise InputError(f"'{entry.name}' names two {key}; rename one", (key, i, "name"))
    return index


def look_up(name: str, known: Mapping[str, _T], kind: str, key: Key) -> _T:
    if name not in known:
        cure = suggest(name, known) if known else f"list it under '{kind}s'"
        raise InputError(f"unknown {kind} '{name}'; {cure}", key)
    return known[name]
