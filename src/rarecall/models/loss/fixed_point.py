"""The reduced-load approximation: links block independently, each thinning the others' load.

The links are solved in turn, each exactly, for the loads that the routes' other links let through,
until nothing changes. With unit bandwidths and Poisson arrivals this is the Erlang fixed point.
Blocking is kept as the loss -log(1 - blocking), which adds along a route and stays exact when tiny.
"""

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.jit import chunks, kernel
from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.network import Arrays, LossNetwork
from rarecall.models.loss.single_link import Congestion, kaufman_roberts, shared_link
from rarecall.stats.poisson import out_of_reach

_TOLERANCE = 1e-9
_MOST_ROUNDS = 20_000
_UNDAMPED_ROUNDS = 200  # with unequal bandwidths the iteration may swing for ever
_CHUNK = 10**7  # channels


def reduced_load(network: LossNetwork, deadline: Deadline) -> tuple[Congestion, bool]:
    """Each route's approximate congestion, and whether the iteration converged."""
    net = network.arrays
    capacity = np.minimum(net.capacity, _ample(network)).astype(np.int64)
    poisson = np.flatnonzero(~network.has_finite & (np.diff(network.link_start) > 0))
    parts = [poisson[part] for part in chunks(capacity[poisson], _CHUNK)]

    loss, time_loss = np.zeros((2, len(net.user)))  # of each hop, in the order of `net.user`
    route_loss = np.zeros(network.routes)
    for turn in range(_MOST_ROUNDS):
        before, step = loss.copy(), 1.0 if turn < _UNDAMPED_ROUNDS else 0.7
        for links in parts:
            checkpoint()
            _solve_poisson_links(net, links, capacity, step, loss, route_loss)
        time_loss[:] = loss
        for j in np.flatnonzero(network.has_finite):
            checkpoint()
            on = slice(net.link_start[j], net.link_start[j + 1])
            users = net.user[on]
            load = net.load[users] * np.exp(loss[on] - route_loss[users])
            bandwidth = net.user_bandwidth[on].astype(np.int64)
            found = shared_link(load, net.sources[users], bandwidth, capacity[j])
            route_loss[users] += step * (_loss(found.blocking) - loss[on])
            loss[on] = (1 - step) * loss[on] + step * _loss(found.blocking)
            time_loss[on] = _loss(found.time)
        converged = np.allclose(-np.expm1(-loss), -np.expm1(-before), _TOLERANCE, 1e-300)
        if converged or deadline.expired:
            break
    blocking, time = (-np.expm1(-np.bincount(net.user, of_hop)) for of_hop in (loss, time_loss))
    blocking[network.too_wide] = time[network.too_wide] = 1
    return Congestion(blocking, time), converged


def _ample(network: LossNetwork) -> np.ndarray:
    """Channels beyond which each link blocks nothing. More would only take long to sum.

    A route's other links only thin its load here, so it may hold more calls than fit on them.
    """
    widest = np.maximum(network.most_on_link(network.bandwidth), 1)
    reach = widest * out_of_reach(network.channels_held(network.offered_calls) / widest)
    return np.minimum(reach, network.channels_held(network.sources)) + widest


@kernel
def _loss(blocking: np.ndarray) -> np.ndarray:
    return -np.log1p(-np.minimum(blocking, 1 - 2.0**-53))


@kernel
def _solve_poisson_links(
    net: Arrays,
    links: np.ndarray,
    capacity: np.ndarray,
    step: float,
    loss: np.ndarray,
    route_loss: np.ndarray,
) -> None:
    for j in links:
        first, end = net.link_start[j], net.link_start[j + 1]
        load, bandwidth = np.empty(end - first), np.empty(end - first, np.int64)
        for i in range(first, end):
            load[i - first] = net.load[net.user[i]] * np.exp(loss[i] - route_loss[net.user[i]])
            bandwidth[i - first] = net.user_bandwidth[i]
        found = _loss(kaufman_roberts(load, bandwidth, capacity[j]))
        for i in range(first, end):
            route_loss[net.user[i]] += step * (found[i - first] - loss[i])
            loss[i] = (1 - step) * loss[i] + step * found[i - first]
