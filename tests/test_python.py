"""Python can do all that the command line does."""

import inspect
import subprocess
import sys

import click
import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure

import rarecall
from rarecall.cli import main
from rarecall.tasks.run import Options

from support.oracles import values
from support.paths import EXAMPLES, ROOT

TRUNK = EXAMPLES / "trunk.yaml"
TASKS = {
    "run": lambda **to: rarecall.run(TRUNK, **to),
    "plan": lambda **to: rarecall.plan(TRUNK, 0.01, **to),
    "sweep": lambda **to: rarecall.sweep(TRUNK, {"load": [90, 100]}, **to),
    "compare": lambda **to: rarecall.compare(TRUNK, TRUNK, **to),
    "trace": lambda **to: rarecall.trace(np.random.default_rng(0).random(9999), **to),
}


@pytest.mark.parametrize("name", [*main.commands, "sweep"])
def test_every_option_is_a_keyword_with_its_default(name):
    """`--json` only chooses how to print, and `run --sweep` has a function of its own."""
    command = main.commands["run" if name == "sweep" else name]
    keywords = inspect.signature(getattr(rarecall, name)).parameters
    defaults = command.make_context(name, [], resilient_parsing=True).params
    for option in (param for param in command.params if isinstance(param, click.Option)):
        if option.name not in ("as_json", "sweep"):
            keyword = keywords[option.opts[0].removeprefix("--").replace("-", "_")]
            assert (keyword.default or None) == (defaults[option.name] or None), option.name


@pytest.mark.parametrize("function", [rarecall.sweep, rarecall.compare])
def test_all_options_of_a_run_are_taken(function):
    assert Options.model_fields.keys() <= inspect.signature(function).parameters.keys()


def test_dir_shows_the_interface_and_importing_loads_none_of_it():
    assert [name for name in dir(rarecall) if name[0] != "_"] == sorted(rarecall.__all__)
    assert all(getattr(rarecall, name).__doc__ for name in rarecall.__all__)
    code = "import sys, rarecall.cli; dir(rarecall); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("task", TASKS)
def test_out_and_plot_write_files(task, tmp_path):
    result = TASKS[task](out=[tmp_path / "r.nc", f"{tmp_path}/r.csv"], plot=tmp_path / "r.svg")
    xr.testing.assert_equal(rarecall.load(tmp_path / "r.nc"), result)
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 1 + result.sizes["row"]
    assert "<svg" in (tmp_path / "r.svg").read_text()
    with pytest.raises(rarecall.InputError, match=r"^plot r\.gif: name a file that ends in \.png"):
        TASKS[task](plot="r.gif")


def test_the_table_has_a_sweeps_keys_and_a_comparisons_names():
    rows = rarecall.table(rarecall.sweep(TRUNK, {"load": ["1x", "2x"], "down": ["none"]}))
    assert rows.iloc[-1, :3].to_dict() == {
        "factor on load": 2,
        "down": "none",
        "measure": "blocking",
    }
    rows = rarecall.table(rarecall.compare({"a": TRUNK, "b": TRUNK}))
    assert rows["name"].tolist() == list("aabb") and rows["ratio"].tolist()[2:] == [1, 1]


def test_only_a_plan_is_saved_as_a_scenario(tmp_path):
    rarecall.save(rarecall.plan(TRUNK, 1e-6), tmp_path / "planned.yaml")
    assert 1e-7 < values(tmp_path / "planned.yaml")[0] <= 1e-6
    with pytest.raises(rarecall.InputError, match=r"ends in \.nc or \.csv"):
        rarecall.save(rarecall.run(TRUNK), tmp_path / "run.yaml")


@pytest.mark.parametrize(
    ("name", "words"),
    [("run-queues", "x"), ("sweep", "load"), ("plan", "target"), ("trace", "Position")],
)
def test_stored_results_are_drawn_without_global_state(name, words):
    settings, figures = mpl.rcParams.copy(), pyplot.get_fignums()
    figure = rarecall.plot(ROOT / f"tests/released/024eb2b/results/{name}.nc")
    assert isinstance(figure, Figure) and any(words in ax.get_xlabel() for ax in figure.axes)
    assert mpl.rcParams.copy() == settings and pyplot.get_fignums() == figures


def test_what_is_no_result_is_refused():
    with pytest.raises(rarecall.InputError, match="is no result"):
        rarecall.plot(rarecall.table(rarecall.run(TRUNK)))
    with pytest.raises(rarecall.InputError, match=r"terms-shard\.nc: is no result"):
        rarecall.load(ROOT / "tests/released/024eb2b/results/terms-shard.nc")
