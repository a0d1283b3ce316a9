"""What both simulators of customer groups do with a call, and the sums that they keep.

Attempts are counted as they happen. Everything else is read at inspections, a fixed span of
simulated time apart, so that an event costs nothing for the routes that it does not touch.
"""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.jit import Index, inline, numbered
from rarecall.models.groups.network import GroupNetwork

# The rows of a batch's sums, which have a column for each route.
SUM = numbered("Sum", "attempts blocked callee_busy inspections full calls")


class Routes(NamedTuple):
    """A network for numba kernels. An unlimited group has one idle customer, who stays so."""

    origin: np.ndarray
    destination: np.ndarray
    callees: np.ndarray
    internal: np.ndarray
    silent: np.ndarray  # whether nobody calls
    attempt_rate: np.ndarray  # of one idle customer
    end_rate: np.ndarray  # of one call
    bandwidth: np.ndarray
    first_hop: np.ndarray  # the links of route r are link[first_hop[r] : first_hop[r + 1]]
    link: np.ndarray
    # By group
    first_route: np.ndarray
    call_rate: np.ndarray  # of an idle customer
    taken: np.ndarray  # idle customers that one end of a call takes: 1, or 0 if unlimited
    customers: np.ndarray
    retry_chance: float
    retry_rate: float
    span: float  # between inspections

    @classmethod
    def of(cls, network: GroupNetwork, span: float) -> Self:
        attempt_rate = network.load / network.holding_time
        return cls(
            origin=network.origin.astype(np.uint32),
            destination=network.destination.astype(np.uint32),
            callees=np.where(network.finite[network.destination], network.callees, 1.0),
            internal=network.internal,
            silent=network.offered == 0,
            attempt_rate=attempt_rate,
            end_rate=1 / network.holding_time,
            bandwidth=network.bandwidth,
            first_hop=np.searchsorted(network.route, range(network.routes + 1)).astype(np.uint32),
            link=network.link.astype(np.uint32),
            first_route=np.searchsorted(network.origin, range(network.groups + 1)).astype(
                np.uint32
            ),
            call_rate=np.bincount(network.origin, attempt_rate, network.groups),
            taken=network.finite.astype(float),
            customers=np.where(network.finite, network.customers, 1.0),
            retry_chance=float(network.retry_chance),
            retry_rate=1 / network.retry_delay,
            span=float(span),
        )


class Occupancy(NamedTuple):
    calls: np.ndarray  # on each route
    idle: np.ndarray  # customers of each group
    free: np.ndarray  # channels of each link
    inspections: np.ndarray  # so far, as an array of one


@inline
def is_full(net: Routes, now: Occupancy, route: Index) -> bool:
    full = False
    for hop in range(net.first_hop[route], net.first_hop[route + 1]):
        full |= now.free[net.link[hop]] < net.bandwidth[route]
    return full


@inline
def hold(net: Routes, now: Occupancy, route: Index, calls: int) -> None:
    """Add a call or remove one, with its callee and its channels."""
    now.calls[route] += calls
    now.idle[net.destination[route]] -= calls * net.taken[net.destination[route]]
    for hop in range(net.first_hop[route], net.first_hop[route + 1]):
        now.free[net.link[hop]] -= calls * net.bandwidth[route]


@inline
def inspect(net: Routes, now: Occupancy, sums: np.ndarray) -> None:
    now.inspections[0] += 1
    for route in range(len(now.calls)):
        full = is_full(net, now, route)
        sums[SUM.inspections, route] += 1
        sums[SUM.full, route] += full
        sums[SUM.calls, route] += now.calls[route]
        if net.silent[route]:  # so count what a first call would meet
            origin = net.origin[route]
            callers = now.idle[origin] / net.customers[origin] if net.customers[origin] else 1.0
            idle = max(now.idle[net.destination[route]] - net.internal[route], 0)
            sums[SUM.attempts, route] += callers
            sums[SUM.blocked, route] += callers * full
            sums[SUM.callee_busy, route] += (
                callers * (not full) * (1 - idle / max(net.callees[route], 1))
            )
