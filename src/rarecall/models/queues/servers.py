"""The stationary length of an exponential station with several servers, M/M/c or M/M/c/K.

Up to the number of servers its weights are Poisson's, and from there on geometric. `load` is that
of each server.
"""

import numpy as np
from scipy.special import logsumexp

from rarecall.stats.poisson import log_poisson


def log_weights(load: float, servers: int, most: int) -> np.ndarray:
    """Of 0 to `most` jobs."""
    load = max(load, 1e-300)
    head = log_poisson(load * servers, min(servers, most))
    return np.append(head, head[-1] + np.log(load) * np.arange(1, most - servers + 1))


def chances(load: float, servers: int, capacity: float = np.inf) -> np.ndarray:
    """Of 0 to `servers` - 1 jobs, and last that of all servers being busy."""
    weights, decay = log_weights(load, servers, servers), -np.log(max(load, 1e-300))
    terms, steep = capacity - servers + 1, max(abs(decay), 1e-100)
    weights[-1] += np.log(np.expm1(-terms * steep) / np.expm1(-steep))
    if decay < 0:  # the largest term is then the last
        weights[:-1] -= steep * (terms - 1)
    return np.exp(weights - logsumexp(weights))


def utilisation(load: float, servers: int, capacity: float) -> float:
    """The mean share of the servers that are busy."""
    return float(chances(load, servers, capacity) @ np.arange(servers + 1)) / servers
