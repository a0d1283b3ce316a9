"""From the cells of an OpenCelliD export to the sites of one network.

An export has no antennas. Cells at one place become the evenly spaced sectors of a site, in the
order of their numbers, and a cell on its own becomes omnidirectional.
"""

import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from rarecall.core.errors import InputError, listed, suggest
from rarecall.files.fields import Count, Name, Section
from rarecall.files.site_table import EXPORT_COLUMNS, RADIOS, is_export
from rarecall.files.table_file import MAX_ROWS
from rarecall.models.umts.maps.sites import MAX_CELLS, MAX_SECTORS
from rarecall.models.umts.own_sites import Latitude, Longitude, degrees

# By the first digit of a country code: generous bounds on the latitude and the longitude.
_ZONES = {
    2: ("Europe", 27, 82, -75, 180),
    3: ("North America", 7, 84, -180, -50),
    4: ("Asia", -1, 56, 25, 154),
    6: ("Africa", -41, 38, -26, 64),
    7: ("South and Central America", -56, 19, -110, -28),
}
_KEYS = (*EXPORT_COLUMNS, "name")


class Selection(Section):
    """The section `select`."""

    radio: Name | None = None  # by default UMTS, with a warning if there are others
    mcc: Count | None = None
    net: Count | None = None
    lat: Annotated[list[Latitude], Field(min_length=2, max_length=2)] | None = None
    lon: Annotated[list[Longitude], Field(min_length=2, max_length=2)] | None = None

    def holds(self, cell: "_Cell") -> bool:
        return (
            self.mcc in (None, cell.mcc)
            and self.net in (None, cell.net)
            and (not self.lat or min(self.lat) <= cell.lat <= max(self.lat))
            and (not self.lon or _between(cell.lon, *sorted(self.lon)))
        )


class _Cell(NamedTuple):
    row: int
    name: str
    mcc: int | None
    net: int | None
    area: int | None
    lat: float
    lon: float


def lists_cells(sites: Any) -> bool:
    first = sites[0] if isinstance(sites, list | tuple) and sites else None
    return isinstance(first, Mapping) and is_export(first)


def sites_of(rows: Sequence[Any], select: Selection) -> list[dict[str, Any]]:
    """The keys of each site."""
    if len(rows) > MAX_ROWS:
        raise InputError(f"has more rows than the limit of {MAX_ROWS:,}; use fewer", ("sites",))
    cells = [_cell(index, rows[index]) for index in _of_one_radio(rows, select.radio)]
    _check_order(cells)
    places = defaultdict(list)
    for cell in sorted(_named(_selected(cells, select)), key=lambda c: (len(c.name), c.name)):
        places[cell.lat, cell.lon].append(cell.name)
    if surplus := [name for names in places.values() for name in names[MAX_SECTORS:]]:
        warnings.warn(
            f"a site has at most {MAX_SECTORS} sectors, so these cells at the same place as others"
            f" were left out: {listed(surplus)}; keep the cells of one carrier",
            stacklevel=1,
        )
    return [
        {
            "name": f"site {names[0]}",
            "lat": lat,
            "lon": lon,
            "sectors": min(len(names), MAX_SECTORS) if names[1:] else "omni",
            "cells": names[:MAX_SECTORS],
        }
        for (lat, lon), names in places.items()
    ]


def _of_one_radio(rows: Sequence[Any], chosen: str | None) -> list[int]:
    wanted, radios = (chosen or "UMTS").upper(), defaultdict(list)
    for index, row in enumerate(rows):
        if not isinstance(row, Mapping):
            raise InputError("must be a mapping like the first cell's", ("sites", index))
        for key in row.keys() - _KEYS:
            raise InputError(f"unknown key; {suggest(str(key), _KEYS)}", ("sites", index, str(key)))
        if "radio" in rows[0] and not row.get("radio"):
            raise InputError("is missing; add it", ("sites", index, "radio"))
        radios[str(row.get("radio", wanted))[:40].upper()].append(index)
    # A misspelt radio must not pass for another one, whose cells are left out.
    for name, at in radios.items():
        if name not in (*RADIOS, wanted):
            cure = suggest(name, RADIOS)
            raise InputError(f"unknown radio '{name}'; {cure}", ("sites", at[0], "radio"))
    others = listed([f"{len(at):,} of {name}" for name, at in radios.items() if name != wanted], 5)
    if wanted not in radios:
        raise InputError(
            f"has no {wanted} cells, but {others}; to take one of those, add"
            f" select: {{radio: {next(iter(radios))}}}",
            ("sites",),
        )
    if others and not chosen:
        message = f"cells of other radios than UMTS were left out: {others}"
        warnings.warn(f"{message}; select: {{radio: UMTS}} says that this is meant", stacklevel=1)
    return radios[wanted]


