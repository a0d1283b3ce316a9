"""What holds for every model in MODELS and each of its methods, whichever there are.

Each model needs an example in config/scenarios, and in tests/formats a scenario named after it that
is never changed, beside the CSV that `rarecall run --out` wrote for it.
"""

import copy
import json
import re
import threading
from functools import cache, reduce
from operator import getitem
from unittest import mock

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall import InputError
from rarecall.core import results
from rarecall.core.supervisor import OutOfTime, Supervisor
from rarecall.files import store
from rarecall.files.yaml_file import read_yaml
from rarecall.models import MODELS, methods_of
from rarecall.models.reader import read_scenario
from rarecall.plots.style import render
from rarecall.tasks import report
from rarecall.tasks.plot import plot_result

from support.bad_input import ANYTHING, assert_refused, damaged
from support.paths import FORMATS, ROOT

EXAMPLES = sorted(ROOT.glob("config/scenarios/*.yaml"))
_ZEROS = {
    "load": {"load", "load_per_idle_source", "arrival_rate"},
    "capacity": {"links", "channels", "capacity"},
}
each_model = pytest.mark.parametrize("model", MODELS)
each_example = pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)


def stored(model):
    return FORMATS / f"{model}.yaml"


def described(path):
    """With numbers as numbers, and the defaults written out."""
    return json.loads(read_scenario(path).describe())


def keys_in(value, above=(), most=2):
    items = value.items() if isinstance(value, dict) else enumerate(value[:most])
    for key, inner in items:
        yield (*above, key), inner
        if isinstance(inner, dict | list):
            yield from keys_in(inner, (*above, key), most)


def changed(scenario, key, value):
    scenario = copy.deepcopy(scenario)
    reduce(getitem, key[:-1], scenario)[key[-1]] = value
    return scenario


def assert_read_or_refused(source):
    try:
        assert read_scenario(source).network.labels()
    except InputError as error:
        assert len(str(error).splitlines()) == 1


@each_model
def test_it_has_an_example(model):
    assert model in {read_yaml(example)[0]["model"] for example in EXAMPLES}


@each_model
def test_the_stored_scenario_still_gives_its_answer(model):
    then = pd.read_csv(stored(model).with_suffix(".csv"), dtype={"of": str}, keep_default_na=False)
    now = rarecall.table(rarecall.run(stored(model), rel_error=0.2))
    assert (
        now[["measure", "of"]].fillna("").values.tolist() == then[["measure", "of"]].values.tolist()
    )
    assert now["resolved"].all()
    # Twice the joint half-width is four standard errors.
    allowed = np.hypot(now["high"] - now["low"], then["high"] - then["low"])
    assert (abs(now["value"] - then["value"]) <= allowed + 1e-9 * then["value"]).all()


@each_example
def test_an_example_reads_back_from_its_description(monkeypatch, tmp_path, write, example):
    scenario = read_scenario(example)
    monkeypatch.chdir(tmp_path)
    text = yaml.dump(json.loads(scenario.describe()), allow_unicode=True, sort_keys=False)
    again = read_scenario(write("s.yaml", text.replace("\n", "\r\n").encode("utf-16")))
    assert json.loads(again.describe()) == json.loads(scenario.describe())
    assert again.network.labels() == scenario.network.labels()


@each_model
def test_goals_may_stand_in_any_scenario(model):
    with_goals = read_scenario(described(stored(model)) | {"plan": {"target": 0.01}})
    assert with_goals.network.labels() == read_scenario(stored(model)).network.labels()


@each_model
def test_every_number_is_checked(model):
    scenario = described(stored(model))
    numbers = [(key, value) for key, value in keys_in(scenario) if type(value) in (int, float)]
    assert numbers
    for key, value in numbers:
        name = next(part for part in reversed(key) if isinstance(part, str))
        # A place or a level in decibels may be negative.
        signed = type(value) is float and not re.search("load|_rate|demands|users", str(key))
        # A loss network's capacities and bandwidths may be fractions.
        sized = model == "loss-network" and re.search("links|capacity|bandwidth", str(key))
        whole = type(value) is int and not sized
        for bad in ["nan", "inf", "1,234", *[-1] * (not signed), *[4.5] * whole]:
            with pytest.raises(InputError, match=f"^scenario: .*{name}.*: "):
                read_scenario(changed(scenario, key, bad))


@each_model
def test_a_misspelt_or_repeated_key_is_named_with_its_line(cli, write, model):
    scenario = described(stored(model))
    lines = [f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in scenario.items()]
    for i, key in enumerate(scenario):
        path = write("s.yaml", "\n".join([*lines, lines[i]]))
        assert_refused(cli("run", path), f"s.yaml, line {len(lines) + 1}: '{key}' repeats")
        if key != "model":
            path = write("s.yaml", "\n".join([*lines[:i], key[0] + lines[i], *lines[i + 1 :]]))
            assert_refused(cli("run", path), f"s.yaml, line {i + 1}", f"did you mean '{key}'")


@each_model
@settings(max_examples=150)
@given(data=st.data())
def test_any_value_under_any_key_gives_a_scenario_or_a_refusal(model, data):
    scenario = data.draw(st.sampled_from(_small_scenarios(model)))
    key = data.draw(st.sampled_from([key for key, _ in keys_in(scenario)]))
    extreme = st.sampled_from([0, 1e-300, 10**9, 10**30, 1e300, "", "null", [], {}, [[]]])
    assert_read_or_refused(changed(scenario, key, data.draw(ANYTHING | extreme)))


