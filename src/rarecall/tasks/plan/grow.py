"""Capacities that grow from zero during one simulation (Vrdoljak, Gracin and Kos, section III).

The publication leaves the rule of growth open. Here each route's lost calls are counted since one
of its links last grew. When they are clearly too many, the link that blocks it most gets half of
the traffic that it loses, and at least a module. The run ends when every route has kept its target
over `LOSSES` / target attempts. No link ever shrinks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.chains import new_counts, run_batch
from rarecall.files.fields import MAX_COUNT
from rarecall.tasks.plan.problem import Problem

LOSSES = 400
_CLEARLY = 3.0  # standard deviations


class Growth(NamedTuple):
    steps: int  # of the simulation; in a loss network, events
    capacity: np.ndarray
    converged: bool


def grow(
    problem: Problem, rng: np.random.Generator, deadline: Deadline, losses: float = LOSSES
) -> Iterator[Growth]:
    """The capacities at each look at the counts, until they have converged or the time is up."""
    network, capacity = problem.links, problem.given.copy()
    widest = network.most_on_link(network.bandwidth).clip(1)
    run = problem.sizing.probed_run(problem.given, widest, rng)
    routes, probes = np.split(run.columns, [network.routes])

    offered = network.channels_held(network.attempt_rate())
    # Losses come in bursts, of about the square root of a link's load.
    burst = 1 + np.sqrt(network.most_on_route(offered[network.link]))
    has_fixed = ~network.least_on_route(problem.free[network.link])
    sums, counts, all_steps, quiet = np.zeros(run.sampler.shape), new_counts(run.sampler), 0, 0
    while not deadline.expired:
        steps = max(run.sampler.first_batch // 3, quiet // 4, 1)
        run_batch(run.sampler, run.chain, steps, sums, counts, deadline)
        all_steps, quiet = all_steps + steps, quiet + steps
        lost, share = sums[run.lost, routes], sums[run.lost] / np.maximum(sums[run.seen], 1)
        allowed = problem.target * sums[run.seen, routes] * run.attempts
        slack = _CLEARLY * (np.sqrt(burst * allowed) + burst) * (allowed < losses)

        full = np.where(problem.free, share[probes] + 1e-300, 0)
        worst = network.link[np.lexsort((-full[network.link], network.route))]
        worst = worst[network.route_start[:-1]]
        # A route that fixed links hold above its target would let its other links grow for ever.
        may_help = ~has_fixed | (full[worst] > 1e-3 * share[routes])
        links = np.unique(worst[(lost > allowed + slack) & may_help])
        if len(links):
            modules = np.maximum(full * offered / (2 * problem.step), 1).astype(np.int64)
            capacity[links] += (modules * problem.step)[links]
            if capacity.max() > MAX_COUNT:
                raise problem.too_large(int(capacity.argmax()))
            run.free[links] += (modules * problem.step)[links]
            sums[:, routes[network.route[np.isin(network.link, links)]]] = 0
            sums[:, probes[links]] = quiet = 0
        converged = not len(links) and bool(np.all(allowed >= losses))
        yield Growth(all_steps, capacity.copy(), converged)
        if converged:
            return
