"""The scenario at each point of a sweep."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from rarecall.core.errors import InputError, Places, locate
from rarecall.files.fields import is_null, validate
from rarecall.files.tables import with_files
from rarecall.models.reader import Source, read_scenario, source_name
from rarecall.models.scenario import Scenario
from rarecall.tasks.sweep import keys, topology
from rarecall.tasks.sweep.keys import Slot
from rarecall.tasks.sweep.values import Axis, Sweep

MAX_ROWS = 5_000_000


class _Setting(NamedTuple):
    """An axis, with the places that get its values and what the scenario has there."""

    axis: Axis
    slots: list[Slot]
    own: list[Any]
    counts: list[bool]  # whether each must stay a whole number

    def apply(self, index: int) -> None:
        value = self.axis.values[index]
        for slot, own, count in zip(self.slots, self.own, self.counts, strict=True):
            new = value
            if self.axis.scales:
                new = _count(value * own) if count else _rounded(value * own, slot)
            elif value is None or is_null(value):
                new = None
            elif slot.takes_names and not isinstance(value, list | tuple):
                new = [] if value == "none" else [value]
            slot.holder[slot.key] = new


class Points:
    """Every value of the first key with the first of the second, then with its next, and so on."""

    def __init__(self, source: Source, sweep: Sweep) -> None:
        self.source, self.scenario = source, read_scenario(source, notices=False)
        kind = type(self.scenario)
        # Checked once more, or a default such as 0 seconds would pass for a count.
        whole = validate(kind, self.scenario.model_dump(exclude={"plan"}, exclude_none=True))
        self._given = whole.model_dump(exclude_none=True)
        names = []
        for axis in sweep:
            with self._sweeping(axis):
                names.append(topology.prepare(self.scenario, self._given, axis, sweep))
        self._settings = list(map(self._setting, sweep, names))
        self._refuse_overlap()
        self.axes = [setting.axis for setting in self._settings]
        counts = (range(len(axis.values)) for axis in reversed(self.axes))
        self._indices = [index[::-1] for index in product(*counts)]
        self._labels = [axis.labels() for axis in self.axes]
        self._routings = topology.Routings(self.scenario, sweep)
        self._check()

    def __len__(self) -> int:
        return len(self._indices)

    def labels(self, point: int) -> list[Any]:
        return [of_axis[i] for of_axis, i in zip(self._labels, self._indices[point], strict=True)]

    def name(self, point: int) -> str:
        return ", ".join(
            f"{axis.key} = {label if isinstance(label, str) else format(label, 'g')}"
            + "x" * axis.scales
            for axis, label in zip(self.axes, self.labels(point), strict=True)
        )

    @contextmanager
    def at(self, point: int) -> Iterator[Scenario]:
        """Its scenario. Faults are told with the user's file, and the values that caused them."""
        try:
            yield self._built(self._indices[point])
        except InputError as error:
            cause = str(error).removeprefix(f"{source_name({})}: ")
            where = f"{source_name(self.source)}, at {self.name(point)}"
            raise InputError(f"{where}: {cause}") from None

    def _built(self, indices: tuple[int, ...]) -> Scenario:
        for setting, index in zip(self._settings, indices, strict=True):
            setting.apply(index)
        places: Places = {(): source_name({})}
        given = {key: value for key, value in self._given.items() if value is not None}
        given = with_files(given, Path(), places)  # a swept value may name a table
        try:
            scenario = validate(type(self.scenario), given)
            with self._routings.shared(scenario, indices):
                scenario.network  # noqa: B018  (built now, while its faults can still be placed)
        except InputError as error:
            raise locate(error, places) from None
        return scenario

    @contextmanager
    def _sweeping(self, axis: Axis) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            where = f"{source_name(self.source)}: cannot sweep {axis.key}"
            raise InputError(f"{where}: {error}") from None

    def _setting(self, axis: Axis, key: str) -> _Setting:
        with self._sweeping(axis):
            slots = keys.find(self._given, type(self.scenario), key)
            numbers = [number for slot in slots for number in keys.numbers(slot)]
            if axis.scales and all(slot.value is None for slot in slots):
                raise InputError("the scenario has no such value to scale; leave out the x")
            numeric = numbers or any(slot.takes(int) or slot.takes(float) for slot in slots)
            if (axis.scales and not numbers) or (axis.spaced and not numeric):
                raise InputError("is not a number; name a key that is, or list its values")
            if key == "model":
                raise InputError("other models have other keys; use rarecall compare")
        if not (axis.numeric and numbers):
            numbers = []
        slots = numbers or slots
        own = [slot.value for slot in slots]
        fractions = self.scenario.has_fractions
        counts = [_is_count(slot) and not (fractions and slot.takes_size) for slot in slots]
        if axis.spaced and not axis.scales:
            values = (_count(v) if all(counts) else _rounded(v, slots[0]) for v in axis.values)
            axis = axis._replace(values=list(dict.fromkeys(values)))
        if numbers and not axis.scales and min(own) < max(own):
            warnings.warn(
                f"the sweep gives all {len(own):,} values of {axis.key} the same number, though the"
                f" scenario has from {min(own):.12g} to {max(own):.12g}; to keep their"
                " proportions, sweep a factor, as in"
                f" {axis.key}=0.5x:2x:{max(len(axis.values), 2)}",
                stacklevel=2,
            )
        return _Setting(axis, slots, own, counts)

    def _refuse_overlap(self) -> None:
        first, *others = self._settings
        for second in others:
            if _places(first.slots) & _places(second.slots):
                raise InputError(
                    f"{source_name(self.source)}: {first.axis.key} and {second.axis.key} set the"
                    " same value; sweep only one of them"
                )

    def _check(self) -> None:
        """Every point, before any is run. A notice counts only if all of them have it."""
        rows, notices = [], Counter[str]()
        for point in range(len(self)):
            with self.at(point) as scenario:
                rows.append(len(scenario.network.labels()))
                notices.update(scenario.notices())
            # The points to come are no smaller than this one, unless the rows have begun to fall.
            rising = rows[1:] and rows[-1] >= rows[0]
            to_come = (rows[-1] if len(self.axes) == 1 else min(rows)) * (len(self) - len(rows))
            if sum(rows) + (to_come if rising else 0) > MAX_ROWS:
                raise InputError(f"the sweep would have over {MAX_ROWS:,} rows; use fewer points")
        for notice in (notice for notice, points in notices.items() if points == len(self)):
            warnings.warn(notice, stacklevel=2)


def _count(number: float) -> int:
    return math.floor(min(number + 0.5, 1e18))


def _rounded(number: float, slot: Slot) -> float:
    """A capacity of 133.333333333 would have no common unit with the bandwidths."""
    return float(f"{number:.8g}" if slot.takes_size else f"{number:.15g}")


def _is_count(slot: Slot) -> bool:
    if slot.value is None:
        return slot.takes(int) and not slot.takes(float)
    return isinstance(slot.value, int)


def _places(slots: list[Slot]) -> set[tuple[int, Any]]:
    """With all that lies within them."""
    found, left = set(), [(slot.holder, slot.key, slot.value) for slot in slots]
    while left:
        holder, key, node = left.pop()
        found.add((id(holder), key))
        if isinstance(node, dict | list):
            inner = node.items() if isinstance(node, dict) else enumerate(node)
            left += [(node, at, value) for at, value in inner]
    return found
