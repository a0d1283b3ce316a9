"""Exact congestion of a loss network: plan the work first, then do it."""

from typing import NamedTuple

import numpy as np

from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.elimination import eliminate
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.ordering import MAX_STATES, SECONDS_PER_STEP, Path, order_routes
from rarecall.models.loss.single_link import Congestion, shared_link


class Plan(NamedTuple):
    lone_links: list[int]  # whose routes can be blocked nowhere else
    paths: dict[int, Path]  # of the other routes, over the links that can block, in their order


def plan_exact(network: LossNetwork, most_seconds: float) -> Plan | None:
    """How to solve the network, or None if that would take too long or too much memory."""
    can_block = network.most_busy[network.link] + network.bandwidth > network.capacity[network.link]
    binding = network.most_on_link(can_block)
    kept = binding[network.link]
    spans_links = np.bincount(network.route, kept, network.routes) > 1
    coupled = binding & network.most_on_link(spans_links[network.route])

    lone = binding & ~coupled
    users = np.bincount(network.link, minlength=network.links)[lone]
    channels = network.capacity[lone] + 1.0
    convolved = np.where(network.has_finite[lone] & (users > 1), 4e-10 * channels, 0)
    seconds = float(np.sum(users * channels * (5e-9 + convolved)))
    at_least = seconds + SECONDS_PER_STEP * np.count_nonzero(spans_links)
    if at_least > most_seconds or np.any(channels[users > 1] > MAX_STATES):
        return None

    paths = order_routes(network, coupled, most_seconds - seconds)
    return None if paths is None else Plan(np.flatnonzero(lone).tolist(), paths)


def solve_exact(network: LossNetwork, plan: Plan) -> Congestion:
    blocking, time = np.zeros((2, network.routes))
    for link in plan.lone_links:
        checkpoint()
        hops = network.hops_of(link)
        routes = network.route[hops]
        blocking[routes], time[routes] = shared_link(
            network.load[routes],
            network.sources[routes],
            network.bandwidth[hops],
            network.capacity[link],
        )
    for route, congestion in eliminate(network, plan.paths).items():
        blocking[route], time[route] = congestion
    return Congestion(blocking, time)
