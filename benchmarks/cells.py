"""Dynamic channel assignment."""

from functools import partial
from statistics import median

from cases import first_fit
from measure import Chain, benchmark, first_row, in_turns, network_of, runs, timing
from report import at_most, spread

from rarecall.models.loss.naive import NaiveSampler


@benchmark
def loop(size):
    """An event of `naive` under first fit."""
    cases = size.cases([(1, 100, 20), *((rings, 30, 6) for rings in (1, 3, 10, 30, 115))])
    networks = [network_of(first_fit(*case)) for case in cases]
    timers = [partial(Chain(NaiveSampler(n)).nanoseconds, size(3_000_000, 100)) for n in networks]
    for network, times in zip(networks, in_turns(size, timers), strict=True):
        yield {"Cells": network.routes, "Channels": int(network.capacity[0]), "ns": median(times)}


@benchmark
def seven(size):
    """Each of 7 cells to 5%, under first fit with 30 channels and 2 Erlang a cell; 5 seeds.

    Loads that differ a little leave no symmetry, so that each cell is simulated on its own.
    """
    loads = {"Equal": 2, "All but equal": [2 + 1e-9 * cell**2 for cell in range(7)]}
    for name, load in size.cases(loads.items()):
        results = runs(size, 5, first_fit(1, 30, load))
        yield {"Loads": name, "The network's blocking": float(results[0].value[0])} | timing(
            results
        )


@benchmark
def many_channels(size):
    """The network of 37 cells to 5%, under first fit with 100 channels; 3 seeds."""
    scenario = first_fit(size(3, 1), 100, 14.1)
    blocking, seconds = first_row(size, 3, scenario, "auto", 0.05)
    yield {
        "The network's blocking": median(blocking),
        "Seconds": spread(seconds),
        "Target": at_most(5, median(seconds)),
    }
