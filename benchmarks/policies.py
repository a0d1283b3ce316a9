"""Alternate routing, reserves and handover, and RESTART for the whole network."""

from itertools import combinations
from statistics import median

import numpy as np
from cases import first_fit
from measure import benchmark
from report import count, spread

import rarecall

_BACKBONE = {"model": "loss-network", "topology": "sndlib/nobel-us", "capacity": 40}


def _network(size, seeds, scenario, rel_error=0.05):
    results = [
        rarecall.run(scenario, "auto", rel_error, size.seconds, seed, resolve="network")
        for seed in size.repeats(seeds)
    ]
    return results, {
        "Blocking": median(float(result.value[0]) for result in results),
        "Seconds": spread([result.cpu_seconds for result in results]),
        "Runs resolved": count([result.resolved[0] for result in results]),
    }


def _uneven(rings, load, hot=0.0):
    """Loads within a tenth of each other, which leave no symmetry, and more in the middle."""
    cells = 3 * rings * (rings + 1) + 1
    loads = load * np.random.default_rng(0).uniform(0.9, 1.1, cells)
    loads[:7] *= 1 + hot
    return first_fit(rings, 100, loads.tolist())


@benchmark
def whole_network(size):
    """`auto` until every row of the whole network is at 5%; 3 seeds."""
    mesh = [{"source": a, "target": b} for a, b in combinations("abcdef", 2)]
    cases = {
        "nobel-us, 3 paths, reservation 2": _BACKBONE
        | {"total_load": 55, "paths": 3, "reservation": 2},
        "6 fully connected nodes, 5 paths, reservation 2": _BACKBONE
        | {"topology": mesh, "capacity": 30, "load": 17, "paths": 5, "reservation": 2},
        "7 cells, first fit, handover with a guard of 2": first_fit(1, 30, 2.5)
        | {"handover": {"rate": 1, "guard": 2}},
        "127 cells, first fit, a hot spot": _uneven(6, 13, hot=0.3),
    }
    for name, scenario in size.cases(cases.items()):
        yield {"Network": name} | _network(size, 3, scenario)[1]


@benchmark(long=True)
def scaling(size):
    """Cells without symmetry under first fit with 100 channels, the network to 10%; 3 seeds."""
    cells, seconds = [], []
    for rings in size((2, 3, 6, 10, 18), (1, 2)):
        results, row = _network(size, 3, _uneven(rings, 15.5), 0.1)
        cells.append(results[0].sizes["row"] - 1)
        seconds.append(median(result.cpu_seconds for result in results))
        slope = np.polyfit(np.log(cells), np.log(seconds), 1)[0] if cells[1:] else ""
        yield {"Cells": cells[-1], **row, "Exponent so far": slope}


@benchmark
def exact(size):
    """The whole Markov chain."""
    links = dict.fromkeys("abc", size(12, 3))
    routes = [
        {"name": j, "links": [j], "alternates": [sorted(links.keys() - {j})], "load": 4}
        for j in links
    ]
    cases = {
        "A triangle of 12 channels with alternates": {"model": "loss-network", "links": links}
        | {"routes": routes, "reservation": 1},
        "7 cells of 9 channels, clique packing, handover": first_fit(1, 9, 1)
        | {"assignment": "clique-packing", "handover": {"rate": 1, "guard": 1}},
    }
    for name, scenario in size.cases(cases.items()):
        result = rarecall.run(scenario, "exact", seconds=600)
        yield {"Network": name, "Seconds": result.cpu_seconds}
