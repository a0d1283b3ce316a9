"""What each release gave its users still works: the workflow in their folders, and their results.

tests/released has a folder for each release, named by its commit. Nothing in it is ever changed. It
holds what `rarecall init` copied, the files that `snakemake smoke` built, and results that it
stored, each beside its `rarecall.table` as CSV.
"""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr
import yaml

import rarecall
from rarecall.engines.chains import stream
from rarecall.files import store
from rarecall.plots.plan import plot_plan
from rarecall.plots.style import render
from rarecall.plots.sweep import plot_sweep
from rarecall.plots.trace import plot_trace
from rarecall.studies.gibbs import Terms
from rarecall.tasks.plot import plot_result

from support.paths import ROOT

RELEASES = sorted((ROOT / "tests/released").iterdir())
RESULTS = [csv for release in RELEASES for csv in sorted(release.glob("results/*.csv"))]
PLOTS = {"run": plot_result, "sweep": plot_sweep, "plan": plot_plan, "trace": plot_trace}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def snakemake(folder, *words):
    line = [sys.executable, "-m", "snakemake", *words]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.fixture
def folder(release, tmp_path):
    return shutil.copytree(release, tmp_path / "user", ignore=shutil.ignore_patterns("results"))


@each_release
def test_its_workflow_builds_its_figures_and_a_users_scenarios(folder):
    trunk = "config/scenarios/trunk.yaml"
    own = {
        "runs": {"curve": {"scenario": trunk, "sweep": "load=60:120:3"}},
        "plans": {"sized": {"scenario": trunk, "target": 0.01}},
    }
    (folder / "own.yaml").write_text(yaml.dump(own))
    targets = ["figures/runs/curve.png", "figures/plans/sized.png"]
    snakemake(folder, "smoke", *targets, "--configfile", "own.yaml")
    for name in targets + (folder / "smoke-targets.txt").read_text().split():
        assert (folder / name).stat().st_size > 0
    assert store.load(folder / "results/plans/sized.nc").verified


@each_release
@pytest.mark.parametrize("words", ["all", "calibrate", "all --configfile config/paper.yaml"])
def test_its_other_targets_and_configs_are_known(folder, words):
    assert "simulate_shard" in snakemake(folder, *words.split(), "--dry-run", "--quiet", "rules")


@pytest.mark.parametrize("csv", RESULTS, ids=lambda path: f"{path.parents[1].name}-{path.stem}")
def test_its_results_open_whole_and_are_drawn(csv, tmp_path):
    result = store.load(csv.with_suffix(".nc"))
    assert result.identical(xr.load_dataset(csv.with_suffix(".nc"), decode_timedelta=False))
    assert rarecall.table(result).to_csv(index=False, lineterminator="\n") == csv.read_text("utf-8")
    render(PLOTS[csv.stem.partition("-")[0]], result, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").stat().st_size > 10_000


@each_release
def test_its_planned_scenario_has_the_planned_blocking(release):
    then = pd.read_csv(release / "results/plan.csv").query("measure == 'blocking'")
    now = rarecall.table(rarecall.run(release / "results/plan.yaml")).query("measure == 'blocking'")
    assert now["value"].tolist() == pytest.approx(then["value"].tolist(), rel=1e-9)


@each_release
def test_the_files_between_its_stages_serve_the_next(release):
    scenario, shard, analysis = (
        store.load(release / f"results/terms-{stage}.nc")
        for stage in ("scenario", "shard", "analysis")
    )
    rng = stream(int(shard.seed), "gibbs", "terms", shard.case, 0)
    assert Terms.simulate(scenario, rng, **json.loads(shard.settings)).equals(shard)
    xr.testing.assert_allclose(Terms.analyse({shard.case: shard})["term"], analysis["term"])
