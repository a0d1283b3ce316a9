"""Real topologies, from topohub or from GraphML and GML files, routed by shortest paths."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Hashable
from importlib.resources import files
from itertools import islice, pairwise
from pathlib import Path

import networkx as nx
import topohub

from rarecall.core.errors import InputError, suggest
from rarecall.files.limits import MAX_HOPS, MAX_ROUTES, check_size
from rarecall.files.text import read_text
from rarecall.topologies.routing import Routing, pair_name

Demands = dict[Hashable, dict[Hashable, float]]

_LENGTH_KEYS = ("length", "dist", "distance", "weight")
_MAX_NODES = (1 + math.isqrt(1 + 8 * MAX_ROUTES)) // 2  # each pair of them has a route


def from_topohub(key: str) -> Routing:
    data = Path(str(files(topohub))) / "data"
    known = sorted(p.relative_to(data).with_suffix("").as_posix() for p in data.rglob("*.json"))
    if key not in known:
        cure = suggest(key, sorted(known, key=lambda name: not name.startswith("sndlib")))
        raise InputError(f"'{key}' is neither in topohub nor a .graphml or .gml file; {cure}")
    graph = nx.node_link_graph(topohub.get(key), edges="edges")
    return _route(graph, graph.graph["demands"])


def from_file(path: Path) -> Routing:
    gml = path.suffix.lower() == ".gml"
    text = read_text(path)
    # Counted in the text, since parsing a graph that is too large would take a minute.
    for kind, limit in ("node", _MAX_NODES), ("edge", MAX_ROUTES):
        found = re.finditer(rf"{kind}\s*\[" if gml else rf"<{kind}\s", text)
        if next(islice(found, limit, None), None):
            raise InputError(f"{path} has more {kind}s than the limit of {limit:,}; use fewer")
    try:
        graph = _parse_gml(text) if gml else nx.parse_graphml(text)
    except Exception as error:  # the parsers raise a dozen kinds for a malformed file
        cause = " ".join(str(error).split())
        kind = "GML" if gml else "GraphML"
        raise InputError(f"{path} is not valid {kind} ({cause}); export it again") from None
    return _route(graph, {})


def _parse_gml(text: str) -> nx.Graph:
    # The Topology Zoo's files have parallel edges and do not declare them.
    if not re.search(r"\bmultigraph\s+[01]", text):
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    return nx.parse_gml(text, label=None)


def _route(graph: nx.Graph, demands: Demands) -> Routing:
    """A route for each demand, or for each pair of nodes if there are no demands."""
    names = _node_names(graph)
    graph = _with_lengths(graph, names)
    links = {(u, v): pair_name(names[u], names[v]) for u, v in graph.edges}
    if not links:
        raise InputError("has no links; add edges to the graph")
    if not graph.is_directed():
        links |= {(v, u): name for (u, v), name in links.items()}
    demands = demands or _all_pairs(graph)

    nodes, amounts, hops = {}, [], 0
    for source, targets in demands.items():
        shortest = nx.single_source_dijkstra_path(graph, source, weight="length")
        for target, amount in targets.items():
            if target == source:
                continue
            if target not in shortest:
                raise InputError(
                    f"no path leads from '{names[source]}' to '{names[target]}';"
                    " connect them, or remove one"
                )
            nodes[pair_name(names[source], names[target])] = shortest[target]
            amounts.append(amount)
            hops += len(shortest[target]) - 1
        check_size(hops, MAX_HOPS, "hops or more")
    paths = {name: [links[edge] for edge in pairwise(path)] for name, path in nodes.items()}
    return Routing(list(dict.fromkeys(links.values())), paths, amounts)


def _all_pairs(graph: nx.Graph) -> Demands:
    nodes, directed = list(graph), graph.is_directed()
    check_size(len(nodes) * (len(nodes) - 1) // (1 if directed else 2), MAX_ROUTES, "routes")
    return {u: dict.fromkeys(nodes if directed else nodes[i:], 1.0) for i, u in enumerate(nodes)}


def _node_names(graph: nx.Graph) -> dict[Hashable, str]:
    """Each node's name or label, with its id added where that is not unique."""
    names = {
        node: str(data.get("name") or data.get("label") or node)
        for node, data in graph.nodes(data=True)
    }
    uses = Counter(names.values())
    return {node: name if uses[name] == 1 else f"{name}#{node}" for node, name in names.items()}


def _with_lengths(graph: nx.Graph, names: dict[Hashable, str]) -> nx.Graph:
    """The graph without loops, with the shortest of parallel edges, and a `length` on each."""
    edges = [(u, v, data) for u, v, data in graph.edges(data=True) if u != v]
    given = [key for key in _LENGTH_KEYS if any(key in data for *_, data in edges)]
    key = next((key for key in given if all(key in data for *_, data in edges)), None)
    if given and key is None:
        warnings.warn(f"only some links have a '{given[0]}', so routes count hops", stacklevel=1)
    simple = nx.DiGraph() if graph.is_directed() else nx.Graph()
    simple.add_nodes_from(graph)
    for u, v, data in edges:
        try:
            length = float(data[key]) if key else 1.0
        except (TypeError, ValueError):
            length = math.nan
        if not 0 <= length < math.inf:
            link = pair_name(names[u], names[v])
            raise InputError(f"link {link} has the {key} '{data[key]}'; give a number, 0 or more")
        if not simple.has_edge(u, v) or length < simple[u][v]["length"]:
            simple.add_edge(u, v, length=length)
    return simple
