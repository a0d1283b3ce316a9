"""Roughly where a closed network's customers are: to choose pairs, and to start a chain."""

import numpy as np

from rarecall.models.closed.network import ClosedNetwork

_MOST_ROUNDS = 1000
_MOST_WORK = 10_000_000  # rounds times stops
_TOLERANCE = 1e-4


def expected_customers(network: ClosedNetwork) -> np.ndarray:
    """At each stop, by Bard and Schweitzer's approximate mean value analysis."""
    owner, station = network.owner, network.station
    population, per_server = network.population[owner], 1 / network.servers[station]
    customers = np.zeros(len(owner))
    for _ in range(min(_MOST_ROUNDS, _MOST_WORK // max(len(owner), 1))):
        met = network.by_station(customers)[station] - customers / population
        stay = network.demand * np.maximum((met + 1) * per_server, 1)
        before, customers = customers, population * stay / network.by_class(stay)[owner]
        if np.all(abs(customers - before) <= _TOLERANCE * np.minimum(customers, 1)):
            break
    return customers


def rounded(network: ClosedNetwork, expected: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Whole numbers with the means `expected`, and each class's population as their sum."""
    owner, end = network.owner, np.cumsum(network.population)
    so_far = np.floor(np.cumsum(expected) + rng.random(network.classes)[owner])
    so_far = so_far.clip((end - network.population)[owner], end[owner])
    is_last = np.diff(owner, append=network.classes) > 0
    return np.diff(np.where(is_last, end[owner], so_far), prepend=0).astype(np.int64)
