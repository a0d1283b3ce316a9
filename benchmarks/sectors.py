"""Variance and speed for a sectored cell: python benchmarks/sectors.py [NAME ...]"""

from statistics import median

import numpy as np
from common import main

import rarecall
from rarecall.analysis.jackknife import jackknife
from rarecall.clock import Clock
from rarecall.scenarios.reader import read_scenario
from rarecall.simulate.chains import stream
from rarecall.simulate.sectors.filtered import Filtered
from rarecall.simulate.sectors.points import Points
from rarecall.simulate.sectors.sampler import choose
from rarecall.studies.sectors.cell import cell


def variance_of_a_sample(network, points, rng):
    """For E(N), with the loads and coefficients that the method's own pilot chooses."""
    estimator, coefficients, _ = choose(Filtered(network, points), 0.05, rng, Clock())
    residual = estimator.corrected(estimator.means(estimator.replicate(rng, 100)), coefficients)[1]
    return np.sum(residual[..., 0] ** 2) * 100 * points.number


def variance():
    for may_borrow in (2, 5):
        network, rng = read_scenario(cell(may_borrow)).network, stream(0)
        plain = [variance_of_a_sample(network, Points.independent(512), rng) for _ in range(30)]
        for number in (10_000, 65_536):
            sets = (Points.halton(number, network.sectors, rng) for _ in plain)
            shifted = [variance_of_a_sample(network, points, rng) for points in sets]
            gain = jackknife(np.divide, np.array(plain), np.array(shifted))
            print(
                f"d = {may_borrow}, {number:,} points a shift: rqmc's variance is"
                " {:.1f} [{:.1f}, {:.1f}] times lower".format(*gain)
            )


def precision():
    for method in ("monte-carlo", "rqmc"):
        runs = [rarecall.run(cell(2), method, rel_error=1e-4, seed=seed) for seed in range(5)]
        assert all(run.resolved.all() for run in runs)
        print(f"{method}: every row to 0.01% in {median(r.cpu_seconds for r in runs):.2f} s")


def convolution():
    for sectors in (3, 100, 1000):
        listed = [{"name": i, "load": 20 + i % 9, "carriers": 3} for i in range(sectors)]
        listed = [sector | {"may_borrow": 5} for sector in listed]
        scenario = cell(5) | {"shared_carriers": 3 * sectors // 2, "sectors": listed}
        seconds = median(rarecall.run(scenario, "exact").cpu_seconds for _ in range(5))
        print(f"exact, {sectors} sectors: {seconds:.2g} s")


if __name__ == "__main__":
    main(variance, precision, convolution)
