import json
import math

import numpy as np
import pytest
from hypothesis import given, settings

import rarecall
from rarecall.engines.chains import run_chain, stream
from rarecall.models.queues.samplers import NaiveSampler

from support.oracles import assert_agrees, assert_honest, on_budget, values
from support.queue_oracles import (
    built,
    chain_tail,
    event_list_tail,
    finite_networks,
    fixed,
    md1_tail,
    queues,
    station,
)

FEEDBACK = [station(1, 6, {1: 0.3, 0: 0.2}), station(0.5, 4, {0: 0.4})]


@given(finite_networks())
def test_finite_chains_against_the_balance_equations(scenario):
    assert values(scenario)[0] == pytest.approx(chain_tail(scenario), rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("of", [[0], [1], [0, 1]])
def test_jackson_against_a_chain_that_is_cut_far_out(of):
    scenario = queues(of, 3, *FEEDBACK)
    assert values(scenario)[0] == pytest.approx(chain_tail(scenario, cut=24), rel=1e-9)


def test_rare_tails_keep_their_digits():
    tandem = [station(1, 10, {1: 1}), station(0, 10)]
    # The sum of two like geometric lengths is negative binomial.
    expected = pytest.approx(1e-200 * (1 + 200 * 0.9), rel=1e-10, abs=0)
    assert values(queues([0, 1], 199, *tandem))[0] == expected
    finite = [given | {"capacity": 230} for given in tandem]
    assert values(queues([0, 1], 199, *finite))[0] == expected


@pytest.mark.parametrize(("load", "above"), [(0.01, 30), (0.5, 0), (0.5, 1), (0.999, 60)])
def test_md1_against_erlangs_sum(load, above):
    expected = pytest.approx(md1_tail(load, above), rel=1e-10, abs=0)
    assert values(queues([0], above, fixed(2 * load, 2)))[0] == expected
    assert values(queues([0], above, fixed(load, 1, capacity=50_000)))[0] == expected


@pytest.mark.parametrize("kind", [station, fixed])
def test_an_overloaded_queue_loses_what_it_cannot_serve(kind):
    assert values(queues([0], 4999, kind(4, 1, capacity=5000)))[0] == pytest.approx(0.75)
    assert values(queues([0], 0, kind(4, 1, capacity=1)))[0] == pytest.approx(0.8)


@settings(max_examples=25)
@given(finite_networks())
def test_simulations_of_any_small_network(scenario):
    truth = chain_tail(scenario)
    for method in ["restart"] + ["naive"] * int(truth > 1e-3):
        result = rarecall.run(scenario, method, rel_error=0.1)
        assert result.method == method and result.resolved.all()
        assert_agrees(result, truth if truth > 1e-13 else 0)


@pytest.mark.parametrize("method", ["naive", "restart"])
@pytest.mark.parametrize(
    "scenario",
    [
        queues([0], 2, fixed(1.5, 1, capacity=4)),
        queues([0, 1], 3, fixed(0.2, 1, {1: 1}), fixed(0.1, 0.9, {0: 0.3}, capacity=3)),
        queues([1], 2, station(1, 2, {1: 0.9}), fixed(0, 2.5, {1: 0.2})),
    ],
)
def test_deterministic_service_against_a_list_of_events(scenario, method):
    expected, error = event_list_tail(scenario, 60_000 / scenario["stations"][0]["arrival_rate"])
    result = rarecall.run(scenario, method, rel_error=0.01)
    assert abs(result.value[0] - expected) < 4 * math.hypot(error, 0.005 * expected)


def test_finite_md1_against_restart():
    scenario = queues([0], 7, fixed(0.3, 1, capacity=8))
    assert_agrees(rarecall.run(scenario, "restart", rel_error=0.03), values(scenario))


def test_a_job_that_comes_just_as_another_leaves_is_not_lost():
    scenario = queues([1], 0, fixed(0.8, 1, {1: 1}), fixed(0, 1, capacity=1))
    assert_agrees(rarecall.run(scenario, "naive", rel_error=0.01), 0.8)


@pytest.mark.parametrize("kind", [station, fixed])
@pytest.mark.parametrize("pieces", [2, 4])
def test_partitioned_service_changes_nothing_at_whole_jobs(kind, pieces):
    scenario = queues([0], 3, kind(0.5, 1))
    sampler = NaiveSampler(built(scenario), pieces)
    found = sampler.ccdf(run_chain(sampler, stream(1), 40, 30_000, 1000)[0][None])
    whole, exact = found.at(slice(None, None, pieces)), rarecall.run(scenario)["ccdf"].values
    assert np.all(abs(whole.value - exact) < 2 * whole.half_width)
    assert np.all(np.diff(found.value) < 0)


def test_lre_stands_beside_the_interval_and_is_too_narrow():
    load, above = 0.9, 20
    result = rarecall.run(queues([0], above, station(load, 1)), "naive", rel_error=0.01)
    tail = load ** (above + 1)
    falls = (1 - load) / (1 + load)  # the chance to be on the edge of the tail, and to step down
    assert result["local_correlation"][0] == pytest.approx(1 - falls / (1 - tail), abs=2e-3)
    assert result["large_sample"][0]
    assert 3 < (result.high - result.value) / result.value / 1.96 / result["lre_error"] < 5


@pytest.mark.parametrize("method", ["naive", "restart"])
def test_no_hits_give_a_bound(method):
    # A slower deterministic station in front never lets this one queue.
    scenario = queues([1], 1, fixed(0.5, 1, {1: 1}), fixed(0, 2))
    with pytest.warns(rarecall.UnresolvedWarning):
        result = rarecall.run(scenario, method, seconds=0.5)
    assert (result.value[0], result.low[0], result.resolved[0]) == (0, 0, False)


def test_a_tail_without_hits_has_the_bound_of_the_last_length_seen():
    sampler = NaiveSampler(built(queues([1], 1, fixed(0.5, 1, {1: 1}), fixed(0, 2))))
    sums, counts = run_chain(sampler, stream(0), 40, 30_000, 1000)
    found, busy = sampler.estimates(sums[None], counts), sampler.ccdf(sums[None]).at(0)
    assert found.value[0] == 0
    assert abs(found.high[0] - 0.25) < 3 * busy.half_width < 0.03


def test_stations_that_do_not_bear_on_the_tail_are_left_out():
    scenario = queues([0], 5, station(1, 2, {1: 1}), fixed(0, 3, capacity=4), fixed(0.1, 1))
    result = rarecall.run(scenario)
    assert (result.method, float(result.value[0])) == ("exact", 0.5**6)


def test_losses_upstream_can_make_a_station_stable():
    def tandem(service_rate):
        return queues([1], 2, station(1, 1, {1: 1}, capacity=1), station(0, service_rate))

    assert_agrees(rarecall.run(tandem(0.8)), chain_tail(tandem(0.8), cut=60))
    with pytest.raises(rarecall.InputError, match=r"'q1' is unstable: jobs come at the rate 0\.5 "):
        rarecall.run(tandem(0.5))


def test_the_stored_scenario_gives_the_same_result():
    result = rarecall.run(queues([1], 4, fixed(1, 2, {1: 1}), station(0, 3, capacity=9)))
    again = rarecall.run(json.loads(result.scenario))
    assert result.method == "restart" and result.equals(again)


@pytest.mark.parametrize("rate", [2, 3, 10])
def test_ties_do_not_depend_on_rounding(rate):
    # Every so many departures of the first station fall on one of the second.
    scenario = queues([1], 0, fixed(3 * rate, rate, {1: 1}, capacity=50), fixed(0, 1, capacity=1))
    assert rarecall.run(scenario, "naive").value[0] == pytest.approx(1, abs=1e-6)


def test_a_station_that_only_a_wrong_guess_of_the_losses_makes_stable_is_refused():
    lossless = fixed(0.95, 1, {1: 1}), fixed(0, 1.01, {2: 1}, capacity=1)
    with pytest.raises(rarecall.InputError, match="'q2' is unstable: its queue grew"):
        rarecall.run(queues([2], 5, *lossless, station(0, 0.6)))


@pytest.mark.parametrize(
    "scenario",
    [
        queues([2], 8, station(1, 2, {1: 1}), station(0, 20, {2: 1}), station(0, 20)),
        queues([0, 1], 14, station(1, 1.25, {1: 1}, capacity=10), station(0, 20, capacity=7)),
    ],
    ids=["bottleneck two stations back", "light jobs that are needed"],
)
def test_restart_where_the_importance_needs_care(scenario):
    result = rarecall.run(scenario, "restart", rel_error=0.2)
    assert result.resolved[0]
    assert_agrees(result, values(scenario))


@pytest.mark.parametrize("method", ["naive", "restart"])
@pytest.mark.parametrize(
    "scenario",
    [
        queues([0], 3, station(1, 0.0024, capacity=5)),
        queues([1], 0, station(1, 0.044, {1: 1}, capacity=2), station(0, 0.0012, capacity=2)),
        queues([0], 0, fixed(1, 452_488, capacity=2)),
    ],
    ids=["always in the tail", "a long spell outside it", "nothing is random"],
)
def test_batches_that_are_all_alike_still_give_an_interval_that_holds(scenario, method):
    answer = on_budget(scenario, method)
    assert answer.low < answer.high
    assert_honest(answer, values(scenario))


def test_many_short_windows_do_not_stand_for_the_few_long_ones():
    scenario = queues([0, 1], 6, station(1, 28_000, {1: 0.01}), station(0, 0.156))
    for seed in range(4):
        assert_honest(on_budget(scenario, "short-term", 0.1, seed), values(scenario))
