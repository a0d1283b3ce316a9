"""The workflow, on one small experiment."""

import base64
import json
import os
import re
import shutil
import signal
import time

import pytest
import xarray as xr
import yaml

from rarecall.studies.gibbs.figures import fig6_partial_expectations
from rarecall.studies.publications import title

from support.project import Project, differing_shards

TERMS = {"rings": 1, "channels": 8, "load": 1, "sweeps": 1000, "batches": 3, "shards": 2}
FIGURE = "figures/gibbs/fig6_partial_expectations.png"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("workflow"))
    config = {"seed": 3, "gibbs": {"terms": TERMS}}
    (project.folder / "config/config.yaml").write_text(yaml.dump(config))
    project.snakemake()
    return project


def test_builds_figures_and_files_with_provenance(project):
    assert (project.folder / FIGURE).stat().st_size > 10_000
    assert "| Figure 6 |" in (project.folder / "figures/claims.md").read_text("utf-8")
    assert "\ngibbs,6," in (project.folder / "figures/claims.csv").read_text("utf-8")
    stored = [xr.load_dataset(path) for path in sorted(project.folder.glob("results/**/*.nc"))]
    assert len(stored) == 4
    for dataset in stored:
        assert (dataset.seed, dataset.format_version) == (3, 1)
        assert "cellular" in dataset.scenario and dataset.rarecall_version
        assert all("units" in v.attrs for v in dataset.variables.values() if v.dtype.kind in "fi")
    assert not stored[-1]["counts"].equals(stored[-2]["counts"])  # shards have their own streams


def test_one_core_gives_the_same_numbers(project, tmp_path):
    project.snakemake("--cores", "1", "--directory", tmp_path)
    assert differing_shards(project.folder / "results", tmp_path / "results") == []


def test_the_report_has_the_figure_with_caption_verdict_and_provenance(project):
    project.snakemake("--report", "report.html")
    page = (project.folder / "report.html").read_text("utf-8")
    results = json.JSONDecoder().raw_decode(page.rsplit("var results = ", 1)[1])[0]
    figure, claims = results[FIGURE], results["results/report/claims.html"]
    assert base64.b64decode(figure["data_uri"].split(",")[1]).startswith(b"\x89PNG")
    verdict = figure["labels"]["verdicts"].removeprefix("result: ").split(" (")[0]
    assert f"<td>{verdict}</td>" in base64.b64decode(claims["data_uri"].split(",")[1]).decode()
    caption = re.sub("<.*?>", "", figure["caption"]).strip()
    assert caption.startswith(fig6_partial_expectations.__doc__[:30])
    assert f"{verdict.capitalize()} (result):" in caption and "seed 3" in caption
    categories = json.JSONDecoder().raw_decode(page.rsplit("var categories = ", 1)[1])[0]
    assert categories.keys() == {"All claims", title("gibbs")} and title("gibbs") in caption


def test_a_second_run_does_nothing(project):
    assert project.pending() == set()


@pytest.mark.parametrize(
    ("module", "simulates", "draws"),
    [
        ("plots/style.py", False, True),
        ("studies/gibbs/figures.py", False, True),
        ("models/loss/naive.py", False, False),
        ("models/loss/call_tables.py", True, True),
        ("models/cellular/scenario.py", True, True),  # which only the case's own keys name
        ("models/queues/scenario.py", False, False),
    ],
)
def test_an_edit_reruns_only_what_depends_on_it(project, module, simulates, draws):
    path = project.site / "rarecall" / module
    before = path.read_text()
    try:
        path.write_text(before + "# edited\n")
        pending = project.pending()
    finally:
        path.write_text(before)
    assert ("simulate_shard" in pending) == simulates
    assert ("draw_figure" in pending) == draws


def test_more_shards_add_to_those_that_exist(project):
    (project.folder / "more.yaml").write_text("gibbs: {terms: {shards: 3}}")
    planned = project.snakemake("--dry-run", "--configfile", "more.yaml")
    assert planned.count("rule simulate_shard:") == 1 and "generate_scenario" not in planned


def test_a_table_says_how_many_cores_its_job_was_given(project):
    stations = [{"name": "a", "arrival_rate": 0.5, "service_rate": 1}]
    networks = {"M/M/1": {"stations": stations, "tail": {"of": "a", "above": 4}}}
    sizes = {"slaves": [3], "error": 0.2, "group": 4096, "pool": 64, "replications": 2}
    config = {"seed": 0, "speedup": {"distributed": {"networks": networks} | sizes}}
    folder = project.folder.with_name("elsewhere")
    (project.folder / "table.yaml").write_text(yaml.dump(config))
    table = "figures/speedup/table4-2_distributed_restart.md"
    project.snakemake(table, "--cores", "3", "--directory", folder, "--configfile", "table.yaml")
    assert "on 3 cores" in (folder / table).read_text()  # it asked for 4
    assert len((folder / table).with_suffix(".csv").read_text().splitlines()) == 4


def test_a_misspelt_key_is_refused(project):
    assert "did you mean 'seed'" in project.snakemake("--config", "sede=1", status=2)


def test_a_killed_run_leaves_no_result_and_the_next_carries_on(project):
    shard = project.folder / "results/simulations/gibbs/terms/cells-7.1.nc"
    log = project.folder / "results/logs/simulate_shard/gibbs/terms/cells-7.1.log"
    before = xr.load_dataset(shard)
    shutil.rmtree(project.folder / "figures")
    for path in (shard, log, project.folder / "results/analyses/gibbs/terms.nc"):
        path.unlink()
    process = project.start()
    while not log.exists():
        assert process.poll() is None
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert not shard.exists()
    project.snakemake()
    assert xr.load_dataset(shard).identical(before)
    assert (project.folder / FIGURE).exists()


def test_init_overwrites_nothing(cli, tmp_path):
    assert cli("init", tmp_path).exit_code == cli("init", tmp_path).exit_code == 0
    (tmp_path / "config/config.yaml").write_text("mine")
    outcome = cli("init", tmp_path)
    assert outcome.exit_code == 2 and "config.yaml: exists and differs" in outcome.stderr
    assert (tmp_path / "config/config.yaml").read_text() == "mine"
