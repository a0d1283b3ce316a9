"""A user's GraphML or GML file, with a route for each pair of its nodes."""

import re
from pathlib import Path

from rarecall.core.errors import InputError
from rarecall.files.text import read_text
from rarecall.topologies.assemble import assemble
from rarecall.topologies.gml import parse_gml
from rarecall.topologies.graphml import parse_graphml
from rarecall.topologies.graphs import Graph
from rarecall.topologies.listing import MAX_EDGES, MAX_NODES, FormatError


def from_file(path: Path, need_lengths: bool = False) -> Graph:
    """Sorted by name, so that even a simulation's numbers do not depend on the file's order."""
    gml = path.suffix.lower() == ".gml"
    text = read_text(path)
    _check_length(path, text, gml)
    try:
        return assemble(parse_gml(text) if gml else parse_graphml(text), need_lengths)
    except FormatError as error:
        kind = "GML" if gml else "GraphML"
        raise InputError(f"{path} is not valid {kind} ({error}); export it again") from None


def _check_length(path: Path, text: str, gml: bool) -> None:
    """Counted in the text, since parsing a graph that is too large would take a minute."""
    for kind, limit in ("node", MAX_NODES), ("edge", MAX_EDGES):
        # Comments and strings are matched too, so that no mark inside them counts.
        marks = rf'#.*|"[^"]*"|\b({kind})\s*\[' if gml else rf"(?s:<!--.*?(?:-->|$))|<({kind})\s"
        found = (mark for mark in re.finditer(marks, text, re.IGNORECASE) if mark[1])
        if any(count > limit for count, _ in enumerate(found, 1)):
            raise InputError(f"{path} has more {kind}s than the limit of {limit:,}; use fewer")
