"""RESTART and counting where routes have alternates or reserves, against the Markov chain."""

import warnings
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import poisson

import rarecall
from rarecall.core.deadline import Budget
from rarecall.models import methods_of
from rarecall.models.loss.alternates.ways import Ways
from rarecall.models.loss.whole_network import prospects
from rarecall.models.reader import read_scenario
from rarecall.models.request import Request

from support.oracles import assert_agrees, assert_honest, on_budget, values
from support.policy_oracles import triangle, trunk
from support.reservation import reserved_link


def routed(links, *routes, **keys):
    """Each route is its load, its paths as words of links, and further keys."""
    listed = [
        {"name": f"r{i}", "load": load, "links": list(first), "alternates": list(map(list, rest))}
        | dict(*more)
        for i, (load, (first, *rest), *more) in enumerate(routes)
    ]
    return {"model": "loss-network", "links": links, "routes": listed, **keys}


def mesh(nodes, capacity, load, **keys):
    edges = [{"source": a, "target": b} for a, b in combinations("abcdefghij"[:nodes], 2)]
    keys |= {"topology": edges, "capacity": capacity, "load": load, "paths": nodes - 1}
    return {"model": "loss-network", **keys}


FINITE = {"load": None, "sources": 9, "load_per_idle_source": 0.02}
RARE = {
    "triangle": triangle(6, [0.5, 0.25, 0.35], 1),
    "least loaded": routed(
        {"a": 2, "b": 6, "c": 7},
        (0.3, ["a", "b", "c"]),
        (0, ["b"], FINITE),
        (0.2, ["c"]),
        reservation=1,
        routing="least-loaded",
    ),
    # The second route's own load would fill its link 1e10 times less often.
    "filled by another's overflow": routed({"a": 6, "b": 6}, (1, ["a", "b"]), (0.01, ["b"])),
    "one link on every path": routed({"a": 9, "b": 5, "c": 5}, (0.5, ["ab", "ac"]), (0.1, ["b"])),
    # The small link always has less room, and the large one loses as many calls.
    "a small link and a large": routed(
        {"a": 2, "b": 60}, (0.01, ["a"], {"reserve": 0}), (29, ["b"], {"reserve": 1})
    ),
    "a wide call that is not rare": trunk(23, (0.3, 10, 1), (0.1, 1, 0)),
}


@pytest.mark.parametrize("case", RARE)
def test_restart_agrees_with_the_markov_chain(case):
    truth = values(RARE[case])
    assert truth.min() < 1e-4
    assert_agrees(rarecall.run(RARE[case], "restart", 0.3, seconds=600), truth)


@pytest.mark.parametrize("method", ["naive", "restart"])
@pytest.mark.parametrize("routing", ["ordered", "least-loaded"])
def test_common_losses(method, routing):
    busy = FINITE | {"load_per_idle_source": 0.2}
    routes = (
        (2, ["a", "b", "c"]),
        (0, ["b", "ac"], busy),
        (0.5, ["c"], {"bandwidth": 2}),
        (0, ["a", "c"]),
    )
    scenario = routed({"a": 2, "b": 4, "c": 5}, *routes, reservation=1, routing=routing)
    assert_agrees(rarecall.run(scenario, method, 0.1, seconds=600), values(scenario))


def test_a_reserve_protects_urgent_calls():
    result = rarecall.run(trunk(30, (25, 1, 8), (0.5, 1, 0)), "restart", 0.3, seconds=600)
    ordinary, urgent = reserved_link([25, 0.5], 30, [8, 0])
    assert urgent < 1e-14
    assert_agrees(result, [(25 * ordinary + 0.5 * urgent) / 25.5, ordinary, urgent])


def test_one_run_does_not_resolve_a_route_whose_own_way_it_neglects():
    """The light route loses half of its calls on a link that means nothing to the network."""
    scenario = routed({"a": 16, "b": 2}, (3, ["a"]), (5e-4, ["ab"]), (0, ["a"], {"reserve": 1}))
    truth = values(scenario)
    assert 1.5 < truth[2] / truth[1] < 3
    for seed in range(3):
        result = rarecall.run(scenario, "restart", 0.2, 600, seed, resolve="network")
        assert result.resolved[0] and not result.resolved[2]
        assert_agrees(result, truth, resolved=False)


def test_one_run_serves_a_whole_network_with_product_form():
    links = dict(zip("abcde", [12, 13, 12, 14, 13], strict=True))
    routes = [(1, ["ab"]), (0.8, ["bc"]), (1.1, ["cd"]), (0.9, ["de"]), (1, ["e"]), (1, ["a"])]
    scenario = routed(links, *routes)
    result = rarecall.run(scenario, "restart", 0.2, seconds=600, resolve="network")
    assert result.resolved[0] and result.value[0] < 1e-5
    assert_agrees(result, values(scenario), resolved=False)


