"""The merged cells, hidden rows and hidden columns of a sheet.

openpyxl knows them only once it has loaded every cell, so they are looked up in the sheet's XML.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rarecall.core.errors import InputError

MAX_MERGED = 1_000_000  # cells of a sheet

_MERGE = re.compile(rb"mergeCell\s[^>]*?ref=[\"']([$A-Z\d]+:[$A-Z\d]+)")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)")
_COLUMN = re.compile(rb"<(?:\w+:)?col(\s[^>]*)")
_HIDDEN = re.compile(rb"\s(?:hidden=[\"'](?:1|true)|(?:ht|width)=[\"']0(?:\.0*)?[\"'])")


class Merge(NamedTuple):
    lines: range
    columns: range  # counted from 0


class SheetFormat(NamedTuple):
    merges: list[Merge]
    continued_lines: set[int]  # those of each merge but its first
    hidden_lines: set[int]  # by hand, by a filter or in a collapsed group
    hidden_columns: list[range]


def read_format(name: str, xml: bytes) -> SheetFormat:
    from openpyxl.utils import range_boundaries  # slow to import

    corners = (range_boundaries(found.decode()) for found in _MERGE.findall(xml))
    merges = [Merge(range(top, end + 1), range(a - 1, b)) for a, top, b, end in corners]
    if sum(len(merge.lines) * len(merge.columns) for merge in merges) > MAX_MERGED:
        raise InputError(
            f"{name}: has more merged cells than the limit of {MAX_MERGED:,}; unmerge them"
        )
    continued = {line for merge in merges for line in merge.lines[1:]}
    if not _HIDDEN.search(xml):
        return SheetFormat(merges, continued, set(), [])
    hidden = filter(_HIDDEN.search, _COLUMN.findall(xml))
    columns = [range(_number(tag, b"min") - 1, _number(tag, b"max")) for tag in hidden]
    return SheetFormat(merges, continued, set(_hidden_lines(xml)), columns)


def _hidden_lines(xml: bytes) -> Iterator[int]:
    line = 0
    for tag in _ROW.findall(xml):
        line = _number(tag, b"r") or line + 1
        if _HIDDEN.search(tag):
            yield line


def _number(tag: bytes, attribute: bytes) -> int:
    found = re.search(rb"\b" + attribute + rb"=[\"'](\d+)", tag)
    return int(found[1]) if found else 0
