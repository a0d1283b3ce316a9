"""LRE's curves from batches of counts, beside their theory, and the claim that the two agree.

Intervals come from the spread of the batches. LRE's own error is one of the curves, and judges
nothing.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from rarecall.core.results import described
from rarecall.stats.jackknife import Interval, around, jackknife
from rarecall.stats.lre import STAYS, VISITS, evaluate, tail_sums
from rarecall.studies.claims import Claim, factor_off, judge, largest
from rarecall.studies.experiment import with_interval
from rarecall.studies.speedup.windows.looped_chain import relative_error


class Curves(NamedTuple):
    """Entry x is about the values above x. It is NaN where LRE's samples are too few."""

    ccdf: Interval
    rise: Interval
    fall: Interval
    crossing: Interval  # their sum, which unlike the correlation is sure to be positive
    error: Interval
    samples: np.ndarray
    batches: int

    @classmethod
    def of(cls, counts: np.ndarray) -> "Curves":
        """From counts with the batches along their first axis."""
        total = counts.sum(axis=0)
        large = evaluate(total).large_sample[..., 1:]

        def curves(mean: np.ndarray) -> np.ndarray:
            lre, tails = evaluate(mean * len(counts)), tail_sums(mean)
            fall = 1 - tails[..., STAYS, :] / tails[..., VISITS, :]
            rise = fall * lre.ccdf / (1 - lre.ccdf)
            return np.stack([lre.ccdf, rise, fall, rise + fall, lre.error], axis=-1)[..., 1:, :]

        found = Interval(*np.where(large[..., None], jackknife(curves, counts), np.nan))
        ccdf, rise, fall, crossing, error = (found.at((..., i)) for i in range(5))
        samples = total[..., VISITS, :].sum(axis=-1, keepdims=True)
        return cls(ccdf, rise, fall, crossing, error, samples, len(counts))

    def beside(
        self, dims: tuple[str, ...], ccdf: np.ndarray, correlation: np.ndarray, prefix: str = ""
    ) -> dict[str, Any]:
        """Variables for a Dataset: the curves, and as `*_exact` those of the given theory."""
        error = relative_error(ccdf, correlation, np.maximum(self.samples, 1))
        variables: dict[str, Any] = {}
        for name, long_name, found, exact in [
            ("ccdf", "chance of more than x jobs", self.ccdf, ccdf),
            ("correlation", "local correlation", self.crossing.complement(), correlation),
            ("error", "LRE's relative error", self.error, error),
        ]:
            variables |= with_interval(prefix + name, dims, found, long_name)
            theory = np.broadcast_to(exact, found.value.shape)
            variables[f"{prefix}{name}_exact"] = dims, theory, described(f"{long_name} in theory")
        return variables


def standard_error(found: Interval, batches: int) -> np.ndarray:
    """Of the logarithm, and so relative to the value."""
    return found.log_error / stdtrit(batches - 1, 0.975)


def jointly(found: Interval, batches: int) -> Interval:
    """Widened by Bonferroni's rule, so that with 95% all of the intervals hold their values."""
    quantile = stdtrit(batches - 1, 1 - 0.025 / max(found.value.size, 1))
    return around(found.value, quantile * standard_error(found, batches))


def agreement(
    id: str,
    statement: str,
    measure: str,
    found: Interval,
    theory: np.ndarray,
    batches: int,
    within: float = 1.05,
) -> Claim:
    """At the points that are precise enough to tell. Their values play no part in that choice."""
    precision = math.log(within) / 10
    compared = standard_error(found, batches) <= precision
    ratio = Interval(*(part[compared] / theory[compared] for part in found))
    return judge(
        id,
        statement,
        "they match",
        f"largest factor between {measure} and its theory, jointly at the {compared.sum()} points "
        f"with a standard error below {precision:.1%}",
        largest(factor_off(jointly(ratio, batches))),
        most=within,
    )