def _cell(index: int, row: Mapping[str, Any]) -> _Cell:
    values: dict[str, Any] = {}
    for key in "mcc", "net", "area", "cell", "lat", "lon":
        try:
            if key in ("lat", "lon"):
                values[key] = degrees(key, row[key])
            else:
                values[key] = _number(row[key]) if key in row else None
        except KeyError:
            raise InputError("is missing; add it", ("sites", index, key)) from None
        except ValueError as error:
            raise InputError(str(error), ("sites", index, key)) from None
    number = values.pop("cell")
    if number is None and not row.get("name"):
        raise InputError("is missing; add it, or a 'name'", ("sites", index, "cell"))
    return _Cell(index, str(row.get("name") or number), **values)


def _number(given: Any) -> int:
    """Spreadsheets and pandas write 1234567 also as 1,234,567 or 1234567.0."""
    text = str(given)[:40]
    if not text.isdecimal():
        whole, mark, end = text.replace(",", ".").rpartition(".")
        text = whole if mark and len(end) in (1, 2) and not end.strip("0") else text
        groups = text.translate(str.maketrans(",.'\u2019\xa0\u202f", " " * 6)).split(" ")
        text = "".join(groups) if all(len(group) == 3 for group in groups[1:]) else text
    if not text.isdecimal():
        raise ValueError(f"must be a whole number with all its digits, not '{str(given)[:40]}'")
    return int(text)


def _check_order(cells: list[_Cell]) -> None:
    """Only the country code can show that two columns of valid degrees are swapped."""
    mcc = Counter(cell.mcc for cell in cells).most_common(1)[0][0]
    if mcc is None or mcc // 100 not in _ZONES:
        return
    zone, south, north, west, east = _ZONES[mcc // 100]
    own = [cell for cell in cells if cell.mcc == mcc]
    lat, lon = median(cell.lat for cell in own), median(cell.lon for cell in own)
    as_given, swapped = (
        south <= a <= north and west <= b <= east for a, b in [(lat, lon), (lon, lat)]
    )
    if swapped and not as_given:
        raise InputError(
            f"the country code {mcc} belongs to {zone}, and latitude {lat:g} with longitude {lon:g}"
            " does not; lat and lon seem swapped, and an export has lon first",
            ("sites", own[0].row),
        )


def _selected(cells: list[_Cell], select: Selection) -> list[_Cell]:
    kept = list(filter(select.holds, cells))
    networks = Counter((cell.mcc, cell.net) for cell in kept or cells).most_common()
    known = listed([f"mcc {mcc} net {net} ({count:,} cells)" for (mcc, net), count in networks], 5)
    lat, lon = [cell.lat for cell in kept or cells], [cell.lon for cell in kept or cells]
    area = f"lat: [{min(lat):g}, {max(lat):g}], lon: [{min(lon):g}, {max(lon):g}]"
    if not kept:
        raise InputError(f"leaves no cell; there are {known}, within {area}", ("select",))
    if len(networks) > 1:
        mcc, net = networks[0][0]
        raise InputError(
            f"has cells of several networks, which share no carrier: {known}; choose one, as with"
            f" select: {{mcc: {mcc}, net: {net}}}",
            ("sites",),
        )
    if (count := len({cell[1:] for cell in kept})) > MAX_CELLS:
        raise InputError(
            f"has {count:,} cells, and the limit is {MAX_CELLS:,}; keep a part of their area, which"
            f" is select: {{{area}}}",
            ("sites",),
        )
    return kept


def _named(cells: list[_Cell]) -> list[_Cell]:
    """Each once. A number that several areas use gets its area in front."""
    unique: dict[tuple[int | None, str], _Cell] = {}
    for cell in cells:
        if unique.setdefault((cell.area, cell.name), cell)[1:] != cell[1:]:
            raise InputError(
                f"the cell '{cell.name}' is repeated at another place; keep one",
                ("sites", cell.row),
            )
    uses = Counter(name for _, name in unique)
    return [
        cell._replace(name=f"{area}-{name}") if uses[name] > 1 else cell
        for (area, name), cell in unique.items()
    ]


def _between(lon: float, west: float, east: float) -> bool:
    """The shorter way round, so that [179.9, -179.9] spans the 180th meridian."""
    return west <= lon <= east if not 180 < east - west < 360 else not west < lon < east
