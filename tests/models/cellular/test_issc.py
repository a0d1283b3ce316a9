import math

import numpy as np
import pytest

import rarecall
from rarecall.core.deadline import Deadline
from rarecall.engines.chains import run_chain, stream
from rarecall.models.cellular.issc import CycleSampler
from rarecall.models.cellular.ribs import DYNAMIC, PLAIN, REACHED, REACHED_SQUARED, RIBS, STATIC
from rarecall.models.reader import read_scenario

from support.cell_oracles import hexagons
from support.oracles import values


def sampler_of(scenario, measure, subsampling=1):
    return CycleSampler(read_scenario(scenario).network, measure, subsampling)


def estimates(sampler, events):
    sums, counts = run_chain(sampler, stream(4), 100, events // 100, 10_000)
    return sampler.estimates(sums[None], counts)


@pytest.mark.parametrize(("channels", "load"), [(5, 0.3), (40, 6.5), (12, 30)])
def test_the_chance_of_reaching_blocking_has_zero_variance_in_one_clique(channels, load):
    sampler = sampler_of(hexagons(0, channels, load, "first-fit"), DYNAMIC)
    sums, counts = run_chain(sampler, stream(0), 1, 200_000, 0)
    mean, square = sums[0, [REACHED, REACHED_SQUARED], 0] / counts[RIBS, 0]
    assert counts[RIBS, 0] > 500 and abs(square / mean**2 - 1) < 1e-10
    # The gambler's ruin, from one call above the threshold.
    threshold = min(channels - 1, int(load))
    odds = [
        math.perm(n, n - threshold) / load ** (n - threshold) for n in range(threshold, channels)
    ]
    assert mean == pytest.approx(1 / sum(odds), rel=1e-10, abs=0)


@pytest.mark.parametrize("assignment", ["clique-packing", "first-fit"])
def test_static_issc_has_bounded_relative_error(assignment):
    errors = []
    for load in 1e-2, 1e-4, 1e-6, 1e-8:
        found = estimates(sampler_of(hexagons(1, 3, load, assignment), STATIC), 500_000)
        errors.append(found.rel_error()[0])
        if assignment == "clique-packing":
            exact = values(hexagons(1, 3, load, assignment))
            assert np.all(abs(found.value - exact) < 2 * found.half_width)
    # An error from 100 batches is itself known to 7%, and a ratio of two to 10%.
    assert max(errors) < 0.05 and errors[-1] < 1.4 * errors[0]


@pytest.mark.parametrize("subsampling", [0.3, 7.5])
def test_subsampling_changes_no_mean(subsampling):
    scenario = hexagons(1, 8, 0.8, "clique-packing")
    found = estimates(sampler_of(scenario, DYNAMIC, subsampling), 4_000_000)
    assert found.trusted.all() and np.all(
        abs(found.value - values(scenario)) < 2 * found.half_width
    )


def test_the_pilot_takes_fewer_ribs_where_they_are_long_and_precise():
    plain, fast = (sampler_of(hexagons(0, 12, 4, "first-fit"), m) for m in (PLAIN, DYNAMIC))
    for sampler in plain, fast:
        sampler.choose_subsampling(stream(0), Deadline())
    assert plain.cycles.cells["subsampling"] < 1 < fast.cycles.cells["subsampling"]


def test_the_networks_interval_keeps_the_covariance_between_cells():
    # In one clique, cycles of all cells start together, and with few ribs left to chance.
    scenario = hexagons(0, 3, 0.5, "clique-packing") | {"layout": {"cliques": [[0, 1, 2, 3]]}}
    found = estimates(sampler_of(scenario, DYNAMIC, 1 / 16), 4_000_000)
    as_if_independent = np.hypot.reduce(found.half_width[1:]) / 4
    assert found.half_width[0] > 1.4 * as_if_independent


@pytest.mark.parametrize(
    ("method", "channels", "load"),
    [
        ("dynamic-issc", 40, 1),  # hardly a rib fills one clique alone
        ("static-issc", 30, 0.1),  # departures soon outrun the swapped arrivals
        ("dynamic-issc", 30, 20),  # no cycle ever ends
    ],
)
def test_degenerate_runs_are_unresolved_and_still_hold_the_truth(method, channels, load):
    scenario = hexagons(1, channels, load, "clique-packing")
    with pytest.warns(rarecall.UnresolvedWarning):
        result = rarecall.run(scenario, method, seconds=0.7)
    truth = values(scenario)
    assert not result.resolved[:2].any()
    assert np.all((result.low <= truth) & (truth <= result.high))
