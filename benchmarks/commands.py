"""Whole commands."""

from itertools import combinations
from statistics import median
from time import process_time

from cases import EXAMPLES, as_files, saved, wrapped_grid
from measure import benchmark, command
from report import at_most, spread

import rarecall
from rarecall.models.reader import read_scenario


@benchmark
def start(size):
    """Wall time of a small job, with start-up, once its kernels are compiled."""
    jobs = {
        "--help": (["--help"], 0.3),
        "run trunk.yaml": (["run", EXAMPLES / "trunk.yaml"], 1.5),
        "run cells.yaml": (["run", EXAMPLES / "cells.yaml"], 1.5),
    }
    for name, (words, target) in size.cases(jobs.items()):
        seconds = [command(*words).wall_seconds for _ in range(size(4, 2))][1:]
        yield {
            "Command": f"`rarecall {name}`",
            "Seconds": spread(seconds),
            "Target": at_most(target, median(seconds)),
        }


@benchmark
def memory(size):
    """The peak of `rarecall run` for 10 seconds, once its kernels are compiled."""
    side = size(200, 4)
    with saved(as_files(wrapped_grid(side, 64, 12))) as grid:
        jobs = {
            f"`filtered-gibbs` on {side}x{side} cells": [grid, "--method", "filtered-gibbs"],
            "umts-city.yaml": [EXAMPLES / "umts-city.yaml"],
        }
        for name, words in size.cases(jobs.items()):
            # The compiler's memory is not to count.
            costs = [command("run", *words, "--seconds", s) for s in size([2, 10], [0.1])]
            yield {"Run": name, "Peak MB": costs[-1].megabytes}


@benchmark
def sweeps(size):
    """CPU time of a sweep and a comparison by the fixed point, against one run of the network."""
    side, points = size(10, 3), size(10, 2)
    network = {"model": "loss-network", "topology": {"mesh_torus": [side, side]}, "capacity": 100}
    nodes = read_scenario(network | {"load": 1}).graph.names
    network["demands"] = [
        {"source": a, "target": b, "load": 0.1 + 0.1 * (i % 7)}
        for i, (a, b) in enumerate(combinations(nodes, 2))
    ]
    factors, options = f"0.5x:2x:{points}", {"method": "fixed-point"}
    jobs = {
        "One run": lambda: rarecall.run(network, **options),
        f"{points} loads": lambda: rarecall.sweep(network, {"load": factors}, **options),
        f"{points} loads by 3 capacities": lambda: rarecall.sweep(
            network, {"load": factors, "capacity": [80, 100, 120]}, **options
        ),
        "Comparison of 2": lambda: rarecall.compare(network, network | {"capacity": 90}, **options),
    }
    jobs["One run"]()  # compiles
    for name, job in size.cases(jobs.items()):
        start = process_time()
        job()
        yield {
            "Task": name,
            "Demands": len(network["demands"]),
            "CPU seconds": process_time() - start,
        }
