"""`rarecall erlang`, against sums of fractions and of 50 digits."""

import json
import math
import subprocess
import sys
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall.cli import main
from rarecall.tasks.erlang import erlang, erlang_b

repeatable = settings(max_examples=60, deadline=None, derandomize=True)
targets = st.floats(-300, -1e-6).map(lambda power: 10**power) | st.floats(1e-3, 0.999)


def close(value, rel=1e-11):
    return pytest.approx(float(value), rel=rel, abs=0)


@pytest.mark.parametrize(
    ("load", "channels"),
    [(0, 0), (0, 3), (5, 0), (1e-300, 1), (1, 166), (10, 18), (1e15, 7), (99_000, 100_000)],
)
def test_erlang_b_is_the_ratio_of_poisson_terms(load, channels):
    with localcontext(prec=50):
        term = total = Decimal(1)
        for n in range(1, channels + 1):
            term *= Decimal(load) / n
            total += term
        assert erlang_b(load, channels) == close(term / total)
        assert erlang(load, channels).carried == close(Decimal(load) * (1 - term / total))


@repeatable
@given(st.integers(1, 40), st.integers(0, 30), st.fractions(Fraction(1, 1000), 50))
def test_engset_counts_the_calls_of_each_state(sources, channels, rate):
    weights = [math.comb(sources, n) * rate**n for n in range(channels + 1)]
    calls = [weight * (sources - n) * rate for n, weight in enumerate(weights)]
    load = sum(calls) / sum(weights)
    for given_load in {"load_per_idle_source": rate}, {"load": load}:
        trunk = erlang(channels=channels, sources=sources, **given_load)
        assert trunk.load == close(load)
        assert trunk.load_per_idle_source == close(rate)
        assert trunk.blocking == close(calls[-1] / sum(calls))
        assert trunk.time_congestion == close(weights[-1] / sum(weights))
        assert trunk.carried == close(sum(n * w for n, w in enumerate(weights)) / sum(weights))


@repeatable
@given(st.integers(1, 3000), targets, st.none() | st.integers(1, 10**6))
def test_the_three_questions_agree(channels, target, more):
    sources = more and channels + more
    load = erlang(None, channels, target, sources).load
    assert erlang(load, channels, None, sources).blocking == close(target, 1e-7)
    assert erlang(load * (1 - 1e-9), None, target, sources).channels == channels


@pytest.mark.parametrize("target", [1e-300, 0.01, 0.999999])
def test_a_million_channels(target):
    load = erlang(channels=10**6, blocking=target).load
    assert erlang_b(load, 10**6) == close(target, 1e-9)
    assert erlang(load * (1 - 1e-9), blocking=target).channels == 10**6


def test_a_tie_meets_the_target():
    assert erlang(1, blocking=0.2).channels == 2


def test_a_scenario_gives_the_same():
    route = {"name": "r", "links": ["a"], "sources": 25, "load_per_idle_source": 0.2}
    rows = rarecall.table(
        rarecall.run({"model": "loss-network", "links": {"a": 8}, "routes": [route]})
    )
    trunk = erlang(channels=8, sources=25, load_per_idle_source=0.2)
    for row in rows.query("of == 'r'").itertuples():
        assert getattr(trunk, row.measure) == close(row.value)


def invoke(words):
    return CliRunner().invoke(main, ["erlang", *words.split()])


@pytest.mark.parametrize("target", ["0.01", "1%", "1,0%", "1e-2"])
def test_the_command(target):
    assert invoke(f"--load 10 --blocking {target}").stdout.split()[:2] == ["channels", "18"]
    answer = json.loads(invoke(f"--load 10 --blocking {target} --json").stdout)
    values = {row["measure"]: row["value"] for row in answer["results"]}
    assert values[answer["found"]] == 18 and values["blocking"] == erlang_b(10, 18)


def test_a_blocking_that_underflows_is_not_shown_as_zero():
    assert "below 1e-300" in invoke("--load 1 --channels 1000").stdout
    assert "below" not in invoke("--load 1 --channels 9 --sources 9").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--load 1", "two of --load, --channels and --blocking"),
        ("--load 1 --channels 2 --blocking 1%", "two of"),
        ("--load 1 --blocking 2", "such as 1%"),
        ("--load 1 --blocking 0", "--blocking 0"),
        ("--load nan --channels 2", "--load nan"),
        ("--load 1,5 --channels 2", "such as 12.5"),
        ("--load 1 --channels 2.5", "whole number"),
        ("--load 1 --channels 1e9", "100,000,000"),
        ("--load 1e12 --blocking 1%", "more than 100,000,000"),
        ("--channels 0 --blocking 1%", "every call is lost"),
        ("--channels 5 --sources 5 --blocking 1%", "lose no call"),
        ("--load 9 --sources 5 --blocking 1%", "one call at a time"),
        ("--load-per-idle-source 1 --channels 2", "needs --sources"),
    ],
)
def test_refusals(words, message):
    outcome = invoke(words)
    assert outcome.exit_code == 2 and message in outcome.stderr


def test_nothing_heavy_is_imported():
    code = (
        "import sys; from rarecall.cli import main;"
        "main('erlang --load 5 --channels 9'.split(), standalone_mode=False);"
        "assert not {'numba', 'numpy', 'scipy', 'xarray', 'pydantic'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
