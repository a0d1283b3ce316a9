"""The links that a route names, before its keys have been checked."""

from collections.abc import Mapping
from typing import Any


def links_of(route: Any) -> list[str]:
    """On all its paths, with repeats. Faults are left for the scenario's own check."""
    return [str(name) for path in _paths(route) for name in path if isinstance(name, str | int)]


def count_links(route: Any) -> int:
    return sum(map(len, _paths(route)))


def _paths(route: Any) -> list[list | tuple]:
    if not isinstance(route, Mapping):
        return []
    more = route.get("alternates")
    paths = [route.get("links"), *(more if isinstance(more, list | tuple) else [more])]
    return [p if isinstance(p, list | tuple) else [p] for p in paths if p is not None]
