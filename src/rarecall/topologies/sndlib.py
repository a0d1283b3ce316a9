"""The networks of SNDlib, in its native text and in its XML."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from rarecall.core.errors import InputError
from rarecall.files.limits import MAX_ROUTES, check_size
from rarecall.files.number_text import plain_number
from rarecall.topologies.listing import Demand, Edge, FormatError, Listing, Node, check_counts
from rarecall.topologies.places import could_be_degrees
from rarecall.topologies.xml_text import parse_xml

_Site = tuple[str, str, str]  # id, east and north
_Link = tuple[str, str, str]  # source, target and pre-installed capacity

_WORD = r"[^\s()]++"
_ENDS = rf"{_WORD}\s*\(\s*({_WORD})\s+({_WORD})\s*\)"
_ENTRIES = {
    "NODES": (
        re.compile(rf"({_WORD})(?:\s*\(\s*({_WORD})\s+({_WORD})\s*\)|\s*\(\s*\))?"),
        "name ( longitude latitude )",
    ),
    "LINKS": (
        re.compile(rf"{_ENDS}(?:\s*({_WORD})(?:\s+{_WORD}){{3}}(?:\s*\([^()]*\))?)?"),
        "name ( source target ) capacity cost cost cost ( modules )",
    ),
    "DEMANDS": (
        re.compile(rf"{_ENDS}\s*{_WORD}\s+({_WORD})\s+(?:UNLIMITED|\d+)", re.IGNORECASE),
        "name ( source target ) unit value UNLIMITED",
    ),
}
_SECTION = re.compile(r"([A-Za-z_]+)\s*\((\s*\))?")


def parse_native(text: str) -> Listing:
    entries: dict[str, list[tuple[str, str, str]]] = {section: [] for section in _ENTRIES}
    for section, line, entry in _entries(text):
        pattern, form = _ENTRIES[section]
        if not (found := pattern.fullmatch(entry)):
            raise FormatError(f"line {line} has '{entry[:60]}' in place of '{form}'")
        first, second, third = found.groups("")
        entries[section].append((first, second, third))
        check_counts(len(entries["NODES"]), len(entries["LINKS"]))
        check_size(len(entries["DEMANDS"]), MAX_ROUTES, "demands or more")
    demands = [Demand(*entry) for entry in entries["DEMANDS"]]
    return _listing(entries["NODES"], entries["LINKS"], demands, drawn=False)


def parse_sndlib_xml(text: str) -> Listing:
    root = parse_xml(text)
    if (nodes := root.find(".//{*}nodes")) is None:
        raise FormatError("it has no <nodes>")
    sites = [
        (node.get("id", "").strip(), _text(node, "coordinates/x"), _text(node, "coordinates/y"))
        for node in nodes.iterfind("{*}node")
    ]
    if not all(name for name, *_ in sites):
        raise FormatError("a node has no 'id'")
    links = [
        (*_ends(link), _text(link, "preInstalledModule/capacity"))
        for link in root.iterfind(".//{*}link")
    ]
    demands = [
        Demand(*_ends(demand), _text(demand, "demandValue"))
        for demand in root.iterfind(".//{*}demand")
    ]
    return _listing(sites, links, demands, drawn=nodes.get("coordinatesType") == "pixel")


def _entries(text: str) -> Iterator[tuple[str, int, str]]:
    """The section, the line and the text of each node, link and demand."""
    section, depth = "", 0
    for line, whole in enumerate(text.split("\n"), 1):
        entry = re.split(r"(?:^|(?<=[\s()]))#", whole, maxsplit=1)[0].strip()
        if not entry or (not depth and entry.startswith("?")):
            continue
        if not depth:
            if not (found := _SECTION.fullmatch(entry)):
                raise FormatError(f"line {line} has '{entry[:60]}' outside any section")
            section = found[1].upper()
            if section not in (*_ENTRIES, "META", "ADMISSIBLE_PATHS"):
                raise FormatError(f"line {line} opens the unknown section '{section[:60]}'")
        elif section in _ENTRIES and entry != ")":
            yield section, line, entry
            continue
        if section == "META" and depth and entry != ")":  # free text
            continue
        depth = max(0, depth + entry.count("(") - entry.count(")"))
    if depth:
        raise FormatError(f"it ends within the section {section}")


def _text(element: Element, path: str) -> str:
    return element.findtext("{*}" + path.replace("/", "/{*}"), "").strip()


def _ends(element: Element) -> tuple[str, str]:
    for end in "source", "target":
        if not _text(element, end):
            raise FormatError(f"'{element.get('id', '')}' has no <{end}>")
    return _text(element, "source"), _text(element, "target")


def _listing(sites: list[_Site], links: list[_Link], demands: list[Demand], drawn: bool) -> Listing:
    if demands and not links:
        raise InputError("is a matrix of demands without links; name the file of the network")
    points = [(_number(x), _number(y)) for _, x, y in sites if x and y]
    keys = ("longitude", "latitude") if not drawn and could_be_degrees(points) else ("x", "y")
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
