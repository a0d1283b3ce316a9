import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rarecall
from rarecall.engines.chains import run_chain, stream
from rarecall.models.loss import gibbs
from rarecall.models.loss.conditional import ConditionalSampler
from rarecall.models.loss.gibbs import FilteredGibbsSampler, GibbsSampler
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.reader import read_scenario

from support.oracles import (
    assert_agrees,
    cells,
    enumerated,
    markov_chain,
    network,
    small_networks,
    values,
)

SAMPLERS = {
    "naive": NaiveSampler,
    "gibbs": GibbsSampler,
    "filtered-gibbs": FilteredGibbsSampler,
    "conditional": lambda network: ConditionalSampler(network, stream(0, "pilot")),
}
each_method = pytest.mark.parametrize("method", SAMPLERS)
MIXED = network({"a": 5, "b": 6}, ("a", 0.7, 4), ({"a": 1, "b": 2}, 0.4, 3), ("b", 1.5), ("ab", 0))
ORDINARY_LOAD = st.just(0.0) | st.floats(0.05, 20)


def sampler_of(method, scenario):
    return SAMPLERS[method](read_scenario(scenario).network)


def fixed_budget(method, scenario, seed=0, length=1):
    """Estimates from 64 batches, with no clock in play."""
    sampler = sampler_of(method, scenario)
    steps = length * sampler.first_batch
    sums, counts = run_chain(sampler, stream(seed), 64, steps, warm_up=steps)
    return sampler.estimates(sums[None], counts)


@each_method
def test_agrees_with_the_markov_chain(method):
    result = rarecall.run(MIXED, method, rel_error=0.01)
    assert result.resolved.all()
    assert_agrees(result, markov_chain(MIXED))


@each_method
@settings(max_examples=40)
@given(small_networks(ORDINARY_LOAD))
def test_agrees_with_enumeration_on_any_network(method, scenario):
    found, truth = fixed_budget(method, scenario), enumerated(scenario)
    # Five standard errors, as there are some thousand rows in all.
    assert np.all(np.abs(found.value - truth) <= 2.5 * found.half_width + 1e-12)


@settings(max_examples=30)
@given(small_networks(ORDINARY_LOAD))
def test_a_gibbs_chain_never_overloads_a_link(scenario):
    sampler = sampler_of("gibbs", scenario)
    state, net = sampler.start(stream(0)), sampler.network
    calls, free = state[:2]
    for _ in range(20):
        busy = np.bincount(net.link, net.bandwidth * calls[net.route], net.links)
        assert np.all(free == net.capacity - busy) and free.min() >= 0
        assert np.all((calls >= 0) & (calls <= net.sources))
        sampler.advance(state, 7, np.zeros(sampler.shape), np.zeros(0))


@pytest.mark.parametrize(("load", "channels"), [(5, 30), (50, 50), (1000, 940), (20000, 300)])
def test_calls_follow_the_truncated_poisson(load, channels):
    sampler = sampler_of("gibbs", network({"a": channels}, ("a", load)))
    state, calls = sampler.start(stream(1)), []
    for _ in range(5000):
        sampler.sweep(state, 1, np.zeros(sampler.shape))
        calls.append(state.calls[0])
    log_weight = stats.poisson.logpmf(np.arange(channels + 1), load)
    chance = np.exp(log_weight - log_weight.max())
    chance /= chance.sum()
    seen = np.bincount(calls, minlength=channels + 1).cumsum() / len(calls)
    assert np.abs(seen - chance.cumsum()).max() < 1.95 / np.sqrt(len(calls))  # Kolmogorov, 0.1%


@pytest.mark.parametrize(
    "scenario",
    [
        network({"a": 80, "b": 90}, ("a", 1), ("ab", 0.5), ("b", 1)),
        network({"a": 20500}, ("a", 20000), ({"a": 5}, 3)),
        network({"a": 300, "b": 200}, ("a", 2000), ("ab", 1000), ("b", 100)),
        # Filling the large link would overload the small one, unless it is priced.
        network({"a": 100, "b": 10}, ("a", 1), ("ab", 3), ("ab", 3)),
        # Wide calls leave a gap that only 49 narrow ones can fill.
        network({"a": 149}, ({"a": 50}, 1), ({"a": 50}, 1), ("a", 0.5)),
        network({"a": 40, "b": 45}, ("a", 0.02, 50), ({"a": 2, "b": 3}, 0.01, 30), ("b", 1)),
    ],
    ids=["1e-100", "20000 Erlang", "overload", "bottleneck", "gap", "finite and rare"],
)
def test_conditional_at_the_extremes(scenario):
    result = rarecall.run(scenario, "conditional")
    assert result.resolved.all()
    assert_agrees(result, values(scenario))


@each_method
def test_intervals_hold_the_truth_with_automatic_stopping(method):
    scenario = cells(12, 2.5, hex_rings=1)
    truth, runs = values(scenario), 150
    results = (rarecall.run(scenario, method, rel_error=0.2, seed=seed) for seed in range(runs))
    held = np.mean([(r.low.values <= truth) & (truth <= r.high.values) for r in results], axis=0)
    assert held.min() >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / runs)


