"""The rules of assignment, and every simulator of them against the full Markov chain."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall.models.cellular.symmetry import first_alike
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.reader import read_scenario

from support.cell_oracles import assignment_chain, clique_lists, clusters, hexagons, listed
from support.oracles import assert_agrees, values

METHODS = ["naive", "a-cycles", "static-issc", "dynamic-issc", "restart"]
RULES = ["first-fit", "random"]
FOUR_CELLS = [[0, 1, 2], [1, 2, 3]]
RING = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0]]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("cliques", "channels", "load"),
    [(FOUR_CELLS, 3, [0.1, 0.2, 0, 0.3]), (RING, 2, 0.2), (FOUR_CELLS, 2, [1, 0.3, 0.5, 1.5])],
)
def test_against_the_markov_chain(cliques, channels, load, rule, method):
    scenario = listed(cliques, channels, load, rule)
    result = rarecall.run(scenario, method, rel_error=0.02)
    assert result.method == method and result.resolved.all()
    assert_agrees(result, assignment_chain(scenario))


@settings(max_examples=20)
@given(clique_lists(most_cells=4), st.integers(0, 2), st.sampled_from(RULES), st.data())
def test_auto_on_any_small_network(cliques, channels, rule, data):
    cells = len(clusters(cliques))
    load = st.lists(st.sampled_from([0, 1e-4, 0.05, 3]), min_size=cells, max_size=cells)
    scenario = listed(cliques, channels, data.draw(load), rule)
    result = rarecall.run(scenario, rel_error=0.1)
    assert result.resolved.all()
    assert_agrees(result, assignment_chain(scenario))


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("assignment", ["clique-packing", "fixed"])
def test_product_forms_against_exact(assignment, method):
    scenario = hexagons(1, 5, [0.2, 0.1, 0.1, 0.05, 0.1, 0.1, 0.2], assignment)
    assert_agrees(rarecall.run(scenario, method), values(scenario))


@pytest.mark.parametrize("method", ["naive", "dynamic-issc", "restart"])
@pytest.mark.parametrize("rule", RULES)
def test_beyond_64_channels_a_single_clique_is_erlangs(rule, method):
    # The cliques of one change nothing, but hide that there is product form.
    scenario = listed([[0, 1], [0], [1]], 130, 55, rule)
    assert_agrees(rarecall.run(scenario, method, rel_error=0.1), erlang_b(110, 130))


def test_fixed_assignment_shares_the_channels_among_three_groups():
    blocking = values(hexagons(1, 31, [2, 3, 1, 3, 1, 3, 1], "fixed"))
    expected = [erlang_b(2, 10), *[erlang_b(3, 11), erlang_b(1, 10)] * 3]
    assert blocking[1:] == pytest.approx(expected)
    assert values(listed(RING, 6, 1, "fixed")) == pytest.approx(erlang_b(1, 2))
    assert values(hexagons(0, 6, 1, "fixed")) == pytest.approx(erlang_b(1, 6))


def test_listed_cliques_are_the_same_network_as_the_layout():
    wheel = [[0, i, i % 6 + 1] for i in range(6, 0, -1)]
    load = [1, 2, 0.5, 1, 1, 3, 1]
    expected = values(hexagons(1, 6, load, "clique-packing"))
    assert values(listed(wheel, 6, load, "clique-packing")) == pytest.approx(expected)
    named = rarecall.run(listed([["b", "a"], ["a", "c"]], 2, {"a": 1, "b": 1, "c": 2}, "first-fit"))
    assert named["of"].values.tolist() == ["", "b", "a", "c"]


@pytest.mark.parametrize(
    ("layout", "load", "orbits"),
    [
        ({"hex_rings": 3}, 1, 6),
        ({"hex_rings": 1}, [1, 2, 1, 1, 1, 1, 1], 5),
        ({"hex_rings": 1}, [1, 2, 3, 1, 1, 1, 1], 7),
        ({"rectangle": [2, 2]}, 1, 2),
        ({"rectangle": [4, 5], "wrap": True}, 1, 1),
        ({"cliques": RING}, 1, 5),
    ],
)
def test_symmetries(layout, load, orbits):
    scenario = hexagons(0, 2, load, "clique-packing") | {"layout": layout}
    first = first_alike(read_scenario(scenario).network)
    assert len(set(first)) == orbits
    blocking = values(scenario)[1:]
    assert blocking == pytest.approx(blocking[first])


@pytest.mark.parametrize(
    ("channels", "load", "method"),
    [(2, 1, "exact"), (10, 2, "naive"), (6, 1e-6, "dynamic-issc"), (20, 1, "restart")],
)
def test_auto_picks(channels, load, method):
    result = rarecall.run(hexagons(1, channels, load, "first-fit"), rel_error=0.2)
    assert result.method == method and result.resolved.all()


@pytest.mark.parametrize("method", METHODS)
def test_the_same_numbers_from_one_worker_and_from_two(method):
    scenario = hexagons(1, 4, 0.1, "random")
    one, two = (rarecall.run(scenario, method, rel_error=0.2, workers=n) for n in (1, 2))
    assert one.equals(two)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("channels", "load", "blocking"), [(0, 1, 1), (4, 0, 0)])
def test_no_channels_and_no_load(channels, load, blocking, method):
    result = rarecall.run(hexagons(1, channels, load, "first-fit"), method)
    assert result.resolved.all() and np.allclose(result.value, blocking, rtol=1e-12, atol=0)


def test_auto_counts_the_busy_cells_and_splits_for_the_quiet_one(monkeypatch):
    monkeypatch.setattr("rarecall.models.request.QUICK_SECONDS", 0)
    scenario = listed([[0, 1], [1, 2], [2, 3], [3, 4]], 2, [2, 1, 1e-3, 1e-3, 1e-3], "first-fit")
    result = rarecall.run(scenario)
    assert result.method == "restart" and result.resolved.all()
    assert_agrees(result, assignment_chain(scenario))


def test_a_cell_can_be_blocked_though_none_of_its_cliques_can_fill():
    star = [[0, leaf] for leaf in range(1, 81)]
    scenario = listed(star, 1000, [0] + [100] * 80, "random")
    assert not read_scenario(scenario).network.never_loses[0]
    assert read_scenario(scenario | {"assignment": "clique-packing"}).network.never_loses[0]
