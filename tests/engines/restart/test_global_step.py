import numpy as np
import pytest

import rarecall
from rarecall.core.deadline import Deadline
from rarecall.engines.chains import run_chain, stream
from rarecall.engines.restart.global_step import Thresholds
from rarecall.engines.restart.pilot import explore, splitting
from rarecall.models.queues.processes import queue_process
from rarecall.models.queues.samplers import RestartSampler

from support.oracles import assert_agrees, values
from support.queue_oracles import built, queues, station

TANDEM = queues([1], 8, station(1, 1.5, {1: 1}), station(0, 4))


def with_thresholds(scenario, thresholds):
    sampler = RestartSampler(built(scenario), stream(0), Deadline())
    sampler.thresholds = thresholds
    return sampler


def tail_of(sampler, events):
    sums, counts = run_chain(sampler, stream(2), 64, events // 64, 1000)
    return sampler.estimates(sums[None], counts), sums[:, -1].sum() / events


def test_the_last_queue_behind_a_bottleneck_with_its_whole_ccdf():
    result = rarecall.run(TANDEM, "restart")
    exact = 0.25 ** (result["x"] + 1)
    assert result.resolved.all() and len(exact) == 9
    assert np.all(abs(result["ccdf"] - exact) <= result["ccdf_high"] - result["ccdf_low"])


def test_the_same_numbers_from_one_worker_and_from_two():
    one, two = (rarecall.run(TANDEM, "restart", rel_error=0.1, workers=n) for n in (1, 2))
    assert one.equals(two)


def test_a_state_may_jump_several_thresholds():
    # A job at the second station is 16 levels, so that each one passes two thresholds.
    levels = list(range(8, 145, 8))
    found, _ = tail_of(with_thresholds(TANDEM, Thresholds.at(levels, [2] * len(levels))), 3_200_000)
    assert found.trusted[0] and abs(found.value - 0.25**9) < 2 * found.half_width


def test_factors_far_too_large_cost_bounded_work_and_leave_the_mean():
    scenario = queues([0], 5, station(0.5, 1))
    thresholds = Thresholds.at([3, 4, 5, 6], [30] * 4)
    guarded, main_share = tail_of(
        with_thresholds(scenario, thresholds._replace(budget=100)), 12_800_000
    )
    assert guarded.trusted[0] and abs(guarded.value - 0.5**6) < 2 * guarded.half_width
    assert main_share > 50 * tail_of(with_thresholds(scenario, thresholds), 6_400_000)[1]


def test_batches_within_one_split_are_not_trusted():
    runaway = Thresholds.at(list(range(1, 21)), [50] * 20)
    found, _ = tail_of(with_thresholds(queues([0], 19, station(0.5, 1)), runaway), 640_000)
    assert not found.trusted[0] and found.low[0] <= 0.5**20 <= found.high[0]


def test_the_pilot_gives_each_step_like_work():
    shares = explore(queue_process(built(queues([0], 29, station(0.1, 1)))), stream(3), Deadline())
    assert np.log10(shares) == pytest.approx(-np.arange(31), abs=4 * 0.6 / np.log(10))
    assert np.diff(np.log(shares)) == pytest.approx(np.log(0.1), abs=4 * 0.15)
    thresholds = splitting(0.1 ** np.arange(31))
    assert thresholds.levels[1:-1].tolist() == list(range(1, 31))
    work = 0.1 ** np.arange(30) / thresholds.weights[:-1]
    assert work.max() < 4 * work.min()


def test_a_tail_beyond_floats_is_a_resolved_zero():
    result = rarecall.run(queues([0], 200, station(0.01, 1)), "restart", seconds=20)
    assert result.resolved[0] and result.value[0] < 1e-300 and result.high[0] < 2e-300


def test_intervals_hold_the_truth():
    scenario, seeds = queues([0, 1], 12, station(1, 2, {1: 1}), station(0, 3)), 60
    truth = values(scenario)[0]
    results = [rarecall.run(scenario, "restart", 0.2, seed=seed) for seed in range(seeds)]
    held = sum(bool(result.low[0] <= truth <= result.high[0]) for result in results)
    assert held >= 0.95 * seeds - 3 * np.sqrt(seeds * 0.95 * 0.05)
    assert_agrees(results[0], truth)
