"""Loss networks."""

import time
from functools import partial
from itertools import combinations
from statistics import median

import numpy as np
from cases import sndlib, wrapped_grid
from measure import Chain, benchmark, in_turns, installed, long_benchmark, network_of, runs, timing
from report import MISSING

import rarecall
from rarecall.engines.calls.process import LOST, SEEN
from rarecall.models.loss.gibbs import FilteredGibbsSampler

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
