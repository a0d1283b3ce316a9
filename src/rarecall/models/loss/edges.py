"""The capacities and costs of a topology's links: the scenario's, or else the edges' own."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from rarecall.core.errors import InputError, listed, suggest
from rarecall.files.fields import DEFAULT, MAX_COUNT, exactly, plain
from rarecall.models.loss.channels import Size
from rarecall.models.scenario import LEAST_COST, MOST_COST
from rarecall.models.topology import TopologyScenario
from rarecall.topologies.graphs import Graph
from rarecall.topologies.key import check_readable


def capacities(scenario: TopologyScenario, given: Any, add: bool) -> dict[str, Size]:
    """One number or a default is that of each edge, and a link's name stands for all its edges.

    Parallel edges count as the largest of them, unless they `add`.
    """
    if isinstance(given, list):
        raise InputError("must be one number, or a mapping by link", ("capacity",))
    links, edges = scenario.routing.links, scenario.graph.edges_of
    named = dict(given) if isinstance(given, dict) else {}
    default = named.pop(DEFAULT, None) if isinstance(given, dict) else given
    found: dict[str, Size] = scenario.by_own_name(named, links, ("capacity",))
    for link in found:
        if link not in edges:
            raise InputError(
                f"unknown link; {suggest(link, [*links, DEFAULT])}", ("capacity", link)
            )

    rest = [link for link in links if link not in found]
    if rest and default is None:
        check_readable(scenario.graph, "capacity")
    for link in rest:
        sizes: list[Any] = [edge.capacity if default is None else default for edge in edges[link]]
        if None in sizes:
            raise _lacking(link, scenario.graph, given)
        found[link] = _whole_link(link, sum(map(exactly, sizes)) if add else max(sizes))
    if isinstance(given, dict) and default is not None:
        own = (None, exactly(default))
        if other := [link for link in rest if any(e.capacity not in own for e in edges[link])]:
            warnings.warn(
                f"the default capacity replaces the edges' own at {listed(other)}; to keep theirs,"
                " remove it and name only the links that are to change",
                stacklevel=1,
            )
    return {link: found[link] for link in links}


def costs(graph: Graph, links: Sequence[str], given: Mapping[str, float]) -> dict[str, float]:
    """`given`, with that of its cheapest edge for each other link, if the edges have costs."""
    if any(link not in given for link in links):
        check_readable(graph, "cost")
    if all(edge.cost is None for edge in graph.edges):
        return dict(given)
    found = dict(given)
    for link in (link for link in links if link not in given):
        stated = [edge.cost for edge in graph.edges_of[link] if edge.cost is not None]
        if not stated or not LEAST_COST <= min(stated) <= MOST_COST:
            what = f"costs {min(stated):g}" if stated else "has no cost, though others have"
            cure = f"give it one from {LEAST_COST:g} to {MOST_COST:g}, there or here"
            raise InputError(f"the edge '{link}' {what}; {cure}", ("plan", "cost"))
        found[link] = min(stated)
    return found


def _whole_link(link: str, capacity: Size) -> Size:
    if capacity > MAX_COUNT:
        raise InputError(
            f"the edges of '{link}' add up to {plain(capacity):,}, and the limit is {MAX_COUNT:,};"
            " use a larger unit",
            ("capacity",),
        )
    return plain(capacity)


def _lacking(link: str, graph: Graph, given: Any) -> InputError:
    if given is not None:
        cause = f"lacks the link '{link}'; add it, or a 'default'"
    elif all(edge.capacity is None for edge in graph.edges):
        cause = "is missing; 'topology' needs it, since its edges have none"
    else:
        cause = f"is missing, and the edge '{link}' has none; give it one, there or here"
    return InputError(cause, ("capacity",))
