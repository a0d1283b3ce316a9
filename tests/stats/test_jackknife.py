import numpy as np
import pytest

from rarecall.stats.jackknife import around, jackknife, power_product

ROWS = 4000


def share_holding(found, truth):
    return np.mean((found.low <= truth) & (truth <= found.high))


def test_jackknife_covers_a_variance():
    x = np.random.default_rng(3).normal(5, 2, size=(200, ROWS))
    found = jackknife(lambda mean, square: square - mean**2, x, x**2)
    assert share_holding(found, 4) == pytest.approx(0.95, abs=4 * np.sqrt(0.05 / ROWS))


def test_power_product_adds_log_errors_in_quadrature():
    found = power_product(around(np.array([8.0, 2.0]), np.array([0.3, 0.4])), np.array([1, -1]))
    assert (found.value, found.log_error) == pytest.approx((4, 0.5))
