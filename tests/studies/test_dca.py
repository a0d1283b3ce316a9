import numpy as np
import pytest
from matplotlib.container import ErrorbarContainer

from rarecall import InputError
from rarecall.engines.chains import stream
from rarecall.models.reader import read_scenario
from rarecall.pipeline.config import check_config, merged
from rarecall.stats.jackknife import around
from rarecall.studies.dca import (
    AllMethods,
    Framework,
    HighCapacity,
    LightLoad,
    figures,
    runs,
    trends,
)
from rarecall.studies.dca.networks import cellular

from support.cell_oracles import assignment_chain, listed
from support.oracles import enumerated
from support.study_runs import analysed, read, verdicts

FOUR_CELLS = [[0, 1, 2], [1, 2, 3]]
FOR_ALL = ["naive", "a-cycles", "static-issc", "dynamic-issc", "restart"]


def standard_error(estimates):
    return estimates.std(ddof=1) / np.sqrt(len(estimates))


@pytest.fixture(scope="module")
def light_load():
    sizes = {"cycles": 30, "sweeps": 100, "events": 3000, "batches": 50, "shards": 2, "parts": 2}
    return analysed(LightLoad(channels=2, loads=[1e-7, 0.1, 1e-4, 0.03], **sizes))


@pytest.mark.parametrize(
    ("assignment", "method"),
    [("first-fit", method) for method in FOR_ALL]
    + [("clique-packing", m) for m in [*FOR_ALL, "gibbs", "filtered-gibbs", "conditional"]],
)
def test_every_method_finds_the_networks_blocking(assignment, method):
    network = read_scenario(cellular(4, 3, 0.2, assignment)).network
    if assignment == "first-fit":
        truth = assignment_chain(listed(FOUR_CELLS, 3, 0.2, assignment))[0]
    else:
        truth = enumerated({"model": "loss-network", **network.inline()})[0]
    budget = runs.Budget(5 if method == "conditional" else 20_000)
    run = runs.run_method(method, network, stream(0), 64, budget)
    assert run.trusted
    assert abs(run.estimates.mean() - truth) < 4 * standard_error(run.estimates) < 0.1 * truth


def test_the_error_of_a_run_is_the_spread_between_runs():
    network, count = read_scenario(cellular(7, 4, 0.3)).network, 100
    budget = runs.Budget(2000, subsampling=10)
    found = [runs.run_method("dynamic-issc", network, stream(i), 32, budget) for i in range(count)]
    between = np.var([run.estimates.mean() for run in found], ddof=1)
    within = np.mean([standard_error(run.estimates) ** 2 for run in found])
    assert abs(np.log(between / within)) < 4 * np.sqrt(2 / count)


def test_a_budget_of_cycles_gives_the_error_of_that_many_cycles():
    # With two channels and next to no load, a plain rib is a Bernoulli trial with chance `load`.
    load, batches, cycles = 0.002, 100, 5000
    network = read_scenario(cellular(1, 2, load)).network
    budget = runs.Budget(cycles=cycles, subsampling=1)
    run = runs.run_method("a-cycles", network, stream(0), batches, budget)
    hits = batches * cycles * load
    error = standard_error(run.estimates) / run.estimates.mean()
    assert abs(np.log(error * np.sqrt(hits))) < 4 / np.sqrt(2 * batches)


def test_parts_and_shards_merge_into_one_table(light_load):
    packing = light_load.isel(network=light_load["grid"] == "3").sel(sampler="static-issc")
    assert packing["load"].values.tolist() == 3 * [1e-7, 1e-4, 0.03, 0.1]
    known = packing.isel(network=packing["trusted"])
    assert known.sizes["network"] >= 9
    assert np.all(abs(known["estimate"] / known["exact"] - 1) < 4 * known["error"])
    by_eq_6 = known["estimate"] ** 2 / (known["seconds"] * (known["error"] * known["exact"]) ** 2)
    assert np.all(abs(known["efficiency"] / by_eq_6 - 1) < 9 * known["error"])


def test_runs_with_too_few_hits_are_not_drawn_as_known(light_load):
    first_fit = light_load.isel(network=light_load["grid"] == "4")
    assert first_fit["trusted"].sel(sampler="naive").values.tolist() == [False, False, True, True]
    ax = figures.fig4_light_load_first_fit(light_load).axes[0]
    *_, simple = (bars for bars in ax.containers if isinstance(bars, ErrorbarContainer))
    assert np.isfinite(simple.lines[0].get_ydata().astype(float)).tolist() == [0, 0, 1, 1]


