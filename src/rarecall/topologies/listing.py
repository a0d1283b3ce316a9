"""What a graph file lists, as text, whichever format it has."""

from collections.abc import Sequence
from typing import NamedTuple

Attributes = Sequence[tuple[str, str]]  # keys and values, in which a key may come twice


class Node(NamedTuple):
    id: str
    attributes: Attributes


class Edge(NamedTuple):
    source: str
    target: str
    directed: bool
    attributes: Attributes


class Listing(NamedTuple):
    nodes: list[Node]
    edges: list[Edge]


class FormatError(Exception):
    """The text is not in the format that its file's name promises."""


def value_of(attributes: Attributes, *keys: str) -> str:
    """That of the first of `keys` that has one. A key in other case counts if none has."""
    for spelt in str, str.casefold:
        for wanted in keys:
            for key, value in attributes:
                if value and spelt(key) == wanted:
                    return value
    return ""


def is_directed(value: str | None, default: bool) -> bool:
    if not value:
        return default
    word = value.strip().casefold()
    if word not in ("1", "true", "directed", "0", "false", "undirected"):
        raise FormatError(f"'{value}' does not say whether edges are directed")
    return word in ("1", "true", "directed")
