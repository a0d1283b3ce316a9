"""The closing lines of a comparison: which is better, or that the run cannot tell."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from rarecall.core.results import is_approximation
from rarecall.tasks.compare.dataset import labels, ratios_between

# Those that decide, the weightiest first, each with whether less of it is better.
_LESS_IS_BETTER = {
    "load_factor": False,
    "cost": True,
    "blocking": True,
    "tail": True,
    "throughput": False,
}
_EQUAL = 1e-9  # exact values that differ by less may differ only by rounding

Row = tuple[str, str, int]  # of `labels`


class _Ratio(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def sign(self) -> int:
        """Of its logarithm, if the interval shows it, and else 0."""
        return (self.low > 1 + _EQUAL) - (self.high < 1 - _EQUAL)


def verdict(found: Mapping[str, xr.Dataset]) -> list[str]:
    first, *others = found
    lines = [line for name in others for line in _against_first(found, name, first)]
    row = _deciding(*found.values())
    if len(others) > 1 and row and row[0] in _LESS_IS_BETTER and _alike(row, *found.values()):
        wanted = -1 if _LESS_IS_BETTER[row[0]] else 1
        for name, own in found.items():
            rivals = (side for rival, side in found.items() if rival != name)
            if all(_ratio(own, side, row).sign == wanted for side in rivals):
                best = "cheapest" if row[0] == "cost" else "best"
                lines.append(f"By {_subject(row)}, {name} is the {best} of all {len(found)}.")
                break
        else:
            lines.append(f"By {_subject(row)}, none is shown to be better than all the others.")
    unverified = [name for name, side in found.items() if not side.attrs.get("verified", True)]
    return lines + [f"The plan {name} is not verified." for name in unverified]


def _against_first(found: Mapping[str, xr.Dataset], name: str, first: str) -> Iterator[str]:
    own, base = found[name], found[first]
    if (row := _deciding(own, base)) is None:
        yield f"{name} and {first} have no row in common."
        return
    yield _sentence(own, base, row, name, first)
    # The cheaper of two plans may be so because it blocks more.
    if row[0] == "cost" and (blocking := _deciding(own, base, but="cost")):
        yield _sentence(own, base, blocking, name, first)


def _deciding(*sides: xr.Dataset, but: str = "") -> Row | None:
    """Of the rows that all have: one of the whole system if possible, with a weighty measure."""
    first, *others = map(labels, sides)
    shared = first[np.all([first.isin(other) for other in others], axis=0)]
    weights = {measure: place for place, measure in enumerate(_LESS_IS_BETTER)}
    rows = (row for row in shared if row[0] != but)
    return min(rows, key=lambda r: (weights.get(r[0], len(weights)), bool(r[1])), default=None)


def _alike(row: Row, *sides: xr.Dataset) -> bool:
    """The worst case over all failures is not to be judged against an intact network."""
    return row[0] == "cost" or len({"failed_link" in side for side in sides}) == 1


def _at(side: xr.Dataset, row: Row) -> xr.Dataset:
    same = (side["measure"].values == row[0]) & (side["of"].values == row[1])
    return side.isel(row=np.flatnonzero(same)[[row[2]]])


def _ratio(top: xr.Dataset, bottom: xr.Dataset, row: Row) -> _Ratio:
    return _Ratio(*(part.item() for part in ratios_between(_at(top, row), _at(bottom, row))))


def _subject(row: Row) -> str:
    return f"the {row[0].replace('_', ' ')}" + (f" of {row[1]}" if row[1] else "")


def _sentence(own: xr.Dataset, base: xr.Dataset, row: Row, name: str, first: str) -> str:
    ratio, subject = _ratio(own, base, row), _subject(row)
    top, bottom = _at(own, row), _at(base, row)
    values = f"{top['value'].item():.4g} against {bottom['value'].item():.4g}"
    if not _alike(row, own, base):
        return (
            f"{name} against {first}: {subject} is {values}, but only"
            f" {name if 'failed_link' in own else first} is with a link down."
        )
    if is_approximation(top) or is_approximation(bottom):
        return (
            f"{name} against {first}: {subject} is {values}, by an approximation."
            " That has no error bound, so it cannot tell which is better."
        )
    certain = all(side["low"].item() == side["high"].item() for side in (top, bottom))
    sign, amount = ratio.sign, _amount(ratio, first)
    if certain and not 0 < ratio.value < math.inf:
        sign, amount = int(np.sign(top["value"].item() - bottom["value"].item())), values
    if not sign and certain:
        return f"{name} and {first} have the same {subject.removeprefix('the ')}."
    if not sign:
        known = f"{subject} is {amount}" if amount else f"nothing bounds the ratio of {subject}"
        word = "better" if row[0] in _LESS_IS_BETTER else "higher"
        cure = (
            "More seconds"
            if not (top["resolved"] & bottom["resolved"])
            else "A smaller relative error"
        )
        return (
            f"The run cannot tell whether {name} is {word} than {first}: {known}. {cure} may tell."
        )
    if row[0] == "cost":
        word = "cheaper" if sign < 0 else "dearer"
    elif row[0] in _LESS_IS_BETTER:
        word = "better" if (sign < 0) == _LESS_IS_BETTER[row[0]] else "worse"
    else:
        word = "lower" if sign < 0 else "higher"
    rough = (
        "" if top["resolved"] & bottom["resolved"] else ", by the rough bounds of unresolved rows"
    )
    return f"{name} is {word} than {first}: {subject} is {amount}{rough}."


def _amount(ratio: _Ratio, first: str) -> str:
    value, low, high = (shown_ratio(part, ratio.high - ratio.low) for part in ratio)
    if ratio.low == ratio.high:
        return f"{value} times that of {first}"
    if ratio.low > 0 and ratio.high < math.inf:
        return f"{value} times that of {first} (95% interval {low} to {high})"
    if ratio.high < math.inf:
        return f"at most {high} times that of {first}"
    return f"at least {low} times that of {first}" if ratio.low > 0 else ""


def shown_ratio(ratio: float, width: float) -> str:
    """With three digits, or as many as tell it from 1 and from the interval's other end."""
    gaps = [gap / ratio for gap in (width, abs(ratio - 1)) if 0 < ratio < math.inf and gap > _EQUAL]
    least = min([1.0, *gaps[:1]] if width > 0 else [1.0, *gaps])
    return f"{ratio:.{max(3, 2 - math.floor(math.log10(least)))}g}"
