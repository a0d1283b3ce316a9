"""What a topology gives before it has capacities and loads."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

_JOINT = "--"

Ends = tuple[str, str]  # the names of two nodes


@dataclass(frozen=True)
class Routing:
    links: list[str]  # also those that are down
    # The links of each route. One that is cut off keeps a path over a link that is down.
    paths: dict[str, list[str]]
    demands: list[float]  # each route's part of the traffic, in any unit
    directed: bool = False
    parallel: Mapping[str, int] = field(default_factory=dict)  # edges, of a link that has several
    # Where links and routes are sorted above, they stand here in the order of their files.
    file_order: tuple[list[str], list[str]] | None = None
    ends: Mapping[str, Ends] = field(default_factory=dict)  # of each route
    down: frozenset[str] = frozenset()
    # Each route's further paths, in order. Empty unless more than one path was asked for.
    alternates: Mapping[str, list[list[str]]] = field(default_factory=dict)

    def either_way(self, name: str, known: Container[str]) -> str:
        return name if self.directed else either_way(name, known)


class Drawing(NamedTuple):
    """What a map of a topology needs."""

    nodes: list[str]  # those that have links
    places: dict[str, tuple[float, float]]  # east and north; some or all nodes may have none
    in_degrees: bool
    links: dict[str, Ends]
    routes: dict[str, Ends]
    directed: bool
    down: frozenset[str]


def drawing_of_names(links: list[str]) -> Drawing | None:
    """Without places. None unless there are links, and all are named like A--B."""
    parts = {name: name.split(_JOINT) for name in links}
    if not links or any(len(ends) != 2 or ends[0] == ends[1] for ends in parts.values()):
        return None
    ends = {name: (source, target) for name, (source, target) in parts.items()}
    nodes = list(dict.fromkeys(node for pair in ends.values() for node in pair))
    return Drawing(nodes, {}, False, ends, {}, False, frozenset())


def pair_name(source: str, target: str) -> str:
    """The name of the link or route between two nodes, whose own names may hold a hyphen."""
    return f"{source}{_JOINT}{target}"


def either_way(name: str, known: Container[str]) -> str:
    """`name`, or its ends the other way round if only that is `known`."""
    if name in known:
        return name
    joints = (i for i in range(len(name)) if name.startswith(_JOINT, i))
    turned = (pair_name(name[i + len(_JOINT) :], name[:i]) for i in joints)
    return next((other for other in turned if other in known), name)
