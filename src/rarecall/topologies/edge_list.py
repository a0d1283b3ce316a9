"""Plain lists of edges: a line `a b length` for each, perhaps after the counts of nodes and links.

networkx's reader knows no counts, and passes over a line that is too short in silence.
"""

import ast
import csv
import re
import warnings
from itertools import islice

from rarecall.core.errors import InputError
from rarecall.files.edge_table import ENDS, NUMBERS
from rarecall.files.header import keys_in
from rarecall.files.records import records_of
from rarecall.files.table_file import Wanted, table_at
from rarecall.topologies import listing
from rarecall.topologies.edge_records import edges_of
from rarecall.topologies.lengths import is_length
from rarecall.topologies.listing import Attributes, Edge, Listing, check_counts, of_edges

Lines = dict[int, str]
Rows = dict[int, list[str]]

_FILLED = re.compile(r"^[^\S\n]*+(?!#|%|//)(?=.*[^\s,;|])(.+)", re.MULTILINE)
_COMMENT = re.compile(r"\s(?:#(?!\d+[,;|\t])|//|%\s)")
_COUNTS = re.compile(r"(\d{1,9})(?:[\s,;|]+(\d{1,9}))?[\s,;|]*")
_ZERO = re.compile(r"0+\.?0*(e\+0+)?")
_WORD = re.compile(r'"([^"]*)"|(\{.*|\S+)')
_WANTED = Wanted(ENDS, [*ENDS, *NUMBERS])
_LONGEST_LINE = 5000


def _filled_lines(text: str, most: int) -> Lines:
    """The first lines that are more than a comment, by their numbers."""
    lines, line, start = {}, 1, 0
    for found in islice(_FILLED.finditer(text), most):
        line, start = line + text.count("\n", start, found.start()), found.start()
        lines[line] = _COMMENT.split(found[1], maxsplit=1)[0].strip()
    return lines


def parse_edge_list(name: str, text: str) -> Listing:
    lines = _filled_lines(text, listing.MAX_EDGES + 4)
    check_counts(0, len(lines) - 3)
    for line, entry in lines.items():
        if len(entry) > _LONGEST_LINE:
            raise InputError(f"{name}, line {line}: is too long; give each link a line of its own")
    _refuse_matrix(name, [entry for entry in lines.values() if not _COUNTS.fullmatch(entry)])
    counts = _take_counts(name, lines)
    if not lines:
        raise InputError(f"{name}: has no links; add a line such as 'a b 100' for each")
    edges = _under_header(name, text, lines) or [
        Edge(row[0], row[1], False, _attributes(f"{name}, line {line}", row[2:]), line)
        for line, row in _rows(name, lines).items()
    ]
    _check_counts(name, counts, edges)
    return of_edges(edges)


def has_only_edges(text: str) -> bool:
    """Then a comment such as `# from, to, km` is not the header of a table."""
    lines = _filled_lines(text, 100)
    rest = {n: entry for n, entry in lines.items() if not _COUNTS.fullmatch(entry)}
    try:
        rows = _rows("", {n: entry[:_LONGEST_LINE] for n, entry in rest.items()})
    except InputError:
        return False
    return bool(lines) and all(len(row) == 3 for row in rows.values()) and not _comment(text, lines)


def begins_with_words(text: str) -> bool:
    first = next(iter(_filled_lines(text, 1).values()), "")
    return bool(first) and not any(map(is_length, re.split(r"[\s,;|]+", first[:_LONGEST_LINE])))


def _refuse_matrix(name: str, entries: list[str]) -> None:
    """That of three nodes would pass for three edges."""
    rows = (re.split(r"[\s,;|]+", entry) for entry in entries)
    if len(entries) > 2 and all(
        len(row) == len(entries) and _ZERO.fullmatch(row[i]) for i, row in enumerate(rows)
    ):
        cure = "give each link a line of its own, such as 'a b 100'"
        raise InputError(f"{name}: looks like an adjacency matrix, which is not read; {cure}")


def _under_header(name: str, text: str, lines: Lines) -> list[Edge] | None:
    """Of a table with spaces between its cells, whose header may be the comment above it."""
    first = next(iter(lines))
    top = [*_comment(text, lines), (first, _cells(lines[first], " "))]
    # A first line such as `A B 100` is an edge.
    if not (line := _WANTED.header_line(row for row in top if not any(map(_is_value, row[1])))):
        return None
    rows = dict(top) | {n: _cells(entry, " ") for n, entry in lines.items()}
    ends = {end for n, row in rows.items() if n > line for end in row[:2]}
    if ends.intersection(rows[line]) and not keys_in(_WANTED.spelt(rows[line]), NUMBERS):
        return None  # nodes called A and B
    for n, row in rows.items():
        if len(row) != len(rows[line]):
            cause = f"has {len(row)} cells, and its header has {len(rows[line])}"
            cure = "quote what holds spaces, or put commas between the cells"
            raise InputError(f"{name}, line {n}: {cause}; {cure}")
    table = table_at(name, iter(rows.items()), line, _WANTED)._replace(separator=" ")
    return edges_of(records_of(name, table, _WANTED, NUMBERS))


