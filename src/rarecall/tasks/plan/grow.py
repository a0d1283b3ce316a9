"""Capacities that grow from zero during one simulation (Vrdoljak, Gracin and Kos, section III).

The publication leaves the rule of growth open. Here each route's lost calls are counted since one
of its links last grew. When they are clearly too many, the link that blocks it most gets half of
the traffic that it loses, and at least a module. The run ends when every route has kept its target
over `LOSSES` / target attempts. No link ever shrinks.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rarecall.core.clock import Clock
from rarecall.engines.chains import Sampler, new_counts, run_batch
from rarecall.files.fields import MAX_COUNT
from rarecall.models.groups import planning as groups
from rarecall.models.groups.calls import ATTEMPTS, BLOCKED
from rarecall.models.groups.grouped import GroupedSampler
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.tally import LOST, SEEN
from rarecall.tasks.plan.problem import Problem
from rarecall.tasks.plan.survey import with_probes

LOSSES = 400
_CLEARLY = 3.0  # standard deviations


class Growth(NamedTuple):
    steps: int  # of the simulation; in a loss network, events
    capacity: np.ndarray
    settled: bool


class _Run(NamedTuple):
    """A simulation from an empty network, with a probe on each link that shows when it blocks."""

    sampler: Sampler
    chain: Any
    free: np.ndarray  # channels of each link, in the chain
    columns: np.ndarray  # of the sums: the routes with a target, then the probes
    seen: int  # the rows of the sums
    lost: int
    attempts: np.ndarray | float  # on each of those routes, for each time that it is seen


def grow(
    problem: Problem, rng: np.random.Generator, clock: Clock, losses: float = LOSSES
) -> Iterator[Growth]:
    """The capacities at each look at the counts, until they are settled or the time is up."""
    network, capacity = problem.links, problem.given.copy()
    widest = network.most_on_link(network.bandwidth).clip(1)
    run = (_of_routes if problem.product_form else _of_groups)(problem, widest, rng)
    routes, probes = np.split(run.columns, [network.routes])

    rate = network.attempt_rate()
    offered = np.bincount(network.link, network.bandwidth * rate[network.route], network.links)
    # Losses come in bursts, of about the square root of a link's load.
    burst = 1 + np.sqrt(-network.least_on_route(-offered[network.link]))
    has_fixed = ~network.least_on_route(problem.free[network.link])
    sums, counts, all_steps, quiet = np.zeros(run.sampler.shape), new_counts(run.sampler), 0, 0
    while not clock.expired:
        steps = max(run.sampler.first_batch // 3, quiet // 4, 1)
        run_batch(run.sampler, run.chain, steps, sums, counts, clock)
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
            run.free[links] += (modules * problem.step)[links]
            sums[:, routes[network.route[np.isin(network.link, links)]]] = 0
            sums[:, probes[links]] = quiet = 0
        settled = not len(links) and bool(np.all(allowed >= losses))
        yield Growth(all_steps, capacity.copy(), settled)
        if settled:
            return


def _of_routes(problem: Problem, widest: np.ndarray, rng: np.random.Generator) -> _Run:
    network = problem.links
    roomy = replace(network, capacity=np.full(network.links, MAX_COUNT))
    sampler = NaiveSampler(with_probes(roomy, [{j: b} for j, b in enumerate(widest.tolist())]))
    chain = sampler.start(rng)
    chain[0].calls[:], chain[0].in_progress[:], chain[0].free[:] = 0, 0, problem.given
    rate = network.attempt_rate()
    attempts = np.divide(rate, network.idle_rate, np.ones(len(rate)), where=rate > 0)
    return _Run(sampler, chain, chain[0].free, np.arange(sampler.shape[1]), SEEN, LOST, attempts)


def _of_groups(problem: Problem, widest: np.ndarray, rng: np.random.Generator) -> _Run:
    network = problem.network(problem.given)
    sampler = GroupedSampler(groups.with_probes(network, widest))
    chain = sampler.start(rng)
    columns = np.append(np.unique(network.route), network.routes + np.arange(len(widest)))
    return _Run(sampler, chain, chain.now.free, columns, ATTEMPTS, BLOCKED, 1.0)
