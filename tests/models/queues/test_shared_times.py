"""Retrials share the times left of timed services. That must not make `restart` sure and wrong."""

import math
import random
from functools import cache

import numpy as np
import pytest

from rarecall.core.deadline import Budget, Deadline
from rarecall.engines.chains import run_chain, stream
from rarecall.models.queues.methods import restart
from rarecall.models.queues.samplers import RestartSampler
from rarecall.models.request import Request

from support.queue_oracles import built, fixed, md1_tail, queues, station


def answer(scenario, seed, seconds):
    """At a loose precision, where a run may stop before any split with lucky times."""
    return restart(built(scenario), Request(0.5, Budget(seconds), seed, 1, lambda _: None))


@cache
def tandem_tail(load, first, above, periods=20_000):
    """The tail of the second of two deterministic stations, whose services last `first` and 1.

    By importance sampling: jobs come faster until a busy period has reached the tail. Also returns
    the standard error.
    """
    rng, times = random.Random(1), []
    for _ in range(periods):
        now, weight, in_tail, moved, left = 0.0, 1.0, 0.0, 0.0, [0.0]
        while True:
            moved = max(now, moved) + first
            left.append(max(moved, left[-1]) + 1)
            if len(left) > above + 1:
                in_tail += max(left[-above - 1] - max(moved, left[-above - 2]) - 1e-9, 0)
            rate = load if in_tail else 1.2 / first
            gap, room = rng.expovariate(rate), left[-1] - first - now
            weight *= math.exp((rate - load) * min(gap, room))
            if gap >= room:
                break
            now, weight = now + gap, weight * load / rate
        times.append(weight * in_tail * load * (1 - load))
    return np.mean(times), np.std(times) / math.sqrt(periods)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_deterministic_station_behind_a_slightly_faster_one(seed):
    # Intervals from the batches alone end at 0.8 and 0.5 of the truth for these seeds.
    found = answer(queues([1], 2, fixed(0.3, 1 / 0.9, {1: 1}), fixed(0, 1)), seed, 0.3)
    truth, error = tandem_tail(0.3, 0.9, 2)
    assert error < 0.04 * truth
    assert found.low[0] < truth + 2 * error and truth - 2 * error < found.high[0]


def test_a_deterministic_station_behind_an_exponential_one_is_md1():
    """By Burke's theorem."""
    found = answer(queues([1], 10, station(0.05, 10, {1: 1}), fixed(0, 1)), 0, 2)
    assert found.resolved[0]
    assert abs(found.value[0] - md1_tail(0.05, 10)) < found.high[0] - found.low[0]


def test_a_users_run_draws_no_exponential_service_time():
    network = built(queues([1], 5, fixed(0.02, 1, {1: 1}), station(0, 1)))
    process = RestartSampler(network, stream(0), Deadline()).process
    assert process.pieces > 1 and process.timed.tolist() == [0]


@pytest.mark.parametrize("seed", range(4))
def test_shared_exponential_times_are_not_trusted(seed):
    network = built(queues([0], 20, station(0.02, 1)))
    sampler = RestartSampler(network, stream(seed), Deadline(), pieces=4)
    sums, counts = run_chain(sampler, stream(seed, "run"), 32, 100_000, 100_000)
    assert not sampler.estimates(sums[None], counts).trusted[0]
