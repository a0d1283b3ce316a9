"""A user's GraphML or GML file, with a route for each pair of its nodes."""

import math
import re
import unicodedata
import warnings
from pathlib import Path

from rarecall.core.errors import InputError, suggest
from rarecall.files.limits import MAX_ROUTES
from rarecall.files.text import read_text
from rarecall.topologies.gml import parse_gml
from rarecall.topologies.graphml import parse_graphml
from rarecall.topologies.graphs import Edge, Graph, node_names
from rarecall.topologies.lengths import edge_lengths
from rarecall.topologies.listing import FormatError, Listing, value_of
from rarecall.topologies.routing import pair_name

MAX_NODES = (1 + math.isqrt(1 + 8 * MAX_ROUTES)) // 2  # each pair of them has a route
MAX_EDGES = MAX_ROUTES


def from_file(path: Path) -> Graph:
    """Sorted by name, so that even a simulation's numbers do not depend on the file's order."""
    gml = path.suffix.lower() == ".gml"
    text = read_text(path)
    _check_length(path, text, gml)
    try:
        graph = _graph(parse_gml(text) if gml else parse_graphml(text))
    except FormatError as error:
        kind = "GML" if gml else "GraphML"
        raise InputError(f"{path} is not valid {kind} ({error}); export it again") from None
    if graph.directed and not any((v, u) in graph.lengths for u, v in graph.lengths):
        warnings.warn(
            "the graph is directed, and every link carries calls one way only;"
            " if its arrows mean nothing, save it as undirected",
            stacklevel=1,
        )
    return graph


def _check_length(path: Path, text: str, gml: bool) -> None:
    """Counted in the text, since parsing a graph that is too large would take a minute."""
    for kind, limit in ("node", MAX_NODES), ("edge", MAX_EDGES):
        # Comments and strings are matched too, so that no mark inside them counts.
        marks = rf'#.*|"[^"]*"|\b({kind})\s*\[' if gml else rf"(?s:<!--.*?(?:-->|$))|<({kind})\s"
        found = (mark for mark in re.finditer(marks, text, re.IGNORECASE) if mark[1])
        if any(count > limit for count, _ in enumerate(found, 1)):
            raise InputError(f"{path} has more {kind}s than the limit of {limit:,}; use fewer")


def _graph(listing: Listing) -> Graph:
    labels: dict[str, str] = {}
    for node in listing.nodes:
        if node.id in labels:
            raise FormatError(f"two nodes have the id '{node.id}'")
        # Accents that were written as entities are composed only now.
        labels[node.id] = unicodedata.normalize("NFC", value_of(node.attributes, "name", "label"))
    index, names = {node: i for i, node in enumerate(labels)}, node_names(labels)
    for end in (end for edge in listing.edges for end in (edge.source, edge.target)):
        if end not in index:
            cure = suggest(end, index) if index else "list the nodes"
            raise InputError(f"an edge ends at '{end}', which is no node's id; {cure}")

    edges = [edge for edge in listing.edges if edge.source != edge.target]
    pairs = [(index[edge.source], index[edge.target]) for edge in edges]
    links = [pair_name(names[u], names[v]) for u, v in pairs]
    kinds = {edge.directed: link for edge, link in zip(edges, links, strict=True)}
    if len(kinds) > 1:
        raise InputError(
            f"the edge {kinds[True]} is directed and {kinds[False]} is not; make them all alike"
        )
    lengths = edge_lengths(links, [edge.attributes for edge in edges])
    return Graph(names, map(Edge, pairs, lengths), directed=True in kinds, sort=True)
