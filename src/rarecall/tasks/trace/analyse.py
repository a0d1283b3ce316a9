"""Answer `rarecall trace`: check the options, read the trace, and label what was found."""

import json
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core import results
from rarecall.core.errors import InputError
from rarecall.core.measures import TAIL, Measure
from rarecall.core.results import described
from rarecall.stats.long_run import Intervals
from rarecall.stats.tally import Tally, tally
from rarecall.stats.time_tally import time_tally
from rarecall.tasks.outputs import Destinations, Files
from rarecall.tasks.run import UnresolvedWarning
from rarecall.tasks.trace.column import Piece, Pieces
from rarecall.tasks.trace.findings import Findings, find
from rarecall.tasks.trace.interrupt import CtrlC
from rarecall.tasks.trace.memory import NAME, in_memory, in_pieces
from rarecall.tasks.trace.source import read_trace, source_name

_LRE_ERROR = described("LRE's standard deviation over the value")
_LOCAL_CORRELATION = described("correlation between neighbours of being above the threshold")
_OPTION = re.compile(r"(?<!\S)--(column|time|above|rel-error)\b")
_MEAN = Measure("mean", "as the trace", -np.inf, np.inf)


def trace(
    series: Any,
    column: str | int | None = None,
    time: Any = None,
    above: float | str | Iterable[float | str] = (),
    rel_error: float = 0.05,
    *,
    out: Files = None,
    plot: Files = None,
) -> xr.Dataset:
    """The mean of a series, its tail beyond each threshold in `above`, and its CCDF.

    `series` is an array, a list, a pandas Series, or a DataFrame or the path of a file, from which
    `column` picks one. The 95% intervals allow for correlation, and a warm-up is left out.

    With `time` each value counts for the time until the next. It names a column or the index,
    or for a series in memory may be the times themselves. `out` and `plot` name files to write.
    """
    to = Destinations.checked(out, plot)
    to.spare("the trace itself", series)
    levels = above if isinstance(above, Iterable) and not isinstance(above, str) else [above]
    if isinstance(series, str | PathLike):
        if not (time is None or isinstance(time, str | int)):
            raise InputError("time: for a file, name its column of times")
        series, column, time = Path(series), *(n if n is None else str(n) for n in (column, time))
    else:
        series, column, time = in_memory(series, column, time), None, None
    try:
        result = analyse(series, column, list(map(str, levels)), rel_error, time=time)
    except InputError as error:
        keywords = _OPTION.sub(lambda option: option[1].replace("-", "_"), str(error))
        raise InputError(keywords) from None
    return to.write(result)


def analyse(
    path: Path | Piece,
    column: str | None = None,
    above: Sequence[str] = (),
    rel_error: float = 0.05,
    watcher: Callable[[int], object] = lambda values: None,
    time: str | None = None,
) -> xr.Dataset:
    """The mean of a trace, its tail beyond each threshold in `above`, and its CCDF.

    With `time`, the column of times, each value counts for the time until the next.
    `watcher` is called with the number of values in each piece that is read.
    """
    if time is not None and not time.strip():
        raise InputError("--time: is empty; name the column of times")
    if not 1e-9 <= rel_error < 1:
        raise InputError(f"--rel-error: must be at least 1e-09 and below 1, not {rel_error:g}")
    thresholds = {typed: _threshold(typed) for typed in above}
    if isinstance(path, Piece):
        name, source, timed = NAME, in_pieces(path), path.times is not None
    else:
        name, source, timed = source_name(path), read_trace(path, column, time), time is not None
    start, levels = process_time(), np.array(list(thresholds.values()))
    first, read = Piece("", np.empty(0)), 0

    def pieces() -> Pieces:
        nonlocal first, read
        for piece in ctrl_c.ends(source):
            first, read = first if read else piece, read + len(piece.values)
            watcher(len(piece.values))
            yield piece

    with CtrlC() as ctrl_c:
        if not timed:
            whole = tally((piece.values for piece in pieces()), levels)
        else:
            whole = time_tally(((p.values, np.asarray(p.times)) for p in pieces()), levels)
    if ctrl_c.pressed:
        if whole is None:
            raise KeyboardInterrupt
        warnings.warn(f"{name}: Ctrl-C left all after {read:,} values unread", stacklevel=2)
    if whole is None and read:
        raise InputError(f"{name}: no time passes in it; check the column that --time names")
    if whole is None:
        raise InputError(f"{name}: has no values; check that the run wrote them")
    found = find(whole)
    at = np.searchsorted(whole.edges, levels)
    rows = Intervals(*(np.append(a, b[at]) for a, b in zip(found.mean, found.ccdf, strict=True)))
    labels = [(_MEAN, None), *((TAIL, typed) for typed in thresholds)]
    resolved = rows.resolved(rel_error) & (not found.drifts)

    result = results.from_rows(labels, rows.value, rows.low, rows.high, resolved)
    result = result.assign(_lre_of_rows(found, at) | _curves(whole, found, first))
    result.attrs |= {
        "method": "batch-means",
        "rel_error": rel_error,
        "cpu_seconds": process_time() - start,
        "column": first.label,
        "samples": found.samples,
        "warm_up": found.warm_up,
        "drifts": int(found.drifts),
        "too_short": int(not (rows.long_enough.all() or found.drifts)),
    }
    if first.times is not None:
        weights = whole.weights()
        result.attrs |= {
            "time_column": first.time_label,
            "start_time": first.times[0],
            "warm_up_time": weights[: found.cut].sum(),
            "duration": weights[found.cut :].sum(),
        }
    names = np.array(["the mean", *(f"the tail above {typed}" for typed in thresholds)])
    if found.warm_up:
        share = found.warm_up / (found.warm_up + found.samples)
        left_out = f"the first {found.warm_up:,} values ({share:.2%}) are a warm-up"
        warnings.warn(f"{name}: {left_out}, and were left out", stacklevel=3)
    for remark in _remarks(found, rows, names, rel_error):
        warnings.warn(f"{name}: {remark}", UnresolvedWarning, stacklevel=3)
    asked = {"trace": name, "column": column, "above": list(thresholds)}
    asked |= {} if time is None else {"time": time}
    return results.stamp(result, json.dumps(asked), seed=0)


