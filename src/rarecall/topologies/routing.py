"""What a topology gives before it has capacities and loads."""

from typing import NamedTuple


class Routing(NamedTuple):
    links: list[str]
    paths: dict[str, list[str]]  # the links of each route
    demands: list[float]  # each route's part of the traffic, in any unit


def pair_name(source: str, target: str) -> str:
    """The name of the link or route between two nodes, whose own names may hold a hyphen."""
    return f"{source}--{target}"
