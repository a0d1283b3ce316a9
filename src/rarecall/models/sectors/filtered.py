"""Blocking in a sectored cell, however rare.

One minus the carried share of the load cannot show rare blocking. So the borrowed carriers are
drawn at a price, which multiplies a weight by exp(-price) for each, and the draws are split between
prices that fill the pool to different levels. Each sector is then summed out exactly, given what
the others borrow. That total also fixes the likelihood ratio, so a sample is a table's entry, and
the largest entry bounds what an unseen draw could add.
"""

import math

import numpy as np
from scipy.special import logsumexp, softmax

from rarecall.core.jit import hot_loop, unshared
from rarecall.models.sectors.network import SectorNetwork
from rarecall.models.sectors.points import Inverses, Points, coordinate, draw_shift, invert
from rarecall.stats.batch_means import Ratio, ratio

_TOTAL, FULL, CALLS = range(3)  # the rows of the sums, as in `Weights`
_MOST_PRICES = 16  # a power of 2, as the number of points is
_MOST_ENTRIES = 2_000_000  # for all prices, if there are more than two
_BISECTIONS = 40


class Filtered:
    """A step is one replication."""

    def __init__(self, network: SectorNetwork, points: Points) -> None:
        self.network, self.points, self.shape = network, points, (3, network.sectors)
        weights, pool = network.weights, network.pool
        self.prices = _prices(network)
        priced = [
            weights.total - price * np.arange(weights.total.shape[1]) for price in self.prices
        ]
        self.tables = Inverses.of(row for table in priced for row in table)

        # The logarithm of the chance of a draw over its weight, by sector and the others' total.
        others, drawn = np.arange(pool + 1), np.full((network.sectors, pool + 1), -np.inf)
        for price, table in zip(self.prices, priced, strict=True):
            constant = logsumexp(table, axis=1, keepdims=True)
            drawn = np.logaddexp(drawn, constant - constant.sum() - price * others)
        most = network.most_borrowed * (network.load > 0)
        drawn[others > most.sum() - most[:, None]] = np.inf

        left = np.minimum(network.most_borrowed[:, None], pool - others)
        total, calls = np.logaddexp.accumulate([weights.total, weights.calls], axis=2)
        logs = np.take_along_axis(np.array([total, weights.full, calls]), left[None], 2) - drawn
        largest = logs.max(axis=2)
        self.scale = np.exp(largest - largest[_TOTAL])
        # A last entry of 0 stands for the draws in which the others do not fit.
        self.samples = np.zeros((network.sectors, pool + 2, 3))
        self.samples[:, :-1] = np.exp(logs - np.nan_to_num(largest)[..., None]).transpose(1, 2, 0)

    def add(self, rng: np.random.Generator, replications: int, sums: np.ndarray) -> None:
        shift, borrowed = (unshared((self.network.sectors,), kind) for kind in (float, np.int64))
        _draw(self.samples, self.tables, self.points, shift, borrowed, rng, replications, sums)

    def mean(self, what: int, sums: np.ndarray) -> tuple[Ratio, np.ndarray]:
        """Each sector's blocking (FULL) or calls (CALLS), and what one more draw could change."""
        value, residual = ratio(sums[:, :, what], sums[:, :, _TOTAL])
        hit_weight = np.maximum(value, 1) / np.maximum(sums[:, :, _TOTAL].sum(axis=(0, 1)), 1e-9)
        return Ratio(value * self.scale[what], residual), hit_weight * self.scale[what]


def _prices(network: SectorNetwork) -> np.ndarray:
    """From no price, or the one at which the mean draw fits, to one carrier more than fit."""
    total, pool = network.weights.total, network.pool
    if pool == network.most_borrowed.sum():  # so the sectors are independent
        return np.zeros(1)
    carriers = np.arange(total.shape[1])

    def mean(price: float) -> float:
        return float(np.sum(softmax(total - price * carriers, axis=1) @ carriers))

    def price_for(level: float) -> float:
        low, high = -1.0, 1.0
        while mean(low) < level:
            low, high = 2 * low, low
        while mean(high) > level:
            low, high = high, 2 * high
        for _ in range(_BISECTIONS):
            if abs((found := mean(middle := (low + high) / 2)) - level) < 0.01:
                break
            low, high = (middle, high) if found > level else (low, middle)
        return middle

    unpriced = mean(0)
    highest = min(pool + 1, network.most_borrowed @ (network.load > 0) - 0.25)
    if (lowest := min(unpriced, pool)) >= highest:
        return np.zeros(1)
    # Equal steps in the square root are about equal in standard deviations.
    wanted = 1 + 2 * (math.sqrt(highest) - math.sqrt(lowest))
    affordable = _MOST_ENTRIES / (network.sectors * (pool + 1))
    count = 2 ** max(math.ceil(math.log2(min(wanted, affordable / 2, _MOST_PRICES))), 1)
    levels = np.linspace(math.sqrt(lowest), math.sqrt(highest), count) ** 2
    return np.array([price_for(pool) if unpriced > pool else 0, *map(price_for, levels[1:])])


@hot_loop
def _draw(
    samples: np.ndarray,
    tables: Inverses,
    points: Points,
    shift: np.ndarray,
    borrowed: np.ndarray,
    rng: np.random.Generator,
    replications: int,
    sums: np.ndarray,
) -> None:
    sectors, too_many = len(borrowed), samples.shape[1] - 1
    prices = (len(tables.first) - 1) // sectors
    each = points.number // prices
    for _ in range(replications):
        draw_shift(points, shift, rng)
        for price in range(prices):
            for point in range(price * each, (price + 1) * each):
                total = 0
                for i in range(sectors):
                    u = coordinate(points, shift, point, i, rng)
                    borrowed[i] = invert(tables, price * sectors + i, u)
                    total += borrowed[i]
                for i in range(sectors):
                    others = np.uint64(min(total - borrowed[i], too_many))
                    for what in range(3):
                        sums[what, i] += samples[i, others, what]
