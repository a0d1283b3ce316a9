"""Whole commands."""

from statistics import median

from cases import EXAMPLES, as_files, saved, wrapped_grid
from measure import benchmark, command
from report import at_most, spread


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
