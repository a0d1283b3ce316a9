"""A publication's claims, each judged by whether a measured interval lies in a stated range."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from rarecall.stats.jackknife import Interval

UNKNOWN = Interval(*np.full(3, np.nan))

Kind = Literal["result", "arithmetic", "timing", "assumed", "check"]
KINDS: dict[Kind, str] = {
    "result": "a finding of the publication, which our run could have contradicted",
    "arithmetic": "a formula or constant, recomputed",
    "timing": "depends on the program and the machine",
    "assumed": "rests on a parameter or on data that we had to assume",
    "check": "our own, against exact values or theory",
}


class Claim(NamedTuple):
    id: str  # of the figure or table
    statement: str
    published: str
    measured: str
    verdict: str
    kind: Kind = "result"


def judge(
    id: str,
    statement: str,
    published: str,
    measure: str,
    found: Interval,
    least: float = -math.inf,
    most: float = math.inf,
    kind: Kind = "result",
) -> Claim:
    """The claim holds if all of `found` is between `least` and `most`, and differs if none is."""
    value, low, high = map(float, found)
    verdict = "too few samples"
    if least <= low and high <= most:
        verdict = "holds"
    elif high < least or low > most:
        verdict = "differs"
    number = "unknown" if math.isnan(value) else f"{value:.3g}"
    if low < high:
        number += f" [{low:.3g}, {high:.3g}]"
    wanted = f"{least:g} to {most:g}"
    if math.isinf(least) or math.isinf(most):
        wanted = f"below {most:g}" if math.isinf(least) else f"above {least:g}"
    measured = f"{measure}: {number}; to hold, {wanted}"
    return Claim(id, statement, published, measured, verdict, kind)


def in_all(statement: str, variants: Mapping[str, Claim]) -> Claim:
    """One claim from its variants, by their names. It holds if all do, and differs if one does."""
    first, verdicts = next(iter(variants.values())), {one.verdict for one in variants.values()}
    verdict = next(v for v in ("differs", "too few samples", "holds") if v in verdicts)
    published = "; ".join(dict.fromkeys(one.published for one in variants.values()))
    measured = ". ".join(
        f"{name} ({one.verdict}): {one.measured}" for name, one in variants.items()
    )
    return Claim(first.id, statement, published, measured, verdict, first.kind)


def exactly(value: Any) -> Interval:
    return Interval(value, value, value)


def student(by_batch: np.ndarray) -> Interval:
    """The mean over the first axis, for what may be 0 or negative and so has no `jackknife`."""
    batches, mean = len(by_batch), by_batch.mean(axis=0)
    half = stdtrit(batches - 1, 0.975) * by_batch.std(axis=0, ddof=1) / np.sqrt(batches)
    return Interval(mean, mean - half, mean + half)


def interval_of(data: xr.Dataset, name: str) -> Interval:
    """The inverse of `with_interval`."""
    return Interval(*(data[name + end].values for end in ("", "_low", "_high")))


def largest(found: Interval) -> Interval:
    """Of several estimates, for a claim about all of them. Unknown if any is, or there are none."""
    return Interval(*map(np.max, found)) if np.size(found.value) else UNKNOWN


def smallest(found: Interval) -> Interval:
    """Like `largest`."""
    return Interval(*map(np.min, found)) if np.size(found.value) else UNKNOWN


def factor_off(ratio: Interval) -> Interval:
    """The factor between a ratio and 1, whichever is the larger."""
    value, low, high = ratio
    with np.errstate(divide="ignore"):
        nearest = np.maximum(np.maximum(low, 1 / high), 1)
        return Interval(np.maximum(value, 1 / value), nearest, np.maximum(high, 1 / low))


def as_variables(*claims: Claim) -> dict[str, Any]:
    columns = zip(Claim._fields, zip(*claims, strict=True), strict=bool(claims))
    return {f"claim_{field}": ("claim", np.array(column, object)) for field, column in columns}


def claims_table(analyses: Iterable[xr.Dataset]) -> pd.DataFrame:
    rows = [(analysis.study, *claim) for analysis in analyses for claim in claims_of(analysis)]
    columns = ["study", "id", "claim", "published", "measured", "verdict", "kind"]
    table = pd.DataFrame(rows, columns=columns)
    kinds = "; ".join(f"{kind}, {meaning}" for kind, meaning in KINDS.items())
    table.attrs = {"title": "Claims", "note": f"Brackets hold 95% intervals. The kinds: {kinds}."}
    return table


def claims_of(analysis: xr.Dataset) -> list[Claim]:
    if "claim" not in analysis.dims:
        return []
    # An analysis of format 1 may have no kinds.
    stored = [name for field in Claim._fields if (name := f"claim_{field}") in analysis]
    return [Claim(*row) for row in zip(*(analysis[name].values for name in stored), strict=True)]
