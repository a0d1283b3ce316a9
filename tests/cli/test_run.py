import json
import re
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

import rarecall
from rarecall.files import store
from rarecall.models.loss.methods import METHODS
from rarecall.tasks import report

from support.oracles import network, values
from support.paths import EXAMPLES, FORMATS

FINITE = EXAMPLES / "finite-sources.yaml"


# Those of UMTS have rows that stay unresolved, and tests of their own.
RESOLVED = sorted(path for path in EXAMPLES.glob("*.yaml") if not path.stem.startswith("umts"))


@pytest.mark.parametrize("example", RESOLVED, ids=lambda path: path.stem)
def test_examples_run_and_plot(cli, tmp_path, example):
    outcome = cli("run", example, "--plot", tmp_path / "plot.png")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    model = re.search(r"^model: (\S+)", example.read_text(), re.M)[1]
    measure = {"queues": "tail", "closed-network": "idle"}.get(model, "blocking")
    assert outcome.stdout.splitlines()[1].split()[:2] == [measure, "(all)"]
    assert "unresolved" not in outcome.stdout
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("method", METHODS)
def test_json(cli, method):
    answer = json.loads(cli("run", FINITE, "--method", method, "--seed", 7, "--json").stdout)
    assert answer["method"] == ("exact" if method == "auto" else method)
    assert answer["seed"] == 7 and answer["cpu_seconds"] >= 0
    assert [(row["measure"], row["of"]) for row in answer["results"]] == [
        ("blocking", None),
        *((m, of) for m in ("blocking", "time_congestion") for of in ("voice", "video")),
    ]
    assert answer["approximation"] == (method == "fixed-point")
    for row, truth in zip(answer["results"], values(FINITE), strict=True):
        assert row["resolved"] is True
        if method == "fixed-point":
            assert row["low"] is None and row["high"] is None
        else:
            assert row["low"] <= row["value"] <= row["high"]
            assert abs(row["value"] - truth) <= row["high"] - row["low"] + 1e-9 * truth


def test_unresolved_rows_warn_and_still_exit_0(cli, tmp_path):
    plot = tmp_path / "plot.pdf"
    outcome = cli("run", FINITE, "--method", "naive", "--seconds", 1e-9, "--plot", plot)
    assert outcome.exit_code == 0 and plot.exists()
    assert outcome.stderr.startswith("rarecall: warning: 5 of 5 rows")
    assert outcome.stdout.count("unresolved") == 5


def test_saved_results_read_back_whole(cli, tmp_path):
    for name in ("r.nc", "r.csv"):
        cli(
            "run",
            EXAMPLES / "tables.yaml",
            "--method",
            "conditional",
            "--seed",
            2**80,
            "--out",
            tmp_path / name,
        )
    stored = xr.load_dataset(tmp_path / "r.nc")
    assert (stored.rarecall_version, stored.format_version) == (rarecall.__version__, 1)
    assert all("units" in variable.attrs for variable in stored.data_vars.values())
    again = rarecall.run(json.loads(stored.scenario), stored.method, seed=int(stored.seed))
    assert rarecall.table(stored).equals(rarecall.table(again))
    written = pd.read_csv(tmp_path / "r.csv", dtype=str)
    assert list(written) == ["measure", "of", "value", "low", "high", "resolved"]
    assert list(map(float, written["value"])) == again["value"].values.tolist()


def test_a_result_of_format_1_still_opens():
    stored = store.load(FORMATS / "result-1.nc")
    now = rarecall.run(json.loads(stored.scenario), "exact")
    pd.testing.assert_frame_equal(rarecall.table(stored), rarecall.table(now))


def test_a_newer_or_broken_file_is_refused(tmp_path, write):
    store.save(rarecall.run(FINITE).assign_attrs(format_version=99), tmp_path / "new.nc")
    with pytest.raises(rarecall.InputError, match="upgrade"):
        store.load(tmp_path / "new.nc")
    with pytest.raises(rarecall.InputError, match="not whole"):
        store.load(write("cut.nc", (tmp_path / "new.nc").read_bytes()[:2000]))


def test_a_failed_write_spoils_nothing(tmp_path, write):
    earlier = write("r.nc", "earlier")
    with pytest.raises(TypeError):
        store.save(rarecall.run(FINITE).assign_attrs(bad=None), earlier)
    assert earlier.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [earlier]


def test_a_long_table_keeps_the_network_and_the_worst_routes():
    scenario = network(
        {f"l{j}": 3 + j for j in range(6)}, *(([f"l{j}"], 1) for j in range(5, -1, -1))
    )
    lines = report.as_text(rarecall.run(scenario), most_rows=3).splitlines()
    assert [line.split()[1] for line in lines[1:4]] == ["(all)", "r5", "r4"]
    assert lines[4].startswith("... and 4 rows")


@pytest.mark.parametrize(
    ("words", "foreign"),
    [
        (["--help"], "numpy|pydantic"),
        (["run", FINITE], "matplotlib|rarecall.*(cellular|closed|groups|queue|sector|umts)"),
    ],
)
def test_a_command_imports_only_what_it_needs(words, foreign):
    code = "import sys, rarecall.cli as c; c.main(standalone_mode=False); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code, *words], text=True)
    modules = printed.splitlines()[-1].split()
    assert "rarecall.cli" in modules and list(filter(re.compile(foreign).match, modules)) == []


def test_the_public_interface():
    assert all(callable(getattr(rarecall, name)) for name in rarecall.__all__)
    assert {"InputError", "UnresolvedWarning", "plan", "run", "table"} <= set(rarecall.__all__)


@pytest.mark.parametrize("command", [("run", FINITE), ("compare", FINITE, FINITE)])
def test_every_file_that_is_asked_for_is_written(cli, tmp_path, command):
    files = [tmp_path / name for name in ("a.nc", "a.csv", "a.svg", "a.pdf")]
    options = zip(("--out", "--out", "--plot", "--plot"), files, strict=True)
    assert cli(*command, *(word for option in options for word in option)).exit_code == 0
    assert all(file.stat().st_size for file in files)


def test_a_result_is_run_again_without_its_files(cli, write, tmp_path):
    tables = write("e.csv", "source,target,capacity\nA,B,2\n"), write("d.csv", "A,B,1\n")
    scenario = write("s.yaml", "{model: loss-network, topology: e.csv, demands: d.csv}")
    stored, again = tmp_path / "r.nc", write("again.csv", "")
    assert cli("run", scenario, "--out", stored).exit_code == 0
    for file in scenario, *tables:
        file.unlink()
    assert cli("run", stored, "--out", again).exit_code == 0
    assert "blocking,A--B,0.2" in again.read_text().replace("0.19999", "0.2")
    assert rarecall.plan(rarecall.load(stored), target=0.07)["value"][0] == 3
    assert rarecall.sweep(stored, {"capacity": [1]})["value"][0] == pytest.approx(0.5)
    assert "is the scenario itself" in cli("run", stored, "--out", stored).stderr
    with pytest.raises(rarecall.InputError, match="does not hold one scenario"):
        rarecall.run(rarecall.compare(stored, stored))
