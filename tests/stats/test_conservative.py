import numpy as np
import pytest
from scipy import stats

from rarecall.stats.conservative import conservative_variance

ROWS = 4000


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
