"""What a graph file lists, as text, whichever format it has."""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from rarecall.core.errors import InputError, listed
from rarecall.files.format_error import FormatError
from rarecall.files.limits import MAX_ROUTES

MAX_NODES = 10_000
MAX_EDGES = MAX_ROUTES

Attributes = Sequence[tuple[str, str]]  # keys and values, in which a key may come twice


class Node(NamedTuple):
    id: str
    attributes: Attributes


class Edge(NamedTuple):
    source: str
    target: str
    directed: bool
    attributes: Attributes
    line: int | None = None  # of a table


class Demand(NamedTuple):
    source: str
    target: str
    load: str


class Listing(NamedTuple):
    nodes: list[Node]
    edges: list[Edge]
    demands: Sequence[Demand] = ()
    by_places: bool = False  # whether lengths always come from the nodes' places
    keep_order: bool = False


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


def with_undeclared(nodes: list[Node], edges: list[Edge]) -> list[Node]:
    """The nodes, and then those that only the edges name."""
    declared = {node.id for node in nodes}
    ends = (end for edge in edges for end in (edge.source, edge.target))
    others = list(dict.fromkeys(end for end in ends if end not in declared))
    if declared and others:
        message = f"edges end at nodes that the graph does not list: {listed(others)}"
        warnings.warn(f"{message}; they were added, so check their spelling", stacklevel=1)
    return nodes + [Node(end, ()) for end in others]


def of_edges(edges: list[Edge], nodes: list[Node] | None = None) -> Listing:
    """The nodes are sorted, with 9 before 10, so that no name depends on the order of the rows."""

    def place(node: Node) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), node.id), node.id

    nodes = sorted(with_undeclared(nodes or [], edges), key=place)
    spelt: dict[str, str] = {}
    for name, _ in nodes:
        if (other := spelt.setdefault("".join(name.casefold().split()), name)) != name:
            cause = f"the nodes {other!r} and {name!r} differ only in their case or spaces"
            warnings.warn(f"{cause}; if they are one, spell them alike", stacklevel=1)
            break
    return Listing(nodes, edges)


def check_counts(nodes: int, edges: int) -> None:
    for kind, count, limit in ("node", nodes, MAX_NODES), ("edge", edges, MAX_EDGES):
        if count > limit:
            raise InputError(f"has more {kind}s than the limit of {limit:,}; use fewer")
