"""Single-step RESTART against closed forms."""

import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from rarecall.engines.chains import stream
from rarecall.engines.restart.single_step import SingleStep, even_thresholds
from rarecall.engines.restart.traces import Pool, offer_all
from rarecall.models.queues.processes import queue_process
from rarecall.models.reader import read_scenario
from rarecall.stats.lre import tail_sums

RUNS = 16


def model_of(stations, above):
    tail = {"of": stations[-1]["name"], "above": above}
    return queue_process(
        read_scenario({"model": "queues", "stations": stations, "tail": tail}).network
    )


def mm1(load, above):
    return model_of([{"name": "a", "arrival_rate": load, "service_rate": 1}], above)


def tandem(above):
    """The second queue has the load 0.25. Its importance counts the first, in uneven jumps."""
    first = {"name": "a", "arrival_rate": 1, "service_rate": 2, "next": {"b": 1}}
    return model_of([first, {"name": "b", "service_rate": 4}], above)


def spread_over(model, count):
    return np.linspace(0, model.top, count + 1)[1:].astype(int).tolist()


def assert_geometric(run, load):
    """The CCDF, merged over the steps, within 4.5 standard errors that are small enough to tell."""
    outcomes = [run.run(stream(seed)) for seed in range(RUNS)]
    ccdfs = np.array([tail_sums(steps.sums.sum(axis=0)) for steps in outcomes])
    assert ccdfs[:, 0] == pytest.approx(1)
    ratios = ccdfs[:, 1:] / load ** np.arange(1, run.process.bins)
    error = ratios.std(axis=0, ddof=1) / math.sqrt(RUNS)
    assert np.all(abs(ratios.mean(axis=0) - 1) < 4.5 * error) and error.max() < 0.05
    return outcomes


@pytest.mark.parametrize("selection", ["linear", "random"])
def test_mm1(selection):
    run = SingleStep(mm1(0.3, 19), list(range(2, 21, 2)), 0.05, selection=selection)
    for steps in assert_geometric(run, 0.3):
        assert steps.total_error <= 0.05 and steps.error[-1] == 0


@pytest.mark.parametrize("selection", ["linear", "random"])
def test_importance_apart_from_the_variable(selection):
    model = tandem(7)
    run = SingleStep(model, spread_over(model, 6), 0.1, group=2**12, selection=selection)
    steps = assert_geometric(run, 0.25)[0]
    assert np.count_nonzero(steps.sums[:, 1]) > 1  # one length lies in several steps


def test_states_that_jump_several_thresholds():
    model = tandem(3)
    levels = list(range(1, model.top + 1, 2))
    assert len(levels) > 4 * model.bins
    assert_geometric(SingleStep(model, levels, 0.2, group=2**11), 0.25)


def test_a_small_pool_leaves_the_mean_alone():
    model = tandem(5)
    assert_geometric(SingleStep(model, spread_over(model, 4), 0.1, group=2**12, pool=128), 0.25)


def test_the_last_step_runs_until_the_rare_event_is_known():
    run = SingleStep(mm1(0.3, 7), [2], 0.1, group=2**12)
    outcomes = assert_geometric(run, 0.3)
    assert all(steps.error[-1] > 0 and steps.total_error <= 0.1 for steps in outcomes)
    # The first step is far easier, so the last one's error is nearly all there is.
    actual = np.std([steps.sums[-1, -1] for steps in outcomes], ddof=1) / 0.3**8
    stated = np.mean([steps.total_error for steps in outcomes])
    assert abs(math.log(actual / stated)) < 4 / math.sqrt(2 * RUNS)


def test_a_step_ends_though_an_empty_queue_never_stays_empty():
    model = model_of(
        [{"name": "a", "arrival_rate": 0.01, "service_rate": 1, "service": "deterministic"}], 0
    )
    steps = SingleStep(model, [1], 0.05).run(stream(0))
    assert steps.total_error <= 0.05
    assert steps.reach[1] == pytest.approx(0.01, rel=4 / math.sqrt(steps.events[0] / 2))


def test_a_threshold_out_of_reach_ends_the_run_without_an_error_bound():
    steps = SingleStep(mm1(0.01, 19), [1, 20], 0.1, group=2**10, most_groups=8).run(stream(0))
    assert len(steps.reach) == 2 and steps.events[1] < 9 * 2**10
    assert steps.total_error == math.inf and steps.sums[:, -1].sum() == 0


@pytest.mark.parametrize("model", [mm1(0.5, 9), tandem(5)], ids=["mm1", "tandem"])
def test_central_and_merged_evaluation_agree(model):
    run = SingleStep(model, spread_over(model, 4), 0.05)
    merged, central = run.run(stream(1)), replace(run, central=True).run(stream(1))
    assert np.array_equal(merged.events, central.events)
    assert central.sums == pytest.approx(merged.sums, rel=1e-6, abs=0)  # single precision is sent
    assert central.error == pytest.approx(merged.error, rel=0.01)  # the master sees no trace's end
    assert np.all(central.result_bytes >= 8 * central.events)  # eq. 4.5
    assert np.all(merged.result_bytes < central.result_bytes / 10)


@pytest.mark.parametrize("executor", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_workers_change_no_number(executor):
    model = tandem(5)
    run = SingleStep(model, spread_over(model, 4), 0.05)
    alone = run.run(stream(2))
    with executor(2) as pool:
        together = run.run(stream(2), pool.map)
    assert all(np.array_equal(a, b) for a, b in zip(alone, together, strict=True))


@pytest.mark.parametrize("offered", [5, 64, 65, 1000])
def test_the_pool_is_bounded_and_evenly_thinned(offered):
    states = np.arange(offered)[:, None]
    pool = Pool.like(states, 64)
    for part in np.array_split(states, 3):
        offer_all(pool, part)
    kept = pool.states[:, 0]
    assert min(offered, 32) <= len(kept) <= 64
    assert np.array_equal(kept, np.arange(0, offered, kept[1]))


def test_thresholds_come_as_near_to_the_best_distance_as_the_levels_allow():
    assert even_thresholds(np.exp(-0.5 * np.arange(13))) == [4, 8, 12]
    assert even_thresholds(np.exp(-10.0 * np.arange(4))) == [1, 2, 3]
    assert even_thresholds(np.exp([0, -2, -2, -2, -4])) == [3, 4]  # no step without states
