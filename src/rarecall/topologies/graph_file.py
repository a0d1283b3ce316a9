"""A user's file of a topology, in whichever format its content shows."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path

from rarecall.core.errors import InputError
from rarecall.files.edge_table import is_edge_table, read_edges
from rarecall.files.format_error import FormatError
from rarecall.files.sndlib_file import NATIVE_SIGN, XML_SIGN
from rarecall.files.table_source import split_sheet
from rarecall.files.text import as_text, read_bytes
from rarecall.files.workbook import WORKBOOK_MARK
from rarecall.files.xml_text import in_utf8
from rarecall.topologies import listing
from rarecall.topologies.assemble import UserGraph, assemble
from rarecall.topologies.edge_list import begins_with_words, has_only_edges, parse_edge_list
from rarecall.topologies.edge_records import from_table
from rarecall.topologies.gml import parse_gml
from rarecall.topologies.graphml import parse_graphml
from rarecall.topologies.listing import Listing
from rarecall.topologies.node_link import parse_json
from rarecall.topologies.sndlib import parse_native, parse_sndlib_xml

_PARSERS: dict[str, Callable[[str], Listing]] = {
    "GML": parse_gml,
    "GraphML": parse_graphml,
    "SNDlib XML": parse_sndlib_xml,
    "SNDlib text": parse_native,
    "node-link JSON": parse_json,
}
# The first that the start of a file matches tells its format.
_SIGNS = {
    "SNDlib XML": XML_SIGN,
    "GraphML": r"\A\s*+<(\?xml|!|(\w+:)?graphml)",
    "node-link JSON": r'\A\s*+(\{\s*+"|\[\s*+[\[{])',
    "SNDlib text": NATIVE_SIGN,
    "GML": r"^[ \t]*+graph\s*+\[",
}
_SUFFIXES = {".gml": "GML", ".graphml": "GraphML", ".xml": "GraphML", ".json": "node-link JSON"}
_START = 100_000  # characters


def from_file(path: Path, need_lengths: bool = False, by_hops: bool = False) -> UserGraph:
    return assemble(_listing(path), need_lengths, by_hops)


def _listing(path: Path) -> Listing:
    file, sheet = split_sheet(path)
    raw, suffix = read_bytes(file), file.suffix.lower()
    if sheet or (raw.startswith(WORKBOOK_MARK) and suffix not in _SUFFIXES):
        return from_table(path)
    with warnings.catch_warnings(record=True, action="always") as of_encoding:
        text = as_text(in_utf8(raw), str(path))
    signs = (kind for kind, sign in _SIGNS.items() if re.search(sign, text[:_START], re.I | re.M))
    kind = next(signs, _SUFFIXES.get(suffix))
    if kind is None and not has_only_edges(text) and is_edge_table(path):
        return from_table(path)  # which decodes it again
    for warning in of_encoding:
        warnings.warn(warning.message, stacklevel=1)
    if kind is None:
        return _without_header(path, text)
    _check_length(path, text, kind)
    try:
        return _PARSERS[kind](text)
    except FormatError as error:
        raise InputError(f"{path} is not valid {kind} ({error}); export it again") from None


def _without_header(path: Path, text: str) -> Listing:
    try:
        return parse_edge_list(str(path), text)
    except InputError:
        if path.suffix.lower() in (".csv", ".tsv") and begins_with_words(text):
            read_edges(path)  # says what is wrong with its header
        raise


def _check_length(path: Path, text: str, form: str) -> None:
    """Counted in the text, since parsing a graph that is too large would take a minute."""
    for kind, limit in ("node", listing.MAX_NODES), ("edge", listing.MAX_EDGES):
        # Comments and strings are matched too, so that no mark inside them counts.
        marks = {
            "GML": rf'#.*|"[^"]*"|\b({kind})\s*\[',
            "GraphML": rf"(?s:<!--.*?(?:-->|$))|<({kind})\s",
            "SNDlib XML": rf"(?s:<!--.*?(?:-->|$))|<({kind.replace('edge', 'link')})\s",
        }
        found = re.finditer(marks[form], text, re.IGNORECASE) if form in marks else ()
        if any(count > limit for count, _ in enumerate((mark for mark in found if mark[1]), 1)):
            raise InputError(f"{path} has more {kind}s than the limit of {limit:,}; use fewer")
