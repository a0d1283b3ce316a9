"""The rules of assignment, and every simulator of them against the full Markov chain."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall.engines.chains import stream
from rarecall.models.cellular.channels import CALLS, MAP
from rarecall.models.cellular.naive import run_events
from rarecall.models.cellular.symmetry import first_alike
from rarecall.models.cellular.traffic import Traffic
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.reader import read_scenario

from support.cell_oracles import assignment_chain, clique_lists, clusters, hexagons, listed
from support.oracles import assert_agrees, values

METHODS = ["naive", "a-cycles", "static-issc", "dynamic-issc", "restart"]
RULES = ["first-fit", "random"]
FOUR_CELLS = [[0, 1, 2], [1, 2, 3]]
RING = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0]]


def calls_by_cell(traffic, state):
    """The channels of each cell's calls, once from the list of calls and once from the bit sets."""
    cells, bits = len(traffic.load), 64 * traffic.rule.words
    from_list = [[] for _ in range(cells)]
    for call in state[traffic.rule.first_call :][: state[CALLS]].tolist():
        from_list[call >> 32].append((call % 2**32 - 64 * MAP) % bits)
    sets = np.unpackbits(state[MAP : traffic.rule.first_call].view(np.uint8), bitorder="little")
    assert [sorted(own) for own in from_list] == [
        np.flatnonzero(own).tolist() for own in sets.reshape(cells, bits)
    ]
    return [set(own) for own in from_list]


@settings(max_examples=40)
@given(
    clique_lists(most_cells=18),
    st.sampled_from([1, 3, 63, 64, 65, 128, 200]),
    st.sampled_from([0.1, 0.5, 2]),
    st.sampled_from(RULES),
)
def test_no_accepted_call_breaks_a_reuse_constraint(cliques, channels, busy, rule):
    traffic = Traffic.of(read_scenario(listed(cliques, channels, busy * channels, rule)).network)
    near, rng = clusters(cliques), stream(0)
    state, sums = traffic.start(rng), np.zeros((2, len(near)))
    run_events(traffic, state, rng, 5000, sums)
    now = calls_by_cell(traffic, state)
    for _ in range(60):
        before, lost = now, sums[1].copy()
        run_events(traffic, state, rng, 1, sums)
        now = calls_by_cell(traffic, state)
        for clique in cliques:
            used = [channel for cell in clique for channel in now[cell]]
            assert len(used) == len(set(used)) and max(used, default=0) < channels
        for cell, cluster in enumerate(near):
            free = set(range(channels)).difference(*(before[other] for other in cluster))
            assert not (free and sums[1, cell] > lost[cell])
            if rule == "first-fit" and now[cell] - before[cell]:
                assert now[cell] - before[cell] == {min(free)}


def test_random_assignment_uses_all_channels_alike():
    traffic = Traffic.of(read_scenario(listed(FOUR_CELLS, 150, 20, "random")).network)
    rng, counts = stream(1), np.zeros(150)
    for _ in range(400):
        counts[list(calls_by_cell(traffic, traffic.start(rng))[1])] += 1
    assert np.all(abs(counts - counts.mean()) < 4.5 * np.sqrt(counts.mean()))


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
    [(10, 2, "naive"), (3, 1e-6, "dynamic-issc"), (20, 1, "restart")],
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


def test_auto_counts_the_busy_cells_and_splits_for_the_quiet_one():
    scenario = listed([[0, 1], [1, 2], [2, 3], [3, 4]], 2, [2, 1, 1e-3, 1e-3, 1e-3], "first-fit")
    result = rarecall.run(scenario)
    assert result.method == "restart" and result.resolved.all()
    assert_agrees(result, assignment_chain(scenario))


def test_a_cell_can_be_blocked_though_none_of_its_cliques_can_fill():
    star = [[0, leaf] for leaf in range(1, 81)]
    scenario = listed(star, 1000, [0] + [100] * 80, "random")
    assert not read_scenario(scenario).network.never_loses[0]
    assert read_scenario(scenario | {"assignment": "clique-packing"}).network.never_loses[0]
