"""The networks of SNDlib, in its native text and in its XML."""

from rarecall.core.errors import InputError
from rarecall.files.number_text import plain_number
from rarecall.files.sndlib_file import Sndlib, read_native, read_xml
from rarecall.topologies.listing import Demand, Edge, Listing, Node, check_counts
from rarecall.topologies.places import could_be_degrees


def parse_native(text: str) -> Listing:
    return _listing(read_native(text, check_counts))


def parse_sndlib_xml(text: str) -> Listing:
    return _listing(read_xml(text))


def _listing(found: Sndlib) -> Listing:
    sites, links, demands = found.sites, found.links, [Demand(*one) for one in found.demands]
    if demands and not links:
        cure = "name it under 'demands', and the file of the network here"
        raise InputError(f"is a matrix of demands without links; {cure}")
    points = [(_number(x), _number(y)) for _, x, y in sites if x and y]
    keys = ("longitude", "latitude") if not found.drawn and could_be_degrees(points) else ("x", "y")
    nodes = [Node(name, list(zip(keys, place, strict=True))) for name, *place in sites]
    installed = any(_number(capacity, 1) for *_, capacity in links if capacity)
    edges = [
        Edge(source, target, False, [("capacity", capacity or "0")] if installed else [])
        for source, target, capacity in links
    ]
    offered = [demand for demand in demands if _number(demand.load, 1)]
    return Listing(nodes, edges, offered or demands, by_places=bool(points))


def _number(text: str, otherwise: float = 0) -> float:
    """What is no number is refused later, where it is used."""
    return float(number[0]) if (number := plain_number(text)) else otherwise
