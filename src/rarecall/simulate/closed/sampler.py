"""The setwise Gibbs sampler (Andrew and Vázquez-Abad, section 3.2), from its pairs to its rows.

A class keeps as many servers busy at a stop as its throughput times its demand there. So every stop
gives an estimate of the throughput, and these are weighted by the customers expected at each.
"""

from typing import Any

import numpy as np

from rarecall.analysis import batch_means
from rarecall.analysis.batch_means import SMALLEST, Estimates, ratio, relative_variance
from rarecall.jit import unshared
from rarecall.scenarios.closed_network import ClosedNetwork
from rarecall.simulate.closed.occupancy import expected_customers, rounded
from rarecall.simulate.closed.pairs import check_pairs, like_pairs
from rarecall.simulate.closed.update import END, State, Sums, sweep

_TERMS_IN_A_CHUNK = 10_000_000
_TERMS_OF_AN_UPDATE = 10  # what it costs beside its terms
_LEAST_CLUSTERS = 4


class SetwiseGibbsSampler:
    """A step is one sweep over the pairs. A batch's sums are its sweeps, and then `Sums`."""

    correlated = True
    counts_shape: tuple[int, ...] = ()

    def __init__(self, network: ClosedNetwork, pairs: np.ndarray | None = None) -> None:
        self.network, self.expected = network, expected_customers(network)
        pairs = like_pairs(network, self.expected) if pairs is None else pairs
        check_pairs(network, pairs)
        self.pairs = _ends(network, pairs, self.expected)
        most = int(network.most_customers.max())
        self.inverse = 1 / np.arange(most + 1.0).clip(1)
        self.above = most if network.overflow_above is None else network.overflow_above

        # One more station takes the samples of the stops that `_ends` adds.
        self.cuts = np.cumsum([1, network.classes] + [network.stations + 1] * 5)
        self.shape: tuple[int, ...] = (int(self.cuts[-1]),)
        terms = self.expected[pairs].sum() + _TERMS_OF_AN_UPDATE * len(self.pairs)
        self.chunk = max(int(_TERMS_IN_A_CHUNK / (terms + network.stations)), 1)
        self.first_batch = max(self.chunk // 1000, 16)

    def start(self, rng: np.random.Generator) -> State:
        network = self.network
        customers = unshared((len(network.owner) + 1,), np.int64)
        length = unshared((network.stations + 1,), np.int64)
        customers[:-1] = rounded(network, self.expected, rng)
        length[:-1] = network.by_station(customers[:-1])
        return State(customers, length, unshared((network.population.max() + 1,), float), rng)

    def advance(self, state: State, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        own = unshared(self.shape, float)
        parts = Sums(*np.split(own, self.cuts[:-1])[1:])
        sweep(self.pairs, self.inverse, self.above, self.network.filtered, state, steps, parts)
        own[0] = steps
        sums += own

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        network = self.network
        sweeps, throughput, *by_station = np.split(sums, self.cuts[:-1], axis=-1)
        idle, length, overflow, level, square = (part[..., :-1] for part in by_station)
        idle = np.where(network.most_customers > 0, idle, sweeps)
        rows = network.rows(idle, throughput, network.with_delays(length, throughput), overflow)

        # Intervals are built for shares, so each row is taken as a share of its upper bound.
        low, high = self._bounds()
        scale: Any = np.where(high > 0, high, 1)
        found = ratio(rows / scale, sweeps)
        batches, total = np.count_nonzero(sweeps), max(sweeps.sum(), 1)
        variance = relative_variance(found.residual, max(batches, 2))
        seen = (found.value > 0) & (variance < 1 / _LEAST_CLUSTERS)

        # An idle or overflowing spell may last as long as the queue's length takes to change.
        spell = _memory(level, square, sweeps) / total
        is_share = network.rows(*self._each(1, 0, 0, 1)) > 0
        grain = np.where(seen, found.value * np.maximum(variance, 1 / total), ~is_share)
        least = network.rows(spell, *self._each(0, 0, 0, 0)[1:3], spell)
        if network.is_queue.any() and seen[0]:
            least[0] = 1 / (total * np.count_nonzero(network.is_queue))
        rough = batch_means.intervals([found], np.maximum(grain, least), batches, self.correlated)
        known = Estimates(high, high, np.maximum(high, SMALLEST), 0 * high, high == high)
        both = zip(known, rough.times(scale), strict=True)
        return Estimates(*(np.where(low == high, *columns) for columns in both))

    def _each(self, *values: float) -> list[np.ndarray]:
        """The arguments of `rows`, each filled with one of `values`."""
        stations, classes = self.network.stations, self.network.classes
        sizes = stations, classes, stations, stations
        return [np.full(size, float(value)) for size, value in zip(sizes, values, strict=True)]

    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """What each row is known to lie between."""
        network = self.network
        least, most = network.least_customers, network.most_customers
        cycle = network.by_class(network.demand)
        fastest = network.population / np.where(cycle > 0, cycle, 1)
        low = network.rows(most == 0, 0 * fastest, least, least > self.above)
        return low, network.rows(least == 0, fastest, most, most > self.above)


def _memory(level: np.ndarray, square: np.ndarray, sweeps: np.ndarray) -> np.ndarray:
    """The sweeps that are worth one independent sample of each station's length."""
    total, found = max(sweeps.sum(), 1), ratio(level, sweeps)
    spread = square.sum(axis=(0, 1)) / total - found.value**2
    of_mean = relative_variance(found.residual, max(np.count_nonzero(sweeps), 2)) * found.value**2
    varies = spread > 1e-14 * found.value**2
    return np.divide(total * of_mean, spread, out=np.ones_like(spread), where=varies).clip(1)


def _ends(network: ClosedNetwork, pairs: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """A class with one stop is paired with an added stop of no demand, so that it is sampled."""
    alone, added = np.flatnonzero(network.is_only_stop), len(network.owner)
    stop = np.concatenate([pairs, np.stack([np.full_like(alone, added), alone], axis=1)])
    station = np.append(network.station, network.stations)[stop]
    demand = np.append(network.demand, 0)[stop]
    share = np.append(expected / network.population[network.owner], 0)[stop]

    ends = np.zeros(stop.shape, END)
    ends["stop"], ends["station"], ends["owner"] = stop, station, network.owner[stop[:, 1:]]
    ends["servers"] = np.append(network.servers, np.inf)[station]
    ends["per_server"] = 1 / ends["servers"]
    per_demand = np.divide(1, demand, out=np.zeros_like(demand), where=demand > 0)
    ends["odds"] = demand * per_demand[:, ::-1]
    ends["stop_weight"] = 1 / np.bincount(stop.ravel())[stop]
    ends["station_weight"] = 1 / np.bincount(station.ravel())[station]
    ends["cycle_weight"] = ends["stop_weight"] * share * per_demand
    return ends