def _comment(text: str, lines: Lines) -> list[tuple[int, list[str]]]:
    """That above the first edge, if it is a header that names more than a length."""
    if (first := next(iter(lines))) == 1:
        return []
    above = text.split("\n", first - 1)[-2][:_LONGEST_LINE].strip().lstrip("#%/")
    cells = re.findall(r"[^\s,;|]+", re.sub(r"\s+(?=[(\[])", "", above))
    named = keys_in(_WANTED.spelt(cells), [*ENDS, "capacity", "cost"])
    return [(first - 1, cells)] if named > set(ENDS) else []


def _take_counts(name: str, lines: Lines) -> list[int]:
    """Removes them from `lines`."""
    counts: list[int] = []
    for line, entry in list(islice(lines.items(), 2)):
        if not (found := _COUNTS.fullmatch(entry)) or (counts and found[2]):
            break
        if found[2] and not _are_counts(name, line, int(found[1]), int(found[2]), lines):
            break
        counts += [int(count) for count in found.groups() if count]
        del lines[line]
        if found[2]:
            break
    return counts


def _are_counts(name: str, line: int, nodes: int, links: int, lines: Lines) -> bool:
    """Two whole numbers may also be the first of the edges, if those have no lengths."""
    rows = list(_rows(name, {n: entry for n, entry in lines.items() if n != line}).values())
    if not rows or len(rows[0]) > 2:
        return bool(rows)
    ends = {end for row in rows for end in row}
    fit = nodes >= len(ends) and links == len(rows)
    if nodes == links or not all(end.isdecimal() for end in ends):
        return fit or not {str(nodes), str(links)} & ends
    where = f"{name}, line {line}: '{lines[line]}' was taken for"
    if fit:
        cure = "if it is a link, move it down, and if not, put each count on a line of its own"
        warnings.warn(f"{where} the counts of nodes and links; {cure}", stacklevel=1)
    elif nodes == len(ends) and str(links) not in ends:
        cure = "if these are the counts of nodes and links, correct them"
        warnings.warn(f"{where} a link; {cure}", stacklevel=1)
    return fit


def _check_counts(name: str, counts: list[int], edges: list[Edge]) -> None:
    """A file that was cut short shows only here."""
    nodes = len({end for edge in edges for end in (edge.source, edge.target)})
    pairs = len({frozenset((edge.source, edge.target)) for edge in edges})
    if not counts or counts == [len(edges)]:
        return
    cure = "correct the count or the list"
    if counts[1:] and counts[1] not in (len(edges), pairs):
        raise InputError(f"{name}: promises {counts[1]:,} links and lists {len(edges):,}; {cure}")
    if counts[0] < nodes:
        raise InputError(f"{name}: promises {counts[0]:,} nodes and links {nodes:,}; {cure}")
    if counts[0] > nodes:
        cause = f"{name}: only {nodes:,} of its {counts[0]:,} nodes have links"
        warnings.warn(f"{cause}, and the others are left out", stacklevel=1)


def _rows(name: str, lines: Lines) -> Rows:
    """Split by what parts the most lines into two ends and a length, or else into two ends."""
    if not lines:
        return {}

    def merit(separator: str) -> tuple[int, int]:
        rows = [_cells(entry, separator) for entry in islice(lines.values(), 100)]
        clean = [row for row in rows if all(row) and not re.search("[,;|]", "".join(row[:2]))]
        fitting = [row for row in (clean if separator == " " else rows) if len(row) > 1]
        return sum(len(row) == 3 and _is_value(row[2]) for row in fitting), len(fitting)

    separator = max("\t;|, ", key=merit)
    rows = {line: _cells(entry, separator) for line, entry in lines.items()}
    first = next(iter(rows))
    for line, row in rows.items():
        where = f"{name}, line {line}: '{lines[line][:60]}'"
        if len(row) not in (2, 3) or not all(row) or not all(map(_is_value, row[2:])):
            raise InputError(
                f"{where} is not a link such as 'a b 100'; quote names"
                " that hold spaces, or begin with a header such as 'source,target,length,capacity'"
            )
        if len(row) != len(rows[first]):
            has, other = ("a", "none") if len(row) == 3 else ("no", "one")
            cure = "give one to all links or to none"
            raise InputError(f"{where} has {has} length, and line {first} has {other}; {cure}")
    return rows


def _cells(entry: str, separator: str) -> list[str]:
    if separator == " ":
        cells = [quoted or bare for quoted, bare in _WORD.findall(entry)]
        with_unit = len(cells) == 4 and cells[3].isalpha() and is_length(" ".join(cells[2:]))
        return [*cells[:2], " ".join(cells[2:])] if with_unit else cells
    row = next(csv.reader([entry.strip(separator)], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in row if cell or separator != "\t"]


def _is_value(cell: str) -> bool:
    return cell.startswith("{") or is_length(cell)


def _attributes(where: str, cells: list[str]) -> Attributes:
    """networkx writes all of an edge's attributes, as {'weight': 3}."""
    if not cells or not cells[0].startswith("{"):
        return [("length", cell) for cell in cells]
    try:
        return [(str(key), str(value)) for key, value in ast.literal_eval(cells[0]).items()]
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        cure = "write plain numbers, as in {'length': 100}"
        raise InputError(f"{where}: '{cells[0][:60]}' cannot be read; {cure}") from None
