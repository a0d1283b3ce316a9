"""A setting that is given once, as a list with an entry for each cell, or by name."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rarecall.core.errors import InputError, Key, suggest


def for_each_cell(
    given: Any, default: float, cells: Sequence[str], sites: Sequence[str], key: Key
) -> np.ndarray:
    """In a mapping a cell's own entry comes first, then its site's, and then that of `default`.

    `sites` has the name of each cell's site, or is empty.
    """
    if isinstance(given, list) and len(given) != len(cells):
        raise InputError(
            f"has {len(given):,} entries for {len(cells):,} cells; give one for each, or a mapping"
            " such as {default: 1, CELL: 2}",
            key,
        )
    if not isinstance(given, dict):
        return np.broadcast_to(given, len(cells))
    known = dict.fromkeys(["default", *cells, *sites])
    for name in given:
        if name not in known:
            raise InputError(f"unknown cell '{name}'; {suggest(name, known)}", (*key, name))
    default = given.get("default", default)
    pairs = zip(cells, sites or cells, strict=True)
    return np.array([given.get(cell, given.get(site, default)) for cell, site in pairs])
