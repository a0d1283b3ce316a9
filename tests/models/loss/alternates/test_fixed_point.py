"""The reduced-load approximations with alternates, reserves and handover."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from rarecall import InputError
from rarecall.core.deadline import Deadline
from rarecall.models.cellular import chain
from rarecall.models.cellular.handover_fixed_point import handover_fixed_point
from rarecall.models.cellular.handover_tally import HandoverTally
from rarecall.models.loss.alternates.fixed_point import fixed_points
from rarecall.models.loss.alternates.network import AlternatesNetwork, Paths
from rarecall.models.loss.alternates.overflow import Flows, Overflow, route_calls
from rarecall.models.loss.alternates.tally import AlternatesTally
from rarecall.models.loss.fixed_point import reduced_load
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.reader import read_scenario

from support.cell_oracles import listed
from support.oracles import small_networks
from support.policy_oracles import Routed, by_label, triangle, trunk


def approximations(network):
    found = fixed_points(network, Deadline())
    assert all(point.converged for point in found)
    values = (AlternatesTally(network).values(point.sums[None, None]) for point in found)
    return [by_label(network, of_point) for of_point in values]


@pytest.mark.parametrize("load", [1e-4, 0.5, 1e5])
def test_it_is_exact_for_one_link_with_reserves(load):
    scenario = trunk(12, (9 * load, 1, 4), (load, 1, 0), (0, 1, 2), (1, 1, 12))
    truth = pytest.approx(Routed(scenario).rows(), rel=1e-9, abs=0)
    assert approximations(read_scenario(scenario).network) == [truth]


@settings(max_examples=40)
@given(small_networks(st.sampled_from([1.0, 0.0, 1e-20, 0.2, 3.0])))
def test_without_alternates_it_is_the_plain_fixed_point(scenario):
    for route in scenario["routes"]:
        if route.pop("sources", 0):
            route["load"] = route.pop("load_per_idle_source")
    plain = read_scenario(scenario).network
    paths = Paths(np.arange(plain.routes), plain.route, plain.link, plain.bandwidth, 0 * plain.link)
    network = AlternatesNetwork.over(plain, paths=paths, may_overflow=np.zeros(plain.routes, bool))
    truth = plain.rows(*reduced_load(plain, Deadline())[0])
    assert list(approximations(network)[0].values()) == pytest.approx(truth, rel=1e-6, abs=0)


def one_route(paths):
    route = {"name": "r", "links": paths[0], "alternates": paths[1:], "load": 1}
    links = {link: 3 for path in paths for link in path}
    return {"model": "loss-network", "links": links, "routes": [route], "reservation": 1}


@settings(max_examples=30)
@given(
    st.lists(st.lists(st.sampled_from("abcde"), min_size=1, unique=True), min_size=2, max_size=7),
    st.sampled_from([1, 1e-30]),
)
def test_paths_that_share_links_are_blocked_together(paths, rarity):
    network = read_scenario(one_route(paths)).network
    of_free = np.random.default_rng(0).uniform(0.1, 1, (network.links, 3)) * [rarity, rarity, 1]
    of_free /= of_free.sum(axis=1, keepdims=True)  # none, one or more channels
    ends = np.zeros(len(paths) + 1)
    for free in product(range(3), repeat=network.links):
        on = dict(zip(network.link_names, free, strict=True))
        fits = [min(on[link] for link in path) > (k > 0) for k, path in enumerate(paths)]
        ends[[*fits, True].index(True)] += math.prod(of_free[np.arange(len(free)), free])

    stream = 2 * network.paths.link + network.paths.reserve
    refused = of_free.cumsum(axis=1)[:, :2].ravel()
    admitted = of_free[:, ::-1].cumsum(axis=1)[:, 1::-1].ravel()
    flows = Flows(np.zeros(len(stream)), np.zeros(len(paths)), np.zeros(1))
    route_calls(Overflow.of(network, stream), 0, 1, refused, admitted, np.zeros(128), flows)
    assert [*flows.taken, *flows.lost] == pytest.approx(ends, rel=1e-12, abs=0)


def test_many_paths_over_one_bridge_lose_what_the_bridge_does():
    scenario = one_route([["bridge", f"l{k}"] for k in range(20)]) | {"reservation": 0}
    (found,) = approximations(read_scenario(scenario).network)
    assert found["blocking", "r"] == pytest.approx(erlang_b(1.0, 3), rel=1e-6)


def fully_connected(nodes, channels, load, reservation):
    def link(*ends):
        return "{}-{}".format(*sorted(ends))

    routes = []
    for a, b in combinations(range(nodes), 2):
        over = [[link(a, via), link(via, b)] for via in range(nodes) if via not in (a, b)]
        routes.append({"name": link(a, b), "links": [link(a, b)], "alternates": over, "load": load})
    links = {route["name"]: channels for route in routes}
    return {"model": "loss-network", "links": links, "routes": routes, "reservation": reservation}


def test_a_fully_connected_network_has_two_fixed_points_unless_it_has_a_reservation():
    def lost(link):
        return link * (1 - (1 - link) ** 2) ** 8

    def balanced(link):
        carried = 95 * (1 - link + 2 * (link - lost(link)))
        return erlang_b(carried / (1 - link), 120) - link

    grid = np.linspace(1e-9, 0.9, 400)
    turns = np.flatnonzero(np.diff(np.sign([balanced(link) for link in grid])))
    low, _, high = (brentq(balanced, *grid[i : i + 2], xtol=1e-15) for i in turns)
    both = approximations(read_scenario(fully_connected(10, 120, 95, 0)).network)
    assert len(both) == 2 and both[0]["blocking", None] < 1e-9 < 0.01 < both[1]["blocking", None]
    # Routes try their alternates in the same order, so the links are not quite alike.
    assert lost(low) < 1e-9 and both[1]["blocking", None] == pytest.approx(lost(high), rel=0.5)
    assert len(approximations(read_scenario(fully_connected(10, 120, 95, 5)).network)) == 1


def test_it_is_near_the_truth_for_a_busy_triangle():
    (found,) = approximations(read_scenario(triangle(6, [4, 3, 3.5], 1)).network)
    assert found["blocking", None] == pytest.approx(0.06166246908, rel=0.25)


def test_a_refusal_names_the_key():
    scenario = one_route([["a"], ["b"], ["c"]])
    with pytest.raises(InputError, match="least-loaded"):
        approximations(read_scenario(scenario | {"routing": "least-loaded"}).network)
    scenario["routes"][0] |= {"load": None, "sources": 4, "load_per_idle_source": 1}
    with pytest.raises(InputError, match="'sources'"):
        approximations(read_scenario(scenario).network)


@pytest.mark.parametrize(("rate", "load", "error"), [(0, 1e-9, 1e-9), (0, 3, 1e-9), (1, 2, 0.2)])
def test_handover_between_fixed_cells_is_near_the_truth_and_exact_without_moves(rate, load, error):
    scenario = listed([[0, 1], [1, 2], [2, 3], [3, 0], [4]], 14, load, "fixed")
    network = read_scenario(scenario | {"handover": {"rate": rate, "guard": 1}}).network
    (sums, converged), tally = handover_fixed_point(network, Deadline()), HandoverTally(network)
    truth = tally.values(chain.chain_sums(network, 60)[None, None])
    assert converged and tally.values(sums[None, None]) == pytest.approx(truth, rel=error, abs=0)
