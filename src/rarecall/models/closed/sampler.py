"""The setwise Gibbs sampler (Andrew and Vázquez-Abad, section 3.2).

A class keeps as many servers busy at a stop as its throughput times its demand there. So every stop
gives an estimate of the throughput, and these are weighted by the customers expected at each.
"""

import numpy as np

from rarecall.core.jit import unshared
from rarecall.engines.chains import Sampler
from rarecall.models.closed.network import ClosedNetwork
from rarecall.models.closed.occupancy import expected_customers, rounded
from rarecall.models.closed.pairs import check_pairs, like_pairs
from rarecall.models.closed.tally import estimate_rows
from rarecall.models.closed.update import END, State, Sums, sweep
from rarecall.stats.batch_means import Estimates

_TERMS_IN_A_CHUNK = 10_000_000
_TERMS_OF_AN_UPDATE = 10  # what it costs beside its terms


class SetwiseGibbsSampler(Sampler):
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

    def split(self, sums: np.ndarray) -> tuple[np.ndarray, Sums]:
        """The sweeps of each batch, and what was summed over them."""
        sweeps, throughput, *by_station = np.split(sums, self.cuts[:-1], axis=-1)
        return sweeps, Sums(throughput, *(part[..., :-1] for part in by_station))

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        return estimate_rows(self.network, *self.split(sums))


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
