"""Node-link data, as networkx, D3 and topohub write it: in a JSON file, or in a scenario."""

import json
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from rarecall.files.format_error import FormatError
from rarecall.files.limits import MAX_ROUTES, check_size
from rarecall.topologies.assemble import UserGraph
from rarecall.topologies.graphs import Graph
from rarecall.topologies.listing import (
    Attributes,
    Demand,
    Edge,
    Listing,
    Node,
    check_counts,
    is_directed,
    of_edges,
    value_of,
)
from rarecall.topologies.places import could_be_degrees, survey

_DEPTH = 2  # of the attributes that are read, as in `location: {lat: 50}`


def is_node_link(given: Any) -> bool:
    return isinstance(given, Mapping) and not {"nodes", "links", "edges"}.isdisjoint(given)


def parse_json(text: str) -> Listing:
    try:
        return parse_node_link(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise FormatError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except (RecursionError, ValueError) as error:
        if type(error) not in (RecursionError, ValueError):
            raise
        raise FormatError("it nests too deeply, or has too long a number") from None


def parse_node_link(given: Any) -> Listing:
    if isinstance(given, list):
        given = {"edges": given}
    keys = [key for key in ("links", "edges") if isinstance(given, Mapping) and key in given]
    if len(keys) != 1:
        raise FormatError("it needs one list of edges, under 'links' or under 'edges'")
    listed_nodes, listed_edges = given.get("nodes") or [], given[keys[0]]
    if not isinstance(listed_nodes, list | tuple) or not isinstance(listed_edges, list | tuple):
        raise FormatError(f"its 'nodes' and its '{keys[0]}' must be lists")
    check_counts(len(listed_nodes), len(listed_edges))
    about = given["graph"] if isinstance(given.get("graph"), Mapping) else {}
    directed = is_directed(_text(given.get("directed")), False)

    nodes = [_node(node, position) for position, node in enumerate(listed_nodes)]
    edges = _by_id([_edge(edge, i, directed) for i, edge in enumerate(listed_edges)], nodes)
    demands = list(_demands(about.get("demands") or []))
    # topohub's lengths for SNDlib are great circles, also between the points of a drawing.
    places = survey([node.attributes for node in nodes]).places if "stats" in about else None
    drawn = bool(demands and places and not could_be_degrees(places.of_node.values()))
    keep_order = _text(about.get("keep_order")).casefold() == "true"
    return Listing(nodes or of_edges(edges).nodes, edges, demands, drawn, keep_order)


def inline(graph: Graph) -> dict[str, Any]:
    """Ready for JSON, and read back as the same graph."""
    names, (points, in_degrees) = graph.names, graph.places or ({}, False)
    nodes: list[dict[str, Any]] = [{"id": name} for name in names]
    for node, point in points.items():
        keys = ("longitude", "latitude") if in_degrees else ("x", "y")
        nodes[node] |= zip(keys, point, strict=True)
    edges, has_lengths = [], not isinstance(graph, UserGraph) or graph.has_lengths
    for edge in graph.edges:
        length = edge.length if has_lengths else None
        cost = "unreadable" if edge.cost and math.isnan(edge.cost) else edge.cost
        own = {"length": length, "capacity": _decimal(edge.capacity), "cost": cost}
        ends = {"source": names[edge.ends[0]], "target": names[edge.ends[1]]}
        edges.append(ends | {key: value for key, value in own.items() if value is not None})
    about: dict[str, Any] = {} if graph.sort else {"keep_order": True}
    if graph.demands:
        about["demands"] = [[names[u], names[v], load] for (u, v), load in graph.demands.items()]
    return {"directed": graph.directed, "graph": about, "nodes": nodes, "edges": edges}


def from_networkx(graph: Any) -> dict[str, Any]:
    """As plain data, without what JSON cannot hold."""
    check_counts(len(graph), graph.number_of_edges())
    nodes = [_plain(own) | {"id": _text(node)} for node, own in graph.nodes(data=True)]
    edges = [
        _plain(own) | {"source": _text(u), "target": _text(v)}
        for u, v, own in graph.edges(data=True)
    ]
    about = {key: _plain(graph.graph[key], 3) for key in ("demands", "stats") if key in graph.graph}
    return {"directed": graph.is_directed(), "graph": about, "nodes": nodes, "edges": edges}


def plain_data(given: Mapping[str, Any]) -> dict[str, Any]:
    """Node-link data from Python, with nothing that JSON cannot hold."""
    nodes, links, edges = (given.get(key) for key in ("nodes", "links", "edges"))
    sizes = [len(part) if isinstance(part, list | tuple) else 0 for part in (nodes, links, edges)]
    check_counts(sizes[0], max(sizes[1:]))
    return dict(_plain(given, _DEPTH + 2))


def _plain(value: Any, depth: int = _DEPTH) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else _text(value)
    if isinstance(value, Mapping):
        return {_text(key): _plain(own, depth - 1) for key, own in value.items() if depth > 0}
    if isinstance(value, list | tuple):
        return [_plain(own, depth - 1) for own in value if depth > 0]
    return _text(value)


def _decimal(number: Fraction | None) -> float | None:
    if number is None:
        return None
    return int(number) if number.denominator == 1 else float(number)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    whole: dict[str, Any] = {}
    for key, value in pairs:
        if key in whole and whole[key] != value:
            raise FormatError(f"an object has the key '{key}' twice")
        whole[key] = value
    return whole


def _text(value: Any) -> str:
    """Numbers are the same however they are written, as 1 or 1.0. Nothing and NaN are empty."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float | Fraction):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, list | tuple):  # the nodes of a grid
        parts = ("..." if isinstance(part, list | Mapping) else _text(part) for part in value)
        return f"({', '.join(parts)})"
    return "" if value is None else str(value)


def _attributes(entry: Mapping[Any, Any], depth: int = _DEPTH) -> Attributes:
    """A nested key is `outer.inner`."""
    found = []
    for key, value in entry.items():
        if not isinstance(value, Mapping):
            found.append((str(key), _text(value)))
        elif depth > 1:
            found += [(f"{key}.{inner}", text) for inner, text in _attributes(value, depth - 1)]
    return found


def _node(entry: Any, position: int) -> Node:
    attributes = _attributes(entry if isinstance(entry, Mapping) else {"id": entry})
    return Node(value_of(attributes, "id", "name", "label") or str(position), attributes)


def _edge(entry: Any, position: int, directed: bool) -> Edge:
    if isinstance(entry, list | tuple) and len(entry) in (2, 3):
        entry = dict(zip(("source", "target", "length"), entry, strict=False))
    own = _attributes(entry) if isinstance(entry, Mapping) else []
    source = value_of(own, "source", "source.id", "from", "src")
    target = value_of(own, "target", "target.id", "to", "dst")
    if not source or not target:
        raise FormatError(f"edge {position + 1} has no '{'target' if source else 'source'}'")
    return Edge(source, target, is_directed(value_of(own, "directed"), directed), own)


def _by_id(edges: list[Edge], nodes: list[Node]) -> list[Edge]:
    """D3 and networkx 1 give the ends by their positions in the list of nodes."""
    ends = {end for edge in edges for end in (edge.source, edge.target)}
    at = {str(position): node.id for position, node in enumerate(nodes)}
    if not ends <= at.keys() or any(node.id.isdecimal() for node in nodes):
        return edges
    return [edge._replace(source=at[edge.source], target=at[edge.target]) for edge in edges]


def _demands(given: Any) -> Iterator[Demand]:
    """By source and then by target, as topohub has them, or in a list."""
    if isinstance(given, Mapping) and all(isinstance(row, Mapping) for row in given.values()):
        given = [(source, *entry) for source, row in given.items() for entry in row.items()]
    entries = given if isinstance(given, list | tuple) else [None]
    check_size(len(entries), MAX_ROUTES, "demands")
    for entry in entries:
        if not isinstance(entry, list | tuple) or len(entry) != 3:
            raise FormatError("its graph's 'demands' must be a list of [source, target, load]")
        yield Demand(*map(_text, entry))
