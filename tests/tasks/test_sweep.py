"""`rarecall run --sweep`."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rarecall
from rarecall.tasks import sweep
from rarecall.tasks.run import check_options

from support.oracles import cells, network, values
from support.paths import EXAMPLES

TRUNK = EXAMPLES / "trunk.yaml"


def two_routes(a=5, first=1.0, second=2.0):
    return network({"a": a, "b.1": 4}, ("a", first), (["a", "b.1"], second))


def swept(scenario, text, **options):
    given = {"method": "auto", "rel_error": 0.05, "seconds": 60, "seed": 0, "workers": 1}
    return sweep.run_sweep(scenario, sweep.Sweep.parse(text), check_options(str, **given | options))


@pytest.mark.parametrize(
    ("scenario", "text", "points", "at"),
    [
        (two_routes(), "load=0:3:4", [0, 1, 2, 3], lambda x: two_routes(5, x, x)),
        (two_routes(), "load=1x:4x:3:log", [1, 2, 4], lambda x: two_routes(5, x, 2 * x)),
        (two_routes(), "routes.r1.load=0.3:0.1:3", [0.3, 0.2, 0.1], lambda x: two_routes(second=x)),
        (two_routes(), "links.a=1:3:9", [1, 2, 3], two_routes),
        (
            two_routes(),
            "links.b.1=4:5:2",
            [4, 5],
            lambda x: two_routes() | {"links": {"a": 5, "b.1": x}},
        ),
        (
            cells(4, 1, hex_rings=1),
            "layout.hex_rings=0:1:2",
            [0, 1],
            lambda x: cells(4, 1, hex_rings=x),
        ),
        (
            cells(4, [1, 2], cliques=[["a", "b"]]),
            "load=1x:2x:2",
            [1, 2],
            lambda x: cells(4, [x, 2 * x], cliques=[["a", "b"]]),
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:the sweep gives all")
def test_a_sweep_is_a_run_at_each_value(scenario, text, points, at):
    result = swept(scenario, text)
    assert pd.unique(result["swept"].values).tolist() == points
    assert (
        result["value"].values.tolist() == np.concatenate([values(at(x)) for x in points]).tolist()
    )


def test_a_default_that_is_a_whole_number_is_not_taken_for_a_count():
    """The stations' `arrival_rate` is 0 unless it is given."""
    queue = {"model": "queues", "tail": {"of": "a", "above": 1}}
    queue["stations"] = [{"name": "a", "service_rate": 1}]
    result = swept(queue, "arrival_rate=0.25:0.75:3")
    assert result["value"].values == pytest.approx([0.25**2, 0.5**2, 0.75**2])


def test_simulated_points_are_independent_and_seeded():
    scenario = two_routes() | {"links": {"a": 5, "b.1": 4, "idle": 1}}
    one, again = (swept(scenario, "links.idle=1:2:2", method="naive") for _ in range(2))
    assert rarecall.table(one).equals(rarecall.table(again))
    assert one["value"][0] != one["value"][3]


def test_a_sweep_in_every_format(cli, tmp_path):
    words = ["run", EXAMPLES / "tables.yaml", "--sweep", "load=1:100:3:log"]
    table = cli(*words, "--out", tmp_path / "s.nc", "--plot", tmp_path / "s.png").stdout
    assert table.splitlines()[6].split()[:3] == ["10", "blocking", "(all)"]
    stored, answer = xr.load_dataset(tmp_path / "s.nc"), json.loads(cli(*words, "--json").stdout)
    assert answer["sweep"] == stored["swept"].long_name == "load"
    rows = [(row["swept"], row["value"]) for row in answer["results"]]
    assert rows == list(zip(stored["swept"].values, stored["value"].values, strict=True))
    assert len(sweep.as_text(stored, most_rows=5).splitlines()) == 7


def test_a_sweep_out_of_time_warns_once(cli, tmp_path):
    words = "--method", "naive", "--seconds", 1e-9, "--plot", tmp_path / "s.png"
    outcome = cli("run", TRUNK, "--sweep", "load=1:2:3", *words)
    assert outcome.exit_code == 0 and outcome.stderr.count("warning") == 1
    assert "3 of 3 points" in outcome.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("load", "write KEY=FIRST:LAST:POINTS"),
        ("load=1:two:3", "write KEY="),
        ("load=1:2:1", "from 2 to 1,000 points"),
        ("load=1:nan:3", "finite ends"),
        ("load=0:2:3:log", "above 0"),
        ("load=1x:2:3", "both ends"),
        ("lod=1:2:3", "did you mean 'load'"),
        ("model=1:2:3", "is not a number"),
        ("load.x=1:2:3", "there is no 'x'"),
        ("load=1:-1:3", "trunk.yaml, at load = -1: routes[0].load: must be at least 0"),
    ],
)
def test_bad_sweeps(cli, text, message):
    outcome = cli("run", TRUNK, "--sweep", text)
    assert outcome.exit_code == 2 and message in outcome.stderr


@pytest.mark.parametrize(
    ("example", "key", "ends"),
    [
        ("tables", "load", "1:2"),
        ("tables", "links", "50:60"),
        ("tandem", "service_rate", "8:9"),
        ("closed-network", "population", "1:2"),
        ("two-towns", "load_per_idle_customer", "0.01:0.02"),
        ("umts-city", "users", "1:2"),
    ],
)
def test_a_sweep_that_flattens_unequal_values_says_so(cli, example, key, ends):
    words = "run", EXAMPLES / f"{example}.yaml", "--seconds", 1e-9, "--sweep"
    told = cli(*words, f"{key}={ends}:2").stderr
    assert f"values of {key} the same number" in told and f"{key}=0.5x:2x:2" in told


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("second", "text"), [(1, "load=1:2:2"), (2, "load=1x:2x:2"), (2, "routes.r1.load=1:2:2")]
)
def test_other_sweeps_have_no_warning(second, text):
    swept(two_routes(second=second), text)
