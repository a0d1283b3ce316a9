"""Capacities and bandwidths that tables give in Mb/s or the like, brought to one unit."""

import warnings
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from rarecall.core.errors import InputError, Places, locate
from rarecall.files.edge_table import is_edge_table, read_edges
from rarecall.files.fields import DEFAULT
from rarecall.files.number_text import plain_number
from rarecall.files.route_links import links_of
from rarecall.files.table_source import as_source, is_frame
from rarecall.files.units import RATES, BitRate, Rate

_NAMES = {unit: name for name, unit in RATES.items()}


def match_bit_rates(
    whole: dict[str, Any], files: Mapping[str, Any], places: Places, planned: bool
) -> None:
    """Convert the tables' rates in `whole` to the unit of its capacities, or refuse them.

    No table says how wide a channel is, so a bit rate goes only with other bit rates. Capacities
    that are `planned` may be missing.
    """
    key = "routes" if whole.get("topology") is None else "services"
    listed = whole.get(key) if isinstance(whole.get(key), list) else []
    calls = [call for call in listed or () if isinstance(call, Mapping)]
    links = list(whole["links"].values()) if "links" in files else []
    where, capacities = _capacities(whole, files, links)
    widths = [call.get("bandwidth") for call in calls] if key in files else []
    modules = [link["module"] for link in links if "module" in link]
    reserves = [call["reserve"] for call in calls if key in files and "reserve" in call]
    numbers = [*capacities, *_each(widths), *modules, *reserves]
    unit = next((number.unit for number in numbers if isinstance(number, BitRate)), None)
    if unit is None:
        return
    name = _NAMES[unit]
    if not (capacities or planned) or not all(isinstance(one, BitRate) for one in capacities):
        raise InputError(
            f"{files.get(key, where)}: has a unit, {name}, that cannot be converted to the channels"
            " of the capacities; give both in one unit and leave it out of the headings, or give"
            f" the capacities in a table under 'capacity ({name})'"
        )
    cause = f"{where} has capacities in {name}" if capacities else f"other numbers are in {name}"
    if not calls:
        raise InputError(
            f"{cause}, which cannot be converted to channels; give the column 'capacity' in"
            f" channels, or give '{key}', each with its bandwidth in {name}"
        )
    for i, call in enumerate(calls):
        width = call.get("bandwidth")
        stated = _each([width]) if key in files else ()
        partial = isinstance(width, Mapping) and (
            DEFAULT not in width and len(width) < len(set(links_of(call)))
        )
        if width is None or partial or not all(isinstance(one, BitRate) for one in stated):
            heading = f", under the heading 'bandwidth ({name})'" * (key in files)
            cure = f"give it for every link{heading}, or give the column 'capacity' in channels"
            error = f"{cause}, which cannot be converted to channels; {cure}"
            raise locate(InputError(error, (key, i, "bandwidth")), places)
        if key in files and _is_set(kept := call.get("reserve")) and not isinstance(kept, BitRate):
            error = f"{cause}, and this has no such unit; give it under 'reserve ({name})'"
            raise locate(InputError(error, (key, i, "reserve")), places)
    if key not in files:
        own = "bandwidths" + " and reserves" * any(_is_set(call.get("reserve")) for call in calls)
        warnings.warn(f"{cause}, so the {own} of the {key} are read in {name}", stacklevel=1)
    if _is_set(whole.get("reservation")):
        warnings.warn(f"{cause}, so 'reservation' is read in {name}", stacklevel=1)
    for row in [*links, *(calls if key in files else ())]:
        for column in row.keys() & {"capacity", "module", "bandwidth", "reserve"}:
            row[column] = _in_unit(row[column], unit)


def _is_set(amount: Any) -> bool:
    """0 is the same in every unit."""
    number = plain_number(str(amount))
    return bool(number and float(number[0]))


def _capacities(
    whole: dict[str, Any], files: Mapping[str, Any], links: list[dict[str, str]]
) -> tuple[str, list[Any]]:
    """Where they are, and those that are used."""
    if "links" in files:
        return str(files["links"]), [link["capacity"] for link in links if "capacity" in link]
    topology, own = whole.get("topology"), whole.get("capacity")
    if topology is None:
        given = whole.get("links")
        return "links", [c for c in given.values() if c] if isinstance(given, Mapping) else []
    if own is not None and not (isinstance(own, Mapping) and "default" not in own):
        return "capacity", [own]
    # Where links have `slots`, or are queues with a `delay`, the capacities of edges are not used.
    if whole.keys() & {"slots", "delay"} or not ("topology" in files or is_frame(topology)):
        return "topology", []
    try:
        with warnings.catch_warnings(action="ignore"):  # the topology's reader tells of all this
            edges = read_edges(topology) if is_edge_table(topology) else {}
    except InputError:
        edges = {}
    capacities = [edge["capacity"] for edge in edges.values() if "capacity" in edge]
    return str(as_source(topology, "topology")), capacities


def _each(widths: list[Any]) -> Iterator[Any]:
    for width in widths:
        several = width.values() if isinstance(width, dict) else width
        yield from several if isinstance(width, list | dict) else [width]


def _in_unit(given: Any, unit: Rate) -> Any:
    """Exactly, since the units differ by powers of ten."""
    if isinstance(given, list):
        return [_in_unit(one, unit) for one in given]
    if isinstance(given, dict):
        return {link: _in_unit(one, unit) for link, one in given.items()}
    number = plain_number(given)
    if not isinstance(given, BitRate) or given.unit == unit or not number:
        return str(given)
    if not 1e-30 < abs(float(number[0])) < 1e30:  # 0, or for the scenario to refuse
        return number[0]
    ratio = given.unit / unit
    return f"{(Decimal(number[0]) * ratio.numerator / ratio.denominator).normalize():f}"
