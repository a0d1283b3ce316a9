import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall

from support.oracles import (
    assert_agrees,
    assert_honest,
    enumerated,
    network,
    on_budget,
    small_networks,
    values,
)


@settings(max_examples=40)
@given(small_networks(st.just(0.0) | st.floats(0.02, 3)))
def test_agrees_with_enumeration_on_any_network(scenario):
    result = rarecall.run(scenario, "restart", rel_error=0.1, seconds=20)
    assert result.resolved.all()
    assert_agrees(result, enumerated(scenario))


@pytest.mark.parametrize(
    "scenario",
    [
        network({"a": 20, "b": 24}, ("a", 0.05, 50), ({"a": 2, "b": 3}, 0.02, 30), ("b", 1)),
        network({"a": 14}, ("a", 0.1, 16)),
        network({"a": 6, "b": 6, "trunk": 13}, (["a", "trunk"], 2), (["b", "trunk"], 2)),
        network({"a": 8, "b": 400}, ("ab", 0.5), ("a", 0.2)),
        network({"a": 5000}, ({"a": 250}, 2), ({"a": 249}, 1)),
    ],
    ids=["finite and rare", "Engset", "a link that cannot fill", "a vast link", "coarse levels"],
)
def test_rare_blocking(scenario):
    result = rarecall.run(scenario, "restart", rel_error=0.1)
    assert result.resolved.all()
    assert_agrees(result, values(scenario))


def test_the_time_limit_leaves_bounds():
    scenario = network({"a": 60, "b": 70}, ("a", 5), ("ab", 5))
    with pytest.warns(rarecall.UnresolvedWarning):
        result = rarecall.run(scenario, "restart", seconds=1e-9)
    truth = values(scenario)
    assert np.all((result.low <= truth) & (truth <= result.high) & (result.high < 1e3 * truth))


@pytest.mark.parametrize(
    "scenario",
    [network({"a": 5}, ("a", 1240), ("a", 0.227, 6)), network({"a": 1}, ("a", 3.2e-6))],
    ids=["a call is seldom admitted", "hardly an event is random"],
)
@pytest.mark.parametrize("seed", range(4))
def test_batches_that_are_all_alike_still_give_an_interval_that_holds(scenario, seed):
    answer = on_budget(scenario, "restart", 2, seed)
    assert answer.resolved.all() and np.all(answer.low < answer.high)
    assert_honest(answer, values(scenario))


def test_a_wide_call_that_is_common_does_not_hide_the_way_of_the_narrow_ones():
    scenario = network({"a": 100}, ("a", 12.9), ({"a": 51}, 0.02))
    answer = on_budget(scenario, "restart", 5, rel_error=0.1)
    assert answer.resolved.all() and answer.value[1] < 1e-15
    assert_honest(answer, values(scenario))


@pytest.mark.parametrize(
    "scenario",
    [
        network({"a": 20}, ("a", 1.2), ({"a": 20}, 1e-6)),
        network({"a": 20}, ("a", 5.32), ({"a": 20}, 0.0073)),
        network({"a": 20, "b": 20}, ("a", 1.2), ("b", 12), ({"a": 20, "b": 20}, 0.1)),
    ],
    ids=["seldom comes", "seldom finds room", "seldom finds room on another link"],
)
def test_the_blocking_by_a_wide_call_is_in_doubt_until_one_has_come(scenario):
    for seed in range(3):
        assert_honest(on_budget(scenario, "restart", 0.3, seed), values(scenario))
