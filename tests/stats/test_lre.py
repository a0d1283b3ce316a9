"""LRE against the definitions in Lamers, Contributions to Simulation Speed-Up, section 2.4."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rarecall.stats import lre

SIZE = 6
SERIES = st.lists(st.integers(0, SIZE - 1), min_size=1, max_size=60).map(np.array)


def two_states(rng, n, rise, fall):
    """A chain on 0 and 1, from its geometric holding times."""
    stays = rng.geometric([rise, fall], (n, 2)).ravel()
    return np.repeat(np.arange(2 * n) % 2, stays)[:n]


@given(SERIES)
def test_the_publications_equations(series):
    found, n = lre.evaluate(lre.count(series, SIZE)), len(series)
    for i in range(SIZE):
        v = sum(value >= i for value in series)
        c = sum(first >= i > second for first, second in pairwise(series))
        assert found.ccdf[i] == v / n
        if v in (0, n):
            assert np.isnan(found.local_correlation[i]) and np.isnan(found.error[i])
            continue
        rho = max(1 - c / v / (1 - v / n), -1)
        assert found.local_correlation[i] == pytest.approx(rho)
        squared = (1 - v / n) / v * (1 + rho) / (1 - rho) if c else np.inf
        assert found.error[i] ** 2 == pytest.approx(squared)


def test_the_large_sample_conditions():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        n = rng.integers(800, 2500)
        series = two_states(rng, n, *np.minimum(10 ** rng.uniform(-2.3, 0.3, 2), 0.99))
        v, r = series.sum(), n - series.sum()
        a, c = np.sum(np.diff(series) > 0), np.sum(np.diff(series) < 0)
        # The counts hold no rises, which differ from the falls by one at most.
        if a == c or not {10, 11} & {a, r - a}:
            verdicts.append(n > 1000 and min(r, v) > 100 and min(a, c, r - a, v - c) > 10)
            assert lre.evaluate(lre.count(series, 2)).large_sample[1] == verdicts[-1]
    assert 50 < sum(verdicts) < len(verdicts) - 50


@pytest.mark.parametrize(("rise", "fall"), [(0.02, 0.1), (0.3, 0.7), (0.8, 0.9)])
def test_a_chain_of_two_states_has_its_closed_form(rise, fall):
    rng, n, runs = np.random.default_rng(1), 10_000, 200
    counts = [lre.count(two_states(rng, n + 100, rise, fall)[100:], 2) for _ in range(runs)]
    found = lre.evaluate(np.array(counts))
    share, rho = rise / (rise + fall), 1 - rise - fall
    error = np.sqrt((1 - share) / (share * n) * (1 + rho) / (1 - rho))
    for field, truth in zip(found, (share, rho, error), strict=False):
        assert field[:, 1].mean() == pytest.approx(truth, abs=4 * field[:, 1].std() / runs**0.5)
    assert found.ccdf[:, 1].std() / share == pytest.approx(error, rel=4 / (2 * runs) ** 0.5)


@given(SERIES, st.lists(st.integers(0, 60), max_size=5))
def test_pieces_add_up_to_the_whole(series, cuts):
    total, before = 0, None
    for piece in np.split(series, sorted(cuts)):
        total = total + lre.count(piece, SIZE, before)
        before = piece[-1] if len(piece) else before
    assert (total == lre.count(series, SIZE)).all()


@given(SERIES, SERIES)
def test_shards_add_with_no_step_between_them(first, second):
    tails = lre.tail_sums(lre.count(first, SIZE) + lre.count(second, SIZE))
    steps = [*pairwise(first), *pairwise(second)]
    falls = [sum(a >= i > b for a, b in steps) for i in range(SIZE)]
    assert (tails[lre.VISITS] - tails[lre.STAYS]).tolist() == falls


@given(SERIES)
def test_neighbouring_bins_join_by_adding(series):
    joined = lre.count(series, SIZE).reshape(2, -1, 2).sum(axis=-1)
    assert (joined == lre.count(series // 2, SIZE // 2)).all()


@given(SERIES)
def test_a_value_on_an_edge_is_not_above_it(series):
    edges = np.array([0, 1.5, 3])
    found = lre.evaluate(lre.count(lre.binned(series, edges), 4))
    assert found.ccdf[1:].tolist() == [np.mean(series > edge) for edge in edges]
