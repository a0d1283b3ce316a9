"""Speed on closed networks: python benchmarks/closed_networks.py [NAME ...]"""

from itertools import pairwise, product
from statistics import median

import numpy as np
from common import main, steps_per_second

import rarecall
from rarecall.clock import Clock
from rarecall.exact.convolution import exact_seconds
from rarecall.methods.closed import METHODS
from rarecall.methods.request import Request
from rarecall.scenarios.reader import read_scenario
from rarecall.simulate.chains import run_chain, stream
from rarecall.simulate.closed.occupancy import expected_customers
from rarecall.simulate.closed.sampler import SetwiseGibbsSampler
from rarecall.simulate.closed.tally import idle_sums

QUEUES = ["node", "link"]
DELAYS = [1, 3, 10, 30, 100, 300, 1000, 3000]


def arpanet(queue_at, delay, **more):
    scenario = {"model": "closed-network", "topology": "topozoo/Arpanet19723"}
    return read_scenario(scenario | {"delay": delay, "queue_at": queue_at, **more}).network


def loop():
    for queue_at, delay in product(QUEUES, [1, 100, 3000]):
        sampler = SetwiseGibbsSampler(arpanet(queue_at, delay))
        rate = steps_per_second(sampler, 200) * len(sampler.pairs)
        print(f"{queue_at}, delay {delay}: {len(sampler.pairs)} pairs, {1e9 / rate:.0f} ns each")


def until_the_mean_is_resolved(network, seed):
    reached = []

    def progress(found):
        if found is not None and found.resolved(0.01)[0]:
            reached.append(found.value[0])
            clock.expire()

    with Clock(120) as clock:
        METHODS["setwise-gibbs"](network, Request(0.01, clock, seed, 1, progress))
    return clock.cpu_seconds, reached[0]


def mean_idle():
    for queue_at, delay in product(QUEUES, DELAYS):
        network = arpanet(queue_at, delay)
        seconds, idle = zip(
            *(until_the_mean_is_resolved(network, s) for s in range(3)), strict=True
        )
        print(
            f"{queue_at}, delay {delay}: mean idle share {median(idle):.3g} to 1% in"
            f" {median(seconds):.2f} s (at most {max(seconds):.2f})",
            flush=True,
        )


def neighbours(network):
    """Each stop paired with the next fullest of its kind, and the kinds bridged at both ends."""
    order = np.argsort(-expected_customers(network), kind="stable")
    is_queue, pairs = network.is_queue[network.station[order]], []
    for r in range(network.classes):
        queues, delays = (order[(network.owner[order] == r) & (is_queue == k)] for k in (1, 0))
        pairs += [*pairwise(queues), *pairwise(delays)]
        pairs += [(queues[0], delays[0]), (queues[-1], delays[-1])]
    return np.array(pairs)


def cost(sampler, batches=200, sweeps=100):
    """CPU time times the variance of the mean idle share, without and with the control variate."""
    with Clock() as clock:
        chains = [run_chain(sampler, stream(0, i), batches, sweeps, sweeps)[0] for i in range(2)]
    steps, sums = sampler.split(np.stack(chains))
    idle = np.stack([sums.idle, idle_sums(sampler.network, steps, sums)])
    return clock.cpu_seconds * idle[..., sampler.network.is_queue].mean(axis=-1).var(axis=(1, 2))


def efficiency():
    for delay in [1, 100, 1000]:
        network = arpanet("node", delay)
        plain, controlled = cost(SetwiseGibbsSampler(network))
        unfiltered, _ = cost(SetwiseGibbsSampler(arpanet("node", delay, filtered=False)))
        chained, _ = cost(SetwiseGibbsSampler(network, neighbours(network)))
        print(
            f"delay {delay}: filtering gains {unfiltered / plain:.2g}, the fullest partner"
            f" {chained / plain:.2g} over the next fullest, Little's law {plain / controlled:.2g}",
            flush=True,
        )


def convolution():
    for classes, population, queues in [(1, 100_000, 50), (3, 60, 10), (6, 8, 10), (16, 1, 10)]:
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
        seconds = median(rarecall.run(scenario, "exact").cpu_seconds for _ in range(3))
        print(
            f"{classes} classes of {population:,} at {queues} queues: {seconds:.2f} s,"
            f" estimated {exact_seconds(read_scenario(scenario).network):.2f}"
        )


if __name__ == "__main__":
    main(loop, mean_idle, efficiency, convolution)