@cache
def _small_scenarios(model):
    paths = [path for path in (stored(model), *EXAMPLES) if read_yaml(path)[0]["model"] == model]
    return [described(path) for path in paths if len(read_scenario(path).network.labels()) < 100]


@pytest.mark.filterwarnings("ignore::UserWarning")
@each_model
@settings(max_examples=150)
@given(data=st.data())
def test_any_bytes_give_a_scenario_or_a_refusal(tmp_path_factory, model, data):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_bytes(data.draw(damaged(stored(model).read_bytes())))
    assert_read_or_refused(path)


@each_model
def test_the_methods_of_other_models_are_refused(cli, model):
    foreign = {name for other in MODELS for name in methods_of(other)} - set(methods_of(model))
    for method in foreign:
        outcome = cli("run", stored(model), "--method", method)
        assert_refused(outcome, stored(model).name, f"{method} does not fit", "use one of auto")


@pytest.mark.filterwarnings("ignore::rarecall.UnresolvedWarning")
@pytest.mark.parametrize(
    ("model", "method"), [(model, method) for model in MODELS for method in methods_of(model)]
)
def test_the_time_limit_ends_every_method_and_its_threads(model, method):
    before = set(threading.enumerate())
    for seconds in 1e-9, 0.02:
        result = rarecall.run(stored(model), method, rel_error=1e-9, seconds=seconds, workers=2)
        assert result.method != "auto" and json.loads(report.as_json(result))["results"]
        if not results.is_approximation(result):
            assert ((result.low <= result["value"]) & (result["value"] <= result.high)).all()
            assert (result.resolved | (result.low < result.high)).all()
    for thread in set(threading.enumerate()) - before:
        thread.join(120)
        assert not thread.is_alive()


@pytest.mark.filterwarnings("ignore::rarecall.UnresolvedWarning")
@each_model
@pytest.mark.parametrize("what", ["load", "capacity"])
def test_zero_load_loses_nothing_and_zero_capacity_everything(model, what):
    scenario = described(stored(model))
    for key, value in list(keys_in(scenario, most=None)):
        if type(value) in (int, float) and _ZEROS[what].intersection(key):
            scenario = changed(scenario, key, 0)
    if scenario == described(stored(model)):
        pytest.skip(f"the stored scenario has no {what}")
    rows = rarecall.table(rarecall.run(scenario, seconds=1))
    assert np.isfinite(rows["value"]).all()
    assert (rows.query("measure == 'blocking'")["value"] == (what == "capacity")).all()
    assert (rows.query("measure == 'tail'")["value"] == 0).all()


@each_model
def test_a_method_that_is_cut_off_gives_bounds_that_hold(cli, monkeypatch, tmp_path, model):
    def cut_off(*_):
        raise OutOfTime

    monkeypatch.setattr(Supervisor, "run", cut_off)
    outcome = cli("run", stored(model), "--out", tmp_path / "r.nc", "--plot", tmp_path / "r.png")
    assert outcome.exit_code == 0 and "rough bounds" in outcome.stderr, outcome.exception
    assert len(outcome.stderr.splitlines()) == 1
    result, truth = store.load(tmp_path / "r.nc"), pd.read_csv(stored(model).with_suffix(".csv"))
    assert outcome.stdout.count("unresolved") == len(truth)
    assert ((result.low.values <= truth["value"]) & (truth["value"] <= result.high.values)).all()


@each_model
def test_a_plot_has_its_names_as_typed(tmp_path, model):
    text = read_scenario(stored(model)).describe()
    for name in re.findall(r'"name":"(.*?)"', text):
        text = text.replace(f'"{name}"', f'"${name}_$"')  # which is not even mathematics
    with mpl.rc_context({"svg.fonttype": "none"}):
        render(plot_result, rarecall.run(json.loads(text), rel_error=0.5), tmp_path / "plot.svg")
    drawn = (tmp_path / "plot.svg").read_text("utf-8")
    assert "\\$" not in drawn
    shown = {"loss-network": "office", "closed-network": "desk"}
    shown |= {"sectored-cell": "north", "customer-groups": "town"}
    assert model not in shown or f"${shown[model]}_$" in drawn


@pytest.mark.filterwarnings("ignore::rarecall.UnresolvedWarning")
@pytest.mark.parametrize(
    ("model", "most"),
    [
        ("umts", {"dropping": 1, "soft_handover": 1, "users": np.inf}),
        ("closed-network", {"idle": 1, "throughput": np.inf}),
        ("customer-groups", {"callee_busy": 1, "mean_calls": np.inf}),
    ],
)
def test_a_row_without_an_estimate_has_the_range_of_its_measure(monkeypatch, model, most):
    monkeypatch.setattr(Supervisor, "run", mock.Mock(side_effect=OutOfTime))
    asked = {"evaluate": {"statistics": list(most)}} if model == "umts" else {}
    rows = rarecall.table(rarecall.run(described(stored(model)) | asked))
    assert (rows["low"] == 0).all()
    assert rows.groupby("measure")["high"].max()[list(most)].to_dict() == most
