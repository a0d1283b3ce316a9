"""The interval of a ratio."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rarecall.stats.ratios import Interval, ratio_of

NAN, INF = np.nan, np.inf


def ratio(top, bottom, independent=True):
    parts = (Interval(*np.array(given, float)) for given in (top, bottom))
    return tuple(map(float, ratio_of(*parts, np.array(independent))))


@pytest.mark.parametrize("errors", [(0.02, 0.02), (0.2, 0.02), (0.02, 0.2), (0.2, 0.2), (0.1, 0)])
def test_it_holds_the_ratio_of_normal_estimates_95_times_in_100(errors):
    rng, runs, truths = np.random.default_rng(0), 40_000, (3e-200, 1e-190)
    estimates = []
    for truth, error in zip(truths, errors, strict=True):
        value, margin = truth * (1 + error * rng.normal(size=runs)), 1.96 * error * truth
        estimates.append(Interval(value, (value - margin).clip(0), value + margin))
    found = ratio_of(*estimates, np.ones(runs, bool))
    held = np.mean((found.low <= 3e-10) & (found.high >= 3e-10))
    assert held == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / runs))


@pytest.mark.parametrize(
    ("top", "bottom", "expected"),
    [
        ((1, 1, 1), (4, 4, 4), (0.25, 0.25, 0.25)),
        ((2, 1, 4), (4, 4, 4), (0.5, 0.25, 1)),
        ((4, 4, 4), (2, 1, 4), (2, 1, 4)),
        ((1, NAN, NAN), (4, 3, 5), (0.25, NAN, NAN)),
        ((0, 0, 0), (4, 3, 5), (0, 0, 0)),
        ((4, 3, 5), (0, 0, 0), (INF, INF, INF)),
        ((0, 0, 0), (0, 0, 0), (NAN, NAN, NAN)),
        ((0, 0, 1), (4, 2, 6), (NAN, 0, 0.5)),
        ((4, 2, 6), (0.1, 0, 1), (NAN, 2, INF)),
        ((0, 0, 1), (0, 0, 1), (NAN, 0, INF)),
        ((0, 0, 0), (0, 0, 1), (NAN, 0, INF)),
        ((1, -1, 3), (4, 3, 5), (NAN, NAN, NAN)),
    ],
)
def test_exact_values_approximations_zeros_and_bounds(top, bottom, expected):
    assert ratio(top, bottom) == pytest.approx(expected, nan_ok=True)


estimates = st.builds(
    lambda value, down, up: (value, value * down, value * up),
    st.floats(1e-140, 1e6),
    st.floats(0.01, 1),
    st.floats(1, 100),
)


@given(estimates, estimates)
def test_it_inverts_and_lies_within_the_quotient_of_the_ends(top, bottom):
    value, low, high = ratio(top, bottom)
    assert ratio(bottom, top) == pytest.approx((1 / value, 1 / high, 1 / low), rel=1e-9, abs=0)
    _, least, most = ratio(top, bottom, independent=False)
    assert (np.diff(np.log([least, low, value, high, most])) > -1e-9).all()
