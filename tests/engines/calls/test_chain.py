"""The Markov chain of calls against one in plain Python, and against the product form."""

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from rarecall.core.deadline import Deadline
from rarecall.models.cellular import chain
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.handover_tally import HandoverTally
from rarecall.models.loss.alternates import chain as alternates_chain
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.alternates.tally import AlternatesTally
from rarecall.models.loss.tally import Tally
from rarecall.models.reader import read_scenario

from support.cell_oracles import hexagons, listed
from support.oracles import values
from support.policy_oracles import (
    Cells,
    Routed,
    TooLargeError,
    by_label,
    moving_cells,
    routed_networks,
    triangle,
    trunk,
)

LOADS = st.sampled_from([1.0, 0.3, 4.0, 0.0, 1e-4, 1e-25, 300.0])
ROAD = [[0, 1], [1, 2]]


def exact(network):
    if isinstance(network, AlternatesNetwork):
        sums, tally = alternates_chain.chain_sums(network, 60), AlternatesTally
    else:
        sums = chain.chain_sums(network, 60)
        tally = HandoverTally if isinstance(network, HandoverNetwork) else Tally
    return by_label(network, tally(network).values(sums[None, None]))


def agreed_rows(network, oracle):
    try:
        truth = oracle.rows(most_states=250)
    except TooLargeError:
        reject()
    assert exact(network) == pytest.approx(truth, rel=1e-9, abs=0)
    return truth


def assert_certain(network, truth, measure, claimed, value):
    for r in np.flatnonzero(claimed):
        assert truth.get((measure, network.route_names[r]), value) == pytest.approx(value, abs=0)


@settings(max_examples=120)
@given(routed_networks(LOADS))
def test_networks_agree_with_a_plain_chain_also_where_a_row_is_called_certain(scenario):
    network = read_scenario(scenario).network
    truth = agreed_rows(network, Routed(scenario))
    assert_certain(network, truth, "blocking", network.never_loses, 0)
    assert_certain(network, truth, "blocking", network.too_wide, 1)
    assert_certain(network, truth, "time_congestion", network.never_full, 0)
    assert_certain(network, truth, "alternate_share", network.never_overflows, 0)


@settings(max_examples=100)
@given(moving_cells(LOADS, st.sampled_from([2, 3, 1, 4, 0])))
def test_cells_agree_with_a_plain_chain_also_where_a_row_is_called_certain(scenario):
    network = read_scenario(scenario).network
    truth = agreed_rows(network, Cells(scenario, network.capacity))
    assert_certain(network, truth, "blocking", network.never_loses, 0)
    assert_certain(network, truth, "blocking", network.too_wide, 1)
    assert_certain(network, truth, "handover_failure", network.never_fails, 0)


@pytest.mark.parametrize("rule", ["first-fit", "random"])
@pytest.mark.parametrize("load", [1e-30, 0.7])
def test_cells_without_handover(rule, load):
    scenario = listed(ROAD, 3, load, rule)
    truth = pytest.approx(Cells(scenario).rows(), rel=1e-9, abs=0)
    assert exact(read_scenario(scenario).network) == truth


def test_a_failed_link_is_one_without_channels():
    scenario = triangle(3, [1, 2, 0.5], 1)
    truth = pytest.approx(Routed(scenario | {"down": ["a"]}).rows(), rel=1e-9, abs=0)
    assert exact(read_scenario(scenario).network.with_down(["a"])) == truth


@pytest.mark.parametrize(
    ("scenario", "row", "value"),
    [
        (triangle(6, [0.5, 0.25, 0.35], 1), ("blocking", "b"), 9.930997844e-11),
        (triangle(6, [4, 3, 3.5], 1), ("blocking", None), 0.06166246908),
        (trunk(30, (25, 1, 8), (0.5, 1, 0)), ("blocking", "r1"), 3.825525882e-15),
        (
            listed([*ROAD, [2, 3]], 4, 0.05, "first-fit") | {"handover": {"rate": 2, "guard": 1}},
            ("dropping", None),
            2.473867096e-06,
        ),
        (
            hexagons(1, 4, 0.4, "clique-packing") | {"handover": {"rate": 1, "guard": 1}},
            ("handover_failure", "0"),
            0.009211284663,
        ),
    ],
)
def test_values_from_another_program(scenario, row, value):
    assert exact(read_scenario(scenario).network)[row] == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize("load", [1e-18, 0.01, 1, 50])
def test_a_wide_chain_gives_the_product_form_however_rare(load):
    scenario = hexagons(1, 6, load, "clique-packing")
    found = list(exact(read_scenario(scenario).network).values())
    assert found == pytest.approx(values(scenario), rel=1e-9, abs=0)


def test_a_large_link_with_a_reserve_is_a_birth_and_death_process():
    busy = np.arange(2000)
    log_weight = np.append(0, np.log((100 + 1800 * (busy < 1920)) / (busy + 1)).cumsum())
    chance = np.exp(log_weight - np.logaddexp.reduce(log_weight))
    found = exact(read_scenario(trunk(2000, (1800, 1, 80), (100, 1, 0))).network)
    assert chance[-1] < 1e-100
    assert [found["blocking", "r0"], found["blocking", "r1"]] == pytest.approx(
        [chance[1920:].sum(), chance[-1]], rel=1e-9, abs=0
    )


def test_a_hopeless_chain_is_not_begun(monkeypatch):
    monkeypatch.setattr(chain, "expected_sums", None)
    monkeypatch.setattr(alternates_chain, "expected_sums", None)
    for scenario in hexagons(1, 30, 2, "first-fit"), hexagons(3, 9, 1, "clique-packing"):
        assert chain.chain_sums(read_scenario(scenario).network, np.inf) is None
    network = read_scenario(triangle(20, [9, 9, 9], 1)).network
    assert alternates_chain.chain_sums(network, 2) is None


def test_a_chain_that_is_cut_short_gives_nothing():
    network = read_scenario(triangle(6, [4, 3, 3.5], 1)).network
    assert alternates_chain.chain_sums(network, 60, Deadline(0)) is None
