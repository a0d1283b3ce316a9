"""Speed with dynamic channel assignment: python benchmarks/cells.py [NAME ...]"""

from statistics import median

import numpy as np
from common import main, steps_per_second

import rarecall
from rarecall.clock import Clock
from rarecall.methods.cells import METHODS
from rarecall.methods.request import Request
from rarecall.scenarios.reader import read_scenario
from rarecall.simulate.cells.naive import NaiveSampler


def first_fit(channels, load, **layout):
    return {
        "model": "cellular",
        "layout": layout,
        "channels": channels,
        "load": load,
        "assignment": "first-fit",
    }


def loop():
    cases = [(30, 6, 1), (100, 20, 1)] + [(30, 6, rings) for rings in (3, 10, 30, 115)]
    for channels, load, rings in cases:
        network = read_scenario(first_fit(channels, load, hex_rings=rings)).network
        rate = steps_per_second(NaiveSampler(network), 5_000_000)
        print(
            f"first fit, {network.routes:,} cells, {channels} channels:"
            f" {rate:.3g} events a second, {1e9 / rate:.1f} ns each"
        )


def seven_cells():
    # The second has no symmetry, so that each cell is simulated on its own.
    for name, load in [("equal", 2), ("all but equal", list(2 + 1e-9 * np.arange(7) ** 2))]:
        runs = [rarecall.run(first_fit(30, load, hex_rings=1), seed=seed) for seed in range(7)]
        assert all(run.resolved.all() for run in runs)
        print(
            f"7 cells, 30 channels, {name} loads: every cell to 5% by {runs[0].method} in"
            f" {median(run.cpu_seconds for run in runs):.2f} s; network {runs[0].value[0]:.3g}"
        )


def until_the_network_is_resolved(network, seed):
    def progress(found):
        if found is not None and found.resolved(0.05)[0]:
            clock.expire()

    with Clock(120) as clock:
        answer = METHODS["auto"](network, Request(0.05, clock, seed, 1, progress))
    assert answer.resolved[0]
    return clock.cpu_seconds, answer


def many_channels():
    network = read_scenario(first_fit(100, 14.1, hex_rings=3)).network
    runs = [until_the_network_is_resolved(network, seed) for seed in range(5)]
    seconds, answer = sorted(seconds for seconds, _ in runs), runs[0][1]
    print(
        f"37 cells, 100 channels: the network's {answer.value[0]:.3g} to 5% by {answer.method}"
        f" in {median(seconds):.1f} s ({seconds[0]:.1f} to {seconds[-1]:.1f})"
    )


if __name__ == "__main__":
    main(loop, seven_cells, many_channels)