def test_a_dense_mesh_has_one_way_for_each_route():
    scenario = mesh(5, 12, 5.3, reservation=1)
    network = read_scenario(scenario).network
    ways = Ways(network, network.load / network.load.sum(), first_only=False).likeliest()
    assert len({way.links for way in ways if way.others}) == network.routes
    counted, split = (
        rarecall.run(scenario, method, 0.25, seconds=600, resolve="network")
        for method in ("naive", "restart")
    )
    spread = np.hypot(*(result.high[0] - result.value[0] for result in (counted, split)))
    assert abs(counted.value[0] - split.value[0]) < 2 * spread and counted.value[0] < 1e-3


@pytest.mark.parametrize(
    ("scenario", "rarity"),
    [
        (trunk(40, (14, 1, 1)), -poisson.logsf(38, 14)),
        # Overflow makes the two links one.
        (routed({"a": 20, "b": 20}, (14, ["a", "b"])), -poisson.logsf(39, 14)),
    ],
)
def test_the_rarity_of_a_way_is_chernoffs_bound(scenario, rarity):
    network = read_scenario(scenario).network
    (way,) = Ways(network, np.ones(1), first_only=False).likeliest()
    assert rarity - 3 < way.rarity < rarity


def test_the_importance_ends_where_nearly_all_losses_have_happened():
    rarity = np.array([[10.0, 5, 0], [40, 20, 0]])
    found, middle = prospects(np.array([-10.0, -30]), rarity)
    np.testing.assert_allclose(found, [[10, 5, 0], [10, 0, -20]], atol=1e-6)
    assert middle == pytest.approx(10)


@pytest.mark.parametrize("method", ["auto", "naive", "restart"])
def test_a_bistable_network_is_unresolved_and_says_why(method):
    answer = on_budget(mesh(10, 120, 97), method, seconds=0.3)
    assert not answer.resolved[0] and "bistable" in answer.shortfall
    assert answer.low[0] < 0.01 and answer.high[0] > 0.1


def test_reservation_ends_that():
    answer = on_budget(mesh(10, 120, 108, reservation=8), "naive", seconds=2, rel_error=0.3)
    assert answer.resolved[0] and answer.high[0] < 0.05


def test_the_fixed_point_is_an_approximation_that_warns_of_a_second():
    with pytest.warns(UserWarning, match="bistable.*the other loses 0.1"):
        result = rarecall.run(mesh(10, 120, 95), "fixed-point")
    assert result.low.isnull().all() and result.value[0] < 1e-3


def test_auto_counts_the_common_rows_and_splits_for_the_rest():
    scenario = trunk(30, (25, 1, 8), (0.5, 1, 0))
    request = Request(0.3, Budget(60), 0, 1, lambda _: None, parts=10**9)  # too brief for exact
    answer = methods_of("loss-network")["auto"](read_scenario(scenario).network, request)
    assert answer.method == "restart" and answer.resolved.all()
    assert_honest(answer, values(scenario))


def test_auto_resolves_a_route_with_hardly_any_calls_without_splitting():
    scenario = routed({"a": 4, "b": 4}, (3, ["a", "b"]), (2, ["b"]), (1e-7, ["a", "b"]))
    request = Request(0.1, Budget(1), 0, 1, lambda _: None, parts=10**9)
    answer = methods_of("loss-network")["auto"](read_scenario(scenario).network, request)
    assert answer.method == "naive" and answer.resolved.all()
    assert_honest(answer, values(scenario))


def test_the_workers_change_no_number():
    one, two = (rarecall.run(RARE["triangle"], "restart", 0.5, 600, 3, n) for n in (1, 2))
    assert np.array_equal(one.value, two.value)


@pytest.mark.parametrize("method", ["conditional", "gibbs", "filtered-gibbs"])
@pytest.mark.parametrize(
    ("scenario", "key"),
    [(RARE["triangle"], "alternates"), (trunk(5, (1, 1, 1)), "reserve"), (mesh(4, 3, 1), "paths")],
)
def test_a_method_that_needs_product_form_names_the_key(method, scenario, key):
    with pytest.raises(rarecall.InputError, match=f"needs product form, which the key '{key}'"):
        rarecall.run(scenario, method)


def test_a_chain_that_is_too_large_is_refused():
    with pytest.raises(rarecall.InputError, match="Markov chain, which is too large"):
        rarecall.run(mesh(6, 30, 10), "exact")


def test_a_run_without_time_has_true_bounds():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rarecall.UnresolvedWarning)
        for method in "auto", "restart":
            assert_honest(on_budget(RARE["triangle"], method, 1e-6), values(RARE["triangle"]))
