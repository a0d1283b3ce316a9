"""Stations with several servers."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import poisson

import rarecall
from rarecall.models.queues.dataset import queues_from_dataset, queues_to_dataset
from rarecall.tasks.erlang import erlang_b

from support.oracles import values
from support.queue_oracles import built, chain_tail, event_list_tail, fixed, queues, station

FEEDBACK = [station(1, 2, {1: 0.3, 0: 0.2}, servers=3), station(0.5, 2, {0: 0.4}, servers=2)]
MIXED = [station(4, 1, {1: 0.5, 2: 0.5}, servers=9), station(0, 4), station(0, 2, servers=2)]


def close(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


def simulated(scenario, method, rel_error):
    """The tail and its standard error."""
    (row,) = rarecall.table(rarecall.run(scenario, method, rel_error, 600)).itertuples()
    assert row.resolved
    return row.value, (row.high - row.low) / 4


@pytest.mark.parametrize(
    ("load", "servers", "above"), [(100, 110, 109), (100, 110, 385), (1, 2, 39), (3, 200, 150)]
)
def test_against_erlang_c(load, servers, above):
    terms = [Fraction(load**n, math.factorial(n)) for n in range(servers + 1)]
    busy = Fraction(load, servers)
    waits = terms.pop() / (1 - busy)
    tail = sum(terms[above + 1 :]) + waits * busy ** max(above + 1 - servers, 0)
    scenario = queues([0], above, station(2 * load, 2, servers=servers))
    assert values(scenario)[0] == close(tail / (sum(terms) + waits))


@pytest.mark.parametrize("of", [[0], [1], [0, 1]])
def test_jackson_against_a_chain_that_is_cut_far_out(of):
    scenario = queues(of, 3, *FEEDBACK)
    assert values(scenario)[0] == close(chain_tail(scenario, cut=24))


@pytest.mark.parametrize("kind", [station, fixed])
@pytest.mark.parametrize("load", [2, 3000])
def test_without_room_to_wait_it_is_erlang_b(kind, load):
    scenario = queues([0], 29, kind(load, 1, servers=30, capacity=30))
    assert values(scenario)[0] == close(erlang_b(load, 30))


@pytest.mark.parametrize(
    ("load", "servers", "above"), [(1, 2, 0), (1, 2, 60), (0.01, 3, 20), (9, 10, 90), (30, 60, 99)]
)
def test_mdc_against_crommelins_recursion(load, servers, above):
    arrivals = poisson.pmf(np.arange(above + 250), load)
    lengths = arrivals
    for _ in range(4000):
        waiting = np.append(lengths[: servers + 1].sum(), lengths[servers + 1 :])
        lengths = np.convolve(waiting, arrivals)[: len(arrivals)]
    scenario = queues([0], above, fixed(load, 1, servers=servers))
    assert values(scenario)[0] == close(lengths[above + 1 :].sum() / lengths.sum())


@pytest.mark.parametrize(
    ("method", "scenario", "rel_error"),
    [
        ("naive", queues([0, 1], 2, *FEEDBACK), 0.03),
        ("naive", queues([0], 12, fixed(8, 1, servers=10)), 0.05),
        ("naive", queues([0], 5, station(9, 1, servers=4, capacity=6)), 0.02),
        ("short-term", queues([0, 1, 2], 8, *MIXED), 0.02),
        ("short-term", queues([0, 1, 2], 45, *MIXED), 0.02),
        ("short-term", queues([0, 1], 22, *FEEDBACK), 0.02),
        ("short-term", queues([0], 25, station(5, 1, servers=900_000)), 0.05),
        ("restart", queues([0], 105, station(50, 1, servers=110)), 0.15),
        ("restart", queues([0], 22, fixed(1, 1, servers=2)), 0.15),
        ("restart", queues([2], 20, *MIXED), 0.2),
    ],
)
def test_simulations_against_exact(method, scenario, rel_error):
    value, error = simulated(scenario, method, rel_error)
    assert value == pytest.approx(values(scenario)[0], abs=4 * error)


@pytest.mark.parametrize("method", ["naive", "restart"])
def test_deterministic_servers_in_a_network_against_a_list_of_events(method):
    first = fixed(2, 0.9, {1: 0.7, 0: 0.1}, servers=3, capacity=5)
    scenario = queues([0, 1], 6, first, fixed(0, 1.13, {2: 0.5}, servers=2), fixed(0, 7, {0: 0.5}))
    (value, error), (other, its) = simulated(scenario, method, 0.03), event_list_tail(scenario, 3e4)
    assert value == pytest.approx(other, abs=4 * math.hypot(error, its))


def test_stability_counts_all_servers():
    with pytest.raises(rarecall.InputError, match=r"served at 3; raise .* servers"):
        rarecall.run(queues([0], 5, station(3, 1, servers=3)))
    # Two servers with no room to wait pass on 100 * (1 - B) = 1.98 jobs.
    feeder = station(100, 1, {1: 1}, servers=2, capacity=2)
    assert built(queues([1], 5, feeder, station(0, 4))).load[1] == close(25 - 25 * erlang_b(100, 2))
    with pytest.raises(rarecall.InputError, match="'q1' is unstable"):
        rarecall.run(queues([1], 5, feeder, station(0, 0.9, servers=2)))


def test_servers_beyond_the_capacity_are_idle():
    with pytest.warns(UserWarning, match="q0 never work"):
        found = values(queues([0], 2, station(2, 1, servers=9, capacity=3)))
    assert found[0] == close(erlang_b(2, 3))


@pytest.mark.parametrize(
    ("stations", "method", "message"),
    [
        ([station(1, 2, servers=0)], "auto", "servers"),
        ([station(1, 2, servers=1.5)], "auto", "servers"),
        ([station(1, 2, servers=600_000)] * 2, "auto", "1,000,000 or fewer"),
        ([fixed(1, 2, servers=10_001)], "restart", "the method naive"),
        ([fixed(1, 2, servers=2, capacity=9)], "exact", "the method restart"),
    ],
)
def test_refusals(stations, method, message):
    with pytest.raises(rarecall.InputError, match=message):
        rarecall.run(queues([0], 3, *stations), method)


def test_a_dataset_keeps_the_servers_and_an_older_one_has_one_each():
    stored = queues_to_dataset({"a": built(queues([0, 1], 3, *FEEDBACK))})
    assert queues_from_dataset(stored)["a"].servers.tolist() == [3, 2]
    assert queues_from_dataset(stored.drop_vars("servers"))["a"].servers.tolist() == [1, 1]
