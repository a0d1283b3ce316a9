import numpy as np
import pytest
from scipy import signal, stats

from rarecall.stats.batch_means import intervals, ratio

ROWS = 4000


def estimates(sums, hit_weight=0.0, correlated=True):
    found = ratio(sums, np.ones_like(sums))
    return intervals([found], np.full(sums.shape[2], hit_weight), sums[..., 0].size, correlated)


def coverage(found, truth):
    return np.mean((found.low <= truth) & (truth <= found.high))


def noise(correlation=0.0):
    shocks = np.random.default_rng(0).normal(size=(16, 206, ROWS))
    return signal.lfilter([1], [1, -correlation], shocks, axis=1)[:, -6:]


@pytest.mark.parametrize("scale", [1, 1e-250])
def test_independent_batches_give_students_interval(scale):
    means = 0.4 + 0.01 * noise()[..., :1]
    found = estimates(means * scale, correlated=False)
    low, high = stats.t.interval(0.95, means.size - 1, means.mean(), stats.sem(means.ravel()))
    assert (found.low[0] / scale, found.high[0] / scale) == pytest.approx((low, high))


def test_mild_correlation_is_allowed_for():
    found = estimates(0.5 + 0.01 * noise(0.3))
    assert coverage(found, 0.5) == pytest.approx(0.95, abs=0.01 + 3 * np.sqrt(0.05 / ROWS))


def test_short_batches_and_drift_are_not_trusted():
    assert estimates(0.5 + 0.01 * noise()).trusted.mean() > 0.99
    assert estimates(0.5 + 0.01 * noise(0.95)).trusted.mean() < 0.01
    drift = np.linspace(0, 0.2, 6)[:, None]
    assert not estimates(0.5 + drift + 0.001 * noise()[..., :5]).trusted.any()


@pytest.mark.parametrize("hits", [0.5, 3, 10, 100])
def test_few_hits_are_covered(hits):
    samples = 96 * 1000
    counts = np.random.default_rng(1).poisson(hits / 96, size=(16, 6, ROWS))
    found = estimates(counts / 1000, hit_weight=1 / samples)
    assert coverage(found, hits / samples) >= 0.95 - 3 * np.sqrt(0.05 / ROWS)
    assert found.high.min() >= 4 / samples * (1 - 1e-9)
    assert found.trusted.any() == (hits == 100)


def test_near_1_a_few_misses_get_the_interval_of_a_few_hits():
    means = np.ones((16, 6, 1))
    means[:3, 0] = 0.9
    found = estimates(means, correlated=False)
    # Three misses leave room for 8.8, by Poisson's law.
    assert 1 - found.low[0] > stats.gamma.ppf(0.975, 4) * 0.1 / means.size
