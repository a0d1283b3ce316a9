"""A sectored cell."""

import numpy as np
from measure import benchmark, long_benchmark, network_of, runs, timing
from report import at_least

from rarecall.core.deadline import Deadline
from rarecall.engines.chains import stream
from rarecall.models.sectors.filtered import Filtered
from rarecall.models.sectors.points import Points
from rarecall.models.sectors.sampler import choose
from rarecall.stats.jackknife import jackknife
from rarecall.studies.sectors.cell import cell


def variance_of_a_sample(network, points, rng):
    """For E(N), with the loads and coefficients that the method's own pilot chooses."""
    estimator, coefficients, _ = choose(Filtered(network, points), 0.05, rng, Deadline())
    residual = estimator.corrected(estimator.means(estimator.replicate(rng, 100)), coefficients)[1]
    return np.sum(residual[..., 0] ** 2) * 100 * points.number


def gains(size, points):
    for may_borrow in size.cases([2, 5]):
        network, rng, pilots = network_of(cell(may_borrow)), stream(0), range(size(30, 3))
        plain = [variance_of_a_sample(network, Points.independent(512), rng) for _ in pilots]
        sets = (Points.halton(size(points, 64), network.sectors, rng) for _ in pilots)
        shifted = [variance_of_a_sample(network, shifts, rng) for shifts in sets]
        gain = jackknife(np.divide, np.array(plain), np.array(shifted))
        yield {
            "`may_borrow`": may_borrow,
            "`monte-carlo` over `rqmc`": "{:.1f} [{:.1f}, {:.1f}]".format(*gain),
            "Target": at_least(3.4, gain.low),
        }


@benchmark
def variance(size):
    """Of the cell's mean calls, with 10,000 points in a shift. The target is Tuffin's gain."""
    return gains(size, 10_000)


@long_benchmark
def variance_of_long_shifts(size):
    """The same with 65,536 points."""
    return gains(size, 65_536)


@benchmark
def precision(size):
    """Every row to 0.01%; 3 seeds."""
    for method in size.cases(["rqmc", "monte-carlo"]):
        yield timing(runs(size, 3, cell(2), method, 1e-4))


@benchmark
def convolution(size):
    """`exact`, with 1.5 shared carriers for each sector."""
    for sectors in size.cases([3, 100, 1000]):
        listed = [{"name": i, "load": 20 + i % 9, "carriers": 3} for i in range(sectors)]
        listed = [sector | {"may_borrow": 5} for sector in listed]
        scenario = cell(5) | {"shared_carriers": 3 * sectors // 2, "sectors": listed}
        yield {"Sectors": sectors} | timing(runs(size, 3, scenario, "exact"))
