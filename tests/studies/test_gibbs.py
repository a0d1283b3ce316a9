import math

import numpy as np
import pytest
from scipy import stats

from rarecall.engines.calls.process import BLOCKED
from rarecall.engines.chains import run_chain, stream
from rarecall.models.loss.gibbs import FilteredGibbsSampler, GibbsSampler
from rarecall.models.reader import read_scenario
from rarecall.studies.gibbs import Bounds, Correlation, Terms
from rarecall.studies.gibbs.gain import second_moment_gain
from rarecall.studies.gibbs.networks import torus
from rarecall.studies.gibbs.samples import batch_sums, warmed_up

from support.oracles import cells, values
from support.study_runs import analysed


@pytest.mark.parametrize(("channels", "load", "routes"), [(6, 1.5, 3), (10, 9.0, 2), (8, 1e-9, 4)])
def test_corrected_eq_18_against_the_definition(channels, load, routes):
    def poisson(mean, n):
        return mean**n / math.factorial(n)

    first = second = 0
    for headroom in range(channels + 1):
        own = sum(poisson(load, n) for n in range(headroom + 1))
        weight = poisson((routes - 1) * load, channels - headroom) * own
        first += weight * poisson(load, headroom) / own
        second += weight * (poisson(load, headroom) / own) ** 2
    assert second_moment_gain(channels, load, routes) == pytest.approx(first / second)
    if load < 1e-6:  # eq. 19
        assert first / second == pytest.approx((routes / (routes - 1)) ** channels)


def test_one_path_gives_what_each_sampler_counts_on_it():
    network = read_scenario(torus(3, 8, 2)).network
    sampler = GibbsSampler(network)
    found = batch_sums(sampler, warmed_up(sampler, stream(0), 20), 3, 50)
    for kind, sums in [(GibbsSampler, found.standard), (FilteredGibbsSampler, found.filtered)]:
        own, _ = run_chain(kind(network), stream(0), 3, 50, warm_up=20)
        assert sums.any() and sums == pytest.approx(own[:, BLOCKED])


def test_partial_expectations_add_up_to_the_blocking():
    found = analysed(Terms(rings=1, channels=12, load=2, sweeps=5000, batches=10, shards=2))
    allowed = 2 * float((found["term_high"] - found["term"]).sum())
    assert float(found["term"].sum()) == pytest.approx(
        values(cells(12, 2, hex_rings=1))[1], abs=allowed
    )
    n = np.arange(13)
    # The weight of the ring's states with at most m calls in any two neighbours.
    steps = (stats.poisson.pmf(n, 2)[:, None] * (n[:, None] + n <= m) for m in n)
    ring = [np.trace(np.linalg.matrix_power(step, 6)) for step in steps]
    exact = np.diff(ring, prepend=0)[::-1] * stats.poisson.cdf(n, 2)
    exact /= exact.sum()
    common = np.flatnonzero(exact > 0.01)
    seen = found.isel(headroom=common)
    assert np.all(abs(seen["chance"] - exact[common]) < seen["chance_high"] - seen["chance_low"])


def test_sweeps_hit_their_levels_and_light_load_is_uncorrelated():
    found = analysed(
        Correlation(channels=[8, 64], levels=[2e-3, 0.2], sweeps=300, batches=15, shards=2)
    )
    # A 4-hop route is blocked more often than the average route of 2.5 hops.
    assert np.all((found["blocking"] > found["level"]) & (found["blocking"] < 2 * found["level"]))
    light = found.sel(level=2e-3)
    assert np.all(abs(np.log(light["ratio"])) <= np.log(light["ratio_high"] / light["ratio_low"]))


def test_bounds_close_in_on_the_exact_value():
    panel = {"load": 2.5, "sweeps": 20000, "chains": 4, "shards": 1}
    found = analysed(Bounds(channels=16, a=panel | {"batch": 1}, b=panel | {"batch": 100}))
    last = found.isel(samples=-1)
    margin = last["upper"] - last["estimate"]
    assert np.all(abs(last["estimate"] - last["exact"]) <= 2 * margin)
    assert np.all(margin < 0.1 * last["exact"])
