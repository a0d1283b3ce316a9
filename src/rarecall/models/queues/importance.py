"""A network's importance function: a weighted sum of the lengths in and upstream of the tail.

The weights are logarithms. A job's is that of the factor by which it makes the tail more likely,
so a job upstream gets the mean factor of the stations that it goes to next. But no job weighs more
than it is rare at its own station: splitting on a long queue at a slow station would otherwise
multiply the trials faster than they die. Last, jobs upstream help only by keeping their servers
busy, so from each station back they count for no more than a share of the way that is left.

Several servers act as one fast one while all are busy. Short of that, a job is the less rare the
fewer there are, and those that keep the usual number of servers busy upstream count for nothing.
"""

from typing import NamedTuple

import numpy as np

from rarecall.models.queues.formulas import deterministic_decay
from rarecall.models.queues.network import QueueNetwork

# The capped weights spread the trials over all ways of being equally rare. Leaning this far towards
# the uncapped ones gathers them on the way to the tail, which is up to 3 times faster.
_FOCUS = 0.3
_LEVELS = 4096  # in all, where the pieces allow
_LEVELS_PER_PIECE = 16  # at most
_MOST_SHARES = 30


class Importance(NamedTuple):
    weight: np.ndarray  # levels for each piece at each station
    usual: np.ndarray  # jobs that do not count at a feeder
    feeders: np.ndarray  # the stations that are not watched, nearest first
    share: np.ndarray  # for each feeder and all after it together
    top: int


def importance_of(network: QueueNetwork, pieces: int) -> Importance:
    own = _decay_rates(network.load, network.deterministic)
    decay, wanted = _tail_decay(network, network.load), network.above * pieces + 1
    capped, free = (_passed_on(network, np.minimum(own, decay), cap) for cap in (own, np.inf))
    weight = capped ** (1 - _FOCUS) * free**_FOCUS / decay
    if network.stations > 1:
        weight *= np.clip(_LEVELS // wanted, 1, _LEVELS_PER_PIECE)
    # Binary fractions, so that a sum which is kept up to date gathers no rounding errors.
    weight = np.round(weight * 1024) / 1024

    feeders = np.argsort(network.distance_to_tail, kind="stable")[network.watched.sum() :]
    share = np.ones(len(feeders))
    for k in range(min(len(feeders), _MOST_SHARES)):
        flooded = _flooded_load(network, feeders[k:])
        share[k] = np.clip(1 - _tail_decay(network, flooded) / decay, 0, 1) ** (1 - _FOCUS)

    # The cheapest way into the tail fills the lightest stations first.
    order = np.flatnonzero(network.watched)[np.argsort(weight[network.watched])]
    held = np.diff(np.minimum((network.capacity[order] * pieces).cumsum(), wanted), prepend=0)
    usual = np.minimum(np.floor(network.load * network.servers), network.servers - 1)
    return Importance(weight, usual, feeders, share, int(held @ weight[order]))


def best_pieces(network: QueueNetwork) -> int:
    """Pieces of service that bring a deterministic station's levels the best distance apart."""
    rates = _decay_rates(network.load, network.deterministic)
    rates = rates[network.deterministic & (network.servers == 1)]
    return int(np.clip(np.ceil(rates.max(initial=1) / 2), 1, 8))


def _decay_rates(load: np.ndarray, deterministic: np.ndarray) -> np.ndarray:
    """How fast the logarithm of each queue's own tail falls, were its arrivals Poisson."""
    load = load.clip(1e-100, 1 - 1e-9)
    return np.where(deterministic, deterministic_decay(load), -np.log(load))


def _tail_decay(network: QueueNetwork, load: np.ndarray) -> float:
    """That of the station which takes the last job, when the busiest are filled first."""
    own = _decay_rates(load, network.deterministic)
    rates, capacity = own[network.watched], network.capacity[network.watched]
    order = np.argsort(rates)
    last = np.searchsorted(capacity[order].cumsum(), network.above + 1)
    decay = float(rates[order][min(last, len(order) - 1)])
    servers = (network.servers * (network.servers > 1))[network.watched]
    if not servers.any():
        return decay
    # Free servers take jobs sooner: at the rate r, exp(r) times as many as they usually have.
    tried = decay * np.geomspace(1e-3, 1, 200)[:, None]
    serving = servers * np.minimum(load[network.watched] * np.exp(tried), 1)
    enough = np.where(rates <= tried, capacity, serving).sum(axis=1) > network.above
    return float(tried[enough].min(initial=decay))


def _passed_on(network: QueueNetwork, weight: np.ndarray, cap: np.ndarray | float) -> np.ndarray:
    """The watched stations' `weight`, and at the others that of where their jobs go next."""
    weight = weight * network.watched
    for _ in range(2 * network.stations + 1000):
        before, passed_on = weight, np.log1p(network.routing @ np.expm1(weight))
        weight = np.where(network.watched, weight, np.minimum(cap, passed_on))
        if np.allclose(weight, before, rtol=1e-4, atol=0):
            break
    return weight


def _flooded_load(network: QueueNetwork, flooded: np.ndarray) -> np.ndarray:
    """Each station's load if the `flooded` ones never run out of jobs."""
    load = network.load
    for _ in range(10 * _MOST_SHARES):
        before, busy = load, np.minimum(load, 1)
        busy[flooded] = 1
        offered = network.arrival_rate + (busy * network.full_rate) @ network.routing
        load = offered / network.full_rate
        if np.allclose(load, before, rtol=1e-4, atol=0):
            break
    return load
