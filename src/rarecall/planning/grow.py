"""Capacities that grow from zero during one simulation (Vrdoljak, Gracin and Kos, section III).

The publication leaves the rule of growth open. Here each route's lost calls are counted since one
of its links last grew. When they are clearly too many, the link that blocks it most gets half of
the traffic that it loses, and at least a module. The run ends when every route has kept its target
over `LOSSES` / target attempts. No link ever shrinks.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rarecall.clock import Clock
from rarecall.planning.problem import Problem
from rarecall.planning.survey import with_probes
from rarecall.scenarios.fields import MAX_COUNT
from rarecall.simulate.chains import new_counts, run_batch
from rarecall.simulate.loss.naive import NaiveSampler
from rarecall.simulate.loss.tally import LOST, SEEN

LOSSES = 400
_CLEARLY = 3.0  # standard deviations


class Growth(NamedTuple):
    events: int
    capacity: np.ndarray
    settled: bool


def grow(
    problem: Problem, rng: np.random.Generator, clock: Clock, losses: float = LOSSES
) -> Iterator[Growth]:
    """The capacities at each look at the counts, until they are settled or the time is up."""
    network, target = problem.links, problem.target
    # A probe on each link, as wide as its widest call, shows how often the link blocks.
    widest = network.most_on_link(network.bandwidth).clip(1)
    roomy = replace(network, capacity=np.full(network.links, MAX_COUNT))
    sampler = NaiveSampler(with_probes(roomy, [{j: b} for j, b in enumerate(widest.tolist())]))
    chain, capacity = sampler.start(rng), problem.given.copy()
    state = chain[0]
    state.calls[:], state.in_progress[:], state.free[:] = 0, 0, capacity

    rate = network.attempt_rate()
    offered = np.bincount(network.link, network.bandwidth * rate[network.route], network.links)
    # Losses come in bursts, of about the square root of a link's load.
    burst = 1 + np.sqrt(-network.least_on_route(-offered[network.link]))
    attempts_per_instant = np.divide(rate, network.idle_rate, np.ones(len(rate)), where=rate > 0)
    has_fixed = ~network.least_on_route(problem.free[network.link])
    sums, events, quiet = np.zeros(sampler.shape), 0, 0
    while not clock.expired:
        steps = max(sampler.first_batch // 3, quiet // 4)
        run_batch(sampler, chain, steps, sums, new_counts(sampler), clock)
        events, quiet = events + steps, quiet + steps
        lost, seen = sums[LOST, : network.routes], sums[SEEN, : network.routes]
        allowed = target * seen * attempts_per_instant
        slack = _CLEARLY * (np.sqrt(burst * allowed) + burst) * (allowed < losses)
        full = sums[LOST, network.routes :] / np.maximum(sums[SEEN, network.routes :], 1)

        of_hop = np.where(problem.free, full + 1e-300, 0)[network.link]
        hop = np.lexsort((-of_hop, network.route))[network.route_start[:-1]]
        # A route that fixed links hold above its target would let its other links grow for ever.
        may_help = ~has_fixed | (of_hop[hop] > 1e-3 * lost / np.maximum(seen, 1))
        links = np.unique(network.link[hop[(lost > allowed + slack) & may_help]])
        if len(links):
            modules = np.maximum(full * offered / (2 * problem.step), 1).astype(np.int64)
            capacity[links] += (modules * problem.step)[links]
            state.free[links] += (modules * problem.step)[links]
            sums[:, network.route[np.isin(network.link, links)]] = sums[
                :, network.routes + links
            ] = 0
            quiet = 0
        settled = not len(links) and bool(np.all(allowed >= losses))
        yield Growth(events, capacity.copy(), settled)
        if settled:
            return
