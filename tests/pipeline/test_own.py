"""A user's scenarios as targets of the pipeline."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import rarecall
from rarecall.pipeline.config import check_config
from rarecall.pipeline.own import Comparison, Planned, Run
from rarecall.tasks.plan.answer import PlanOptions
from rarecall.tasks.run import Options

from support.oracles import values
from support.paths import EXAMPLES

TRUNK = EXAMPLES / "trunk.yaml"


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"runs": {"a b": "s.yaml"}}, "runs.a b: names files"),
        ({"runs": {"a": {"scenario": "s", "sweep": "load"}}}, "runs.a.sweep: write KEY"),
        ({"runs": {"a": {"scenario": "s", "method": "exat"}}}, "did you mean 'exact'"),
        ({"plans": {"a": {"scenario": "s", "search": "x"}}}, "plans.a.search: must be"),
        ({"plans": {"a": {"target": 0.1}}}, "plans.a.scenario: is missing"),
        ({"runs": {"a": {"scenario": "s", "floor": 2}}}, "runs.a.floor: must be below 1"),
        ({"runs": {"a": {"scenario": "s", "sweep": {"load": 2}}}}, "runs.a.sweep: needs a list"),
        ({"comparisons": {"c": ["a.yaml"]}}, "comparisons.c: compare from 2"),
        ({"runs": {"old": "s"}, "comparisons": {"c": ["old", "olf"]}}, "c.of: .*mean 'old'"),
        (
            {
                "runs": {"a": {"scenario": "s", "sweep": "load=1,2"}},
                "comparisons": {"c": ["a"] * 2},
            },
            "'a' is a sweep",
        ),
    ],
)
def test_bad_targets_in_the_config(config, message):
    with pytest.raises(rarecall.InputError, match=message):
        check_config({"seed": 0} | config, "config")


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_can_be_a_target(example):
    (run,) = check_config({"seed": 0, "runs": {"a": str(example)}}, "config").runs.values()
    assert all(Path(file).exists() for file in run.files())
    tables = {"links.csv", "routes.csv"} if example.stem == "tables" else set()
    assert {Path(file).name for file in run.files()} >= {example.name, *tables}


@pytest.mark.parametrize(
    ("entry", "options"), [(Run, Options), (Comparison, Options), (Planned, PlanOptions)]
)
def test_the_config_takes_every_option(entry, options):
    assert options.model_fields.keys() - entry.model_fields.keys() == {"seed"}


def test_a_job_reads_the_topology_the_demands_and_swept_tables(write):
    tables = [str(write(name, "")) for name in ("edges.csv", "traffic.xlsx", "more.csv")]
    keys = "{model: loss-network, topology: edges.csv, demands: 'traffic.xlsx#2030'}"
    scenario = str(write("s.yaml", keys))
    runs = {"a": {"scenario": scenario, "sweep": {"demands": tables[2:]}}}
    config = {
        "seed": 0,
        "runs": runs,
        "comparisons": {"c": {"of": {"x": scenario, "y": str(TRUNK)}}},
    }
    own = check_config(config, "config").own()
    assert set(own["runs", "a"].files()) == {scenario, *tables}
    assert set(own["comparisons", "c"].files()) == {scenario, *tables[:2], str(TRUNK)}


def test_the_pipeline_builds_a_users_scenarios(cli, tmp_path):
    cli("init", tmp_path)
    tables, trunk = "config/scenarios/tables.yaml", "config/scenarios/trunk.yaml"
    family = {"load": "90:100:2", "links.trunk": [100, 110]}
    config = {
        "seed": 0,
        "runs": {"tables": tables, "curve": {"scenario": trunk, "sweep": family, "links": True}},
        "comparisons": {"designs": ["tables", "my-trunk", trunk]},
        "plans": {"my-trunk": {"scenario": trunk, "target": "1e-9"}},
    }
    (tmp_path / "config/config.yaml").write_text(yaml.dump(config))

    def snakemake(*words):
        command = [sys.executable, "-m", "snakemake", "--cores", "1", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    snakemake()
    assert len(list(tmp_path.glob("figures/*/*.png"))) == 4
    assert len(pd.read_csv(tmp_path / "results/runs/curve.csv")) == 4 * 5
    assert (
        "my-trunk is better" in rarecall.load(tmp_path / "results/comparisons/designs.nc").verdict
    )
    assert 0 < values(tmp_path / "results/plans/my-trunk.yaml")[0] <= 1e-9
    routes = tmp_path / "config/scenarios/routes.csv"
    routes.write_bytes(routes.read_bytes().replace(b"12.5", b"13"))
    os.utime(routes)
    pending = snakemake("--dry-run")
    assert "output: results/runs/tables.nc" in pending
    assert "output: results/comparisons/designs.nc" in pending
    assert "output: results/runs/curve.nc" not in pending