def test_only_unaccelerated_methods_stop_after_their_first_run_with_too_few_hits():
    sizes = {"cycles": 30, "sweeps": 100, "events": 3000, "batches": 50, "shards": 1}
    found = analysed(LightLoad(channels=2, loads=[1e-7, 0.1, 1e-4], **sizes))
    made = found["seconds"].notnull()
    assert made.sel(sampler="static-issc").all()
    assert made.sel(sampler="naive")[found["grid"] == "4"].values.tolist() == [False, True, True]
    # Each layout and assignment has a curve of its own.
    assert made.sel(sampler="filtered-gibbs")[found["load"] == 1e-4].sum() == 3


def test_nothing_holds_without_trusted_runs():
    curves = {"curves": [{"load": 1, "channels": [30, 40]}], "cycles": 1}
    found = analysed(
        HighCapacity(one_cell=curves, seven_cells=curves, events=10, batches=32, shards=1)
    )
    judged = verdicts(found)
    assert judged.pop("the estimate of P(R) has zero variance") == "holds"
    assert set(judged.values()) == {"too few samples"}


def test_a_trend_has_an_intercept_for_each_group():
    x, group = np.array([1, 10, 1e3, 1e3, 1e5]), np.array([1, 1, 1, 2, 2])
    points = around(3 ** np.log10(x) * 50.0**group, np.full(5, 0.1))
    found = trends.per_decade(points, x, group)
    assert found.low < found.value == pytest.approx(3)
    assert np.isnan(trends.per_decade(points.at([0, 3]), x[[0, 3]], group[[0, 3]]).value)


def test_the_least_of_a_curve_is_known_only_if_it_spans_the_range():
    x = np.array([1e4, 1, 100])
    points = around(np.array([9.0, 1, 4]), np.full(3, 0.1))
    at_the_end = trends.least_between(points, x, (10, 1000))
    assert at_the_end.value == pytest.approx(2)
    assert at_the_end.log_error == pytest.approx(0.1 / np.sqrt(2))
    short = trends.least_between(points, x, (100, 1e5))
    assert short.low == 0 and short.value == pytest.approx(4)
    assert np.isnan(trends.least_between(points, x, (1e5, 1e6)).value)


def test_a_long_run_is_made_where_a_short_one_is_hopeless():
    curves = {"curves": [{"load": 0.3, "channels": [7, 8, 9]}], "cycles": 2}
    longer = [{"load": 0.3, "channels": 8, "plain": 10000}]
    sizes = {"events": 10, "batches": 32, "shards": 1}
    found = analysed(HighCapacity(one_cell=curves, seven_cells=curves, long_runs=longer, **sizes))
    plain = found.sel(sampler="a-cycles")
    assert plain["trusted"][found["grid"] == "7"].values.tolist() == [False, True, False]
    assert plain["seconds"][found["grid"] == "6"].notnull().values.tolist() == [True, False, False]


def test_ribs_leave_the_backbone_as_a_cycle_begins_and_end_with_it():
    found = analysed(Framework(channels=8, load=0.5, events=400, subsampling=3))
    time, calls, first = found["time"].values, found["calls"].values, found.threshold + 1
    begins = time[1:][(calls[1:] == first) & (calls[:-1] == found.threshold)]
    assert len(begins) > 10 and found["start"].values.tolist() == begins[::3].tolist()
    assert np.diff(time) == pytest.approx(1 / (calls[:-1] + 7 * 0.5))
    for index in range(found.sizes["rib"]):
        rib = found.isel(rib=index).dropna("rib_event")
        assert rib["rib_calls"][0] == rib["rib_calls"][-1] == rib["rib_calls"].min() == first
        assert rib["rib_calls"][rib["blocked"] == 1].min() >= 8  # eq. 1

    centres = found["east"].values + 1j * found["north"].values
    for clique in found["member"].values:
        assert abs(centres[clique] - np.roll(centres[clique], 1)) == pytest.approx([1, 1, 1])


def test_the_default_loads_of_figure_8_span_the_blocking_that_they_should():
    experiment = AllMethods(**read("config")["dca"]["all_methods"])
    (case,) = experiment.cases().values()
    exact = experiment.generate(**case.scenario)["exact"]
    assert exact.min() <= 1e-15 and exact.max() >= 0.1


def test_static_issc_refuses_loads_that_it_would_not_accelerate():
    changes = {"dca": {"light_load": {"loads": [0.01, 0.2]}}}
    with pytest.raises(InputError, match=r"dca\.light_load\.loads: must all be below 1/7"):
        check_config(merged(read("config"), changes), "config")