def _threshold(typed: str) -> float:
    try:
        if math.isfinite(threshold := float(typed)):
            return threshold
    except ValueError:
        pass
    raise InputError(
        f"--above {typed}: must be one number such as 20, 0.5 or 1e-3; repeat --above for more"
    )


def _lre_of_rows(found: Findings, at: np.ndarray) -> dict[str, tuple]:
    """LRE is about a CCDF, so the mean has none."""
    lre, large = found.lre, described("whether LRE's large sample conditions hold")
    return {
        "lre_error": ("row", np.append(np.nan, lre.error[at]), _LRE_ERROR),
        "local_correlation": (
            "row",
            np.append(np.nan, lre.local_correlation[at]),
            _LOCAL_CORRELATION,
        ),
        "large_sample": ("row", np.append(False, lre.large_sample[at]), large),
    }


def _curves(whole: Tally, found: Findings, first: Piece) -> dict[str, tuple]:
    on, ccdf, lre = found.steps, found.ccdf, found.lre
    units = "as in the trace"
    position, meaning = np.cumsum(whole.weights()), described("values up to a batch's end")
    if first.times is not None:
        position, meaning = position + first.times[0], described("time at a batch's end", units)
    return {
        "x": ("x", whole.edges[on], described("value", units)),
        "ccdf": ("x", ccdf.value[on], described("P(value > x)")),
        "ccdf_low": ("x", ccdf.low[on], described("lower end of the 95% interval")),
        "ccdf_high": ("x", ccdf.high[on], described("upper end of the 95% interval")),
        "ccdf_lre_error": ("x", lre.error[on], _LRE_ERROR),
        "ccdf_local_correlation": ("x", lre.local_correlation[on], _LOCAL_CORRELATION),
        "position": ("position", position, meaning),
        "batch_mean": ("position", whole.means + whole.origin, described("mean of a batch", units)),
    }


def _remarks(
    found: Findings, rows: Intervals, names: np.ndarray, rel_error: float
) -> Iterator[str]:
    """For each unresolved row, its gravest reason."""
    if found.drifts:
        yield (
            "drifts, so it has no steady state for the intervals to hold;"
            " look at it with --plot, and run longer or cut out a steady part"
        )
        return
    if found.constant and rows.long_enough.all():
        yield "all values are equal, so nothing shows how they could vary; check the column"
        return
    is_mean = np.arange(len(names)) == 0
    reasons = {
        "is too short for its correlation, so the interval of {} may be too narrow;"
        " record a longer trace": ~rows.long_enough,
        "a few extreme values decide {}, so its interval may be too narrow;"
        " record a longer trace": ~rows.enough_hits & is_mean,
        "is too short to cross the threshold often, so read the interval of {} as a rough bound;"
        " record a longer trace": ~rows.enough_hits,
        "the interval of {} holds zero, so it has no relative error": (rows.low <= 0)
        & (rows.high >= 0),
    }
    left = ~rows.resolved(rel_error)
    for reason, applies in reasons.items():
        if (left & applies).any():
            yield reason.format(" and ".join(names[left & applies]))
        left &= ~applies
    if left.any():
        worst = ((rows.high - rows.low)[left] / 2 / np.abs(rows.value[left])).max()
        yield (
            f"is too short for a relative error of {rel_error:g} in {' and '.join(names[left])};"
            f" that takes about {found.samples * (worst / rel_error) ** 2:.1e} values"
        )
