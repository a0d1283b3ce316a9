"""A planner's own sites, in metres or in degrees."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag

from rarecall.core.errors import InputError
from rarecall.files.fields import Name, Number, PositiveCount, Section
from rarecall.files.number_text import plain_number
from rarecall.models.umts.maps.sites import MAX_SECTORS

# As in 52.52°, 52,52 N and 52° 31' 12" N.
_ANGLE = re.compile(
    r"(?P<before>[NSEW]?) ?(?P<whole>[^\s°NSEW]+?) ?"
    r"(°( ?(?P<minutes>[0-5]?\d([.,]\d+)?) ?['\u2032\u2019]"
    r"( ?(?P<seconds>[0-5]?\d([.,]\d+)?) ?(\"|''|[\u2033\u201d]))?)?)?"
    r" ?(?P<after>[NSEW]?)"
)
_AXES = {"lat": ("latitude", 90, "NS"), "lon": ("longitude", 180, "EW")}


def degrees(axis: str, given: Any) -> float:
    """No angle is in the thousands, so a comma is always a decimal mark."""
    name, most, sides = _AXES[axis]
    text = str(given)[:100].strip()
    if number := plain_number(text):
        value = float(number[0])
    elif (found := _ANGLE.fullmatch(text)) and (number := plain_number(found["whole"])):
        minutes, seconds = (
            float((found[p] or "0").replace(",", ".")) for p in ("minutes", "seconds")
        )
        side, negative = found["before"] + found["after"], number[0].startswith("-")
        if side not in ("", *sides):
            raise ValueError(f"'{text}' is no {name}; are lat and lon swapped?")
        if side and negative:
            raise ValueError(f"'{text}' has a sign and a side; keep one")
        value = abs(float(number[0])) + minutes / 60 + seconds / 3600
        value *= -1 if negative or side == sides[1] else 1
    else:
        raise ValueError(f"must be a {name} in degrees, such as 52.52, not '{text[:40]}'")
    if abs(value) > most:
        cure = "is its decimal mark lost or taken for a separator, or is it in metres (x and y)?"
        cure = "are lat and lon swapped?" if abs(value) <= 180 else cure
        raise ValueError(f"a {name} is from -{most} to {most}, not {text}; {cure}")
    return value


Latitude = Annotated[float, BeforeValidator(partial(degrees, "lat"))]
Longitude = Annotated[float, BeforeValidator(partial(degrees, "lon"))]
_Metres = Annotated[Number, Field(ge=-1e8, le=1e8)]
_Sectors = Annotated[
    Annotated[PositiveCount, Field(le=MAX_SECTORS), Tag("<one>")]
    | Annotated[Literal["omni"], BeforeValidator(str.lower), Tag("<list>")],
    Discriminator(lambda given: "<list>" if str(given).lower() == "omni" else "<one>"),
]


class Site(Section):
    name: Name
    x: _Metres | None = None
    y: _Metres | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    sectors: _Sectors = 3
    azimuth: Number = 0  # of the first sector
    cells: Annotated[list[Name], Field(max_length=MAX_SECTORS)] | None = None  # their names

    def check(self) -> None:
        self.together("x", "y")
        self.together("lat", "lon")
        self.one_of("x", "lat")
        if self.cells is not None and len(self.cells) != self.count:
            raise InputError(
                f"has {len(self.cells)} names, and the site has {self.count} cells; give a name"
                " for each, or set 'sectors'",
                ("cells",),
            )

    @property
    def count(self) -> int:
        return 1 if self.sectors == "omni" else self.sectors

    @property
    def cell_names(self) -> list[str]:
        return self.cells or [f"{self.name}/{k + 1}" for k in range(self.count)]


def layout(sites: Sequence[Site]) -> dict[str, Any]:
    """The arguments of `site_maps` that the sites give."""
    in_degrees = sites[0].lat is not None
    names: set[str] = set()
    cells: set[str] = set()
    for index, site in enumerate(sites):
        key = "sites", index
        if (site.lat is not None) != in_degrees:
            first = "lat and lon" if in_degrees else "x and y"
            raise InputError(f"the first site has {first}; give those for every site", key)
        for what, seen, own in ("site", names, [site.name]), ("cell", cells, site.cell_names):
            for name in own:
                if name in seen:
                    raise InputError(f"the {what} '{name}' is repeated; keep one", key)
                seen.add(name)
    return {
        "places": np.array([(s.lon, s.lat) if in_degrees else (s.x, s.y) for s in sites]),
        "sectors": np.array([site.count for site in sites]),
        "azimuth": np.array([np.nan if s.sectors == "omni" else s.azimuth for s in sites]),
        "degrees": in_degrees,
    }
