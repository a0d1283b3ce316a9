"""The keys of a sweep and their values, as typed or as given from Python."""

import math
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import yaml

from rarecall.core.errors import InputError

MAX_POINTS = 1000
_FORM = (
    "write KEY=FIRST:LAST:POINTS, such as load=0.5:2:16, and add :log for equal ratios;"
    " or list the values, as in load=1,2,4"
)
_LINEAR_RANGE = 30  # largest over least listed value, up to which the plot's axis is linear


class Axis(NamedTuple):
    """One swept key."""

    key: str
    values: list[Any]  # as the scenario is to get them, unless they are factors
    scales: bool = False  # whether they multiply the scenario's own
    logarithmic: bool = False
    spaced: bool = False  # whether they come from a range, and may thus be rounded to counts

    @property
    def numeric(self) -> bool:
        return all(_number(value) is not None for value in self.values)

    @property
    def title(self) -> str:
        return f"factor on {self.key}" if self.scales else self.key

    def labels(self) -> list[Any]:
        """The values as a result has them: all numbers, or all text."""
        return list(map(_number if self.numeric else _text, self.values))


Sweep = tuple[Axis, ...]


def parse_option(texts: Sequence[str]) -> Sweep | None:
    """What was given as `--sweep`."""
    return as_sweep(texts, "--sweep") if texts else None


def as_sweep(given: Any, option: str = "sweep") -> Sweep:
    """From texts such as `load=1,2`, or from a mapping of keys to their values or such a text."""
    if isinstance(given, Mapping):
        entries = [(f"{option} {key}", str(key), values) for key, values in given.items()]
    else:
        texts = given if isinstance(given, list | tuple) else [given]
        if not all(isinstance(text, str) for text in texts):
            raise InputError(f"{option}: name the key too, as in {{'load': [1, 2, 4]}}")
        parts = ((text, *text.rpartition("=")) for text in texts)
        entries = [(f"{option} {text}", key, values) for text, key, _, values in parts]
    if not 1 <= len(entries) <= 2:
        raise InputError(f"{option}: takes one key or two, not {len(entries)}")
    axes: list[Axis] = []
    for where, key, values in entries:
        try:
            if key.strip() in (axis.key for axis in axes):
                raise InputError(f"{key.strip()} is swept twice; list all its values at once")
            axes.append(_axis(key.strip(), values))
        except InputError as error:
            raise InputError(f"{where.strip()[:200]}: {error}") from None
    if (points := math.prod(len(axis.values) for axis in axes)) > MAX_POINTS:
        raise InputError(f"{option}: has {points:,} points, over {MAX_POINTS:,}; use fewer values")
    return tuple(axes)


def _axis(key: str, given: Any) -> Axis:
    if not key:
        raise InputError(_FORM)
    if isinstance(given, str):
        start, colon, _ = given.partition(":")
        # A name may hold a colon too. A decimal comma makes no list of a range.
        if colon and _number(start.strip().removesuffix("x").replace(",", ".")) is not None:
            return _range(key, [part.strip() for part in given.split(":")])
        return _list(key, _split(given))
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError("needs a list of values, such as [1, 2, 4]")
    return _list(key, [v.tolist() if isinstance(v, np.generic | np.ndarray) else v for v in given])


def _split(text: str) -> list[Any]:
    """Values are written as in a scenario file, so a name with a comma stands in quotes."""
    try:
        events = yaml.parse(f"[{text}]", yaml.BaseLoader)
        if not any(getattr(e, "anchor", None) or getattr(e, "tag", None) for e in events):
            return yaml.load(f"[{text}]", yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError):
        pass
    raise InputError("is no list such as 1,2,4; put quotes around a name with unusual signs")


def _range(key: str, parts: list[str]) -> Axis:
    logarithmic = parts[3:] == ["log"]
    if len(parts) != 3 + logarithmic:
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
    return Axis(key, [float(f"{v:.12g}") for v in values], scales, logarithmic, spaced=True)


def _list(key: str, values: list[Any]) -> Axis:
    if not 1 <= len(values) <= MAX_POINTS:
        raise InputError(f"needs from 1 to {MAX_POINTS:,} values, not {len(values):,}")
    factors = [_number(v[:-1]) if isinstance(v, str) and v.endswith("x") else None for v in values]
    scales = None not in factors
    if not scales and any(factors) and any(_number(value) is not None for value in values):
        raise InputError("put an x after every value, to scale the scenario's own, or after none")
    axis = Axis(key, factors if scales else values, scales)
    labels = axis.labels()
    for i, label in enumerate(labels):
        if label in labels[:i]:
            raise InputError(f"has the value {_text(values[i])} twice; remove one")
    wide = axis.numeric and len(labels) > 2 and 0 < _LINEAR_RANGE * min(labels) < max(labels)
    return axis._replace(logarithmic=wide)


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    # Python takes names such as Nan and 1_2 for numbers too.
    is_name = isinstance(value, bool) or "_" in str(value) or not math.isfinite(number)
    return None if is_name else number


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_text(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, str | int | float | PathLike):
        return str(value)
    raise InputError(f"a {type(value).__name__} has no name to show; use rarecall.compare for it")
