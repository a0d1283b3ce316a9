"""The places of a graph's nodes, under the keys that people give them, and their distances."""

import math
import re
import warnings
from collections.abc import Collection, Sequence
from typing import NamedTuple

from rarecall.core.errors import InputError, listed
from rarecall.files.number_text import plain_number
from rarecall.topologies.graphs import Places
from rarecall.topologies.listing import Attributes
from rarecall.topologies.paths import Pair

Point = tuple[float, float]

EARTH_RADIUS = 6371.0088  # km, the mean


class _Keys(NamedTuple):
    east: str
    north: str
    in_degrees: bool | None  # None if only the values can tell


_PAIR = re.compile(r"pos|position|coords?|coordinates")
_INSIDE = r"(?:(?:pos|position|location|geo|coords?|coordinates)\.?)?"
_DEGREES = r"(?:deg|degrees|\(.*\)|\[.*\])?"
# By rank. A drawing is the last resort.
_KEYS = (
    _Keys(f"{_INSIDE}(?:longitude|long?|lng){_DEGREES}", f"{_INSIDE}lat(?:itude)?{_DEGREES}", True),
    _Keys("pos#0", "pos#1", None),
    _Keys(f"{_INSIDE}x", f"{_INSIDE}y", False),
    _Keys(r"graphics\.x", r"graphics\.y", False),
)


class Survey(NamedTuple):
    """The places that could be read. The faults of the others matter only for lengths."""

    places: Places | None
    faults: dict[int, str]
    guessed: bool = False  # that they are degrees


def survey(nodes: Sequence[Attributes]) -> Survey:
    """By the first kind of key that gives any node a place."""
    plain = [_plain(attributes) for attributes in nodes]
    first_faults: dict[int, str] = {}
    for keys in _KEYS:
        points, faults = {}, {}
        for node, values in enumerate(plain):
            east, north = (_value(values, pattern) for pattern in keys[:2])
            if not (east and north):
                continue
            x, y = _number(east), _number(north)
            if not (math.isfinite(x) and math.isfinite(y)):
                faults[node] = f"the place '{east}', '{north}'; give two numbers"
            elif keys.in_degrees and not (abs(x) <= 360 and abs(y) <= 90):
                cure = "give degrees, or call them x and y"
                faults[node] = f"the longitude {east} and the latitude {north}; {cure}"
            else:
                points[node] = x, y
        if points:
            guessed = keys.in_degrees is None and _look_like_degrees(points.values())
            return Survey(Places(points, keys.in_degrees or guessed), faults, guessed)
        first_faults = first_faults or faults
    return Survey(None, first_faults)


def distances(found: Survey, names: Sequence[str], pairs: Sequence[Pair]) -> list[float]:
    """Between the ends of each edge: great circles in km for degrees, and else straight lines."""
    linked = sorted({node for pair in pairs for node in pair}, key=names.__getitem__)
    for node in linked:
        if node in found.faults:
            raise InputError(f"the node '{names[node]}' has {found.faults[node]}")
    if found.places is None:
        raise InputError(
            "lengths are needed, but not every link has one, and the nodes have no places; give"
            " every link a 'length', or every node a 'longitude' and a 'latitude'"
        )
    points, in_degrees = found.places
    if lacking := [names[node] for node in linked if node not in points]:
        raise InputError(
            f"lengths are to come from the nodes' places, and these have none: {listed(lacking)};"
            " give them places, or give every link a 'length'"
        )
    if found.guessed:
        warnings.warn(
            "the nodes' 'pos' was taken for longitude and latitude, in that order;"
            " if they lie in a plane, call them 'x' and 'y'",
            stacklevel=1,
        )
    measure = _great_circle if in_degrees else math.dist
    # Sorted, so that not even the rounding depends on which end comes first.
    lengths = [measure(*sorted((points[u], points[v]))) for u, v in pairs]
    if not math.isfinite(sum(lengths)):
        raise InputError("the nodes' places are too far apart; give them in a larger unit")
    return lengths


def could_be_degrees(points: Collection[Sequence[float]]) -> bool:
    return all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)


def _look_like_degrees(points: Collection[Point]) -> bool:
    """A grid has whole numbers, and the layouts of networkx stay within 1 of the origin."""
    numbers = [number for point in points for number in point]
    drawn = max(map(abs, numbers)) <= 1.5 or all((2 * n).is_integer() for n in numbers)
    return could_be_degrees(points) and not drawn


def _great_circle(one: Point, other: Point) -> float:
    x1, y1, x2, y2 = map(math.radians, (*one, *other))
    across = math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(min(1, math.sqrt(math.sin((y2 - y1) / 2) ** 2 + across)))


def _plain(attributes: Attributes) -> dict[str, str]:
    """Without case and spacing. A pair is one text, as in "(1, 2)", or a key that comes twice."""
    values: dict[str, str] = {}
    pair: list[str] = []
    for key, value in attributes:
        if _PAIR.fullmatch(key := re.sub(r"[\s_-]", "", key.casefold())):
            pair += re.findall(r"[^\s,;()\[\]!]+", value)
        elif value:
            values.setdefault(key, value)
    return values | ({"pos#0": pair[0], "pos#1": pair[1]} if len(pair) in (2, 3) else {})


def _value(values: dict[str, str], pattern: str) -> str:
    return next((value for key, value in values.items() if re.fullmatch(pattern, key)), "")


def _number(text: str) -> float:
    """Also as in 8.5° W."""
    side = text[-1] if text[-1] in "NESW" else ""
    number = plain_number(text.removesuffix(side).rstrip("° "))
    if not number or (side and number[0].startswith("-")):
        return math.nan
    return -float(number[0]) if side in ("S", "W") else float(number[0])
