"""`rarecall plan`, `run --sweep` and the guide, and both as pipeline targets."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
import yaml
from oracles import cells, network, values

import rarecall
from rarecall.models.reader import read_scenario
from rarecall.pipeline.config import check_config
from rarecall.tasks import sweep
from rarecall.tasks.run import check_options

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "config/scenarios"
TRUNK = EXAMPLES / "trunk.yaml"
GUIDE = (ROOT / "docs/guide.md").read_text("utf-8")


@pytest.fixture
def guide_files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return {
        name: write(name, text) for name, text in re.findall(r"```\w+ (\S+)\n(.*?)```", GUIDE, re.S)
    }


def test_the_guide(cli, guide_files):
    planning, growing = (
        cli(*shlex.split(command)[1:]) for command in re.findall(r"```bash\n(.*?)```", GUIDE, re.S)
    )
    assert [(o.exit_code, o.stderr) for o in (planning, growing)] == [(0, "")] * 2
    assert planning.stdout.startswith(re.search(r"```text\n(.*?)```", GUIDE, re.S)[1])
    plan = pd.read_csv("plan.csv").query("measure == 'blocking'")
    growth = pd.read_csv("growth.csv").set_index("factor on load")
    assert growth.loc[1, "value"].tolist() == plan["value"].tolist()
    assert all(
        Path(name).read_bytes().startswith(b"\x89PNG") for name in ("plan.png", "growth.png")
    )
    # The planned scenario keeps its goals.
    assert cli("plan", "plan.yaml").stdout.splitlines()[:-1] == planning.stdout.splitlines()[:-1]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("links.csv", "16,yes", "16,maybe", "links.csv, line 5: fixed: must be yes or no"),
        ("links.csv", "16,yes", ",yes", "line 5: plan.fixed[0]: 'backup' has no capacity"),
        ("links.csv", "1.5", "dear", "links.csv, line 3: plan.cost.south: must be a number"),
        ("links.csv", "south,", "north,", "line 3: 'north' names two links"),
        ("links.csv", "module", "modul", "did you mean 'module'"),
        ("routes.csv", "2%", "2", "routes.csv, line 4: routes[2].target: must be below 1"),
        (
            "network.yaml",
            "links:",
            "plan: {cost: 2}\nlinks:",
            "line 3: plan.cost: is also a column",
        ),
    ],
)
def test_faults_in_the_tables(cli, guide_files, file, old, new, message):
    guide_files[file].write_text(guide_files[file].read_text().replace(old, new))
    outcome = cli("plan", "network.yaml", "--target", 0.01)
    assert outcome.exit_code == 2 and message in outcome.stderr


def plan_rows(cli, scenario="network.yaml"):
    outcome = cli("plan", scenario, "--target", 0.01)
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    return outcome.stdout.splitlines()[:-1]


def test_a_row_of_totals_is_no_link_unless_a_route_takes_it(cli, guide_files):
    clean, links, routes = plan_rows(cli), guide_files["links.csv"], guide_files["routes.csv"]
    links.write_text(links.read_text() + "Total,6.5,,16,\n")
    assert plan_rows(cli) == clean
    routes.write_text(routes.read_text() + "more,Total,1,,\n")
    assert plan_rows(cli)[5].split()[:3] == ["Total", "5", "needed"]


def test_one_workbook_holds_the_routes_and_then_the_links(cli, write, guide_files):
    book = openpyxl.Workbook()
    for name in "routes.csv", "links.csv":
        sheet = book.create_sheet()
        for line in guide_files[name].read_text().splitlines():
            sheet.append(line.split(","))
    book.save("both.xlsx")
    both = write("both.yaml", "model: loss-network\nroutes: both.xlsx\nlinks: both.xlsx")
    assert plan_rows(cli, both) == plan_rows(cli)


def test_null_is_a_key_that_is_not_given(cli, write, guide_files):
    text = guide_files["network.yaml"].read_text() + "plan: null\ntopology: null"
    assert plan_rows(cli, write("nulls.yaml", text)) == plan_rows(cli)
    torus = "model: loss-network\ntopology: {mesh_torus: [3, 3]}\nload: 1\ncapacity: 3\nlinks: null"
    assert read_scenario(write("torus.yaml", torus)).network.links == 18


@pytest.mark.parametrize("out", ["network.yaml", "routes.csv", "plan.txt"])
def test_a_plan_overwrites_no_input(cli, guide_files, out):
    outcome = cli("plan", "network.yaml", "--target", 0.01, "--out", out)
    assert outcome.exit_code == 2 and f"--out {out}" in outcome.stderr


def test_a_plan_as_json_and_netcdf(cli, tmp_path):
    outcome = cli("plan", TRUNK, "--target", "1%", "--json", "--out", tmp_path / "p.nc")
    answer = json.loads(outcome.stdout)
    assert (answer["verified"], answer["method"]) == (True, "exact")
    link, cost, _, route = answer["results"]
    assert (link["measure"], link["of"], link["value"], cost["value"]) == (
        "capacity",
        "trunk",
        117,
        117,
    )
    assert route["bound"] <= route["target"] == 0.01 < link["without_module"]
    stored = xr.load_dataset(tmp_path / "p.nc")
    assert rarecall.table(stored).equals(rarecall.table(rarecall.plan(TRUNK, 0.01)))


GRAPH = "graph [ " + "".join(f'node [ id {i} label "n {i}" ] ' for i in range(3))
GRAPH += "edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"


@pytest.mark.parametrize(
    "scenario",
    [
        "model: loss-network\ntopology: sndlib/polska\ntotal_load: 30",
        "model: loss-network\ntopology: g.gml\nload: 2\ncapacity: 30\nplan: {fixed: [n 0--n 1]}",
        "model: loss-network\nroutes: [{name: 'no', links: ['007'], load: 1}]",
        "model: cellular\nlayout: {hex_rings: 1}\nload: 1\nplan: {module: 8}",
    ],
    ids=["topohub", "graph", "names", "cells"],
)
def test_a_plan_is_drawn_and_runs_anywhere(cli, write, tmp_path, scenario):
    graph, out, plot = write("g.gml", GRAPH), tmp_path / "p.yaml", tmp_path / "p.png"
    outcome = cli("plan", write("s.yaml", scenario), "--target", 1e-9, "--out", out, "--plot", plot)
    assert (outcome.exit_code, outcome.stderr) == (0, "") and plot.stat().st_size > 10_000
    graph.unlink()
    result = rarecall.run(out)
    assert 0 < result["low"].max() <= 1e-9


@pytest.mark.parametrize(
    ("capacity", "message"),
    [({"0--1": 3}, "lacks the link"), ({"0--9": 3}, "unknown link"), ([3], "mapping by link")],
)
def test_a_topologys_capacities_are_all_named(capacity, message):
    torus = {"model": "loss-network", "topology": {"mesh_torus": [3, 3]}, "load": 1}
    with pytest.raises(rarecall.InputError, match=message):
        rarecall.run(torus | {"capacity": capacity})


def swept(scenario, text, **options):
    given = {"method": "auto", "rel_error": 0.05, "seconds": 60, "seed": 0, "workers": 1}
    return sweep.run_sweep(scenario, sweep.Sweep.parse(text), check_options(str, **given | options))


def two_routes(a=5, first=1.0, second=2.0):
    return network({"a": a, "b.1": 4}, ("a", first), (["a", "b.1"], second))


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
    ("config", "message"),
    [
        ({"runs": {"a b": "s.yaml"}}, "runs.a b: names files"),
        ({"runs": {"a": {"scenario": "s", "sweep": "load"}}}, "runs.a.sweep: write KEY"),
        ({"runs": {"a": {"scenario": "s", "method": "exat"}}}, "did you mean 'exact'"),
        ({"plans": {"a": {"scenario": "s", "search": "x"}}}, "plans.a.search: must be"),
        ({"plans": {"a": {"target": 0.1}}}, "plans.a.scenario: is missing"),
    ],
)
def test_bad_targets_in_the_config(config, message):
    with pytest.raises(rarecall.InputError, match=message):
        check_config({"seed": 0} | config, "config")


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_can_be_a_target(example):
    (run,) = check_config({"seed": 0, "runs": {"a": str(example)}}, "config").runs.values()
    assert all(Path(file).exists() for file in run.files())


def test_the_pipeline_builds_a_users_scenarios(cli, tmp_path):
    cli("init", tmp_path)
    tables, trunk = "config/scenarios/tables.yaml", "config/scenarios/trunk.yaml"
    config = {
        "seed": 0,
        "runs": {"tables": tables, "curve": {"scenario": trunk, "sweep": "load=90:100:2"}},
        "plans": {"my-trunk": {"scenario": trunk, "target": "1e-9"}},
    }
    (tmp_path / "config/config.yaml").write_text(yaml.dump(config))

    def snakemake(*words):
        command = [sys.executable, "-m", "snakemake", "--cores", "1", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    snakemake()
    assert len(list(tmp_path.glob("figures/*/*.png"))) == 3
    assert len(pd.read_csv(tmp_path / "results/runs/curve.csv")) == 4
    assert 0 < values(tmp_path / "results/plans/my-trunk.yaml")[0] <= 1e-9
    routes = tmp_path / "config/scenarios/routes.csv"
    routes.write_bytes(routes.read_bytes().replace(b"12.5", b"13"))
    os.utime(routes)
    pending = snakemake("--dry-run")
    assert "output: results/runs/tables.nc" in pending
    assert "output: results/runs/curve.nc" not in pending
