"""What a topology gives before it has capacities and loads."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field

_JOINT = "--"


@dataclass(frozen=True)
class Routing:
    links: list[str]
    paths: dict[str, list[str]]  # the links of each route
    demands: list[float]  # each route's part of the traffic, in any unit
    directed: bool = False
    parallel: Mapping[str, int] = field(default_factory=dict)  # edges, of a link that has several
    # A graph file's links and routes are sorted above. Here they stand in the order of the file.
    file_order: tuple[list[str], list[str]] | None = None

    def either_way(self, name: str, known: Container[str]) -> str:
        """`name`, or its ends the other way round if only that is `known` and means the same."""
        if self.directed or name in known:
            return name
        joints = (i for i in range(len(name)) if name.startswith(_JOINT, i))
        turned = (pair_name(name[i + len(_JOINT) :], name[:i]) for i in joints)
        return next((other for other in turned if other in known), name)


def pair_name(source: str, target: str) -> str:
    """The name of the link or route between two nodes, whose own names may hold a hyphen."""
    return f"{source}{_JOINT}{target}"
