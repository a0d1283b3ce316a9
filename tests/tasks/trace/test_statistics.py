"""The tally against direct counts, and the intervals against processes with known answers."""

import math

import numpy as np
import pytest
from scipy.stats import binom, norm

from rarecall.stats import long_run, lre
from rarecall.stats import tally as tallies
from rarecall.stats.tally import tally
from rarecall.tasks.trace.findings import find

from support.traces import LOAD, autoregression, queue, transient


def findings(values, threshold=0.0):
    counted = tally([values], np.array([threshold]))
    return find(counted), np.searchsorted(counted.edges, threshold)


def queue_variance(of_length, states=400):
    """n times the variance of a long mean, from the chain's fundamental matrix."""
    up, lengths = LOAD / (1 + LOAD), np.arange(states)
    steps = up * np.eye(states, k=1) + (1 - up) * np.eye(states, k=-1)
    steps += np.diag(1 - steps.sum(axis=1))
    stationary = LOAD**lengths / np.sum(LOAD**lengths)
    centred = of_length(lengths) - stationary @ of_length(lengths)
    summed = np.linalg.solve(np.eye(states) - steps + stationary, centred)
    return stationary @ (centred * (2 * summed - centred))


@pytest.fixture
def few_edges(monkeypatch):
    monkeypatch.setattr(tallies, "POINTS", 16)
    monkeypatch.setattr(tallies, "MOST_EDGES", 64)


SHAPES = {
    "whole numbers": queue,
    "growing": lambda rng, n: rng.normal(size=n) * np.arange(n),
    "falling": lambda rng, n: rng.random(n) - np.arange(n) / 9,
    "flat at first": lambda rng, n: rng.exponential(size=n) * (np.arange(n) > n / 3),
    "huge range": lambda rng, n: rng.choice([-1, 1], n) * 10 ** rng.uniform(-300, 300, n),
    "tiny": lambda rng, n: 1e-300 * rng.random(n),
    "offset": lambda rng, n: 1e9 + 1e-3 * rng.normal(size=n),
    "heavy tail": lambda rng, n: rng.pareto(0.5, n),
    "tenths": lambda rng, n: rng.integers(0, 30, n) / 10,
    "constant": lambda rng, n: np.full(n, 0.1),
}


