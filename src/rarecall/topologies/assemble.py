"""From what a user's graph lists as text, whichever form it has, to a Graph."""

import math
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from fractions import Fraction

from rarecall.core.errors import InputError, suggest
from rarecall.files.number_text import plain_number
from rarecall.topologies.amounts import edge_amounts
from rarecall.topologies.graphs import Edge, Graph, node_names
from rarecall.topologies.lengths import edge_lengths
from rarecall.topologies.listing import Demand, Listing, check_counts, value_of
from rarecall.topologies.paths import Pair
from rarecall.topologies.places import distances, survey
from rarecall.topologies.routing import pair_name


class UserGraph(Graph):
    has_lengths: bool  # or else each is 1
    unreadable: dict[str, str]  # the fault of the "capacity" or the "cost", if they are used


def assemble(listing: Listing, need_lengths: bool, by_hops: bool = False) -> UserGraph:
    """Sorted by name, so that even a simulation's numbers do not depend on the file's order."""
    check_counts(len(listing.nodes), len(listing.edges))
    labels: dict[str, str] = {}
    for node in listing.nodes:
        if node.id in labels:
            raise InputError(f"two nodes have the id '{node.id}'; give each its own")
        # Accents that were written as entities are composed only now.
        labels[node.id] = unicodedata.normalize("NFC", value_of(node.attributes, "name", "label"))
    index, names = {node: i for i, node in enumerate(labels)}, node_names(labels)

    def node_at(end: str, of: str) -> int:
        if end not in index:
            cure = suggest(end, index) if index else "list the nodes"
            raise InputError(f"{of} ends at '{end}', which is no node's id; {cure}")
        return index[end]

    ends = [(node_at(e.source, "an edge"), node_at(e.target, "an edge")) for e in listing.edges]
    edges = [edge for edge in listing.edges if edge.source != edge.target]
    pairs = [(u, v) for u, v in ends if u != v]
    links = [
        pair_name(names[u], names[v]) + (f" (line {edge.line})" if edge.line else "")
        for (u, v), edge in zip(pairs, edges, strict=True)
    ]
    kinds = {edge.directed: link for edge, link in zip(edges, links, strict=True)}
    if len(kinds) > 1:
        raise InputError(
            f"the edge {kinds[True]} is directed and {kinds[False]} is not; make them all alike"
        )

    attributes = [edge.attributes for edge in edges]
    found = survey([node.attributes for node in listing.nodes])
    by_places = listing.by_places or need_lengths
    otherwise = "lengths come from the nodes' places" if by_places else "routes count hops"
    with warnings.catch_warnings(action="ignore") if by_hops else nullcontext():
        lengths = None if listing.by_places else edge_lengths(links, attributes, otherwise)
    if lengths is None and by_places and pairs:
        lengths = distances(found, names, pairs)

    amounts: dict[str, list[Fraction | None]] = {}
    unreadable = {}
    for kind in "capacity", "cost":
        try:
            amounts[kind] = edge_amounts(kind, links, attributes)
        except InputError as error:
            amounts[kind], unreadable[kind] = [None] * len(edges), str(error)
    # Unreadable costs must not pass for none, with which every link would cost the same.
    unknown = math.nan if "cost" in unreadable else None
    costs = [unknown if cost is None else float(cost) for cost in amounts["cost"]]
    graph = UserGraph(
        names,
        map(Edge, pairs, lengths or [1.0] * len(pairs), amounts["capacity"], costs),
        directed=True in kinds,
        places=found.places,
        demands=_demands(listing.demands, node_at),
        sort=not listing.keep_order,
    )
    graph.has_lengths, graph.unreadable = lengths is not None, unreadable
    if graph.directed and not {(v, u) for u, v in pairs}.intersection(pairs):
        warnings.warn(
            "the graph is directed, and every link carries calls one way only;"
            " if its arrows mean nothing, save it as undirected",
            stacklevel=1,
        )
    return graph


def _demands(demands: Sequence[Demand], node_at: Callable[[str, str], int]) -> dict[Pair, float]:
    loads: dict[Pair, list[float]] = defaultdict(list)
    for source, target, text in demands:
        pair, number = (
            (node_at(source, "a demand"), node_at(target, "a demand")),
            plain_number(text),
        )
        if not number or number[1] == "," or not 0 <= float(number[0]) < 1e300:
            cause = f"the demand from '{source}' to '{target}' is '{text}'"
            raise InputError(f"{cause}; give a number such as 1200.5, 0 or more")
        if source != target:
            loads[pair].append(float(number[0]))
    return {pair: math.fsum(repeated) for pair, repeated in loads.items()}
