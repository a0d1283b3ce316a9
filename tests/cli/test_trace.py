"""The command `rarecall trace`, from its options to its outputs."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from scipy.stats import norm

import rarecall
from rarecall.cli import main

NOISE = np.random.default_rng(0).normal(size=20_000)
COLUMNS = ["measure", "of", "value", "low", "high", "resolved"]
LRE = ["lre_error", "local_correlation", "large_sample"]


@pytest.fixture
def trace(cli, write):
    def trace(values, *options):
        outcome = cli("trace", write("t.txt", "\n".join(map(repr, values.tolist()))), *options)
        assert outcome.exit_code == 0, outcome.exception
        return outcome

    return trace


def test_json(trace):
    values = np.round(NOISE - 3, 1)
    outcome = trace(values, "--above", "-2.7", "--above", "-3.50", "--json")
    answer = json.loads(outcome.stdout)
    assert outcome.stderr == "" and {"method", "seed", "cpu_seconds"} <= answer.keys()
    assert (answer["samples"], answer["warm_up"], answer["drifts"]) == (len(values), 0, False)
    mean, *tails = answer["results"]
    assert (mean["measure"], mean["of"], mean["lre_error"]) == ("mean", None, None)
    assert mean["value"] == pytest.approx(values.mean()) and mean["resolved"] is True
    for row, typed in zip(tails, ["-2.7", "-3.50"], strict=True):
        share = np.mean(values > float(typed))
        assert list(row) == COLUMNS + LRE
        assert (row["measure"], row["of"], row["value"]) == ("tail", typed, share)
        assert row["low"] < share < row["high"] and row["resolved"] and row["large_sample"] is True
        binomial = np.sqrt((1 - share) / share / len(values))
        assert row["lre_error"] == pytest.approx(binomial, rel=4 / len(values) ** 0.5)
        assert (row["high"] - row["low"]) / 3.92 == pytest.approx(binomial * share, rel=0.3)


def test_saved_results(trace, tmp_path):
    for name in ("r.nc", "r.csv"):
        trace(NOISE, "--above", 1, "--out", tmp_path / name)
    stored = xr.load_dataset(tmp_path / "r.nc")
    assert list(rarecall.table(stored)) == COLUMNS
    assert list(pd.read_csv(tmp_path / "r.csv")) == COLUMNS + LRE
    assert all("units" in variable.attrs for variable in stored.data_vars.values())
    assert stored["ccdf"].values.tolist() == [np.mean(x < NOISE) for x in stored["x"].values]
    assert stored.sizes["x"] > 50 and stored["ccdf_high"].min() > 0
    body = stored.isel(x=abs(stored["x"].values) < 2)
    truth, width = norm.sf(body["x"].values), (body["ccdf_high"] - body["ccdf_low"]).values
    assert len(truth) > 10 and np.all(abs(body["ccdf"].values - truth) < width)
    assert width / 3.92 == pytest.approx(np.sqrt(truth * (1 - truth) / len(NOISE)), rel=0.4)
    assert stored["ccdf_lre_error"].dims == stored["ccdf_local_correlation"].dims == ("x",)


def test_the_table_has_the_digits_that_an_offset_needs(trace):
    heading, mean, *_ = trace(1e9 + NOISE).stdout.splitlines()
    value, low, high = map(float, mean.split()[2:5])
    assert "LRE error" in heading and low < value < high
    assert (high - low) / 3.92 == pytest.approx(len(NOISE) ** -0.5, rel=0.2)


@pytest.mark.parametrize(
    ("values", "options", "resolved", "remark"),
    [
        (NOISE, [], [False], "holds zero"),
        (NOISE + 9, ["--above", 99], [True, False], "rough bound"),
        (NOISE + 9, ["--rel-error", 1e-4], [False], "too short for a relative error"),
        (NOISE[:10] + 99, [], [False], "too short"),
        (NOISE + np.linspace(9, 10, len(NOISE)), ["--above", 9], [False, False], "drifts"),
        (NOISE + 9 + 5 * (np.arange(len(NOISE)) < 999), [], [True], "warm-up"),
        (np.zeros(5000), ["--above", 0], [False, False], "all values are equal"),
    ],
    ids=["zero", "no hits", "imprecise", "short", "drift", "warm-up", "zeros"],
)
def test_remarks(trace, values, options, resolved, remark):
    outcome = trace(values, "--json", *options)
    rows = json.loads(outcome.stdout)["results"]
    assert [row["resolved"] for row in rows] == resolved
    assert all(row["low"] < row["high"] for row in rows)
    assert remark in outcome.stderr and outcome.stderr.count("\n") == 1


@pytest.mark.parametrize(
    "values",
    [np.array([0.1]), np.full(99, -2.5), np.floor(NOISE), np.exp(150 * NOISE[:3000])],
    ids=["one", "constant", "discrete", "huge range"],
)
def test_odd_traces_are_answered_and_drawn(trace, tmp_path, values):
    outcome = trace(values, "--above", 0, "--above", 9, "--json", "--plot", tmp_path / "p.png")
    mean, tail, _ = json.loads(outcome.stdout)["results"]
    assert mean["value"] == pytest.approx(values.mean()) and tail["value"] == np.mean(values > 0)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert all("t.txt" in line for line in outcome.stderr.splitlines())


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_standard_input(pack):
    outcome = CliRunner().invoke(main, ["trace", "-", "--json"], input=pack(b"x\n1\n2\n6\n"))
    assert json.loads(outcome.stdout)["results"][0]["value"] == pytest.approx(3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["t.csv", "--above", "1,5"], "--above 1,5: must be one number"),
        (["t.csv", "--above", "nan"], "--above nan: must be one number"),
        (["t.csv", "--rel-error", "5"], "--rel-error: must be"),
        (["t.csv", "--out", "t.csv"], "is the trace itself"),
        (["t.csv", "--plot", "p.gif"], "ends in .png"),
        (["absent.csv"], "absent.csv: cannot be read"),
    ],
)
def test_bad_input_gets_one_message(cli, write, monkeypatch, words, message):
    monkeypatch.chdir(write("t.csv", "1\n2\n").parent)
    outcome = cli("trace", *words)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert message in outcome.stderr
