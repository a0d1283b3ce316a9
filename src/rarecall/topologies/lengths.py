"""The lengths of a graph file's edges, under the keys and in the forms that people give them."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from rarecall.core.errors import InputError
from rarecall.files.number_text import THOUSANDS_OR_FRACTION, ambiguous, plain_number
from rarecall.topologies.listing import Attributes

Column = dict[int, list[str]]  # the values of one key, by edge

_WORDS = "length", "len", "dist", "distance", "", "weight"  # by rank; "" is a unit alone
_KM = {r"km|kms|kilomet(?:er|re)s?": 1.0, r"m|met(?:er|re)s?": 1e-3, r"mi|miles?": 1.609344}
_UNIT = "|".join(_KM)
_KEY = re.compile(
    rf"(?:e|edge|link|fib(?:er|re)|span|cable)??({'|'.join(filter(None, _WORDS))})"
    rf"(?:(?:in)?(?:{_UNIT})|\(.*\)|\[.*\])?|km|miles"
)
# Keys that may have been meant as lengths. Drawing programs give a typed number as a label.
_DOUBTFUL = re.compile(
    r"(?<!wave)leng|dist|weight|cost|metric|delay|latenc|km|mile|^value$|^label$"
    r"|^l(ä|ae?)nge|entfernung|longueur|lunghezza|^[dlw]$"
)
_WITH_UNIT = re.compile(rf"(.*?\d)\s?({_UNIT})", re.IGNORECASE)
_SAME = 1e-3  # relative, so that rounded miles are in proportion to kilometres


def edge_lengths(
    links: Sequence[str], edges: Sequence[Attributes], otherwise: str = "routes count hops"
) -> list[float] | None:
    """In km, by the first key that every edge has, if any. Warns of others that would differ."""
    columns: dict[str, Column] = defaultdict(lambda: defaultdict(list))
    spelling: dict[str, str] = {}
    for i, attributes in enumerate(edges):
        for key, value in attributes:
            if value and (plain := _plain_key(key)):
                columns[plain][i].append(value)
                spelling[plain] = min(key, spelling.get(plain, key))
    keys = sorted(columns, key=lambda key: (_rank(key), key))
    known = [key for key in keys if _rank(key) < len(_WORDS)]
    used = next((key for key in known if len(columns[key]) == len(edges)), None)
    lengths = _numbers(columns[used], spelling[used], links) if used else [1.0] * len(edges)

    outcome = f"routes go by '{spelling[used]}'" if used else otherwise
    for key in keys if not used or len(set(lengths)) == 1 else known:
        column, name = columns[key], spelling[key]
        if key == used or not (key in known or _has_numbers(column)):
            continue
        if len(column) < len(edges):
            lacking = min(link for i, link in enumerate(links) if i not in column)
            cause = f"only some links have a '{name}', and {lacking} has none, so {outcome}"
            cure = "give every link a 'length'"
        elif not _in_proportion(column, lengths, links):
            cause = f"{outcome}, and not by the links' '{name}'"
            cure = "if that is their length, make it the only key called 'length'"
        else:
            continue
        warnings.warn(f"{cause}; {cure}", stacklevel=1)
        break
    return lengths if used else None


@lru_cache(1000)
def _plain_key(key: str) -> str | None:
    """Without the case and the spacing that people vary. None if it says nothing of length."""
    plain = re.sub(r"[\s_-]", "", key.casefold())
    return plain if _KEY.fullmatch(plain) or _DOUBTFUL.search(plain) else None


def _rank(key: str) -> int:
    found = _KEY.fullmatch(key)
    return _WORDS.index(found[1] or "") if found else len(_WORDS)


def _split(value: str) -> tuple[str, float | None]:
    """The number as text, and its unit in km."""
    if not value[-1].isalpha() or not (found := _WITH_UNIT.fullmatch(value)):
        return value, None
    return found[1], _in_km(found[2])


def _in_km(unit: str) -> float:
    return next((km for known, km in _KM.items() if re.fullmatch(known, unit.lower())), 1.0)


def _unit_of(key: str) -> float:
    """In km, as in `length_m` or `Distance (miles)`."""
    found = _KEY.fullmatch(plain := _plain_key(key) or "")
    unit = plain[found.end(1) :] if found and found[1] else plain
    return _in_km(unit.strip("()[]").removeprefix("in"))


def is_length(value: str) -> bool:
    return bool(value and plain_number(_split(value)[0]))


def _has_numbers(column: Column) -> bool:
    return all(plain_number(_split(values[0])[0]) for values in column.values())


def _numbers(column: Column, key: str, links: Sequence[str]) -> list[float]:
    """Of a key that every edge has."""
    cells = [(i, value, *_split(value)) for i, values in column.items() for value in values]
    plain = [plain_number(text) for _, _, text, _ in cells]
    # As in a table, 1,234 is a fraction only if other values have decimal commas.
    marks = {
        number[1]
        for number, (_, _, text, _) in zip(plain, cells, strict=True)
        if number and number[1] and not THOUSANDS_OR_FRACTION.fullmatch(text)
    } or {"."}
    with_units = any(unit for *_, unit in cells)
    km = _unit_of(key)
    lengths: dict[int, float] = {}
    for number, (i, value, text, unit) in zip(plain, cells, strict=True):
        where = f"link {links[i]} has the {key} '{value}'"
        length = float(number[0]) * (unit or km) if number else math.nan
        if not 0 <= length < math.inf:
            raise InputError(f"{where}; give a number, 0 or more")
        if THOUSANDS_OR_FRACTION.fullmatch(text) and marks != {text[-4]}:
            raise InputError(f"link {links[i]}: {key}: {ambiguous(text)}")
        if with_units and length and not unit:
            raise InputError(f"{where}, and others have a unit; give it to all or to none")
        if lengths.setdefault(i, length) != length:
            raise InputError(f"{where} and also '{column[i][0]}'; keep one")
    return list(lengths.values())


def _in_proportion(column: Column, lengths: list[float], links: Sequence[str]) -> bool:
    """Whether the column is the lengths in another unit, or says nothing, as all weights 1 do."""
    try:
        others = _numbers(column, "", links)
    except InputError:
        return False
    top, other_top = max(lengths) or 1, max(others) or 1
    pairs = zip(lengths, others, strict=True)
    return len(set(others)) == 1 or all(abs(a / top - b / other_top) <= _SAME for a, b in pairs)
