"""The sweeps for wide chains: right where they converge, and silent where they only seem to."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from rarecall.engines import levels
from rarecall.engines.levels import Allowance, Transitions, stationary_by_levels


def solved(rates, level):
    rows = csr_array(rates)
    out = Transitions(rows.indptr.astype(np.int64), rows.indices.astype(np.int32), rows.data)
    return stationary_by_levels(out, np.array(level, np.int32), Allowance(1e-3))


def two_rings(leak):
    """Calls go round one of two rings, and seldom pass from one to the other by the empty state."""
    rates = np.zeros((7, 7))
    rates[[1, 2, 3, 4, 5, 6], [3, 1, 2, 6, 4, 5]] = 1
    rates[0, 1:], rates[1:4, 0], rates[4:, 0] = leak, leak, 3 * leak
    return rates, [0] + [1] * 6


TWO_RINGS = np.array([3, 3, 3, 3, 1, 1, 1]) / 15


@pytest.mark.parametrize("leak", [1, 1e-6, 1e-14, 1e-100])
def test_elimination_solves_a_chain_that_nearly_falls_apart(leak):
    assert solved(*two_rings(leak)) == pytest.approx(TWO_RINGS, rel=1e-13)


@pytest.mark.parametrize("leak", [1, 0.03, 1e-6, 1e-12, 1e-14, 1e-100])
def test_sweeps_give_the_right_chances_or_none(monkeypatch, leak):
    monkeypatch.setattr(levels, "_MAX_BAND_ENTRIES", 0)
    found = solved(*two_rings(leak))
    assert (found is None and leak < 0.01) or found == pytest.approx(TWO_RINGS, rel=1e-9)
