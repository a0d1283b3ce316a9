"""A quick share of the generated scenarios. The target `calibrate` runs them all."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import binom

from rarecall.models import MODELS
from rarecall.studies.calibration.cases import lone_cell
from rarecall.studies.calibration.extremes import Extremes, distance, drawn, runs
from rarecall.studies.calibration.figures import fig2_extremes
from rarecall.studies.calibration.generator import FAMILIES
from rarecall.studies.calibration.tables import table2_extremes
from rarecall.studies.calibration.truth import true_rows

from support.oracles import assert_honest, on_budget
from support.study_runs import analysed


def test_every_model_has_a_family():
    assert {drawn(family, 0)[0]["model"] for family in FAMILIES} == set(MODELS)


def test_the_scenarios_reach_the_extremes():
    scenarios = [drawn("links", seed)[0] for seed in range(300)]
    assert {0, 1} < {size for scenario in scenarios for size in scenario["links"].values()}
    loads = [route.get("load", 1) for scenario in scenarios for route in scenario["routes"]]
    assert 0 in loads and min(filter(None, loads)) < 1e-5 and max(loads) > 1e4


@pytest.mark.parametrize("family", FAMILIES)
def test_no_resolved_row_is_far_off(family):
    study = analysed(Extremes(scenarios=4, shards=2, budget=0.04, only=[family]))
    rows = study.to_dataframe().query("resolved")
    assert rows["distance"].max() <= 3
    # The rows of a run may all miss together, so only the runs count as independent.
    by_run = (rows.query("not certain")["distance"] <= 1).groupby([rows.run_seed, rows.method])
    assert by_run.mean().sum() >= binom.ppf(1e-3, by_run.ngroups, 0.95) > 0


def test_a_seed_repeats_its_runs_though_the_budget_ends_them():
    first, second = (pd.concat(runs("grid", 27, 0.02)) for _ in range(2))
    assert not first["resolved"].all() and first.equals(second)


def test_snapshots_that_are_all_alike_still_give_an_interval_that_holds():
    scenario = lone_cell(1, 660)
    with pytest.warns(UserWarning, match="snapshots only approximate"):
        answer = on_budget(scenario, "static", 0.1, rel_error=0.2)
    assert np.all(answer.low < answer.high)
    assert_honest(answer, true_rows(scenario))


def test_the_distance_goes_by_the_side_of_the_truth():
    rows = pd.DataFrame({"value": 2.0, "low": 1.0, "high": 6.0, "truth": [0.0, 2, 4]})
    np.testing.assert_allclose(distance(rows), [2, 0, 0.5], atol=1e-8)


@pytest.mark.parametrize(
    ("truth", "width", "verdict"),
    [
        ([1.0] * 95 + [1.2] * 5, 0.1, "holds"),
        ([1.0] * 92 + [1.2] * 8, 0.1, "fails"),
        ([1.0] * 99 + [1.4], 0.1, "fails"),
        ([1.0] * 99 + [1.001], np.array([0.1] * 99 + [0]), "fails"),
    ],
    ids=["nominal", "too many miss", "one is far off", "a certain one is wrong"],
)
def test_rows_that_are_off_fail_their_method(truth, width, verdict):
    ones = np.ones(100)
    columns = {"value": ones, "low": ones - width, "high": ones + width, "truth": truth}
    columns |= {"resolved": ones > 0, "row": np.arange(100), "run_seed": np.full(100, 7)}
    case = xr.Dataset(
        {name: ("chain", column) for name, column in columns.items()}
        | {"method": ("chain", np.full(100, "naive", object))},
        attrs={"model": "queues", "family": "queues"},
    )
    study = Extremes.analyse({"queues": case})
    (row,) = table2_extremes(study).to_dict("records")
    assert row["verdict"] == verdict and row["where"].startswith("queues, seed 7, row 9")
    assert len(fig2_extremes(study).axes) == 1
