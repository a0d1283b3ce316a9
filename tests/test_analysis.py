import numpy as np
import pytest
from scipy import signal, stats

from rarecall.stats.batch_means import intervals, ratio
from rarecall.stats.conservative import conservative_variance
from rarecall.stats.jackknife import Interval, around, jackknife, power_product
from rarecall.studies.claims import judge

ROWS = 4000


def estimates(sums, grain=0.0, correlated=True):
    found = ratio(sums, np.ones_like(sums))
    return intervals([found], np.full(sums.shape[2], grain), sums[..., 0].size, correlated)


def coverage(found, truth):
    return np.mean((found.low <= truth) & (truth <= found.high))


def noise(correlation=0.0):
    shocks = np.random.default_rng(0).normal(size=(16, 206, ROWS))
    return signal.lfilter([1], [1, -correlation], shocks, axis=1)[:, -6:]


@pytest.mark.parametrize("scale", [1, 1e-250])
def test_independent_batches_give_students_interval(scale):
    means = 0.5 + 0.01 * noise()[..., :1]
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
    found = estimates(counts / 1000, grain=1 / samples)
    assert coverage(found, hits / samples) >= 0.95 - 3 * np.sqrt(0.05 / ROWS)
    assert found.high.min() > 0
    assert found.trusted.any() == (hits == 100)


def test_conservative_variance_on_a_worked_example():
    counts = np.array([0, 0, 1, 2, 4, 8, 16, 69.0])[:, None]
    sample = 0.5 ** np.arange(8)[:, None]
    # m = 3, and the fourth repeated value is 6, so h = 2 and Delta = sqrt(6 / 24).
    tail = 0.02 * np.array([1 / 8, 1 / 4, 1 / 2]) @ sample[:3] ** 2 / 100
    chance = counts[3:] / 100
    observed = np.sum(sample[3:] ** 2 * chance * (1 - chance)) / 100
    found = conservative_variance(counts, sample)
    assert (found.observed[0], found.tail[0]) == pytest.approx((observed, tail[0]))


def test_conservative_bound_holds_where_the_sample_variance_fails():
    headroom = np.arange(65)
    chance = stats.poisson.pmf(64 - headroom, 24)
    chance /= chance.sum()
    sample = stats.poisson.pmf(headroom, 12) / stats.poisson.cdf(headroom, 12)
    counts = np.random.default_rng(2).multinomial(1000, chance, size=ROWS).T
    mean = sample @ counts / 1000
    plain = mean + 2 * np.sqrt((sample**2 @ counts / 1000 - mean**2) / 1000)
    careful = mean + 2 * np.sqrt(np.add(*conservative_variance(counts, sample[:, None])))
    assert np.mean(plain < chance @ sample) > 0.2
    assert np.mean(careful < chance @ sample) <= 0.025 + 3 * np.sqrt(0.025 / ROWS)


def test_jackknife_covers_a_variance():
    x = np.random.default_rng(3).normal(5, 2, size=(200, ROWS))
    found = jackknife(lambda mean, square: square - mean**2, x, x**2)
    assert coverage(found, 4) == pytest.approx(0.95, abs=4 * np.sqrt(0.05 / ROWS))


def test_power_product_adds_log_errors_in_quadrature():
    found = power_product(around(np.array([8.0, 2.0]), np.array([0.3, 0.4])), np.array([1, -1]))
    assert (found.value, found.log_error) == pytest.approx((4, 0.5))


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (1.1, 1.9, "holds"),
        (2.1, 3, "differs"),
        (0.1, 0.9, "differs"),
        (1.5, 2.5, "too few samples"),
        (np.nan, np.nan, "too few samples"),
    ],
)
def test_verdicts(low, high, verdict):
    assert judge("1", "", "", "", Interval(low, low, high), least=1, most=2).verdict == verdict
