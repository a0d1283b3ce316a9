"""The times of a trace: how they are written, and whether they are at even steps."""

import re
import shlex
import warnings
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from rarecall.files.number_text import plain_number
from rarecall.files.units import words

_SECONDS = {"fs": 1e-15, "ps": 1e-12, "ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60}
_SECONDS |= {"h": 3600, "d": 86400}
_WITH_UNIT = re.compile(rf"([-+]?\d+\.?\d*(?:e[-+]?\d+)?) ?({'|'.join(_SECONDS)})")  # from ns-3
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_YEAR_FIRST = re.compile(r"^(\d{4})/(\d\d)/(\d\d)")
_DAY_FIRST = re.compile(r"^(\d\d)\.(\d\d)\.(\d{4})")
_EITHER_FIRST = re.compile(r"^\d\d?/\d\d?/\d{2,4} | [AP]M$")  # around the time of day
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NAME = re.compile(
    r"\b(t|ts|\w*times?|time(stamp)?\w*|\w*zeit\w*|temps|tiempo|date|clock|when|now|epoch|ticks?"
    r"|[mμunp]?(s|secs?)|(milli|micro|nano)?seconds|minutes?|hours?|elapsed|cycles?|slot)\b"
)
_UNEVEN = 0.05  # the range of the steps over their mean; less may be rounding


def as_seconds(cell: str) -> float | None:
    """Of +1.5e+09ns, 12:00:03 or 2024-05-01 12:00:03. None for any other text."""
    if found := _WITH_UNIT.fullmatch(cell):
        return float(found[1]) * _SECONDS[found[2]]
    if found := _CLOCK.fullmatch(cell):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return days * 86400 + hours * 3600 + minutes * 60 + seconds
    cell = _DAY_FIRST.sub(r"\3-\2-\1", _YEAR_FIRST.sub(r"\1-\2-\3", cell))
    try:
        moment = datetime.fromisoformat(cell if _DATE.match(cell) else "")
        since = moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH
    except (ValueError, OverflowError):
        return None
    return float(since // timedelta(microseconds=1)) / 1e6


def dates_as_seconds(cells: pd.Series) -> np.ndarray | None:
    """`as_seconds` for a whole column of dates. None if it holds anything else."""
    if not all(map(_DATE.match, map(str, cells))):
        return None
    moments = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    if moments.isna().any():
        return None
    return moments.dt.tz_localize(None).to_numpy("datetime64[us]").astype(np.int64) / 1e6


def numbers_in(rows: Iterable[list[str]], column: int) -> np.ndarray:
    """Of the cells that are numbers or times. The others are passed over."""
    cells = (row[column] for row in rows if row[column:])
    found = (float(n[0]) if (n := plain_number(cell)) else as_seconds(cell) for cell in cells)
    return np.array([number for number in found if number is not None])


def names_time(name: str) -> bool:
    return bool(_NAME.search(words(name)))


def are_uneven(times: np.ndarray) -> bool:
    """Whether they never fall, as times do, and rise by unequal steps."""
    with np.errstate(all="ignore"):
        steps = np.diff(times)
        return len(steps) > 2 and steps.min() >= 0 and np.ptp(steps) > _UNEVEN * steps.mean()


def _mostly_uneven(times: np.ndarray) -> bool:
    """Also with the newest row first, a few rows out of order, or one run after another."""
    with np.errstate(all="ignore"):
        steps = np.diff(times)
        usual = max(steps[steps > 0], -steps[steps < 0], key=len)
        return len(usual) > max(20, 0.9 * np.count_nonzero(steps)) and are_uneven(usual.cumsum())


def uneven_column(rows: list[list[str]], names: list[str], values: int) -> str:
    """The name of a column of times at uneven steps, if there is one."""
    for i, name in enumerate(names[:100]):
        if i == values:
            continue
        times = numbers_in(([_EITHER_FIRST.sub("", row[i])] for row in rows if row[i:]), 0)
        if not (are_uneven(times) or (names_time(name) and _mostly_uneven(times))):
            continue
        # Whole numbers that rise under another name are those of packets or events.
        unnamed = name == str(i + 1) and i < values
        if names_time(name) or unnamed or (len(times) > 20 and (times != np.floor(times)).any()):
            return name if names.count(name) == 1 else str(i + 1)
    return ""


def point_to_time(name: str, column: str) -> None:
    warnings.warn(
        f"{name}: has times at uneven steps, and each value counted once; if a value lasts until"
        f" the next, as the length of a queue does, add --time {shlex.quote(column)}",
        stacklevel=1,
    )


def goes_back(time: float, before: float) -> str:
    return (
        f"the time goes back from {before:.15g} to {time:.15g};"
        " give one run of one series, in the order of time"
    )
