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
