"""The reduced-load approximation with alternates and reserves.

Links have room independently. Each is offered Poisson streams: the calls that found no room on
their earlier paths, and find it on the other links of this one. Real overflow comes in bursts, so
the blocking of routes with alternates is too low, and the more so the rarer it is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.jit import chunks
from rarecall.core.supervisor import checkpoint
from rarecall.engines.calls.process import LOST, SEEN
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.alternates.overflow import TOGETHER, Flows, Overflow, route_calls
from rarecall.models.loss.reserved_links import Streams, refusals

EMPTY, CONGESTED = "empty", "congested"
_TOLERANCE = 1e-10
_SAME = 1e-4  # the relative difference in load up to which two fixed points are one
_MOST_ROUNDS = 20_000
_EASING_ROUNDS, _EASING_STEP = 12, 0.35  # long steps from congestion could pass a fixed point
_FREE_ROUNDS = 200  # after which the longest step shrinks, to end any cycle
_CHUNK = 10**7  # products


class FixedPoint(NamedTuple):
    sums: np.ndarray  # of `AlternatesTally`, with one arrival for each route
    converged: bool
    offered: np.ndarray  # Erlang on each hop of `paths`, while its link has room


def fixed_points(
    network: AlternatesNetwork, deadline: Deadline, starts: Sequence[str] = (EMPTY, CONGESTED)
) -> list[FixedPoint]:
    """The one that the first start leads to, and any other that a later start converges to."""
    if lacking := unsupported(network):
        raise InputError(
            f"the method fixed-point has no form for {lacking} together with"
            f" '{network.breaking_key}'; use the method auto"
        )
    iteration = _Iteration(network)
    found = [iteration.run(starts[0], deadline)]
    for start in starts[1:]:
        other = iteration.run(start, deadline)
        if other.converged and not found[0].converged:
            found = [other]
        elif other.converged and not np.allclose(other.offered, found[0].offered, _SAME, 1e-250):
            found.append(other)
    return found


def unsupported(network: AlternatesNetwork) -> str | None:
    """The key of the scenario that the approximation cannot take, if there is one."""
    if network.finite.any():
        return "'sources'"
    if network.least_loaded and np.diff(network.alternate_start).max() > 1:
        return "'routing: least-loaded'"
    return None


class _Iteration:
    def __init__(self, network: AlternatesNetwork) -> None:
        paths = network.paths
        order = np.lexsort((network.need, paths.bandwidth, paths.link))
        hops = np.array([paths.link, paths.bandwidth, network.need])[:, order]
        is_new = np.diff(hops, prepend=-1).any(axis=0)
        stream = np.empty_like(order)
        stream[order] = is_new.cumsum() - 1
        self.most_load = np.bincount(stream, network.load[paths.route[paths.path]])
        link, bandwidth, need = (row[is_new] for row in hops)
        self.streams = Streams.of(network.capacity, link, bandwidth, need, self.most_load)
        self.net = net = Overflow.of(network, stream)
        count = np.diff(net.alternates) + 1
        self.parts = chunks(count * np.diff(net.use_start) * 2 ** count.clip(0, TOGETHER), _CHUNK)

    def run(self, start: str, deadline: Deadline) -> FixedPoint:
        """Each stream's step is halved when its load turns back, and grows while it does not."""
        net, sets = self.net, np.empty(2**TOGETHER)
        flows = Flows(*map(np.zeros, (len(net.stream), net.alternates[-1], len(net.load))))
        load = self.most_load * (start == CONGESTED)
        step, rising = np.ones(len(load)), np.zeros(len(load))
        for turn in range(_MOST_ROUNDS):
            refused, admitted = refusals(self.streams, load)
            for part in self.parts:
                checkpoint()
                route_calls(net, part.start, part.stop, refused, admitted, sets, flows)
            new: np.ndarray = np.bincount(net.stream, flows.offered)
            converged = bool(np.all(np.abs(new - load) <= _TOLERANCE * new + 1e-290))
            if converged or (turn and deadline.expired):
                break
            easing = start == CONGESTED and turn < _EASING_ROUNDS
            longest = _EASING_STEP if easing else min(_FREE_ROUNDS / (turn + 1), 1)
            rising, before = np.sign(new - load), rising
            step = (step * np.where(rising * before < 0, 0.6, 1.3)).clip(1e-3, longest)
            load = (1 - step) * load + step * new
        sums = np.zeros((2, len(flows.taken)))
        sums[SEEN], sums[LOST, : len(net.load)] = flows.taken, flows.lost
        sums[SEEN] += sums[LOST]
        return FixedPoint(sums, converged, flows.offered)
