"""Whether a measure of error falls with the length of the windows: the claim, and its curves."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rarecall.core.results import described
from rarecall.stats.jackknife import Interval, jackknife
from rarecall.studies.claims import Claim, judge, largest
from rarecall.studies.experiment import with_interval
from rarecall.studies.speedup.windows.against_theory import jointly

Measure = Callable[[np.ndarray], np.ndarray]  # of the batches' mean, by window and x


def commonest(load: float, above: int) -> slice:
    """The x over which windows are ranked: the first decade of the CCDF, where noise is least."""
    return slice(min(int(math.log(0.1, load)), above) + 1)


def over_dynamic(measure: Measure, batches: np.ndarray) -> Interval:
    """By window and x. The last window is the dynamic run, and is left out."""

    def ratio(mean: np.ndarray) -> np.ndarray:
        found = measure(mean)
        return found[..., :-1, :] / found[..., -1:, :]

    return jackknife(ratio, batches)


def over_longer(measure: Measure, batches: np.ndarray, x: slice) -> Interval:
    """Each window over the next longer one, in the mean over `x`. The intervals hold jointly."""

    def ratio(mean: np.ndarray) -> np.ndarray:
        found = measure(mean)[..., x]
        return np.mean(found[..., :-1, :] / found[..., 1:, :], axis=-1)

    return jointly(jackknife(ratio, batches), len(batches))


def relative_variables(name: str, found: Interval, exact: np.ndarray) -> dict[str, Any]:
    """For a Dataset, from `over_dynamic` and the measure's exact values."""
    dims, about = ("short_window", "x"), f"{name} over the dynamic run's"
    theory = dims, exact[:-1] / exact[-1], described(f"{about}, in theory")
    return with_interval(f"relative_{name}", dims, found, about) | {
        f"relative_{name}_exact": theory
    }


def shorter_is_less(id: str, statement: str, measure: str, ratios: Interval, x: slice) -> Claim:
    """`ratios` are those of `over_longer`."""
    measure = (
        f"largest ratio of {measure} at equal samples (mean over x below {x.stop}) "
        "to that of the next longer window"
    )
    return judge(id, statement, "for all windows", measure, largest(ratios), most=1)
