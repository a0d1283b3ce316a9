"""The study behind the target `calibrate`. Its 400 seeds are that target's to run."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy.stats import binom, binomtest
from snakemake.iocontainers import Wildcards

import rarecall
from rarecall.engines.chains import stream
from rarecall.models import MODELS, methods_of
from rarecall.models.reader import read_scenario
from rarecall.pipeline.config import check_config, merged
from rarecall.pipeline.plan import Plan
from rarecall.studies.calibration.cases import KNOWN
from rarecall.studies.calibration.figures import fig1_shares
from rarecall.studies.calibration.intervals import Intervals, wilson
from rarecall.studies.calibration.tables import table1_shares
from rarecall.studies.calibration.truth import true_rows

from support.cell_oracles import assignment_chain, hexagons, listed
from support.group_oracles import Chain
from support.paths import CONFIG
from support.study_runs import analysed, read

NOT_SIMULATIONS = {"auto", "exact", "fixed-point"}
FOR_RARE_EVENTS = {"conditional", "restart", "static-issc", "dynamic-issc", "monte-carlo", "rqmc"}


def test_every_simulation_method_has_a_common_and_a_rare_case():
    have = {(k.scenario["model"], k.method, k.rarity) for k in KNOWN.values()}
    wanted = {
        (model, method, rarity)
        for model in MODELS
        for method in methods_of(model).keys() - NOT_SIMULATIONS
        for rarity in ("common", "rare")
    }
    assert wanted - have == set(), "add these to studies/calibration/cases.py"


@pytest.mark.parametrize("name", KNOWN)
def test_no_row_is_trivial_and_each_case_is_as_rare_as_it_says(name):
    method, rarity, scenario, _ = KNOWN[name]
    truth = true_rows(scenario)
    assert len(truth) == len(read_scenario(scenario).network.labels())
    assert np.all((truth > 0) & (truth != 1))
    if rarity == "common":
        assert truth.min() > 0.03
    elif method in FOR_RARE_EVENTS or name == "queues-short-term-rare":
        assert truth[0] < 1e-9
    else:
        assert truth.min() < 0.03


@pytest.mark.parametrize("assignment", ["first-fit", "random"])
def test_the_truth_for_kept_channels(assignment):
    scenario = listed([[0, 1], [1, 2], [2, 3]], 2, [0.5, 1, 0.01, 2], assignment)
    np.testing.assert_allclose(true_rows(scenario), assignment_chain(scenario), rtol=1e-9)


def test_a_rare_truth_keeps_its_digits():
    """In one clique, any assignment is Erlang's system."""
    scenario = listed([[0, 1]], 5, 1e-4, "random")
    packed = true_rows(scenario | {"assignment": "clique-packing"})
    assert packed[0] < 1e-20
    np.testing.assert_allclose(true_rows(scenario), packed, rtol=1e-9)
    light = true_rows(hexagons(1, 2, 1e-5, "first-fit"))
    assert light[0] == pytest.approx(8.21400428211e-10, rel=1e-9, abs=0)  # cases/expected.csv


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"services": [{"name": "voice"}, {"name": "video", "bandwidth": 2, "holding_time": 3}]},
        {
            "groups": [
                {
                    "name": "a",
                    "customers": 5,
                    "load_per_idle_customer": 1,
                    "calls": {"a": 0.5, "b": 0.5},
                },
                {"name": "b", "customers": "unlimited"},
            ]
        },
    ],
)
def test_the_truth_for_customer_groups(change):
    groups = [
        {"name": "a", "customers": 3, "load_per_idle_customer": 0.3, "calls": {"b": 1}},
        {"name": "b", "customers": 4, "load_per_idle_customer": 0.2, "calls": {"a": 1}},
    ]
    scenario = KNOWN["customer-groups-direct-common"].scenario | {"groups": groups} | change
    rows = Chain(scenario).rows()
    expected = [rows[what.name, of or ""] for what, of in read_scenario(scenario).network.labels()]
    np.testing.assert_allclose(true_rows(scenario), expected, rtol=1e-9)


@pytest.mark.parametrize("hits", [0, 3, 380, 400])
def test_wilsons_interval(hits):
    expected = binomtest(hits, 400).proportion_ci(method="wilson")
    assert wilson(np.array(hits / 400), 400)[1:] == pytest.approx(tuple(expected))


def test_a_stored_seed_repeats_its_run():
    name = "loss-network-conditional-rare"
    experiment = Intervals(rel_errors=[0.2, 0.05], seeds=2, shards=1, only=[name])
    case = experiment.cases()[name]
    scenario = experiment.generate(**case.scenario)
    runs = experiment.simulate(scenario, stream(0), **case.settings)
    assert len(np.unique(runs["run_seed"])) == 4
    one = runs.isel(chain=1).sel(rel_error=0.2)
    again = rarecall.run(json.loads(scenario.scenario), runs.method, 0.2, seed=int(one["run_seed"]))
    np.testing.assert_array_equal(again["high"], one["high"])


def test_shards_add_up_to_shares_near_the_nominal_one():
    only = ["loss-network-conditional-common", "queues-short-term-rare"]
    study = analysed(Intervals(rel_errors=[0.2], seeds=20, shards=2, only=only))
    assert study.seeds == 40 and not study["unresolved"].any()
    assert (study["share"] >= binom.ppf(1e-3, 40, 0.95) / 40).all()
    assert (study["width"] < 0.25).all()
    assert len(fig1_shares(study).axes[0].get_yticks()) == len(table1_shares(study)) == 2


def test_intervals_that_miss_are_counted_and_judged():
    misses = np.array([[0, 20], [0, 16]])  # of 100 runs, by precision and row
    low = np.where(np.arange(100)[:, None, None] < misses, 1.05, 0.9)
    dims = ("chain", "rel_error", "row")
    runs = xr.Dataset(
        {
            "low": (dims, low),
            "high": (dims, low + 0.2),
            "truth": ("row", [1.0, 1.0]),
            "resolved": (dims[:2], low[..., 1] < 1),
        },
        {"rel_error": [0.05, 0.2], "measure": ("row", ["blocking"] * 2), "of": ("row", ["", "b"])},
        {"model": "m", "method": "naive", "rarity": "rare"},
    )
    table = table1_shares(Intervals.analyse({"case": runs}))
    assert list(table["verdict"]) == ["too low", "holds"]
    assert list(table["worst row"]) == ["blocking of b"] * 2
    assert list(table["unresolved runs"]) == [20, 16]
    np.testing.assert_allclose(table[["share", "its share"]], [[0.9, 0.8], [0.92, 0.84]])
    np.testing.assert_allclose(table["chance"], 4 * binom.cdf([80, 84], 100, 0.95))


def test_it_is_outside_all_and_the_claims_but_inside_the_smoke_run():
    plan = Plan(read("config"), CONFIG / "smoke.yaml")
    claims = plan.analyses(Wildcards(fromdict={"root": ""}))
    assert not any("calibration" in file for file in plan.targets("") + claims)
    own = plan.targets("", calibration=True)
    assert len(own) == 8 and {f"smoke/{file}" for file in own} < set(plan.targets("smoke/"))


def test_a_misspelt_case_is_refused():
    changes = {"calibration": {"intervals": {"only": ["queues-restart-rar"]}}}
    with pytest.raises(rarecall.InputError, match=r"only: .* did you mean 'queues-restart-rare'"):
        check_config(merged(read("config"), changes), "config")
