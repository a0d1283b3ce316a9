"""What to say of the rows that fall short of their precision, and what to change."""

import math

import numpy as np
import xarray as xr

from rarecall.core import results
from rarecall.tasks.solve import Outcome

_MARGIN = 1.5  # on an estimate of the time, since precision is tested only now and then
_MOST_SECONDS = 1e5
_HIGHEST_FLOOR = 1e-4  # that is worth suggesting


def warning(result: xr.Dataset, outcome: Outcome, method: str, seconds: float) -> str:
    """`method` is the one that was asked for."""
    if outcome.shortfall:
        return outcome.shortfall
    when = "before Ctrl-C" if outcome.interrupted else f"in {seconds:g} s"
    if results.is_approximation(result):
        if outcome.expired:
            return f"{result.method} did not converge {when}; allow more seconds"
        return f"{result.method} did not converge; use the method auto"
    cure = "allow more seconds" + ("" if result.method == "exact" else " or workers")
    if not outcome.expired:
        when, cure = "in repeated runs", "try another seed"
    if method != "auto":
        cure += ", or try the method auto"
    return (
        f"{np.count_nonzero(results.short_rows(result))} of {result.sizes['row']} rows did not"
        f" reach a relative error of {result.rel_error:g} {when}, so read their intervals as"
        " rough bounds"
    ) + ("" if outcome.interrupted else f"; {cure}")


def cures(result: xr.Dataset, outcome: Outcome, method: str, seconds: float) -> list[str]:
    """A line for each option that would help."""
    short, found = results.short_rows(result), []
    value, low, high = (result[name].values[short] for name in ("value", "low", "high"))
    if outcome.expired and not outcome.interrupted:
        # Where chains disagree, the width of an interval says nothing of the time.
        known = (low > 0) & (not outcome.shortfall)
        error = (high - low)[known] / 2 / value[known]
        times = _MARGIN * seconds * np.maximum(error / result.rel_error, 1.2) ** 2
        if len(times := times[times <= _MOST_SECONDS]):
            enough = f"{results.rounded_up(times.max()):g}"
            found.append(f"--seconds {enough} should resolve {_so_many(len(times), len(value))}")
        else:
            found.append("more --seconds may help, but there are too few hits to say how many")
    if len(small := high[high < _HIGHEST_FLOOR]):
        floor = 10.0 ** (math.floor(math.log10(max(small.max(), 1e-300))) + 1)
        found.append(f"--floor {floor:g} takes the bound for {_so_many(len(small), len(value))}")
    if not results.short_rows(result.assign_attrs(resolve="network")).any():
        found.append("--resolve network asks only for the network's rows, which are resolved")
    if method != "auto":
        found.append(f"--method auto may be quicker than {method}")
    return found


def _so_many(some: int, of: int) -> str:
    return f"{some:,} of them" if some < of else "them" if of > 1 else "it"
