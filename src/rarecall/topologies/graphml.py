"""GraphML, read as text.

networkx's reader leaves out defaults, nested graphs and all graphs but the first, and takes edges
that share an id for one.
"""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from rarecall.files.format_error import FormatError
from rarecall.files.xml_text import parse_xml
from rarecall.topologies.listing import (
    Attributes,
    Edge,
    Listing,
    Node,
    is_directed,
    with_undeclared,
)


class _Key(NamedTuple):
    name: str
    default: str


def parse_graphml(text: str) -> Listing:
    root = parse_xml(text)
    graphs = root.findall("{*}graph")
    if len(graphs) != 1:
        raise FormatError(f"it holds {len(graphs)} graphs, not one")
    if root.find(".//{*}hyperedge") is not None:
        raise FormatError("it has hyperedges, and a link has two ends")
    keys = {kind: _keys(root, kind) for kind in ("node", "edge")}

    found = graphs[0].iterfind(".//{*}node")
    nodes = [Node(_needed(node, "id"), _attributes(node, "node", keys["node"])) for node in found]
    edges, unread = [], [(graphs[0], False)]
    for graph, outer in unread:
        directed = is_directed(graph.get("edgedefault"), outer)
        unread += [(group, directed) for group in graph.iterfind("{*}node/{*}graph")]
        for edge in graph.iterfind("{*}edge"):
            ends = _needed(edge, "source"), _needed(edge, "target")
            own = is_directed(edge.get("directed"), directed)
            edges.append(Edge(*ends, own, _attributes(edge, "edge", keys["edge"])))
    return Listing(with_undeclared(nodes, edges), edges)


def _keys(root: Element, kind: str) -> dict[str, _Key]:
    """By id. A key meant for something else lends only its name, and only if its id is free."""
    keys: dict[str, _Key] = {}
    for key in root.iterfind("{*}key"):
        known, own = key.get("id", ""), key.get("for", "all") in (kind, "all")
        if own or known not in keys:
            default = key.findtext("{*}default", "").strip() if own else ""
            keys[known] = _Key(key.get("attr.name") or known, default)
    return keys


def _needed(element: Element, name: str) -> str:
    if not (value := element.get(name, "").strip()):
        raise FormatError(f"{'a node' if name == 'id' else 'an edge'} has no '{name}'")
    return value


def _attributes(element: Element, kind: str, keys: dict[str, _Key]) -> Attributes:
    found, drawn = [], []
    for data in element.iterfind("{*}data"):
        key = data.get("key", "")
        if value := (data.text or "").strip():
            found.append((keys[key].name if key in keys else key, value))
        elif label := data.findtext(f".//{{*}}{kind.capitalize()}Label", "").strip():  # of yEd
            drawn.append(("label", label))
        if kind == "node":
            drawn += _drawn_at(data)
    # By name, since networkx declares a name once for each type of its values.
    given = {name for name, _ in found}
    return drawn + found + [key for key in keys.values() if key.default and key.name not in given]


def _drawn_at(data: Element) -> Attributes:
    """The centre of yEd's box, whose y runs downwards."""
    if (box := data.find(".//{*}Geometry")) is None:
        return []
    try:
        x, y = float(box.attrib["x"]), float(box.attrib["y"])
        width, height = float(box.get("width", 0)), float(box.get("height", 0))
    except (KeyError, ValueError):
        return []
    return [("graphics.x", repr(x + width / 2)), ("graphics.y", repr(-y - height / 2))]
