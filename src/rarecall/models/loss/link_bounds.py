"""Upper bounds on how full a link gets, so that RESTART spends nothing on links that hardly do."""

import numpy as np

from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.network import LossNetwork


def chance_blocked(network: LossNetwork, reserve: np.ndarray | int = 0) -> np.ndarray:
    """For each hop, Chernoff's bound on the link blocking it, were no call ever lost."""
    rate = (network.idle_rate * ~network.too_wide)[network.route]
    need = network.capacity[network.link] - network.bandwidth - reserve + 1
    widest = np.maximum(network.most_on_link(network.bandwidth), 1)[network.link]
    least = np.zeros(len(need))
    for tilt in np.geomspace(1e-3, 600, 80):
        checkpoint()
        of_hop = rate * np.expm1(tilt / widest * network.bandwidth)
        exponent = np.bincount(network.link, of_hop, network.links)[network.link]
        least = np.minimum(least, exponent - tilt / widest * need)
    return np.exp(least) * (_alone(network)[network.link] >= need)


def _alone(network: LossNetwork) -> np.ndarray:
    """The most channels that each link's calls can take, if the other links do not hinder them."""
    unit = np.zeros(network.links, np.int64)
    np.gcd.at(unit, network.link, network.bandwidth * (network.most_calls > 0)[network.route])
    return np.minimum(network.most_busy, network.capacity // np.maximum(unit, 1) * unit)


def most_busy(network: LossNetwork, link: int) -> int:
    """On one link. The others may keep it from ever filling, as access links do a large trunk."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    hops = network.hops_of(link)
    routes = network.route[hops]
    (theirs,) = np.nonzero(np.isin(network.route, routes))
    places = network.link[theirs], np.searchsorted(routes, network.route[theirs])
    uses = coo_array((network.bandwidth[theirs], places), (network.links, len(routes)))
    limits = np.column_stack([np.zeros(len(routes)), network.most_calls[routes]])
    best = linprog(-network.bandwidth[hops], uses, network.capacity, bounds=limits)
    return int(min(_alone(network)[link], 1e-6 - best.fun if best.success else np.inf))
