"""`rarecall run --sweep`: one scenario at each value of a numeric key."""

import json
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rarecall.core import results
from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError, suggest
from rarecall.core.results import described
from rarecall.engines.chains import stream
from rarecall.files import store
from rarecall.files.fields import validate
from rarecall.models.reader import Source, read_scenario, source_name
from rarecall.tasks import report
from rarecall.tasks.run import Options, UnresolvedWarning, Watcher, estimate

MAX_POINTS = 1000
MAX_ROWS = 5_000_000
_FORM = "write KEY=FIRST:LAST:POINTS, such as load=0.5:2:16, and add :log for equal ratios"
_LEAST_SECONDS = 1e-9

Slot = tuple[Any, Any]  # a mapping or a list, and a key of it


class Sweep(NamedTuple):
    key: str
    values: np.ndarray
    scales: bool  # whether they multiply the scenario's own
    logarithmic: bool

    @classmethod
    def parse(cls, text: str) -> "Sweep":
        key, _, span = text.rpartition("=")
        parts = [part.strip() for part in span.split(":")]
        logarithmic = parts[3:] == ["log"]
        if not key.strip() or len(parts) != 3 + logarithmic:
            raise InputError(_FORM)
        scales = parts[0].endswith("x")
        if scales != parts[1].endswith("x"):
            raise InputError("put an x after both ends, to scale the scenario's values, or neither")
        try:
            first, last = (float(end.removesuffix("x")) for end in parts[:2])
            points = int(parts[2])
        except ValueError:
            raise InputError(_FORM) from None
        if not math.isfinite(last - first) or first == last:
            raise InputError("needs two different, finite ends")
        if not 2 <= points <= MAX_POINTS:
            raise InputError(f"needs from 2 to {MAX_POINTS:,} points, not {points}")
        if logarithmic and min(first, last) <= 0:
            raise InputError("a logarithmic sweep needs ends above 0")
        values = (np.geomspace if logarithmic else np.linspace)(first, last, points)
        # Or 0.3 would be printed as 0.30000000000000004.
        return cls(key.strip(), np.array([float(f"{v:.12g}") for v in values]), scales, logarithmic)


def parse_option(texts: tuple[str, ...]) -> Sweep | None:
    """What was given as `--sweep`."""
    try:
        return Sweep.parse(texts[-1]) if texts else None
    except InputError as error:
        raise InputError(f"--sweep {texts[-1]}: {error}") from None


def run_sweep(
    source: Source, sweep: Sweep, options: Options, watcher: Watcher | None = None
) -> xr.Dataset:
    """The rows of all points, end to end. They share the time, and each has a seed of its own."""
    scenario = read_scenario(source)
    # Checked once more, or a default such as 0 seconds would pass for a count.
    whole = validate(type(scenario), scenario.model_dump(exclude={"plan"}, exclude_none=True))
    points = _points(source, whole.model_dump(exclude_none=True), sweep)
    found: list[xr.Dataset] = []

    def progress(done: float, resolved: int, rows: int) -> None:
        if watcher:
            watcher((len(found) + done) / len(points), resolved, rows)

    deadline = Deadline(options.seconds)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnresolvedWarning)
        for i, (value, point) in enumerate(points.items()):
            seconds = max(deadline.share(1 / (len(points) - i)).seconds, _LEAST_SECONDS)
            seed = int(stream(options.seed, "sweep", i).integers(2**63))
            own = options.model_copy(update={"seconds": seconds, "seed": seed})
            with _at(source, sweep, value):
                found.append(estimate(point, own, progress))
            if found[-1].attrs.get("interrupted"):
                break

    result = _joined(found, list(points)[: len(found)], sweep)
    result.attrs["rel_error"] = options.rel_error
    if len(found) < len(points):
        message = f"Ctrl-C ended the sweep in point {len(found)} of {len(points)}"
        warnings.warn(message, UnresolvedWarning, stacklevel=2)
    elif not result["resolved"].all():
        short = pd.unique(result["swept"].values[~result["resolved"].values])
        warnings.warn(
            f"{len(short)} of {len(points)} points, the first at {sweep.key} = {short[0]:g}, have"
            f" rows that did not reach a relative error of {options.rel_error:g}, so read their"
            " intervals as rough bounds; allow more seconds or workers, which all points share",
            UnresolvedWarning,
            stacklevel=2,
        )
    return results.stamp(result, scenario.describe(), options.seed)


def _joined(found: list[xr.Dataset], values: list[float], sweep: Sweep) -> xr.Dataset:
    rows = [result[["value", "low", "high", "resolved"]] for result in found]
    sizes, methods = [result.sizes["row"] for result in found], [r.method for r in found]
    name = f"factor on {sweep.key}" if sweep.scales else sweep.key
    swept = "row", np.repeat(values, sizes), described(name, "1" if sweep.scales else "as the key")
    joined = xr.concat(rows, "row", combine_attrs="override").assign_coords(swept=swept)
    joined["row_method"] = "row", np.repeat(np.array(methods, object), sizes)
    joined.attrs = {
        "method": ", ".join(dict.fromkeys(methods)),
        "logarithmic": int(sweep.logarithmic),
        "cpu_seconds": sum(result.cpu_seconds for result in found),
    }
    return joined


def as_json(result: xr.Dataset) -> str:
    answer = json.loads(report.as_json(result))
    for row, value, method in zip(answer["results"], *_columns(result), strict=True):
        row |= {"swept": value, "method": method}
    return json.dumps({"sweep": result["swept"].long_name, **answer})


