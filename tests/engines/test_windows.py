import numpy as np
import pytest

import rarecall
from rarecall.engines.chains import run_chain, stream
from rarecall.engines.windows import STATIC, Window, run_windows
from rarecall.models.queues.jackson import AboveThreshold, Jackson, ShortTermSampler

from support.oracles import assert_agrees, values
from support.queue_oracles import built, chain_tail, queues, station

FEEDBACK = [station(1, 6, {1: 0.3, 0: 0.2}), station(0.5, 4, {0: 0.4})]
THREE = [station(1, 2, {1: 0.6, 2: 0.3}), station(0.3, 3, {2: 0.5}), station(0, 2, {0: 0.2})]


def series_of(model, window, windows, room):
    series, sums = np.zeros((room, 2), np.int32), np.zeros(model.bins)
    samples = run_windows(model, window, model.new_state(), stream(1), windows, sums, series)
    assert sums.sum() == samples <= room and series[:, 0].sum() == windows
    return series[:samples]


@pytest.mark.parametrize("window", [STATIC, Window(samples=7), Window(time=0.8), Window(time=300)])
def test_any_window_is_unbiased_without_a_warm_up(window):
    scenario = queues([0, 1], 2, *FEEDBACK)
    sampler = ShortTermSampler(Jackson.of(built(scenario)), window, length=10)
    sums, counts = run_chain(sampler, stream(0), 64, 5 if window.time == 300 else 5000, warm_up=0)
    found = sampler.estimates(sums[None], counts)
    assert found.trusted[0] and abs(found.value - chain_tail(scenario, 24)) < 2 * found.half_width


def test_a_window_in_time_has_its_snapshot_and_a_poisson_number_of_steps():
    model, windows, mean = Jackson.of(built(queues([0], 5, station(1, 2)))), 20_000, 3 * 1.5
    series = series_of(model, Window(time=1.5), windows, 200_000)
    steps = np.diff(np.flatnonzero(series[:, 0]), append=len(series)) - 1
    assert steps.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / windows))
    assert steps.var() == pytest.approx(mean, abs=4 * np.sqrt((mean + 2 * mean**2) / windows))
    assert np.all(abs(np.diff(series[:, 1]))[series[1:, 0] == 0] <= 1)


def test_windows_in_samples_are_independent():
    model = Jackson.of(built(queues([0], 5, station(0.9, 1))))
    lengths = series_of(model, Window(samples=5), 10_000, 50_000)[:, 1].reshape(-1, 5)
    assert abs(np.corrcoef(lengths[:-1, -1], lengths[1:, 0])[0, 1]) < 4 / np.sqrt(len(lengths))
    assert np.corrcoef(lengths[:, 0], lengths[:, -1])[0, 1] > 0.9


def test_above_a_threshold_mm1_is_itself_again():
    model = AboveThreshold.of(built(queues([0], 40, station(0.5, 1))), 30)
    series = series_of(model, Window(), 40_000, 200_000)
    assert np.all(series[series[:, 0] == 1, 1] == 30) and series[:, 1].min() == 30
    # A window is a busy period, of 3 steps in the mean and with a variance of 24.
    assert len(series) / 40_000 == pytest.approx(3, abs=4 * np.sqrt(24 / 40_000))


@pytest.mark.parametrize(
    "scenario",
    [
        queues([0], 19, station(np.exp(-4), 1)),
        queues([0], 300, station(0.9, 1)),
        queues([0], 3, station(1e-6, 1)),
        queues([1], 20, station(1, 1.2, {1: 1}), station(0, 5)),
        queues([1, 2], 25, *THREE),
        queues([0, 1, 2], 40, *THREE),
        queues([0, 2], 3, *THREE),
    ],
)
def test_the_method_with_and_without_a_threshold(scenario):
    result = rarecall.run(scenario, "short-term", rel_error=0.03)
    assert result.method == "short-term" and result.resolved.all()
    assert_agrees(result, values(scenario))
    exact = rarecall.run(scenario, "exact")["ccdf"].sel(x=result["x"])
    width = result["ccdf_high"] - result["ccdf_low"]
    assert np.all(abs(result["ccdf"] - exact) <= width + 1e-9 * exact)


def test_the_same_numbers_from_one_worker_and_from_two():
    one, two = (rarecall.run(queues([1], 9, *FEEDBACK), "short-term", workers=n) for n in (1, 2))
    assert one.equals(two)
