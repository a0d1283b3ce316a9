"""Which heading of a table stands for which column, and in what unit.

A column that is passed over leaves its key at the default. So a heading that resembles such a key
is either understood or refused.
"""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import NamedTuple

from rarecall.core.errors import InputError
from rarecall.files.cells import Covered, Rows, fault
from rarecall.files.units import QUANTITIES, title_words, words

_WITH_DEFAULT = {"bandwidth", "target", "cost", "module", "fixed", "sectors", "azimuth", "reserve"}
# Of a route, they may be what a call needs or what the route has.
_MAY_BE_BANDWIDTH = {"channels", "circuits", "slots", "width"}
_MAY_BE_PATH = re.compile(
    r"\balt(ernat\w*)?\d*\b|overflow|backup|(second|third)\w* (path|route|choice)"
)
_TRAFFIC = {"load", "sources", "load_per_idle_source"}
_REMARK = re.compile(r"\s*[(\[{].*", re.DOTALL)
_ABOUT_TEXT = re.compile(r"[(\[].*[)\]]|units?:?|text|string", re.IGNORECASE)
# As in 1,5 or 2% or 64 kb/s, and in the bandwidths "1 2" and "a:1 b:2".
_NUMBERS = re.compile(r"(\S+: ?)?[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?( ?[%°]| \S.*)?")
_YES_OR_NO = re.compile(r"yes|no|[ynx]|true|false", re.IGNORECASE)


class Column(NamedTuple):
    position: int
    factor: Fraction | None  # to the scenario's unit; None if the heading names no unit


