"""One link: the formulas of Erlang and Engset, and their extensions to several bandwidths."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from rarecall.core.jit import kernel
from rarecall.core.supervisor import checkpoint


class Congestion(NamedTuple):
    """Two measures for each route, which are equal where arrivals are Poisson."""

    blocking: np.ndarray  # share of call attempts lost
    time: np.ndarray  # share of time with no room for a call


@kernel
def erlang_b(load: float, channels: int) -> float:
    """Share of calls lost when `load` Erlang are offered to `channels` channels."""
    blocking = 1.0
    # The recursion stays within [0, 1]; the textbook ratio of factorials overflows.
    for n in range(1, channels + 1):
        blocking = load * blocking / (n + load * blocking)
    return blocking


@kernel
def engset(load_per_idle_source: float, sources: float, channels: int) -> float:
    """Share of time with all channels busy. With one source fewer, the share of calls lost."""
    full = 1.0
    for n in range(1, channels + 1):
        load = load_per_idle_source * max(sources - n + 1, 0)
        full = load * full / (n + load * full)
    return full


@kernel
def kaufman_roberts(load: np.ndarray, bandwidth: np.ndarray, capacity: int) -> np.ndarray:
    """Blocking of Poisson routes that share a link, from c q(c) = sum of b load q(c - b)."""
    widest = min(bandwidth.max(), capacity + 1)
    # Routes of one bandwidth count as one, so the time does not grow with their number.
    offered = np.zeros(widest + 1)
    for r in range(len(load)):
        if bandwidth[r] <= capacity:
            offered[bandwidth[r]] += bandwidth[r] * load[r]
    widths = np.flatnonzero(offered)
    q = np.zeros(capacity + 1)
    q[0] = total = 1.0
    for c in range(1, capacity + 1):
        for b in widths:
            if b <= c:
                q[c] += offered[b] * q[c - b]
        q[c] /= c
        total += q[c]
        if total > 1e100:
            # Only the latest terms are read again, by the recursion or as blocking states.
            q[max(c - widest, 0) : c + 1] /= total
            total = 1.0
    blocking = np.ones(len(load))
    for r in range(len(load)):
        if bandwidth[r] <= capacity:
            blocking[r] = q[capacity - bandwidth[r] + 1 :].sum() / total
    return blocking


def log_weights(load: float, sources: float, most_calls: int) -> np.ndarray:
    """Logarithms of a route's Poisson or binomial weights for 0 to `most_calls`, the largest 0."""
    n = np.arange(1, most_calls + 1)
    idle = np.maximum(sources - n + 1, 0) if np.isfinite(sources) else 1
    with np.errstate(divide="ignore"):
        steps = np.log(load) + np.log(idle / n)
    # Summed outwards from the mode, so that the terms that matter carry no large logarithm.
    mode = np.count_nonzero(steps > 0)
    return np.concatenate([-np.cumsum(steps[:mode][::-1])[::-1], [0], np.cumsum(steps[mode:])])


def shared_link(
    load: np.ndarray, sources: np.ndarray, bandwidth: np.ndarray, capacity: int
) -> Congestion:
    """Congestion of any routes that share one link, by the quickest method that is exact."""
    if len(load) == 1 and np.isfinite(sources[0]):
        channels = capacity // bandwidth[0]
        both = (np.array([engset(load[0], sources[0] - fewer, channels)]) for fewer in (1, 0))
        return Congestion(*both)
    if np.isfinite(sources).any():
        return _convolution(load, sources, bandwidth, capacity)
    if len(load) == 1:
        blocking = np.array([erlang_b(load[0], capacity // bandwidth[0])])
    else:
        blocking = kaufman_roberts(load, bandwidth, capacity)
    return Congestion(blocking, blocking)


def _convolution(
    load: np.ndarray, sources: np.ndarray, bandwidth: np.ndarray, capacity: int
) -> Congestion:
    """Convolve the routes' occupancies; an attempt sees its own route with one source fewer."""
    # In overload the states that fit lie where the weights underflow. So thin the loads by
    # exp(-price) a channel until their mean fits, and put that factor back at the end.
    price = _price(load, sources, bandwidth, capacity)
    refund = np.exp(-price * np.arange(capacity + 1))[::-1]

    def occupancy(r: int, fewer: int = 0) -> np.ndarray:
        calls = int(min(capacity // bandwidth[r], sources[r] - fewer))
        weights = np.zeros(calls * bandwidth[r] + 1)
        thinned = load[r] * np.exp(-price * bandwidth[r])
        weights[:: bandwidth[r]] = np.exp(log_weights(thinned, sources[r] - fewer, calls))
        return weights / weights.sum()

    def convolve(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        checkpoint()
        return np.convolve(first, second)[: capacity + 1]

    def no_room(busy: np.ndarray, r: int) -> float:
        weights = busy * refund[: len(busy)]
        return weights[max(capacity - bandwidth[r] + 1, 0) :].sum() / weights.sum()

    routes = range(len(load))
    before = [np.ones(1)]
    for r in routes:
        before.append(convolve(before[-1], occupancy(r)))
    time = np.array([no_room(before[-1], r) for r in routes])
    blocking, after = time.copy(), np.ones(1)
    for r in reversed(routes):
        if np.isfinite(sources[r]):
            blocking[r] = no_room(convolve(convolve(before[r], after), occupancy(r, fewer=1)), r)
        after = convolve(after, occupancy(r))
    return Congestion(blocking, time)


def _price(load: np.ndarray, sources: np.ndarray, bandwidth: np.ndarray, capacity: int) -> float:
    """The least price of a channel at which the mean occupancy is within the capacity."""
    fits = (load > 0) & (bandwidth <= capacity)
    log_load, sources, bandwidth = np.log(load[fits]), sources[fits], bandwidth[fits]

    def overloaded(price: float) -> bool:
        odds = log_load - price * bandwidth
        finite = np.isfinite(sources)
        calls = np.exp(odds)
        calls[finite] = sources[finite] * expit(odds[finite])
        return bandwidth @ calls > capacity

    if not overloaded(0):
        return 0.0
    low, high = 0.0, 100.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if overloaded(middle) else (low, middle)
    return high
