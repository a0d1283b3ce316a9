import numpy as np
import pytest
from scipy import integrate, stats

from rarecall import InputError
from rarecall.engines.chains import stream
from rarecall.models.queues.jackson import Jackson
from rarecall.pipeline.config import check_config, merged
from rarecall.studies.speedup.coverage.quantisation import square_chances
from rarecall.studies.speedup.coverage.random_walk import Walk
from rarecall.studies.speedup.coverage.runs import (
    against_threshold,
    square_counts,
    tandem_runs,
    walk_runs,
)

from support.queue_oracles import built, queues, station
from support.study_runs import analysed, read


def configured(name, **changes):
    config = check_config(merged(read("config"), {"speedup": {name: changes}}), "config")
    return getattr(config.speedup, name)


def within_four_errors(found, name, exact):
    error = (found[f"{name}_high"] - found[f"{name}_low"]) / 4
    return bool(np.all(abs(found[name] - exact) < 4 * error))


@pytest.mark.parametrize("length", [2, 3, 12])
def test_the_walk_stays_uniform_where_most_steps_meet_a_wall(length):
    windows = 20_000
    _, run, _ = walk_runs(Walk(4.0, 3.0, 1.7, 0.6, 0.1), windows * length, length, stream(0))
    counts = square_counts(2 * run.points[length - 1 :: length], (8, 6), 1)
    assert counts.sum() == windows and stats.chisquare(counts.ravel()).pvalue > 1e-3


def test_the_walk_has_its_stride_and_turns():
    *_, run = walk_runs(Walk(1e7, 1e7, 2.0, 0.6, 0.1), 40_000, 1, stream(0))
    steps = np.diff(run.points @ [1, 1j])
    assert np.allclose(abs(steps), 2)
    turns = np.round(np.angle(steps[1:] / steps[:-1]) / (np.pi / 2)).astype(int) % 4
    expected = len(turns) * np.array([0.6, 0.15, 0.1, 0.15])
    assert stats.chisquare(np.bincount(turns), expected).pvalue > 1e-3


@pytest.mark.parametrize("window", [1, 20])
def test_arrivals_find_the_product_form_in_every_kind_of_run(window):
    """Short windows at light loads, where opening with an arrival would show most."""
    loads, samples, replications = np.array([0.5, 0.4]), 1000, 200
    network = built(queues([1], 0, station(1, 1 / loads[0], {1: 1}), station(0, 1 / loads[1])))
    tandem, rng = Jackson.of(network), stream(0)
    counts = np.array(
        [
            [
                square_counts(run.points, (3, 3), 1)
                for run in tandem_runs(tandem, samples, window, rng)
            ]
            for _ in range(replications)
        ]
    )
    exact = samples * np.outer(*((1 - load) * load ** np.arange(3) for load in loads))
    assert np.all(abs(counts.mean(axis=0) - exact) < 4 * stats.sem(counts))


def test_square_counts_against_a_histogram():
    points = stream(0).exponential(20, (1000, 2))
    expected, *_ = np.histogram2d(*points.T, bins=(6, 4), range=[(0, 30), (0, 20)])
    assert np.array_equal(square_counts(points, (30, 20), 5), expected)


def test_rounding_does_not_decide_a_tie():
    assert against_threshold(np.array([0.29, 0.1 + 0.2, 0.31]), 0.3).tolist() == [-1, 0, 1]


def test_static_coverage_is_a_binomial_tail():
    walk = configured("walk_coverage", replications=2, batches=40)
    found = analysed(walk).sel(approach="static")
    area = np.array(walk.steps) ** 2
    count, tie = stats.binom(walk.samples, area / np.prod(walk.size)), walk.threshold * area
    assert within_four_errors(found, "coverage", count.sf(tie.round()))
    assert within_four_errors(found, "coverage_with_ties", count.sf(tie.round() - 1))


def test_the_maps_of_all_runs_have_the_coverage_that_is_judged():
    tandem = configured("tandem_coverage", steps=[20], replications=10, batches=20)
    found = analysed(tandem)
    assert np.allclose(found["chance"].mean(("x", "y")), found["coverage"])
    # In a static run, a square's count is binomial, with its chance by the product form.
    edges = (
        load ** np.arange(0, side + 1, 20)
        for load, side in zip(tandem.loads, tandem.size, strict=True)
    )
    exact = stats.binom(tandem.samples, np.outer(*map(np.diff, edges))).sf(20)
    runs = found["chance"].values[0, 0, ::20, ::20] * 200
    low, high = stats.binom(200, exact).interval(1 - 1e-4)
    assert np.all((low <= runs.round()) & (runs.round() <= high))


def test_tandem_means_and_the_scaling_of_counts():
    loads = np.array([0.6, 0.3])
    tandem = configured("tandem_coverage", loads=loads.tolist(), replications=2)
    found = analysed(tandem)
    assert within_four_errors(found, "mean", loads / (1 - loads))
    assert np.allclose(found["frequency"].sum(("x", "y")), tandem.samples)


def test_square_chances_against_quadrature():
    integral, _ = integrate.dblquad(lambda y, x: 0.1**2 * np.exp(-0.1 * (x + y)), 20, 30, 10, 20)
    assert square_chances(0.1, (40, 20), 10)[2, 1] == pytest.approx(integral)


def test_covered_squares_of_the_density_form_a_triangle():
    experiment = configured("quantisation", decays=[0.03], steps=[10], threshold=5)
    corner = stats.expon(scale=1 / 0.03).cdf(10) ** 2
    side = np.ceil(np.log(corner / (5 * 0.03**2)) / (0.03 * 10))
    assert analysed(experiment)["coverage"].item() == pytest.approx(side * (side + 1) / 2 / 100)


@pytest.mark.parametrize(
    ("key", "value"),
    [("steps", [7]), ("steps", [10, 5]), ("window", 7), ("stride", 121), ("back", 0.6)],
)
def test_config_refuses_what_does_not_fit(key, value):
    with pytest.raises(InputError, match=rf"walk_coverage\.{key}: "):
        configured("walk_coverage", **{key: value})
