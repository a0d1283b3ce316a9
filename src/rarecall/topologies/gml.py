"""GML, read as text.

networkx's reader types the values itself, and takes `1e-05` for 1, followed by a key `e`.
"""

import html
import re
from typing import Any

from rarecall.files.format_error import FormatError
from rarecall.topologies.listing import Attributes, Edge, Listing, Node, is_directed, value_of

Entries = list[tuple[str, Any]]  # each value is text, or entries

_TOKEN = re.compile(r'#.*|"[^"]*"|[^\s\[\]"]+|\S')
_KEY = re.compile(r"[^\W\d][\w.()/-]*")
_ENTITY = re.compile(r"&#?\w{1,32};")


def parse_gml(text: str) -> Listing:
    graphs = _lists(_entries(text), "graph")
    if len(graphs) != 1:
        raise FormatError(f"it holds {len(graphs)} graphs, not one")
    directed = is_directed(value_of(_attributes(graphs[0], nested=False), "directed"), False)
    nodes = [Node(_id(own, "id"), own) for own in map(_attributes, _lists(graphs[0], "node"))]
    edges = [
        Edge(
            _id(own, "source"),
            _id(own, "target"),
            is_directed(value_of(own, "directed"), directed),
            own,
        )
        for own in map(_attributes, _lists(graphs[0], "edge"))
    ]
    return Listing(nodes, edges)


def _entries(text: str) -> Entries:
    opened: list[Entries] = [[]]
    key = None
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(opened) > 1:
            opened.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            line, due = text.count("\n", 0, found.start()) + 1, f"the value of '{key}'"
            raise FormatError(f"line {line} has {token[:40]} in place of {due if key else 'a key'}")
        elif token == "[":
            opened.append([])
            opened[-2].append((key, opened[-1]))
            key = None
        else:
            opened[-1].append((key, _text(token)))
            key = None
    if key or len(opened) > 1:
        raise FormatError("it ends too early")
    return opened[0]


def _text(token: str) -> str:
    text = re.sub(r"\s*\n\s*", " ", token) if "\n" in token else token
    return _ENTITY.sub(lambda found: html.unescape(found[0]), text.strip('"')).strip()


def _lists(entries: Entries, name: str) -> list[Entries]:
    return [value for key, value in entries if key.casefold() == name and isinstance(value, list)]


def _attributes(entries: Entries, nested: bool = True) -> Attributes:
    """A nested key is `outer.inner`. Of those that say how to draw, only a place is kept."""
    found = []
    for key, value in entries:
        if isinstance(value, str):
            found.append((key, value))
        elif nested and not key.casefold().endswith("graphics"):
            found += [(f"{key}.{inner}", text) for inner, text in _attributes(value, False)]
        elif nested and key.casefold() == "graphics":
            drawn = _attributes(next(iter(_lists(value, "center")), value), False)
            found += [(f"graphics.{axis}", value_of(drawn, axis)) for axis in "xy"]
    return found


def _id(attributes: Attributes, key: str) -> str:
    """Numbers are the same id however they are written, as 1, 01 or 1.0."""
    if not (value := value_of(attributes, key)):
        raise FormatError(f"{'a node' if key == 'id' else 'an edge'} has no '{key}'")
    if sum(name == key for name, _ in attributes) > 1:
        raise FormatError(f"'{key} {value}' is followed by a second '{key}'")
    whole = re.fullmatch(r"\+?0*(\d+?)(\.0*)?", value) if len(value) < 20 else None
    return whole[1] if whole else value
