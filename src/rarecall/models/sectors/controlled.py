"""Mean calls by importance sampling with two control variates (Tuffin, performance evaluation).

Calls are drawn from independent Poisson distributions of other loads, and weighted back. The mean
is a ratio of sums over the draws that fit the cell. The same ratio is known for two larger domains:
the sectors' own limits without the pool's, and all channels shared by all. The errors of those two
are the controls.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from rarecall.core.jit import hot_loop, unshared
from rarecall.models.sectors.network import SectorNetwork
from rarecall.models.sectors.points import Inverses, Points, coordinate, draw_shift, invert
from rarecall.stats.batch_means import ratio
from rarecall.stats.poisson import log_poisson

# A draw is summed once, by the domains that it lies in: none, the first control's alone, the
# second's alone, both, and the cell's, which lies within both.
KINDS = 5
_DOMAINS = np.array([[0, 0, 0, 0, 1], [0, 1, 0, 1, 1], [0, 0, 1, 1, 1]], float)
_SQUARE, _WEIGHT, _CALLS = 0, 1, 2  # the columns of the sums; the sectors' calls begin at the last
_LARGEST_LOG = 300.0  # of a weight, so that its square is finite

LEAST_DRAWS = 200  # of equal weight, that the weights of a pilot must be worth


class _Cell(NamedTuple):
    most_calls: np.ndarray
    borrowed: np.ndarray  # for each entry of the tables
    pool: int
    all_channels: int
    drawn_load: np.ndarray
    log_ratio: np.ndarray  # of the load to the drawn one


class Means(NamedTuple):
    """By domain and row. The rows are the whole cell and then each sector."""

    value: np.ndarray
    residual: np.ndarray  # by chain and batch first; its sum over them is the error, to first order
    draws: float  # of equal weight, that those in the cell's own domain are worth
    weight: np.ndarray  # of all draws, by domain


class Controlled:
    """A step is one replication."""

    def __init__(self, network: SectorNetwork, drawn_load: np.ndarray, points: Points) -> None:
        self.network, self.points, self.shape = network, points, (KINDS, _CALLS + network.sectors)
        own = sum(np.minimum(network.channels, network.reach).tolist())
        everyone = min(own + network.channels_per_carrier * network.pool, int(network.reach.sum()))
        tops = np.minimum(network.reach, everyone)
        self.tables = Inverses.of(map(log_poisson, drawn_load, tops))
        sizes = np.diff(self.tables.first)
        borrowed = np.concatenate([network.borrowed(i, np.arange(n)) for i, n in enumerate(sizes)])
        factor = np.divide(network.load, drawn_load, out=np.ones(len(tops)), where=drawn_load > 0)
        self.cell = _Cell(
            network.most_calls, borrowed, network.pool, everyone, drawn_load, np.log(factor)
        )
        alone = list(map(_truncated_mean, network.load, network.most_calls))
        together = network.share * _truncated_mean(network.load.sum(), everyone)
        self.known = np.array([[sum(alone), *alone], [together.sum(), *together]])

        # What a draw is worth to each control: the squared mean weight over the mean square.
        def log_sums(load: np.ndarray) -> np.ndarray:
            each = sum(map(_log_sum, load, network.most_calls))
            return np.array([each, _log_sum(load.sum(), everyone)])

        mean_square = log_sums(network.load * factor) + sum(map(_log_sum, drawn_load, tops))
        self.worth = np.exp(2 * log_sums(network.load) - mean_square)
        self.heaviest = np.exp(self._largest_log_weights(tops).clip(-_LARGEST_LOG, _LARGEST_LOG))

    def _largest_log_weights(self, tops: np.ndarray) -> np.ndarray:
        """Of a draw in each domain: what is shared goes to the sectors that are thinned most."""
        network, cell = self.network, self.cell
        order = np.argsort(-cell.log_ratio)

        def with_shared(own: np.ndarray, most: np.ndarray, shared: int) -> np.ndarray:
            calls = own.copy()
            calls[order] += np.diff(np.minimum((most - own)[order].cumsum(), shared), prepend=0)
            return calls

        own, pool = np.minimum(network.channels, cell.most_calls), network.pool
        fullest = [
            with_shared(own, cell.most_calls, pool * network.channels_per_carrier),
            cell.most_calls,
            with_shared(0 * own, tops, cell.all_channels),
        ]
        return (np.array(fullest) - cell.drawn_load) @ cell.log_ratio

    def add(self, rng: np.random.Generator, replications: int, sums: np.ndarray) -> None:
        shift, calls = unshared((2, self.network.sectors), float)
        _draw(self.cell, self.tables, self.points, shift, calls, rng, replications, sums)

    def replicate(self, rng: np.random.Generator, replications: int) -> np.ndarray:
        """The sums of one chain, with a batch for each replication."""
        sums = np.zeros((1, replications, *self.shape))
        for batch in sums[0]:
            self.add(rng, 1, batch)
        return sums

    def means(self, sums: np.ndarray) -> Means:
        by_domain = _DOMAINS @ sums
        calls = by_domain[..., _CALLS:]
        calls = np.concatenate([calls.sum(axis=-1, keepdims=True), calls], axis=-1)
        value, residual = ratio(calls, by_domain[..., _WEIGHT, None] + np.zeros_like(calls))
        square, weight = by_domain[:, :, 0, :_CALLS].sum(axis=(0, 1))
        # Weights that were cut off look equal, and are not.
        draws = (weight / np.sqrt(square)) ** 2 if 0 < square < np.exp(_LARGEST_LOG) else 0.0
        return Means(value, residual * value, draws, by_domain[..., _WEIGHT].sum(axis=(0, 1)))

    def fit(self, pilot: Means) -> np.ndarray:
        """The coefficients, by control and row, that give the pilot its least variance.

        A control with degenerate weights has an error that its residuals do not show, and gets 0.
        """
        residual = pilot.residual.reshape(-1, *pilot.value.shape)
        is_sound = self.worth * len(residual) * self.points.number >= LEAST_DRAWS
        controls = residual[:, 1:] * is_sound[:, None]
        inverse = np.linalg.pinv(controls.transpose(2, 0, 1), rcond=1e-3)
        return -np.einsum("rkb,br->kr", inverse, residual[:, 0])

    def corrected(self, found: Means, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value and the residuals of each row."""
        value = found.value[0] + np.sum(coefficients * (found.value[1:] - self.known), axis=0)
        controls = np.sum(coefficients * found.residual[:, :, 1:], axis=2)
        return value, found.residual[:, :, 0] + controls

    def hit_weight(self, found: Means, coefficients: np.ndarray) -> np.ndarray:
        """The most that one more draw could change each row.

        Where one sector takes the carriers from another, the draws may all miss the states in which
        it does, or those in which it does not. Their weights then look even, and are not.
        """
        load = self.network.load
        most = np.minimum(self.cell.most_calls, load + 4 * np.sqrt(load) + 4)
        away = np.maximum(found.value, np.append(most.sum(), most) - found.value)
        share = self.heaviest / (self.heaviest + found.weight)
        factor = np.vstack([np.ones_like(coefficients[0]), np.abs(coefficients)])
        return share @ (factor * away)


