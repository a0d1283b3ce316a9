"""A network's importance function: a weighted sum of the lengths in and upstream of the tail.

The weights are logarithms. A job's is that of the factor by which it makes the tail more likely,
so a job upstream gets the mean factor of the stations that it goes to next. But no job weighs more
than it is rare at its own station: splitting on a long queue at a slow station would otherwise
multiply the trials faster than they die. Last, jobs upstream help only as long as they keep their
servers busy, so together they count for no more than a share of the way that is left.
"""

import numpy as np
from scipy.special import lambertw

from rarecall.scenarios.queue_network import QueueNetwork

# The capped weights spread the trials over all ways of being equally rare. Leaning this far towards
# the uncapped ones gathers them on the way to the tail, which is up to 3 times faster.
_FOCUS = 0.3
_LEVELS = 4096  # in all, where the pieces allow
_LEVELS_PER_PIECE = 16  # at most


def decay_rates(load: np.ndarray, deterministic: np.ndarray) -> np.ndarray:
    """How fast the logarithm of each queue's own tail falls, were its arrivals Poisson."""
    load = load.clip(1e-100, 1 - 1e-9)
    # The root of load * (exp(rate) - 1) = rate; near 1, where Lambert's W is rough, its series.
    fixed = -lambertw(-load * np.exp(-load), -1).real - load
    fixed = np.where(load > 0.999, 2 * (1 - load), fixed)
    return np.where(deterministic, fixed, -np.log(load))


def best_pieces(network: QueueNetwork) -> int:
    """Pieces of service that bring a deterministic station's levels the best distance apart."""
    rates = decay_rates(network.load, network.deterministic)[network.deterministic]
    return int(np.clip(np.ceil(rates.max(initial=1) / 2), 1, 8))


def importance_weights(network: QueueNetwork, pieces: int) -> tuple[np.ndarray, float, int]:
    """Levels for each piece at each station, the share for those upstream, and the top level."""
    own, watched = decay_rates(network.load, network.deterministic), network.watched
    decay = _tail_decay(network, own)
    capped, free = (_passed_on(network, np.minimum(own, decay), cap) for cap in (own, np.inf))
    weight = capped ** (1 - _FOCUS) * free**_FOCUS

    feeding = np.where(watched, np.minimum(network.load, 1), 1) * network.service_rate
    flooded = (network.arrival_rate + feeding @ network.routing) / network.service_rate
    upstream_share = 1 - _tail_decay(network, decay_rates(flooded, network.deterministic)) / decay

    wanted = network.above * pieces + 1
    weight = weight / decay * np.clip(_LEVELS // wanted, 1, _LEVELS_PER_PIECE)
    # Binary fractions, so that a sum which is kept up to date gathers no rounding errors.
    weight = np.round(weight * 1024) / 1024 if network.stations > 1 else np.ones(1)
    # The cheapest way into the tail fills the lightest stations first.
    order = np.argsort(weight[watched])
    held = np.diff(
        np.minimum((network.capacity * pieces)[watched][order].cumsum(), wanted), prepend=0
    )
    return (
        weight,
        float(np.clip(upstream_share, 0, 1) ** (1 - _FOCUS)),
        int(held @ weight[watched][order]),
    )


def _passed_on(network: QueueNetwork, weight: np.ndarray, cap: np.ndarray | float) -> np.ndarray:
    """The watched stations' `weight`, and at the others that of where their jobs go next."""
    weight = weight * network.watched
    for _ in range(2 * network.stations + 1000):
        before, passed_on = weight, np.log1p(network.routing @ np.expm1(weight))
        weight = np.where(network.watched, weight, np.minimum(cap, passed_on))
        if np.allclose(weight, before, rtol=1e-4, atol=0):
            break
    return weight


def _tail_decay(network: QueueNetwork, own: np.ndarray) -> float:
    """That of the station which takes the last job, when the busiest are filled first."""
    rates, capacity = own[network.watched], network.capacity[network.watched]
    order = np.argsort(rates)
    last = np.searchsorted(capacity[order].cumsum(), network.above + 1)
    return float(rates[order][min(last, len(order) - 1)])
