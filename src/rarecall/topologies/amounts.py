"""The capacities and costs of a graph's edges, under the keys that people give them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from rarecall.core.errors import InputError
from rarecall.files.number_text import THOUSANDS_OR_FRACTION, ambiguous, plain_number
from rarecall.topologies.listing import Attributes

_WORDS = {"capacity": ("capacity", "cap", "channels", "circuits"), "cost": ("cost", "unitcost")}
_KEY = re.compile(r"(?:edge|link)?([a-z]+?)(?:[kmgt](?:bps|b(?:it)?/s)|\(.*\)|\[.*\])?")
_BIT_RATE = re.compile(r"[kmgt](bps|b(it)?/s)")


def edge_amounts(
    kind: str, links: Sequence[str], edges: Sequence[Attributes]
) -> list[Fraction | None]:
    """The "capacity" or the "cost" of each edge that has one, by the best key that any has."""
    columns: dict[tuple[int, str], list[tuple[int, str]]] = defaultdict(list)
    for i, attributes in enumerate(edges):
        for key, value in attributes:
            if value and (word := _word(key)) in _WORDS[kind]:
                columns[_WORDS[kind].index(word), key.casefold()].append((i, value))
    amounts: list[Fraction | None] = [None] * len(edges)
    if not columns:
        return amounts
    best, *others = sorted(columns)
    if others and others[0][0] == best[0]:
        raise InputError(f"links have both '{best[1]}' and '{others[0][1]}'; keep one")
    if kind == "capacity" and _BIT_RATE.search(best[1]):
        raise InputError(
            f"the links' '{best[1]}' is a bit rate, and says nothing of channels;"
            " if the calls' bandwidths are in the same unit, call it 'capacity'"
        )
    values = {value for _, value in columns[best]}
    numbers = {value: plain_number(value) for value in values}
    # As in a table, 1,234 is a fraction only if other values have decimal commas.
    marks = {
        number[1]
        for value, number in numbers.items()
        if number and number[1] and not THOUSANDS_OR_FRACTION.fullmatch(value)
    } or {"."}
    exact = {value: _exact(number[0], kind) for value, number in numbers.items() if number}
    for i, value in columns[best]:
        if (amount := exact.get(value)) is None:
            raise InputError(f"link {links[i]} has the {kind} '{value}'; give a number, 0 or more")
        if THOUSANDS_OR_FRACTION.fullmatch(value) and marks != {value[-4]}:
            raise InputError(f"link {links[i]}: {kind}: {ambiguous(value)}")
        if amounts[i] not in (None, amount):
            raise InputError(f"link {links[i]} has a second {kind}, '{value}'; keep one")
        amounts[i] = amount
    return amounts


@lru_cache(1000)
def _word(key: str) -> str:
    found = _KEY.fullmatch(re.sub(r"[\s_-]", "", key[:100].casefold()))
    return found[1] if found else ""


def _exact(number: str, kind: str) -> Fraction | None:
    """A capacity has the 15 digits that a spreadsheet keeps, so that 0.1 + 0.2 is three tenths."""
    if not 0 <= (value := float(number)) < 1e300:
        return None
    return Fraction(f"{value:.15g}" if kind == "capacity" else value)