def _truncated_mean(load: float, most_calls: int) -> float:
    return softmax(log_poisson(load, most_calls)) @ np.arange(most_calls + 1)


def _log_sum(load: float, most_calls: int) -> float:
    """Of load^n / n!, for n up to `most_calls`."""
    logs = log_poisson(load, most_calls)
    return np.log(np.exp(logs).sum()) - logs[0]


@hot_loop
def _draw(
    cell: _Cell,
    tables: Inverses,
    points: Points,
    shift: np.ndarray,
    calls: np.ndarray,
    rng: np.random.Generator,
    replications: int,
    sums: np.ndarray,
) -> None:
    for _ in range(replications):
        draw_shift(points, shift, rng)
        for point in range(points.number):
            log_weight, total, borrowed, within_limits = 0.0, 0, 0, True
            for i in range(len(calls)):
                calls[i] = n = invert(tables, i, coordinate(points, shift, point, i, rng))
                log_weight += (n - cell.drawn_load[i]) * cell.log_ratio[i]
                total += n
                borrowed += cell.borrowed[np.uint64(tables.first[i] + n)]
                within_limits &= n <= cell.most_calls[i]
            fits = within_limits & (borrowed <= cell.pool)
            kind = np.uint64(within_limits + 2 * ((total <= cell.all_channels) | fits) + fits)
            weight = np.exp(min(log_weight, _LARGEST_LOG))
            sums[kind, _SQUARE] += weight * weight
            sums[kind, _WEIGHT] += weight
            for i in range(len(calls)):
                sums[kind, _CALLS + i] += weight * calls[i]
