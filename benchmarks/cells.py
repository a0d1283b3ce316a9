"""Speed with dynamic channel assignment: python benchmarks/cells.py [NAME ...]"""

import warnings
from statistics import median

import numpy as np
from common import main, steps_per_second

import rarecall
from rarecall.estimate import check_options, estimate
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


def many_channels():
    """The network's row is resolved first, so the first resolved row gives its time."""
    warnings.simplefilter("ignore", rarecall.UnresolvedWarning)
    rarecall.run(first_fit(4, 0.01, hex_rings=1), "restart")
    for seed in range(3):
        options = check_options(
            str, method="auto", rel_error=0.05, seconds=30, seed=seed, workers=1
        )
        result = estimate(first_fit(100, 12.5, hex_rings=3), options)
        print(rarecall.table(result).iloc[[0, 1, 2, 7, 8, 19, 20]], result.cpu_seconds)


if __name__ == "__main__":
    main(loop, seven_cells, many_channels)
