"""Closed networks of queues."""

from functools import partial
from itertools import pairwise, product
from statistics import median

import numpy as np
from measure import Chain, benchmark, first_row, in_turns, long_benchmark, network_of, runs, timing
from report import at_most, spread

from rarecall.core.stopwatch import Stopwatch
from rarecall.engines.chains import run_chain, stream
from rarecall.models.closed.convolution import exact_seconds
from rarecall.models.closed.occupancy import expected_customers
from rarecall.models.closed.sampler import SetwiseGibbsSampler
from rarecall.models.closed.tally import idle_sums

QUEUES = ["node", "link"]


def arpanet(queue_at, delay, **more):
    scenario = {"model": "closed-network", "topology": "topozoo/Arpanet19723"}
    return scenario | {"delay": delay, "queue_at": queue_at, **more}


@benchmark
def loop(size):
    """An update of `setwise-gibbs` on the ARPANET."""
    cases = size.cases(product(QUEUES, [1, 100, 3000]))
    samplers = [SetwiseGibbsSampler(network_of(arpanet(*case))) for case in cases]
    timers = [partial(Chain(sampler).nanoseconds, size(200, 1)) for sampler in samplers]
    for case, sampler, times in zip(cases, samplers, in_turns(size, timers), strict=True):
        pairs = len(sampler.pairs)
        yield {
            "`queue_at`": case[0],
            "`delay`": case[1],
            "Pairs": pairs,
            "ns a pair": median(times) / pairs,
        }


@benchmark
def mean_idle(size):
    """The ARPANET's mean idle share to 1%; 3 seeds."""
    for queue_at, delay in size.cases(product(QUEUES, [1, 3, 10, 30, 100, 300, 1000, 3000])):
        idle, seconds = first_row(size, 3, arpanet(queue_at, delay), "setwise-gibbs", 0.01)
        yield {
            "`queue_at`": queue_at,
            "`delay`": delay,
            "Idle share": median(idle),
            "Seconds": spread(seconds),
            "Target": at_most(5, max(seconds)),
        }


def neighbours(network):
    """Each stop paired with the next fullest of its kind, and the kinds bridged at both ends."""
    order = np.argsort(-expected_customers(network), kind="stable")
    is_queue, pairs = network.is_queue[network.station[order]], []
    for r in range(network.classes):
        queues, delays = (order[(network.owner[order] == r) & (is_queue == k)] for k in (1, 0))
        pairs += [*pairwise(queues), *pairwise(delays)]
        pairs += [(queues[0], delays[0]), (queues[-1], delays[-1])]
    return np.array(pairs)


def cost(size, sampler):
    """CPU time times the variance of the mean idle share, without and with the control variate."""
    batches, sweeps = size((200, 100), (3, 1))
    with Stopwatch() as watch:
        chains = [run_chain(sampler, stream(0, i), batches, sweeps, sweeps)[0] for i in range(2)]
    steps, sums = sampler.split(np.stack(chains))
    idle = np.stack([sums.idle, idle_sums(sampler.network, steps, sums)])
    return watch.cpu_seconds * idle[..., sampler.network.is_queue].mean(axis=-1).var(axis=(1, 2))


@long_benchmark
def efficiency(size):
    """Factors gained in variance times CPU time, for that mean with a queue at each node.

    The first two are measured without the control variate.
    """
    for delay in size.cases([1, 100, 1000]):
        network = network_of(arpanet("node", delay))
        plain, controlled = cost(size, SetwiseGibbsSampler(network))
        unfiltered, _ = cost(
            size, SetwiseGibbsSampler(network_of(arpanet("node", delay, filtered=False)))
        )
        chained, _ = cost(size, SetwiseGibbsSampler(network, neighbours(network)))
        yield {
            "`delay`": delay,
            "Filtering": unfiltered / plain,
            "The fullest station as partner, over the next fuller": chained / plain,
            "The control variate": plain / controlled,
        }


@benchmark
def convolution(size):
    """`exact`, beside the estimate by which `auto` chooses."""
    cases = size([(1, 100_000, 50), (3, 60, 10), (6, 8, 10), (16, 1, 10)], [(2, 3, 3)])
    for classes, population, queues in cases:
        rng = np.random.default_rng(0)
        names = [f"q{i}" for i in range(queues)]
        demands = [dict(zip(names, row, strict=True)) for row in rng.random((classes, queues))]
        scenario = {
            "model": "closed-network",
            "stations": dict.fromkeys(names, "processor-sharing"),
            "classes": [
                {"name": r, "population": population, "demands": d} for r, d in enumerate(demands)
            ],
        }
        yield {
            "Case": f"{classes} x {population:,} customers at {queues} queues",
            "Estimated seconds": exact_seconds(network_of(scenario)),
        } | timing(runs(size, 3, scenario, "exact"))
