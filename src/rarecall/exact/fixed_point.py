"""The reduced-load approximation: links block independently, each thinning the others' load.

Each link is solved exactly for the loads that the route's other links let through, until nothing
changes. With unit bandwidths and Poisson arrivals this is the Erlang fixed point.
"""

import numpy as np

from rarecall.clock import Clock
from rarecall.exact.single_link import Congestion, kaufman_roberts, shared_link
from rarecall.jit import kernel
from rarecall.scenarios.network import LossNetwork

_TOLERANCE = 1e-11
_MOST_ROUNDS = 20_000


def reduced_load(network: LossNetwork, clock: Clock) -> tuple[Congestion, bool]:
    """Each route's approximate congestion, and whether the iteration converged."""
    hops = network.hops_by_link
    route, bandwidth, start = network.route[hops], network.bandwidth[hops], network.link_start
    sources = network.sources[route]
    # Room beyond what the routes can ever want changes nothing, and would take long to sum.
    capacity = np.minimum(network.capacity, network.most_busy + bandwidth.max()).astype(np.int64)
    mixed = np.bincount(network.link, network.finite[network.route], network.links) > 0

    def solve_links(load: np.ndarray) -> np.ndarray:
        found = np.tile(_poisson_links(load, bandwidth, start, capacity, mixed), (2, 1))
        for j in np.flatnonzero(mixed):
            on = slice(start[j], start[j + 1])
            found[:, on] = shared_link(load[on], sources[on], bandwidth[on], capacity[j])
        # Losses of -log(1 - blocking) add along a route, and keep their accuracy when tiny.
        return -np.log1p(-np.minimum(found, 1 - 2**-53))

    loss, damping, last_change = np.zeros(len(hops)), 1.0, np.inf
    for _ in range(_MOST_ROUNDS):
        elsewhere = np.bincount(route, loss)[route] - loss
        found = solve_links(network.load[route] * np.exp(-elsewhere))
        change = np.abs(np.exp(-found[0]) - np.exp(-loss)).max()
        if change < _TOLERANCE or clock.expired:
            break
        # In overload the plain iteration swings between too much thinning and too little.
        damping = max(damping / 2, 0.02) if change > 0.99 * last_change else min(damping * 1.1, 1)
        loss += damping * (found[0] - loss)
        last_change = change
    blocking, time = (-np.expm1(-np.bincount(route, losses)) for losses in found)
    blocking[network.too_wide] = time[network.too_wide] = 1
    return Congestion(blocking, time), bool(change < _TOLERANCE)


@kernel
def _poisson_links(
    load: np.ndarray,
    bandwidth: np.ndarray,
    start: np.ndarray,
    capacity: np.ndarray,
    skip: np.ndarray,
) -> np.ndarray:
    blocking = np.zeros(len(load))
    for j in range(len(capacity)):
        a, b = start[j], start[j + 1]
        if b > a and not skip[j]:
            blocking[a:b] = kaufman_roberts(load[a:b], bandwidth[a:b], capacity[j])
    return blocking
