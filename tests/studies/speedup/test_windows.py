"""Chapter 5's simulations against its theory, within the standard errors of their batches."""

from functools import cache

import numpy as np
import pytest
from scipy.special import stdtrit

from rarecall import InputError
from rarecall.engines.chains import stream
from rarecall.engines.windows import Window
from rarecall.files.fields import validate
from rarecall.models.reader import read_scenario
from rarecall.stats.jackknife import around
from rarecall.studies.speedup import Dynamic, GroupMeans, ShortTerm, WindowGain
from rarecall.studies.speedup.windows import chain_runs, replications
from rarecall.studies.speedup.windows import looped_chain as chain
from rarecall.studies.speedup.windows.against_theory import Curves, agreement

from support.study_runs import analysed, read

DEFAULT = read("config")["speedup"]
BATCHES = 40
RUN = {"load": 0.6, "above": 5, "batches": BATCHES // 2, "shards": 2}


def assert_within_errors(found, theory, most_error, batches=BATCHES):
    """At all points at once, but for a chance of 1 in 1000; and with errors that would tell."""
    value, low, high = map(np.asarray, found)
    error = (high - low) / 2 / stdtrit(batches - 1, 0.975)
    assert np.all(abs(value - theory) <= stdtrit(batches - 1, 1 - 0.0005 / value.size) * error)
    assert np.all(error < most_error * abs(np.asarray(theory)))


def assert_agrees(data, name, most_error, batches=BATCHES):
    found = (data[name + end].values for end in ("", "_low", "_high"))
    assert_within_errors(found, data[f"{name}_exact"].values, most_error, batches)


def verdicts(data):
    return dict(zip(data["claim_id"].values, data["claim_verdict"].values, strict=True))


def queue(load):
    (scenario,) = chain_runs.chain_queues(5, load)["scenario"].values()
    return read_scenario(scenario).network


@cache
def dynamic():
    return analysed(Dynamic(**RUN, loads=[0.4, 0.6], steps=[1, 6], time=1e6))


@cache
def short_term():
    return analysed(ShortTerm(**RUN, windows=[0.5, 5], time=1e6, repeats=4))


@cache
def group_means():
    return analysed(GroupMeans(**RUN, sizes=[3, 5], groups=30_000))


def test_eq_5_24_local_correlation():
    assert_agrees(dynamic(), "correlation", 0.01)
    assert_agrees(dynamic(), "mixed_correlation", 0.02)


def test_eq_5_27_relative_error():
    assert_agrees(dynamic(), "error", 0.01)


def test_eqs_5_40_and_5_41_short_term_correlation_and_error():
    for name in "ccdf", "correlation", "error":
        assert_agrees(short_term(), name, 0.01)


@pytest.mark.parametrize("step", [2, 5, 30])
def test_eqs_5_44_and_5_45_multi_step_transitions(step):
    lengths = chain_runs.record(queue(0.6), stream(0, step), Window(samples=2_000_000))
    found = Curves.of(chain_runs.batch_counts(lengths, 5, BATCHES, step))
    theory = chain.multi_step_two_nodes(0.6, 5, step)
    assert_within_errors(found.rise, theory.rise, 0.02)
    assert_within_errors(found.fall, theory.fall, 0.02)


@pytest.mark.parametrize("size", [3, 5])
def test_eqs_5_56_and_5_63_distribution_and_correlation_of_group_means(size):
    data = group_means().sel(size=size, sum=slice(5 * size + 1))
    assert_agrees(data, "probability", 0.03)
    assert_agrees(data, "correlation", 0.05)


def test_the_true_gain_against_replications():
    sizes = {"above": 3, "time": 400, "replications": 3000, "shards": 2}
    data = analysed(WindowGain(load=0.4, loads=[0.4], windows=[0.5, 4], window=4, **sizes))
    assert_agrees(data, "gain", 0.05, batches=6000)
    assert np.all(data["gain_lre"] < data["gain_low"])


@pytest.mark.parametrize(
    ("name", "error"), [("correlation", 0.01), ("error", 0.01), ("deviation", 0.03)]
)
def test_short_term_over_dynamic_runs(name, error):
    assert_agrees(short_term(), f"relative_{name}", error)


def test_windows_are_ranked_by_the_ratios_of_neighbours():
    data = short_term()
    exact = data["relative_deviation_exact"].values[:, : data.ranked_up_to + 1]
    found = (data[f"ranked_deviation{end}"] for end in ("", "_low", "_high"))
    assert_within_errors(found, np.mean([exact[0] / exact[1], exact[1]], axis=1), 0.03)


def test_replications_in_parts_are_those_made_at_once(monkeypatch):
    sizes = np.array([2, np.inf]), 20, 7
    at_once = replications.moments(replications.histograms(queue(0.6), stream(0), *sizes))
    monkeypatch.setattr(replications, "_AT_ONCE", 3)
    assert np.allclose(replications.mean_moments(queue(0.6), stream(0), *sizes), at_once.mean(0))


@pytest.mark.parametrize("size", [2, 4, 10])
def test_only_a_loop_gives_an_even_group_the_other_parity(size):
    """Which is how figure 5.20 names its branches."""
    groups = chain_runs.record(queue(0.6), stream(0), Window(samples=5000 * size)).reshape(-1, size)
    loops = np.any(np.diff(groups) == 0, axis=1)
    other = groups.sum(axis=1) % 2 != size // 2 % 2
    assert other.any() and loops[other].all()


def test_the_true_error_is_the_spread_of_the_batches():
    data = short_term()
    spread = np.log(data["ccdf_high"] / data["ccdf_low"]) / 2 / stdtrit(BATCHES - 1, 0.975)
    assert np.all(abs(np.log(spread / data["true_error"])) < 4 / np.sqrt(2 * (BATCHES - 1)))


def test_eq_5_33_counts_the_extra_transitions():
    rng, (window, windows) = stream(0), chain_runs.filling(time=12, window=3)
    samples = np.array(
        [len(chain_runs.record(queue(0.5), rng, window, windows)) for _ in range(400)]
    )
    theory = (windows - 1) / chain.extra_transition(0.5, 3, 12)
    assert samples.mean() == pytest.approx(theory, abs=4 * samples.std() / np.sqrt(len(samples)))


def test_the_claims_hold_on_these_runs():
    found = verdicts(dynamic()) | verdicts(short_term()) | verdicts(group_means())
    ids = "5-9", "5-12", "5-18", "5-14", "5-15", "5-16", "5-20", "5-21"
    assert found == dict.fromkeys(ids, "holds")


def test_agreement_tells_a_wrong_theory_and_too_few_samples_from_a_right_one():
    def verdict(error, theory):
        values = np.exp(error * np.random.default_rng(0).standard_normal(500))
        found = around(values, np.full(500, error * stdtrit(99, 0.975)))
        return agreement("", "", "", found, theory, 100).verdict

    right = np.ones(500)
    assert verdict(0.004, right) == "holds" and verdict(0.1, right) == "too few samples"
    assert verdict(0.004, np.append(right[1:], 1.1)) == "differs"


@pytest.mark.parametrize(
    ("kind", "name", "change", "message"),
    [
        (Dynamic, "dynamic", {"load": 0.5}, "one of the loads"),
        (Dynamic, "dynamic", {"time": 1e9}, "in memory"),
        (ShortTerm, "short_term", {"windows": [10, 1]}, "must rise"),
        (ShortTerm, "short_term", {"time": 50}, "below the time"),
        (ShortTerm, "short_term", {"windows": [1e-3]}, "in memory"),
        (GroupMeans, "group_means", {"groups": 10**8}, "in memory"),
        (WindowGain, "window_gain", {"window": 7}, "one of the windows"),
    ],
)
def test_configs_that_cannot_run_are_refused(kind, name, change, message):
    with pytest.raises(InputError, match=message):
        validate(kind, DEFAULT[name] | change)