def as_csv(result: xr.Dataset) -> str:
    rows, (values, methods) = results.table(result), _columns(result)
    rows.insert(0, result["swept"].long_name, values, allow_duplicates=True)
    return store.csv_text(rows.assign(method=methods))


def as_text(result: xr.Dataset, most_rows: int | None = None) -> str:
    """Beyond `most_rows`, it keeps only the rows of the whole system."""
    shown, (values, _) = result, _columns(result)
    whole = result["of"].values == ""
    if most_rows and len(values) > most_rows and whole.any():
        shown = result.isel(row=whole)
    *table, gap, footer = report.as_text(shown).split("\n")
    column = [result["swept"].long_name, *(f"{value:.6g}" for value in _columns(shown)[0])]
    lines = report.aligned([list(pair) for pair in zip(column, table, strict=True)])
    if left_out := len(values) - shown.sizes["row"]:
        lines.append(f"... and {left_out:,} rows of single parts: --out FILE.csv has them all")
    return "\n".join([*lines, gap, footer])


def _columns(result: xr.Dataset) -> tuple[list[float], list[str]]:
    return result["swept"].values.tolist(), result["row_method"].values.tolist()


@contextmanager
def _at(source: Source, sweep: Sweep, value: float) -> Iterator[None]:
    """Faults of a point are told with the user's file, and the value that caused them."""
    try:
        yield
    except InputError as error:
        cause = str(error).removeprefix(f"{source_name({})}: ")
        where = f"{sweep.key} = {value:g}{'x' * sweep.scales}"
        raise InputError(f"{source_name(source)}, at {where}: {cause}") from None


def _points(source: Source, given: dict[str, Any], sweep: Sweep) -> dict[float, dict[str, Any]]:
    """The scenario at each value, all checked before any is run. Counts are rounded."""
    try:
        slots = _slots(given, sweep.key)
    except InputError as error:
        raise InputError(f"{source_name(source)}: cannot sweep {sweep.key}: {error}") from None
    own = [holder[key] for holder, key in slots]
    values = sweep.values
    if not sweep.scales and all(isinstance(number, int) for number in own):
        values = pd.unique(np.floor(values + 0.5))
    points, rows = {}, []
    for value in values.tolist():
        for (holder, key), number in zip(slots, own, strict=True):
            new = value * number if sweep.scales else value
            holder[key] = math.floor(min(new + 0.5, 1e18)) if isinstance(number, int) else new
        points[value] = deepcopy(given)
        with _at(source, sweep, value):
            rows.append(len(read_scenario(given).network.labels()))
        # The points to come are no smaller than this one, unless the rows have begun to fall.
        to_come = rows[-1] * (len(values) - len(rows)) if rows[1:] and rows[-1] >= rows[0] else 0
        if sum(rows) + to_come > MAX_ROWS:
            raise InputError(f"the sweep would have over {MAX_ROWS:,} rows; use fewer points")
    if not sweep.scales and min(own) < max(own):
        warnings.warn(
            f"the sweep gives all {len(own):,} values of {sweep.key} the same number, though the"
            f" scenario has from {min(own):.12g} to {max(own):.12g}; to keep their"
            f" proportions, sweep a factor, as in {sweep.key}=0.5x:2x:{len(sweep.values)}",
            stacklevel=3,
        )
    return points


def _slots(given: dict[str, Any], key: str) -> list[Slot]:
    """Where the numbers are that a key such as `routes.voice.load` names.

    A key that the scenario itself lacks is looked for in the entries of its lists.
    """
    given = {"": given}
    slots: list[Slot] = [(given, "")]
    parts = key.split(".")
    while parts:
        children = [child for holder, at in slots for child in _children(holder[at])]
        names = dict.fromkeys(name for name, _ in children)
        # A name may itself hold a point.
        length = next((n for n in range(len(parts), 0, -1) if ".".join(parts[:n]) in names), 0)
        if not length:
            numeric = [name for name, slot in children if any(_numbers(slot))]
            cure = suggest(parts[0], dict.fromkeys(numeric)) if numeric else "end the key sooner"
            raise InputError(f"there is no '{parts[0]}'; {cure}")
        slots = [slot for name, slot in children if name == ".".join(parts[:length])]
        parts = parts[length:]
    numbers = [number for slot in slots for number in _numbers(slot)]
    if not numbers:
        raise InputError("is not a number; name a key that is")
    return numbers


def _children(node: Any) -> Iterator[tuple[str, Slot]]:
    """What the next part of a key may name."""
    if isinstance(node, dict):
        yield from ((str(key), (node, key)) for key in node)
        for entries in (value for value in node.values() if isinstance(value, list)):
            for entry in (entry for entry in entries if isinstance(entry, dict)):
                yield from ((key, (entry, key)) for key in entry if key not in node)
    elif isinstance(node, list):
        for i, entry in enumerate(node):
            named = isinstance(entry, dict) and "name" in entry
            yield entry["name"] if named else str(i), (node, i)
            if isinstance(entry, dict):
                yield from ((key, (entry, key)) for key in entry)


def _numbers(slot: Slot) -> Iterator[Slot]:
    """The slot itself, or those of a list or a mapping of numbers."""
    holder, key = slot
    node = holder[key]
    inner = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for holder, key in [(node, at) for at in inner] or [slot]:
        if type(holder[key]) in (int, float):
            yield holder, key
