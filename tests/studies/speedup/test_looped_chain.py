"""Chapter 5's theory against listed paths and against its definitions."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

from rarecall.studies.speedup.windows import group_sums, tail_variance
from rarecall.studies.speedup.windows import looped_chain as chain

loads = st.floats(0.05, 0.9)


def paths(load, start, steps):
    for moves in product([1, -1], repeat=steps):
        path = [start]
        for move in moves:
            path.append(max(path[-1] + move, 0))
        yield path, load ** moves.count(1) / (1 + load) ** steps


def stationary_paths(load, steps):
    for start in range(int(math.log(1e-16, load))):
        for path, chance in paths(load, start, steps):
            yield path, chance * (1 - load) * load**start


def two_nodes(pairs, cuts):
    """Eqs. 5.13 and 5.14 from a list of (value, successor, chance)."""
    first, second, chance = np.array(pairs).T
    rise = [chance[(first <= x) & (second > x)].sum() / chance[first <= x].sum() for x in cuts]
    fall = [chance[(first > x) & (second <= x)].sum() / chance[first > x].sum() for x in cuts]
    return np.array([rise, fall])


@pytest.mark.parametrize("steps", [0, 1, 2, 7])
def test_transition_matrix_against_paths(steps):
    listed = np.zeros((5, 20))
    for start in range(5):
        for path, chance in paths(0.7, start, steps):
            listed[start, path[-1]] += chance
    assert chain.transition_matrix(0.7, 5, steps) == pytest.approx(listed[:, :5])


@pytest.mark.parametrize("steps", [(1,), (2,), (5,), (3, 4)])
def test_multi_step_two_nodes_against_paths(steps):
    pairs = [(p[0], p[n], chance) for n in steps for p, chance in stationary_paths(0.4, n)]
    found = np.array(chain.multi_step_two_nodes(0.4, 6, *steps))
    assert found == pytest.approx(two_nodes(pairs, range(7)))


@given(loads, st.floats(0, 1))
def test_closed_forms_against_the_chain_with_extra_transitions(load, extra):
    x, states = np.arange(8), np.arange(400)
    stationary = chain.state_probability(load, states)
    matrix = (1 - extra) * chain.transition_matrix(load, len(states)) + extra * stationary
    assert stationary @ matrix == pytest.approx(stationary)
    pairs = stationary[:, None] * matrix
    rise = [pairs[: i + 1, i + 1 :].sum() / stationary[: i + 1].sum() for i in x]
    fall = [pairs[i + 1 :, : i + 1].sum() / stationary[i + 1 :].sum() for i in x]
    nodes = chain.two_nodes(load, x, extra)
    assert np.array(nodes) == pytest.approx(np.array([rise, fall]), rel=1e-9, abs=0)
    assert chain.local_correlation(load, x, extra) == pytest.approx(nodes.correlation)


@given(st.floats(0, 0.99), st.floats(0, 0.99))
def test_the_gain_is_the_last_form_of_eq_5_65_and_equalises_the_errors(rho, extra):
    gain, rest = chain.lre_gain(rho, extra), 1 - extra
    even, odd = rho**2 - 1 / rest, rho * extra / rest
    assert gain == pytest.approx((even - odd) / (even + odd))
    dynamic = chain.relative_error(0.1, rho, 1000 * gain)
    assert dynamic == pytest.approx(chain.relative_error(0.1, rest * rho, 1000))


@pytest.mark.parametrize(("size", "top"), [(1, 6), (2, 9), (3, 14), (4, 3), (4, 21)])
def test_group_sums_against_paths(size, top):
    load, joint = 0.35, np.zeros((top + 1, top + 1))
    pairs = [(sum(p[:size]), sum(p[size:]), c) for p, c in stationary_paths(load, 2 * size - 1)]
    for first, second, chance in pairs:
        joint[min(first, top), min(second, top)] += chance
    assert group_sums.successive_sums(load, size, top) == pytest.approx(joint)
    assert group_sums.sum_distribution(load, size, top) == pytest.approx(joint.sum(axis=1))
    found = np.array(group_sums.group_two_nodes(load, size, top))
    assert found == pytest.approx(two_nodes(pairs, range(top)))
    means = [sum(np.mean(p) * c for p, c in paths(load, start, size - 1)) for start in range(6)]
    assert group_sums.mean_given_start(load, size, 6) == pytest.approx(means)


@given(loads, st.integers(1, 12), st.integers(1, 60))
def test_successive_sums_are_a_symmetric_distribution_whatever_the_top(load, size, top):
    joint = group_sums.successive_sums(load, size, top)
    assert joint.min() >= 0 and joint.sum() == pytest.approx(1)
    assert joint == pytest.approx(joint.T)
    wider = group_sums.successive_sums(load, size, top + 25)
    assert joint[:top, :top] == pytest.approx(wider[:top, :top])


@pytest.mark.parametrize("load", [0.1, 0.6, 0.8])
def test_dynamic_variance_against_the_sum_over_all_lags(load):
    covariance = tail_variance.autocovariances(load, 12, 5000)
    summed = 2 * covariance.sum(axis=0) - covariance[0]
    assert tail_variance.dynamic_variance(load, 12) == pytest.approx(summed, rel=1e-6, abs=0)


def test_short_term_variance_against_paths():
    load, window, x = 0.2, 0.05, np.arange(4)
    mean, squares = window * (1 + 1 / load), 0
    weights = poisson.pmf(range(8), mean)
    for steps, weight in enumerate(weights):
        for path, chance in stationary_paths(load, steps):
            excess = (np.c_[path] > x).sum(axis=0) - len(path) * load ** (x + 1)
            squares += weight * chance * excess**2
    found = tail_variance.short_term_variance(load, 3, window)
    assert found == pytest.approx(squares / (1 + mean), rel=1e-6)


@given(loads, st.floats(0.01, 5))
def test_windows_lie_between_a_static_and_a_dynamic_run(load, window):
    tail = chain.ccdf(load, np.arange(6))
    static = tail_variance.window_variance(load, 5, np.ones(1))
    shorter, longer = (tail_variance.short_term_variance(load, 5, w) for w in (window, 2 * window))
    assert static == pytest.approx(tail * (1 - tail))
    assert np.all(
        np.diff([static, shorter, longer, tail_variance.dynamic_variance(load, 5)], 1, 0) > 0
    )
