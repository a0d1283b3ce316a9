"""Loss networks."""

import math
import tempfile
import time
from functools import partial
from itertools import combinations, permutations
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from cases import sndlib, wrapped_grid
from measure import (
    Chain,
    benchmark,
    cpu_seconds,
    in_turns,
    installed,
    long_benchmark,
    network_of,
    runs,
    timing,
)
from report import MISSING
from scipy.spatial import Delaunay

import rarecall
from rarecall.engines.calls.process import LOST, SEEN
from rarecall.models.loss.gibbs import FilteredGibbsSampler
from rarecall.models.reader import read_scenario
from rarecall.topologies.key import graph_of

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


def with_line(network, seconds, samples):
    """The time that lossn_mci needs, from runs pooled for `seconds`, and its rarest blocking."""
    from line_solver.api.lossn.mci import lossn_mci

    matrix = np.zeros((network.links, network.routes))
    matrix[network.link, network.route] = network.bandwidth
    done, total, squares, start = 0, 0, 0, time.process_time()
    while (spent := time.process_time() - start) < seconds or done == 0:
        _, loss, _, interval, _ = lossn_mci(
            network.load, matrix, network.capacity, samples, seed=done
        )
        done, total = done + 1, total + loss
        squares += (np.diff(interval["loss"]).ravel() / 2) ** 2
    return spent * np.max(squares / (PRECISION * total) ** 2), total.min() / done


@benchmark
def line(size):
    """Seconds until the worst route of Ross and Wang's star has a 95% interval of 5%.

    LINE's `lossn_mci` runs for 5 seconds, which are scaled by the square of the width reached.
    For `conditional` it is the median of 101 seeds, tables and pilot included.
    """
    for loads in size.cases([(14, 2.8), (11, 2.2)]):
        results = runs(size, 101, star(*loads), "conditional", PRECISION)
        ours = median(result.cpu_seconds for result in results)
        row = {
            "Loads in Erlang": "{} and {}".format(*loads),
            "Rarest route": float(results[0].value.min()),
            "`conditional`": ours,
            "`lossn_mci`": MISSING,
        }
        if installed("line_solver"):
            theirs, rarest = with_line(network_of(star(*loads)), size(5, 0), size(100_000, 10_000))
            row |= {
                "`lossn_mci`": theirs,
                "Its rarest route": rarest,
                "Times faster": theirs / ours,
            }
        yield row


@benchmark
def backbone(size):
    """All 662 routes of `sndlib/germany50` to 5%, with capacity 80 and total load 250; 5 seeds."""
    results = runs(size, 5, sndlib(size("germany50", "polska"), 250, capacity=80))
    yield {"The network's blocking": float(results[0].value[0])} | timing(results)


def towns(folder, count):
    """Random places, linked to their neighbours, with a full matrix and three services."""
    rng = np.random.default_rng(0)
    places, names = rng.uniform(0, 1000, (count, 2)), [f"Town {i}" for i in range(count)]
    pairs = {
        pair for three in Delaunay(places).simplices for pair in combinations(sorted(three), 2)
    }
    edges = [(names[u], names[v], round(math.dist(*places[[u, v]]), 1)) for u, v in sorted(pairs)]
    pd.DataFrame(edges, columns=["source", "target", "length"]).to_csv(
        folder / "e.csv", index=False
    )
    loads = rng.uniform(0.1, 2, (count, count)).round(2) * (1 - np.eye(count))
    pd.DataFrame(loads, names, names).to_csv(folder / "d.csv")
    services = [("voice", 0.7, 0.064), ("video", 0.2, 2.5), ("data", 0.1, 10)]
    return {
        "model": "loss-network",
        "topology": folder / "e.csv",
        "demands": folder / "d.csv",
        "capacity": 2488.32,
        "services": [dict(zip(("name", "share", "bandwidth"), s, strict=True)) for s in services],
    }


@benchmark
def routing(size):
    """CPU seconds to read and route a network, without estimating anything; the median of 3.

    The towns and their full matrix are read from CSV files, and have three services.
    """

    def row(what, work, *arguments):
        work(*arguments)  # which imports the readers, and compiles
        seconds = median(cpu_seconds(work, *arguments) for _ in size.repeats(3))
        return {"Work": what, "CPU seconds": seconds}

    with tempfile.TemporaryDirectory() as folder:
        scenario = towns(Path(folder), size(100, 5))
        routes = network_of(scenario).routes
        yield row(f"{size(100, 5)} towns, {routes:,} routes", read_scenario, scenario)
    name = size("germany50", "polska")
    failures = read_scenario(sndlib(name, 250, capacity=80)).failures
    yield row(f"{name}, each link down in turn", lambda: list(failures()))
    for key, pairs, paths in size.cases([("nobel-us", permutations, 50), (name, combinations, 5)]):
        graph = graph_of(f"sndlib/{key}")
        demands = dict.fromkeys(pairs(range(len(graph.names)), 2), 1.0)
        what = f"{key}, {paths} paths for each of {len(demands):,} pairs"
        yield row(what, partial(graph.routing, demands, paths=paths))


@long_benchmark
def agreement(size):
    """`sndlib/nobel-us` with capacity 40 and total load 160, after 10 seconds of each method."""
    for method in size.cases(["conditional", "filtered-gibbs", "naive"]):
        result = rarecall.run(sndlib("nobel-us", 160, capacity=40), method, 0.005, size(10, 0.1))
        row = rarecall.table(result).iloc[0]
        found = f"{row.value:.5f} [{row.low:.5f}, {row.high:.5f}]"
        yield {"Method": f"`{method}`", "The network's blocking": found}


@benchmark
def gibbs(size):
    """Filtered Gibbs on 200x200 cells, with the histogram for the conservative bound."""
    cases = size.cases([(64, 12), (4096, 1290), (64, 20), (4096, 1500), (64, 47), (4096, 3000)])
    networks = [network_of(wrapped_grid(size(200, 4), *case)) for case in cases]
    chains = [Chain(FilteredGibbsSampler(network)) for network in networks]
    times = in_turns(size, [partial(chain.nanoseconds, 124) for chain in chains])
    for (channels, load), chain, of_sweep in zip(cases, chains, times, strict=True):
        yield {
            "Channels": channels,
            "Erlang": load,
            "Blocking": chain.sums[LOST].sum() / chain.sums[SEEN].sum(),
            "ns an update": median(of_sweep) / chain.sampler.network.routes,
        }
