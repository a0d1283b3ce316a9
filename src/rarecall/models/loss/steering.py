"""Quick figures by which a plan for a network with alternates or reserves is steered."""

from dataclasses import replace

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.calls.process import LOST
from rarecall.models.loss.alternates.chain import chain_sums
from rarecall.models.loss.alternates.fixed_point import CONGESTED, fixed_points
from rarecall.models.loss.alternates.network import AlternatesNetwork


def rough_blocking(network: AlternatesNetwork, deadline: Deadline) -> np.ndarray:
    """Of the network and each route, in the congested state if there are two.

    It is the fixed point of a like network, with Poisson arrivals and paths tried in order.
    """
    load, sources = network.attempt_rate(), np.full(network.routes, np.inf)
    like = replace(network, load=load, sources=sources, least_loaded=False)
    (point,) = fixed_points(like, deadline, (CONGESTED,))
    lost = point.sums[LOST, : network.routes]
    return np.append(like.attempt_share(lost) @ lost, lost)


def has_exact_values(network: AlternatesNetwork, seconds: float) -> bool:
    return chain_sums(network, seconds) is not None


def for_overflow(network: AlternatesNetwork) -> tuple[np.ndarray, np.ndarray]:
    """For each link: the most that a call must leave free, and ample channels for any path."""
    each, paths = network.all_paths, network.paths
    widest, mean = each.most_on_link(paths.bandwidth), each.channels_held(each.attempt_rate())
    reserve = each.most_on_link(paths.reserve)
    return reserve, (reserve + widest + mean + 2 * np.sqrt(mean * widest)).astype(np.int64)
