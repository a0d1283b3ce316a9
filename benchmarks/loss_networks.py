"""Speed and memory on loss networks: python benchmarks/loss_networks.py [NAME ...]

`peer` needs the extra `peers`. Each benchmark runs in a process of its own, for a true peak memory.
"""

import os
import resource
import sys
import time
import warnings
from itertools import combinations
from statistics import median

# Idle BLAS threads spin, and would count against the peer's CPU time.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from common import main

import rarecall
from rarecall.clock import Clock
from rarecall.scenarios.reader import read_scenario
from rarecall.simulate.chains import new_counts, run_batch, stream
from rarecall.simulate.loss.gibbs import FilteredGibbsSampler

PRECISION = 0.05


def star(narrow, wide):
    """Ross and Wang's star: four links, and two services between each pair of them."""
    routes = [
        {"name": f"{a}{b}-{bandwidth}", "links": [a, b], "load": load, "bandwidth": bandwidth}
        for load, bandwidth in [(narrow, 1), (wide, 5)]
        for a, b in combinations("abcd", 2)
    ]
    links = {"a": 90, "b": 100, "c": 110, "d": 120}
    return {"model": "loss-network", "links": links, "routes": routes}


def sndlib(name, capacity, total_load):
    topology = {"topology": f"sndlib/{name}", "capacity": capacity, "total_load": total_load}
    return {"model": "loss-network", **topology}


def grid(channels, load):
    layout = {"rectangle": [200, 200], "wrap": True}
    return {"model": "cellular", "layout": layout, "channels": channels, "load": load}


def line_to_precision(scenario, samples=100_000):
    """Pool runs of LINE's lossn_mci until its worst route is precise: CPU seconds and blocking."""
    from line_solver.api.lossn.mci import lossn_mci

    network = read_scenario(scenario).network
    matrix = np.zeros((network.links, network.routes))
    matrix[network.link, network.route] = network.bandwidth
    runs, total, squares, start = 0, 0, 0, time.process_time()
    while runs == 0 or not np.all(np.sqrt(squares) < PRECISION * total):
        _, loss, _, interval, _ = lossn_mci(
            network.load, matrix, network.capacity, samples, seed=runs
        )
        runs, total = runs + 1, total + loss
        squares += (np.diff(interval["loss"]).ravel() / 2) ** 2
    return time.process_time() - start, total / runs


def peer():
    for loads in [(14, 2.8), (11, 2.2)]:
        theirs, blocking = line_to_precision(star(*loads))
        runs = [rarecall.run(star(*loads), "conditional", PRECISION, seed=s) for s in range(101)]
        assert all(run.resolved.all() for run in runs)
        ours = median(run.cpu_seconds for run in runs)
        print(
            f"star at {loads}: lossn_mci {theirs:.3g} s, conditional {1000 * ours:.3g} ms,"
            f" {theirs / ours:,.0f} times faster; the rarest route has {blocking.min():.2e}"
            f" and {float(runs[0].value.min()):.2e}"
        )


def backbone():
    runs = [rarecall.run(sndlib("germany50", 80, 250), seed=seed) for seed in range(5)]
    print(
        f"germany50 by {runs[0].method}: blocking {float(runs[0].value[0]):.3e},"
        f" {min(int(run.resolved[1:].sum()) for run in runs)} of 662 routes resolved,"
        f" median {median(run.cpu_seconds for run in runs):.2f} s"
    )


def agreement():
    warnings.simplefilter("ignore", rarecall.UnresolvedWarning)  # the rare routes are not the point
    for method in ("conditional", "filtered-gibbs", "naive"):
        row = rarecall.table(rarecall.run(sndlib("nobel-us", 40, 160), method, 0.005, 10)).iloc[0]
        print(f"nobel-us by {method}: {row.value:.5f} in [{row.low:.5f}, {row.high:.5f}]")


def updates():
    """Cases take turns, so that a busy machine slows them alike."""
    cases = [(64, 12), (4096, 1290), (64, 20), (4096, 1500), (64, 47), (4096, 3000)]
    chains, sweeps = [], 124
    for case in cases:
        sampler = FilteredGibbsSampler(read_scenario(grid(*case)).network)
        chains.append(
            (sampler, sampler.start(stream(0)), np.zeros(sampler.shape), new_counts(sampler), [])
        )
    for _ in range(11):
        for sampler, state, sums, counts, times in chains:
            with Clock() as clock:
                run_batch(sampler, state, sweeps, sums, counts, clock)
            times.append(clock.cpu_seconds / sweeps / sampler.network.routes)
    for (channels, load), (_, _, sums, _, times) in zip(cases, chains, strict=True):
        print(
            f"filtered Gibbs, 200x200 cells, {channels} channels, {load} Erlang (blocking"
            f" {sums[1].sum() / sums[0].sum():.2g}): {1e9 * median(times):.1f} ns an update"
        )


def memory():
    warnings.simplefilter("ignore", rarecall.UnresolvedWarning)
    result = rarecall.run(grid(64, 12), "filtered-gibbs", seconds=15)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    print(
        f"filtered Gibbs, 200x200 cells, a whole run: peak {peak * 2**20 / 1e6:.0f} MB,"
        f" blocking {float(result.value[0]):.3g}"
    )


if __name__ == "__main__":
    main(peer, backbone, agreement, updates, memory)