@each_method
def test_the_seed_alone_fixes_the_numbers(method):
    one, two, other = (
        rarecall.table(rarecall.run(MIXED, method, rel_error=0.02, seed=seed, workers=workers))
        for seed, workers in [(2**100, 1), (2**100, 3), (5, 1)]
    )
    assert one.equals(two)
    assert not one.equals(other)


@pytest.mark.parametrize("method", ["naive", "gibbs", "filtered-gibbs"])
@pytest.mark.parametrize(
    "scenario",
    [
        network({"a": 24}, ("a", 1), ("a", 1), ("a", 1)),
        # The last route's headroom has a second tail, from rare wide calls.
        network({"a": 49, "b": 57}, ({"a": 2}, 0.2), ({"a": 1, "b": 7}, 0.06), ("ab", 0.03)),
    ],
)
def test_too_few_hits_give_a_bound(method, scenario):
    found, truth = fixed_budget(method, scenario), values(scenario)
    assert not found.resolved(0.5).any()
    assert np.all((found.low <= truth) & (truth <= found.high) & (found.high < 0.01))


@pytest.mark.parametrize("method", ["naive", "gibbs", "filtered-gibbs"])
@pytest.mark.parametrize(
    "scenario",
    [
        network({"a": 30}, ({"a": 30}, 2e4), ("a", 15)),
        network({"a": 20}, ({"a": 20}, 200, 100), ("a", 15)),
        network({"a": 3}, ("a", 2e4, 3), ("a", 10)),
        cells(1, 60, rectangle=[6, 6], wrap=True),
    ],
    ids=["wide calls", "wide finite calls", "eager sources", "three ways to fill a grid"],
)
def test_a_chain_stuck_in_one_mode_is_not_believed(method, scenario):
    sampler = sampler_of(method, scenario)
    steps = 4 * sampler.first_batch if method != "naive" else 20_000
    sums, counts = zip(
        *(run_chain(sampler, stream(i), 4, steps, steps) for i in range(16)), strict=True
    )
    found = sampler.estimates(np.stack(sums), sum(counts))
    missed = np.abs(found.value - values(scenario)) > 2 * found.half_width
    assert not np.any(missed & found.resolved(0.2))


def test_filtering_resolves_blocking_rarer_than_one_over_the_samples_allows():
    scenario = network({"a": 64}, ("a", 25), ("a", 2))
    filtered, standard = (fixed_budget(m, scenario) for m in ("filtered-gibbs", "gibbs"))
    assert filtered.resolved(0.5)[1] and standard.value[1] == 0
    assert abs(filtered.value[1] - values(scenario)[1]) <= 2 * filtered.half_width[1]


def test_wide_histogram_bins_only_widen_the_interval(monkeypatch):
    scenario = cells(64, 14, hex_rings=1)
    fine = fixed_budget("filtered-gibbs", scenario)
    monkeypatch.setattr(gibbs, "_HISTOGRAM_CELLS", 7 * 12)
    coarse = fixed_budget("filtered-gibbs", scenario)
    assert np.array_equal(coarse.value, fine.value)
    assert coarse.half_width.mean() > fine.half_width.mean()


def test_conditional_knows_nothing_when_no_draw_fits():
    found = fixed_budget("conditional", cells(4, 3, rectangle=[12, 12]))
    assert np.all(found.low == 0) and np.all(found.high == 1) and not found.trusted.any()


@each_method
def test_the_time_limit_gives_a_warning_and_bounds(method):
    with pytest.warns(rarecall.UnresolvedWarning, match="did not reach"):
        result = rarecall.run(MIXED, method, seconds=1e-9)
    assert not result.resolved.any()
    assert (result.low == 0).all() and (result.high == 1).all()


@each_method
def test_zero_load_and_zero_capacity(method):
    scenario = network(
        {"a": 0, "b": 3, "c": 2}, ("a", 2), ("b", 0), ("c", 1), ("c", 0), ("b", 1, 3)
    )
    result = rarecall.run(scenario, method)
    assert result.resolved.all()
    assert result["value"].values[[1, 5]].tolist() == [1, 0]
    assert_agrees(result, enumerated(scenario))


@pytest.mark.parametrize(
    ("scenario", "method"),
    [
        (cells(30, 2, hex_rings=1), "exact"),
        (cells(64, 8, hex_rings=3), "conditional"),
        (cells(64, 25, hex_rings=3), "filtered-gibbs"),
    ],
)
def test_auto_picks(scenario, method):
    result = rarecall.run(scenario)
    assert result.method == method and result.resolved.all()


def test_three_methods_agree_on_a_real_backbone():
    scenario = {"model": "loss-network", "topology": "sndlib/nobel-us", "capacity": 40}
    scenario["total_load"] = 160
    found = [
        fixed_budget(m, scenario, length=8) for m in ("conditional", "filtered-gibbs", "naive")
    ]
    for first, second in zip(found, found[1:] + found[:1], strict=True):
        assert first.resolved(0.1)[0]
        allowed = 2 * np.hypot(first.half_width[0], second.half_width[0])
        assert abs(first.value[0] - second.value[0]) <= allowed
