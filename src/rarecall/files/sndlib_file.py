"""SNDlib's native text and XML, which hold a network with its demands, or only demands."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from rarecall.core.errors import InputError
from rarecall.files.format_error import FormatError
from rarecall.files.limits import MAX_ROUTES, check_size
from rarecall.files.xml_text import parse_xml

XML_SIGN = r"\A\s*+(?=<)(?!(?s:.*?)<(\w+:)?graphml\b)(?s:.*?)<(\w+:)?network[\s>]"
NATIVE_SIGN = r"^[ \t]*+(\?\s*+SNDlib|NODES[ \t]*+\([ \t]*+$)"
_START = 100_000  # characters


class Sndlib(NamedTuple):
    sites: list[tuple[str, str, str]]  # id, east and north
    links: list[tuple[str, str, str]]  # source, target and pre-installed capacity
    demands: list[tuple[str, str, str]]  # source, target and value
    drawn: bool  # whether the places are pixels
    unit: str  # of the demands, if it is stated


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


def read_native(text: str, check_counts: Callable[[int, int], None]) -> Sndlib:
    """`check_counts` refuses too many nodes and links, before the rest is read."""
    entries: dict[str, list[tuple[str, str, str]]] = {section: [] for section in _ENTRIES}
    for section, line, entry in _entries(text):
        pattern, form = _ENTRIES[section]
        if not (found := pattern.fullmatch(entry)):
            raise FormatError(f"line {line} has '{entry[:60]}' in place of '{form}'")
        first, second, third = found.groups("")
        entries[section].append((first, second, third))
        check_counts(len(entries["NODES"]), len(entries["LINKS"]))
        check_size(len(entries["DEMANDS"]), MAX_ROUTES, "demands or more")
    unit = re.search(r"^[ \t]*unit[ \t]*=(.*)", text, re.I | re.M)
    sites, links, demands = entries.values()
    return Sndlib(sites, links, demands, drawn=False, unit=unit[1].strip() if unit else "")


def read_xml(text: str) -> Sndlib:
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
        (*_ends(demand), _text(demand, "demandValue")) for demand in root.iterfind(".//{*}demand")
    ]
    drawn = nodes.get("coordinatesType") == "pixel"
    return Sndlib(sites, links, demands, drawn, _text(root, "meta/unit"))


def sndlib_demands(name: str, text: str, relative: bool) -> list[tuple[str, str, str]] | None:
    """None if the text is not SNDlib's. The unit of `relative` loads does not matter."""
    try:
        if re.search(XML_SIGN, text[:_START], re.I):
            found = read_xml(text)
        elif re.search(NATIVE_SIGN, text[:_START], re.I | re.M):
            found = read_native(
                text, lambda *counts: check_size(max(counts), MAX_ROUTES, "entries")
            )
        else:
            return None
    except FormatError as error:
        raise InputError(f"{name} is not a valid SNDlib file ({error}); export it again") from None
    if found.unit and not found.unit.lower().startswith("erl") and not relative:
        cause = f"{name}: its demands are in {found.unit[:40]}, and not in Erlang"
        raise InputError(f"{cause}; give 'total_load' to scale them")
    return found.demands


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
