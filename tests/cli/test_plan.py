"""`rarecall plan`, also on the tables of the guide."""

import json
import re

import openpyxl
import pytest
import xarray as xr

import rarecall
from rarecall.models.reader import read_scenario

from support.paths import EXAMPLES, ROOT

TRUNK = EXAMPLES / "trunk.yaml"
GUIDE = (ROOT / "docs/guide.md").read_text("utf-8")


@pytest.fixture
def guide_files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = re.findall(r"```\w+ ([\w.]+)\n(.*?)```", GUIDE, re.S)
    return {name: write(name, text) for name, text in shown}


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
    outcome = cli("plan", "network.yaml", "--target", 0.01)
    assert outcome.stdout.splitlines()[:-1] == clean and "'Total' is a total" in outcome.stderr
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
