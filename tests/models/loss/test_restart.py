import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall

from support.oracles import assert_agrees, enumerated, network, small_networks, values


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
