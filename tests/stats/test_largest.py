import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rarecall.stats.largest import largest

ROWS, ERROR = 4000, 0.02


@pytest.mark.parametrize(
    "truth",
    [np.ones(88), np.append(1, np.full(87, 0.5)), np.linspace(0.8, 1, 88), np.ones(2), np.ones(1)],
    ids=["ties", "one stands out", "a slope", "two", "one"],
)
def test_the_interval_covers_and_the_estimate_is_not_too_high(truth):
    value = truth[:, None] + ERROR * np.random.default_rng(0).normal(size=(len(truth), ROWS))
    found = largest(value, value - 1.96 * ERROR, value + 1.96 * ERROR, value > 0)
    assert np.mean((found.low <= 1) & (found.high >= 1)) > 0.95 - 3 * np.sqrt(0.05 / ROWS)
    # The largest of 88 equal estimates would be 2.4 errors too high.
    assert -1.5 * ERROR < np.median(found.value) - 1 < 0.2 * ERROR


def test_a_clear_winner_keeps_its_interval():
    value = np.array([[0.2], [0.9], [0.1]])
    found = largest(value, value - 0.01, value + 0.01, value > 0)
    assert np.ravel(found[:3]) == pytest.approx([0.9, 0.89, 0.91])
    assert (found.case, found.rivals) == (1, 0)


@given(st.lists(st.lists(st.floats(0, 1), min_size=3, max_size=3).map(sorted), min_size=1))
def test_the_estimate_lies_within_its_interval(cases):
    low, value, high = np.array(cases).T[:, :, None]
    found = largest(value, low, high, value > 0)
    assert 0 <= found.low <= found.value <= value.max() <= found.high == high.max()
    assert found.sure <= found.low and found.rivals >= 0
