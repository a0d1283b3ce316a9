from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rarecall.stats import lre
from rarecall.stats.local_correlation import (
    group_mean_counts,
    group_means,
    multi_step_counts,
    sum_edges,
)

SIZE = 5
series = st.lists(st.integers(0, SIZE - 1), max_size=40).map(lambda s: np.array(s, np.int8))


def assert_counts_these_pairs(counts, pairs, cuts):
    above, stays = lre.tail_sums(counts)[:, 1:]
    assert counts[lre.VISITS].sum() == len(pairs)
    assert above.tolist() == [sum(a > cut for a, _ in pairs) for cut in cuts]
    assert (above - stays).tolist() == [sum(a > cut >= b for a, b in pairs) for cut in cuts]


@given(series, st.integers(1, 50))
def test_multi_step_counts_against_the_pairs(bins, step):
    pairs = list(zip(bins, bins[step:], strict=False))
    assert_counts_these_pairs(multi_step_counts(bins, SIZE, step), pairs, range(SIZE - 1))


@given(st.lists(series, min_size=1, max_size=5), st.integers(1, 12))
def test_pieces_add_up_to_the_whole(pieces, step):
    before, total = pieces[0][:0], 0
    for piece in pieces:
        total += multi_step_counts(piece, SIZE, step, before)
        before = np.append(before, piece)
    assert np.array_equal(total, multi_step_counts(before, SIZE, step))


@given(series, st.integers(1, 7), st.integers(1, 20))
def test_groups_of_whole_numbers_are_counted_by_their_sums(values, size, top):
    sums = [sum(values[i : i + size].tolist()) for i in range(0, len(values) - size + 1, size)]
    counts = group_mean_counts(values, size, sum_edges(size, top))
    assert_counts_these_pairs(counts, list(pairwise(sums)), range(top))


@given(st.lists(st.tuples(st.integers(-8, 8).map(lambda n: n / 4), st.booleans()), max_size=30))
def test_marked_groups_of_continuous_values(samples):
    groups, edges = [], np.array([-1, 0, 0.25, 1.1])
    for value, begins in samples:
        groups += [[]] * begins
        if groups:
            groups[-1].append(value)
    means = [sum(group) / len(group) for group in groups]
    values, marks = np.reshape(samples, (-1, 2)).T
    assert group_means(values, marks).tolist() == means
    assert_counts_these_pairs(group_mean_counts(values, marks, edges), list(pairwise(means)), edges)


def test_sums_do_not_overflow_the_type_of_the_series():
    assert group_means(np.full(400, 100, np.int8), 200).tolist() == [100, 100]


@pytest.mark.parametrize("step", [1, 3, 8])
def test_the_signs_of_an_autoregression_follow_the_arcsine_law(step):
    rng, memory = np.random.default_rng(step), 0.8
    values = np.empty((3000, 40))
    values[0] = rng.standard_normal(40)
    for t in range(1, len(values)):
        values[t] = memory * values[t - 1] + np.sqrt(1 - memory**2) * rng.standard_normal(40)
    counts = np.stack([multi_step_counts(lre.binned(v, np.zeros(1)), 2, step) for v in values.T])
    error = lre.evaluate(counts).local_correlation[:, 1].std(ddof=1) / np.sqrt(len(counts))
    found = lre.evaluate(counts.sum(axis=0)).local_correlation[1]
    assert found == pytest.approx(2 / np.pi * np.arcsin(memory**step), abs=4 * error)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: multi_step_counts(s, 4, 0), "at least 1"),
        (lambda s: multi_step_counts(s, 3), "from 0 to 2"),
        (lambda s: multi_step_counts(s - 1, 4), "from 0 to 3"),
        (lambda s: group_means(s, 0), "at least 1"),
        (lambda s: group_means(s, np.ones(3, bool)), "as many marks"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(np.arange(4))