def column_key(heading: str) -> str:
    """A column's name without the case and spacing that people vary."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFC", heading).strip().casefold())


def split_heading(heading: str, keys: Collection[str]) -> tuple[str, str] | None:
    """The key with which a heading begins, and the words after it, which may be a unit."""
    if (key := column_key(heading)) in keys:
        return key, ""
    text = words(heading)
    for key in sorted(keys, key=len, reverse=True):
        if not f"{text} ".startswith(f"{words(key)} "):
            continue
        if key in QUANTITIES:
            unit = text[len(words(key)) + 1 :]
            # In "Load / Erl" the slash only parts the two.
            parted = re.match(r"[\w\s]+/", heading) and unit.startswith("per ")
            return key, unit[4:] if parted else unit
        if words(_REMARK.sub("", heading)) == words(key):
            return key, ""
    return None


def keys_in(headings: Iterable[str], keys: Collection[str]) -> set[str]:
    return {found[0] for heading in headings if heading and (found := split_heading(heading, keys))}


def continues_header(header: list[str], cells: list[str], keys: Collection[str]) -> bool:
    """Whether a row holds units or further headings: it has no name of its own, and no number."""
    for heading, cell in zip_longest(header, cells, fillvalue=""):
        if cell in (heading, "", "-"):
            continue
        if _NUMBERS.fullmatch(cell):
            return False
        if keys_in([heading], ["name", "links", "source"]) and not _ABOUT_TEXT.fullmatch(cell):
            return False
    return len(header) > 1 or cells[:1] == header


def joined(header: list[str], cells: list[str], keys: Collection[str]) -> list[str]:
    """One line of headings for two. A merged heading stands above each of its columns."""
    headings, above = [], ""
    for upper, lower in zip_longest(header, cells, fillvalue=""):
        above = above if isinstance(upper, Covered) else upper
        if not words(lower) or f" {words(above)}".endswith(f" {words(lower)}"):
            headings.append(upper)
        elif keys_in([lower], keys) and not keys_in([above], keys):
            unit = _REMARK.search(above)
            headings.append(lower + (unit[0] if unit else ""))
        else:
            headings.append(f"{above} ({lower.strip('()[]')})" if above else lower)
    return headings


def find_columns(
    where: str, header: list[str], body: Rows, keys: Collection[str]
) -> dict[str, Column]:
    found: dict[str, list[tuple[int, str]]] = {}
    for i, heading in enumerate(header):
        if heading and (cause := fault(heading)):
            raise InputError(f"{where}: {cause}")
        if split := split_heading(heading, keys):
            found.setdefault(split[0], []).append((i, split[1]))
    columns = {}
    for key, rivals in found.items():
        if column := _column(where, header, key, rivals):
            columns[key] = column
    _check_others(where, header, body, columns, keys)
    return columns


def _column(
    where: str, header: list[str], key: str, rivals: list[tuple[int, str]]
) -> Column | None:
    """Of the headings that begin with `key`, the one that is nothing more or has a known unit."""
    bare = [Column(i, None) for i, unit in rivals if not unit]
    factors = (Column(i, QUANTITIES[key].factor(unit)) for i, unit in rivals if unit)
    with_unit = [column for column in factors if column.factor]
    exact = [column for column in bare if column_key(header[column.position]) == key]
    best = exact or bare + with_unit
    if len(best) > 1:
        raise InputError(f"{where}: the column '{key}' is repeated; keep one")
    if exact and with_unit:
        message = f"{where}: the column '{key}' was read, and not '{header[with_unit[0].position]}'"
        warnings.warn(f"{message}; keep one", stacklevel=1)
    return best[0] if best else None


def _check_others(
    where: str, header: list[str], body: Rows, columns: dict[str, Column], keys: Collection[str]
) -> None:
    """Refuse or mention the columns that are passed over and may be meant."""
    absent = sorted(set(keys).difference(columns))
    # With either way to give the traffic, a column that only resembles the other is a note.
    missed = [key for key in absent if key not in _TRAFFIC or _TRAFFIC.isdisjoint(columns)]
    used, unused, owner = {column.position: key for key, column in columns.items()}, [], None
    for i, heading in enumerate(header):
        owner = owner if isinstance(heading, Covered) else used.get(i)
        is_path = "alternates" in keys and _MAY_BE_PATH.search(words(heading))
        if i in used or not (absent or owner or is_path):
            continue
        cells = [row[i] for row in body.values() if len(row) > i and row[i]]
        if owner and cells:
            cure = "give each column a heading of its own"
            raise InputError(
                f"{where}: the heading '{owner}' is merged over several columns; {cure}"
            )
        numbers = any(map(_NUMBERS.fullmatch, cells))
        values = numbers or any(_YES_OR_NO.fullmatch(cell) or fault(cell) for cell in cells)
        split = split_heading(heading, missed)
        if split and values and not split_heading(heading, columns):
            raise InputError(f"{where}: {unknown_unit(split[0], heading)}")
        if key := _resembled(heading, absent, values):
            cure = f"did you mean '{key}'? If not, give it a different name"
            raise InputError(f"{where}: unknown column '{heading}'; {cure}")
        if is_path and cells and not numbers:
            cure = "give all further paths in one column 'alternates', as in a b | c d"
            warnings.warn(f"{where}: the column '{heading}' is not used; {cure}", stacklevel=1)
        elif numbers and (heading or i):  # pandas and R write a row index with no heading
            unused.append(column_key(heading) or f"column {i + 1}")
    if unused:
        message = f"{where}: the numbers in {', '.join(unused)} are not used"
        warnings.warn(f"{message}; further columns may be {', '.join(absent)}", stacklevel=1)


def _resembled(heading: str, absent: list[str], has_values: bool) -> str | None:
    spellings = [column_key(heading), column_key(_REMARK.sub("", heading))]
    # A single word counts only for a key whose default would hide the loss.
    silent = sorted(_WITH_DEFAULT.intersection(absent)) if has_values else []
    parts = words(_REMARK.sub("", heading)).split()
    parts += [first + second for first, second in pairwise(parts)]  # as in "band width"
    if "bandwidth" in silent and _MAY_BE_BANDWIDTH.intersection(parts):
        return "bandwidth"
    for typed, keys in (spellings, absent), (parts, silent):
        for word in typed:
            if close := get_close_matches(word, keys, 1, cutoff=0.8):
                return close[0]
    return None


def unknown_unit(key: str, text: str) -> str:
    unit = QUANTITIES[key].unit if key in QUANTITIES else "no unit"
    return (
        f"'{text}' has a unit that cannot be converted; give the column '{key}' in {unit},"
        " or give it a different name if it is something else"
    )


def check_stray_units(path: str, texts: Rows, columns: dict[str, Column], whole: bool) -> None:
    """Refuse a unit in a title, or as the `whole` of a cell, while its column names none."""
    bare = [key for key in columns if key in QUANTITIES and columns[key].factor is None]
    seen: set[str] = set()
    for line, cells in texts.items():
        for cell in set(cells) - seen:
            seen.add(cell)
            for key in bare if len(cell) < 12 or not whole else ():
                others, unit = QUANTITIES[key].others, QUANTITIES[key].unit
                # After a number, as in "64 kb/s channels", it is that number's unit.
                pattern = f"^({others})$" if whole else rf"(?<!\d )(?<!\S)({others})(?!\S)"
                if re.search(pattern, words(cell) if whole else title_words(cell)):
                    raise InputError(
                        f"{path}, line {line}: '{cell[:60]}' may give the unit of '{key}', which"
                        f" is otherwise read in {unit}; put the unit in that column's heading"
                    )