@pytest.mark.parametrize("most_batches", [8, 256], ids=["long batches", "short batches"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_batch_and_edge_is_counted_exactly(monkeypatch, few_edges, shape, most_batches):
    for name, small in {"BLOCK": 256, "MOST_BATCHES": most_batches, "_CELLS": 64}.items():
        monkeypatch.setattr(tallies, name, small)
    monkeypatch.setattr(tallies, "_STRIDE", 4)
    values = SHAPES[shape](np.random.default_rng(0), 7001).astype(float)
    thresholds = np.array([values[5000], values.max(), -1e301, 0.1])
    found = tally(np.array_split(values, 13), thresholds)

    assert np.isin(thresholds, found.edges).all() and len(found.grid) < 200
    assert len(found.sizes) <= most_batches and len(set(found.sizes[:-1])) == 1
    batches = np.split(values, np.cumsum(found.sizes)[:-1])
    for batch, mean in zip(batches, found.means, strict=True):
        centred = batch - found.origin
        assert abs(mean - math.fsum(centred) / len(batch)) <= 1e-12 * np.abs(centred).max()
    for cut in range(0, len(batches), 3):
        bins = lre.binned(np.concatenate(batches[cut:]), found.edges)
        assert (found.after(cut).counts.sum(axis=0) == lre.count(bins, len(found.edges) + 1)).all()
    for whole, in_pieces in zip(tally([values], thresholds), found, strict=True):
        assert np.array_equal(whole, in_pieces)


def test_the_interval_of_a_busy_queue_has_the_true_width():
    n = 8_000_000
    found, at = findings(queue(np.random.default_rng(0), n), 20)
    tail, up = LOAD**21, LOAD / (1 + LOAD)
    rho = 1 - (1 - LOAD) * (1 - up) / (1 - tail)
    by_lre = np.sqrt(tail * (1 - tail) * (1 + rho) / (1 - rho) / n)
    true = np.sqrt(queue_variance(lambda length: length > 20) / n)
    assert true / by_lre == pytest.approx(4.0, abs=0.05)  # the factor that the manual states

    noise = 3 / np.sqrt(256)  # of a width from at least that many batches
    assert (found.ccdf.high - found.ccdf.low)[at] / 3.92 == pytest.approx(true, rel=noise)
    assert found.lre.error[at] * tail == pytest.approx(by_lre, rel=3 * true / tail)
    of_mean = np.sqrt(queue_variance(lambda length: length) / n)
    assert (found.mean.high - found.mean.low)[0] / 3.92 == pytest.approx(of_mean, rel=noise)
    assert found.ccdf.resolved(0.05)[at] and not (found.warm_up or found.drifts)


@pytest.mark.parametrize(
    ("draw", "mean", "threshold", "tail", "transient"),
    [
        (lambda rng: rng.exponential(size=300), 1, 3, np.exp(-3), False),
        (lambda rng: autoregression(rng, 8000), 0, 1, norm.sf(1), False),
        (lambda rng: autoregression(rng, 8000) + 2 * transient(8000), 0, 1, norm.sf(1), True),
        (lambda rng: queue(rng, 60_000), 9, 10, LOAD**11, False),
    ],
    ids=["independent", "autoregression", "transient", "queue"],
)
def test_coverage_and_false_alarms(few_edges, draw, mean, threshold, tail, transient):
    runs, misses, alarms = 60, 0, 0
    for seed in range(runs):
        found, at = findings(draw(np.random.default_rng(seed)), threshold)
        held = found.mean.low[0] <= mean <= found.mean.high[0]
        misses += ~np.array([held, found.ccdf.low[at] <= tail <= found.ccdf.high[at]])
        alarms += found.drifts or (found.warm_up > 0) != transient
    assert misses.max() <= binom.isf(0.001, runs, 0.05)
    assert alarms <= binom.isf(0.001, runs, 0.02)


@pytest.mark.parametrize("n", [1, 2, 5, 40, 3000])
def test_a_short_trace_of_a_busy_queue_is_never_resolved(few_edges, n):
    for seed in range(20):
        found, at = findings(100 + queue(np.random.default_rng(seed), n), 110)
        assert not found.mean.resolved(0.5)[0] and not found.ccdf.resolved(0.5)[at]


def test_a_faint_slow_component_widens_the_interval():
    rng, n, rows, slow, share = np.random.default_rng(0), 2048, 200, 0.95, 0.3
    series = [rng.normal(size=n) + share * autoregression(rng, n, slow) for _ in range(rows)]
    found = long_run.spread(np.transpose(series), np.ones(n))
    true = np.sqrt((1 + share**2 * (1 + slow) / (1 - slow)) / n)  # twice that of the noise alone
    held = np.abs(found.mean) < found.student() * found.error
    assert np.sum(~held) <= binom.isf(0.001, rows, 0.05)
    assert np.median(found.error) == pytest.approx(true, abs=found.error.std())


def test_the_bound_for_no_hits_allows_for_clusters():
    n, rng = 200_000, np.random.default_rng(0)
    independent, at = findings(rng.random(n), 2)
    assert independent.ccdf.high[at] == pytest.approx(-np.log(0.025) / n, rel=0.25)
    repeated, at = findings(np.repeat(rng.random(n // 100), 100), 2)
    assert repeated.ccdf.high[at] == pytest.approx(-np.log(0.025) / (n / 100), rel=0.5)
    assert repeated.ccdf.low[at] == 0 and not repeated.ccdf.resolved(0.99)[at]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_mean_without_variance_is_not_resolved(sign):
    found, _ = findings(sign * (1000 + np.random.default_rng(0).pareto(1.3, 100_000)))
    assert not found.mean.resolved(0.5)[0]


@pytest.mark.parametrize("height", [-3, 1e200])
def test_a_warm_up_is_cut_near_its_end(height):
    values = np.random.default_rng(0).normal(size=50_000)
    values[:4000] += height
    found, _ = findings(values)
    assert 4000 <= found.warm_up <= 8000 and not found.drifts
    assert found.mean.low[0] < 0 < found.mean.high[0] < 4 / np.sqrt(found.samples)


@pytest.mark.parametrize(
    "change",
    [
        lambda x, t: x + t,
        lambda x, t: x + (t > 0.8),
        lambda x, t: x * (1 + t),
        lambda x, t: t,
        lambda x, t: np.cumsum(x + 0.3),
    ],
    ids=["trend", "late step", "spread", "counter", "overload"],
)
def test_drift_is_found(change):
    n = 50_000
    found, _ = findings(change(autoregression(np.random.default_rng(0), n), np.arange(n) / n))
    assert found.drifts
