import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rarecall

from support.oracles import cells, enumerated, markov_chain, network, small_networks, values

ANY_LOAD = st.just(0.0) | st.floats(-12, 6).map(lambda exponent: 10**exponent)


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def erlang(load, channels):
    terms = [Decimal(1)]
    for n in range(1, channels + 1):
        terms.append(terms[-1] * Decimal(load) / n)
    return float(terms[-1] / sum(terms))


@given(small_networks(ANY_LOAD))
def test_agrees_with_enumeration(scenario):
    assert values(scenario) == close(enumerated(scenario))


def test_agrees_with_the_markov_chain():
    scenario = network(
        {"a": 5, "b": 6}, ("a", 0.7, 4), ({"a": 1, "b": 2}, 0.4, 3), ("b", 1.5), ("ab", 0.3)
    )
    assert values(scenario) == close(markov_chain(scenario))


@pytest.mark.parametrize(
    ("load", "channels"), [(20000, 20000), (20000, 23000), (20000, 9000), (1, 70), (1e-5, 45)]
)
def test_erlang_at_the_extremes_by_every_path(load, channels):
    truth = erlang(load, channels)
    halves = [("a", load / 2), ("a", load / 2)]
    assert values(network({"a": channels}, ("a", load)))[0] == close(truth)
    assert values(network({"a": channels}, *halves))[0] == close(truth)
    # A silent finite route forces the convolution, and a second link the elimination.
    assert values(network({"a": channels}, *halves, ("a", 0, 1)))[0] == close(truth)
    assert values(network({"a": channels, "b": channels}, ("ab", load)))[0] == close(truth)


def test_elimination_in_deep_overload():
    scenario = network({"a": 2000, "b": 2000}, ("ab", 15000), ("ab", 5000))
    assert values(scenario) == close([erlang(20000, 2000)] * 3)


def test_engset_call_congestion_takes_one_source_fewer():
    def full(sources):
        weights = [math.comb(sources, n) * 0.3**n for n in range(7)]
        return weights[-1] / sum(weights)

    assert values(network({"a": 6}, ("a", 0.3, 20))) == close([full(19), full(19), full(20)])


def test_cells_agree_with_enumeration():
    cliques = {"x": 4, "y": 4}
    same = network(cliques, ("x", 0.5), ("xy", 1), ("xy", 2), ("y", 3))
    assert values(cells(4, [0.5, 1, 2, 3], rectangle=[2, 2])) == close(enumerated(same))


def test_a_frontier_too_wide_for_one_key():
    links = {f"l{j}": 9 + j for j in range(30)}
    scenario = network(links, (list(links), 2.0), (list(links)[:25], 3.0), (list(links)[5:], 9.0))
    assert values(scenario) == close(enumerated(scenario))


def test_the_unit_of_bandwidth_does_not_matter():
    def trunk(unit):
        return network({"a": 32 * unit + unit // 2}, ({"a": unit}, 0.1, 100), ({"a": 2 * unit}, 3))

    assert values(trunk(64_000)) == close(enumerated(trunk(1)))


def test_a_huge_capacity_costs_nothing():
    scenario = network({"a": 10**9, "b": 5}, ("ab", 3), ("a", 100))
    for method in ("exact", "fixed-point"):
        assert values(scenario, method)[1:] == close([erlang(3, 5), 0])


@pytest.mark.parametrize(("load", "method"), [(8, "conditional"), (30, "filtered-gibbs")])
def test_a_hopeless_case_is_refused_with_the_method_to_use(load, method):
    with pytest.raises(rarecall.InputError, match=f"use the method {method}"):
        rarecall.run(cells(64, load, hex_rings=3), "exact")


def test_fixed_point_solves_its_equations():
    found = values(network({"a": 12, "b": 9}, ("a", 3), ("b", 2), ("ab", 10)), "fixed-point")
    on_a, on_b = found[1:3]
    assert on_a == close(erlang(3 + 10 * (1 - on_b), 12), rel=1e-7)
    assert on_b == close(erlang(2 + 10 * (1 - on_a), 9), rel=1e-7)
    assert found[3] == close(1 - (1 - on_a) * (1 - on_b))


def test_fixed_point_is_exact_on_one_link_and_marked_as_an_approximation():
    scenario = network({"a": 9}, ("a", 0.4, 6), ({"a": 3}, 0.5), ({"a": 2}, 0.2, 3))
    result = rarecall.run(scenario, "fixed-point")
    assert result["value"].values == close(enumerated(scenario))
    assert np.isnan(result.low).all() and np.isnan(result.high).all()


@given(small_networks(st.floats(0, 1000)))
def test_fixed_point_converges(scenario):
    result = rarecall.run(scenario, "fixed-point")
    assert result.resolved.all()
    assert ((result.value >= 0) & (result.value <= 1)).all()


@pytest.mark.parametrize("core", [100, 10**9])
@pytest.mark.parametrize("traffic", [(1,), (0.01, 100)], ids=["Poisson", "finite"])
def test_in_the_fixed_point_a_far_larger_link_blocks_nothing(core, traffic):
    scenario = network({"a": 2, "b": core}, ("ab", *traffic))
    assert values(scenario, "fixed-point") == close(values(network({"a": 2}, ("a", *traffic))))


def test_in_the_fixed_point_a_larger_link_blocks_by_the_load_that_reaches_it():
    on_b, both = values(network({"a": 2, "b": 6}, ("b", 0), ("ab", 3)), "fixed-point")[1:]
    assert on_b == close(erlang(3 * (1 - both) / (1 - on_b), 6), rel=1e-7)
