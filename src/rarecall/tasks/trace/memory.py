"""A trace that is in memory: an array, a list, a Series, or a column of a DataFrame."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rarecall.core.errors import InputError
from rarecall.tasks.trace.column import Piece, Pieces, choose, usable
from rarecall.tasks.trace.times import are_uneven, goes_back, names_time

NAME = "the series"
_PIECE_VALUES = 1 << 20


def in_memory(series: Any, column: str | int | None, time: Any) -> Piece:
    """All its values, checked. `time` names a column or the index, or is the times themselves."""
    named_time = isinstance(time, str | int)
    if isinstance(series, pd.DataFrame | Mapping):
        frame = pd.DataFrame(series)
        if named_time:
            time = _times_in(frame, str(time))
        others = [i for i, name in enumerate(frame) if name != getattr(time, "name", None)]
        likely = [i for i in others if frame.dtypes.iloc[i].kind in "fiub"]
        series = frame.iloc[:, _column(frame, likely, None if column is None else str(column))]
        clocks = [frame.index, *(frame.iloc[:, i] for i in others)]
    elif column is not None:
        raise InputError("column: goes only with a file or a DataFrame; leave it out")
    else:
        clocks = [series.index] if isinstance(series, pd.Series) else []
        if named_time and not clocks:
            raise InputError("time: an array has no columns; give the times themselves")
        time = _times_in(series.to_frame(), str(time)) if named_time else time

    values, label = _numbers(series, NAME), _label(series)
    if time is None:
        _look_for_times([clock for clock in clocks if _label(clock) != label or not label])
        return Piece(label, values)
    times = _numbers(time, "time")
    if len(times) != len(values):
        raise InputError(
            f"time: has {len(times):,} times for {len(values):,} values; give one each"
        )
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        i = back[0] + 1
        raise InputError(f"time, position {i}: {goes_back(times[i], times[i - 1])}")
    return Piece(label, values, times, _label(time) or "time")


def in_pieces(whole: Piece) -> Pieces:
    for start in range(0, len(whole.values), _PIECE_VALUES):
        span = slice(start, start + _PIECE_VALUES)
        times = None if whole.times is None else whole.times[span]
        yield whole._replace(values=whole.values[span], times=times)


def _column(frame: pd.DataFrame, likely: list[int], wanted: str | None) -> int:
    try:
        return choose(NAME, "column", list(map(str, frame.columns)), likely, wanted)
    except InputError as error:
        raise InputError(str(error).replace("--column", "column=")) from None


def _times_in(frame: pd.DataFrame, name: str) -> Any:
    if name in ("index", frame.index.name) and name not in frame.columns:
        return frame.index
    return frame.iloc[:, _column(frame, [], name)]


def _label(series: Any) -> str:
    name = getattr(series, "name", None)
    return "" if name is None else str(name)


def _numbers(given: Any, where: str) -> np.ndarray:
    """Durations are seconds, and dates are seconds since 1970."""
    try:
        if np.ma.isMaskedArray(given):
            given = np.ma.filled(given.astype(float), np.nan)
        array = np.asarray(list(given) if isinstance(given, Iterator) else given)
        if array.dtype.kind == "c":
            raise TypeError
        if array.size != max(array.shape, default=0) and array.size:
            raise InputError(f"{where}: needs one dimension, and has the shape {array.shape}")
        column = pd.Series(array.ravel(), copy=False).infer_objects()
        if column.dtype.kind == "M":
            column = column - pd.Timestamp(0, tz=column.dt.tz)
        if column.dtype.kind == "m":
            column = column.dt.total_seconds()
        values = column.to_numpy(float, na_value=np.nan)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{where}: must be a sequence of real numbers") from None
    if (bad := ~usable(values)).any():
        i = int(bad.argmax())
        raise InputError(f"{where}, position {i}: {values[i]:g} is not usable; drop or fill it")
    return np.require(values, requirements=["C", "W"])  # as the kernels are compiled for


def _look_for_times(clocks: list[Any]) -> None:
    """A log of changes that is taken for samples has a wrong mean."""
    for clock in clocks:
        timed = clock.dtype.kind in "mM" or (
            clock.dtype.kind in "fiu" and names_time(_label(clock))
        )
        if timed and not clock.isna().any() and are_uneven(_numbers(clock[:_PIECE_VALUES], "time")):
            warnings.warn(
                f"{NAME}: has times at uneven steps, but all values count alike; if each holds"
                f" until the next, give time='{_label(clock) or 'index'}'",
                stacklevel=4,
            )
            return
