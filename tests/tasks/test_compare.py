"""`rarecall compare`."""

import json
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import rarecall
from rarecall.tasks.compare import text

from support.oracles import network, values
from support.paths import EXAMPLES

TRUNK = EXAMPLES / "trunk.yaml"


def line(channels, *more):
    return network({"a": channels, "b": 4}, ("a", 1), (["a", "b"], 2), *more)


def of(result, name):
    return text.rows_of(result).query("name == @name")


def test_exact_ratios_and_the_best_of_three():
    result = rarecall.compare({"old": line(3), "large": line(6), "small": line(2)})
    rows, expected = of(result, "large"), values(line(6)) / values(line(3))
    for column in "ratio", "ratio_low", "ratio_high":
        assert rows[column].tolist() == pytest.approx(expected)
    assert of(result, "old")["ratio"].isna().all()
    better, worse, best = result.verdict.splitlines()
    assert better.startswith(f"large is better than old: the blocking is {expected[0]:.3g} times")
    assert worse.startswith("small is worse than old") and "large is the best of all 3" in best


def test_the_interval_of_a_ratio_holds_the_exact_one():
    """Of two like designs, for which common random numbers would give too narrow a spread."""
    truth, runs = values(line(4))[0] / values(line(3))[0], 60
    options = {"method": "naive", "rel_error": 0.2}
    found = [rarecall.compare(line(3), line(4), seed=seed, **options) for seed in range(runs)]
    rows = pd.concat(of(result, "#2")[:1] for result in found)
    held = ((rows["ratio_low"] <= truth) & (truth <= rows["ratio_high"])).sum()
    assert held >= binom.ppf(0.001, runs, 0.95)
    claimed = (rows["ratio_high"] - rows["ratio_low"]).mean() / (2 * 1.96)
    assert rows["ratio"].std() / claimed == pytest.approx(1, abs=4 / np.sqrt(2 * runs))


def test_one_file_twice_is_two_runs(cli, write):
    path = write("a.yaml", json.dumps(line(3)))
    answer = json.loads(cli("compare", path, path, "--method", "naive", "--json").stdout)
    assert answer["names"] == ["a", "a (2)"] and "cannot tell" in answer["verdict"]
    first, second = answer["results"][0], answer["results"][3]
    assert first["value"] != second["value"] and first["ratio"] is None
    assert second["ratio_low"] < 1 < second["ratio_high"]


def test_results_from_one_seed_get_the_wider_interval():
    old, same, other = (
        rarecall.run(line(channels), "naive", seed=seed)
        for channels, seed in [(3, 0), (4, 0), (4, 1)]
    )
    result = rarecall.compare(old, same, other)
    ends = (same["high"] / old["low"]).values, (other["high"] / old["low"]).values
    assert of(result, "#2")["ratio_high"].tolist() == pytest.approx(ends[0])
    assert (of(result, "#3")["ratio_high"] < ends[1]).all()


def test_equal_names_are_told_apart(tmp_path):
    paths = [tmp_path / name for name in ("x/net.yaml", "y/net.yaml", "y/net.yml", "y/ring.yaml")]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(line(3)))
    result = rarecall.compare(paths)
    names = ["x/net.yaml", "y/net.yaml", "net.yml", "ring"]
    assert list(dict.fromkeys(result["compared"].values)) == names
    assert "have the same blocking" in result.verdict and "none is shown" in result.verdict


def test_an_approximation_gives_no_verdict():
    result = rarecall.compare(rarecall.run(line(3), "fixed-point"), line(9))
    rows = of(result, "#2")
    assert (rows["ratio"] < 1).all() and rows[["ratio_low", "ratio_high"]].isna().all(axis=None)
    assert "approximation" in result.verdict and "cannot tell" in result.verdict


def test_a_row_without_hits_gives_a_bound(tmp_path):
    busy, idle = (network({"a": channels}, ("a", 1)) for channels in (1, 40))
    with pytest.warns(rarecall.UnresolvedWarning, match="rows of idle"):
        result = rarecall.compare({"busy": busy, "idle": idle}, method="naive", seconds=0.4)
    row = of(result, "idle").iloc[0]
    assert np.isnan(row["ratio"]) and row["ratio_low"] == 0 < row["ratio_high"] < 1
    assert "idle is better than busy: the blocking is at most" in result.verdict
    assert "below" in text.as_text(result) and rarecall.plot(result).axes


@pytest.mark.filterwarnings("error::UserWarning")
def test_rows_that_need_no_precision_raise_no_warning():
    designs = [network({"a": channels, "b": 40}, ("a", 2), ("b", 1)) for channels in (2, 3)]
    result = rarecall.compare(designs, method="naive", resolve="network")
    assert not result["resolved"].all() and "#2 is better" in result.verdict


def test_a_worst_case_is_not_judged_against_an_intact_network():
    result = rarecall.compare(line(3), rarecall.run(line(3), failures=True))
    assert "only #2 is with a link down" in result.verdict and "worse" not in result.verdict


def test_a_certain_zero():
    silent = network({"a": 3}, ("a", 0))
    result = rarecall.compare({"silent": silent, "busy": network({"a": 3}, ("a", 1))})
    assert "busy is worse than silent: the blocking is 0.0625 against 0" in result.verdict
    assert json.loads(text.as_json(result))["results"][2]["ratio"] is None


def test_every_format_with_rows_that_only_one_has(cli, write, tmp_path):
    old, new = write("old.yaml", json.dumps(line(3))), tmp_path / "=new$1$.nc"
    rarecall.save(rarecall.run(line(5, ("b", 1))), new)
    files = "--out", tmp_path / "c.nc", "--plot", tmp_path / "c.svg"
    lines = cli("compare", old, new, *files).stdout.splitlines()
    assert lines[0].split() == ["measure", "of", "old", "=new$1$", "ratio"]
    assert lines[4].split()[1:3] == ["r2", "-"] and lines[-1].startswith("=new$1$ is better")
    stored = rarecall.load(tmp_path / "c.nc")
    assert text.as_text(stored).splitlines()[:5] == lines[:5]
    assert len(text.as_text(stored, most_rows=2).splitlines()) == len(lines) - 1
    assert values(json.loads(stored.scenario)["old"]).tolist() == values(line(3)).tolist()
    rarecall.save(stored, tmp_path / "c.csv")
    rows = pd.read_csv(tmp_path / "c.csv")
    assert rows["name"].tolist() == ["old"] * 3 + ["'=new$1$"] * 4
    assert rows["ratio"].notna().tolist() == [False] * 3 + [True] * 3 + [False]


def test_plans_are_compared_by_cost():
    plans = {str(target): rarecall.plan(TRUNK, target) for target in (1e-6, 0.01)}
    tight, loose = (rarecall.erlang(100, blocking=target).channels for target in (1e-6, 0.01))
    cost, blocking = rarecall.compare(plans).verdict.splitlines()
    assert cost.startswith(f"0.01 is cheaper than 1e-06: the cost is {loose / tight:.3g} times")
    assert blocking.startswith("0.01 is worse than 1e-06: the blocking")


def test_the_design_that_takes_more_load_is_better():
    plans = [rarecall.plan(network({"a": n}, ("a", 1)), 0.01, find="load") for n in (10, 20)]
    small, large = (rarecall.erlang(channels=n, blocking=0.01).load for n in (10, 20))
    result = rarecall.compare(plans)
    assert result.verdict.startswith("#2 is better than #1: the load factor is")
    assert of(result, "#2")["ratio"].iloc[0] == pytest.approx(large / small, rel=1e-3)


@pytest.mark.parametrize(
    ("designs", "message"),
    [
        (lambda: [TRUNK], "from 2 to 50 scenarios or results, not 1"),
        (lambda: line(3), "not 1"),
        (lambda: [TRUNK] * 51, "not 51"),
        (lambda: [TRUNK, 3], "#2: must be a path"),
        (lambda: [TRUNK, "rows.csv"], "save the result as .nc"),
        (lambda: [TRUNK, "gone.nc"], "gone.nc"),
        (lambda: {"old": TRUNK, "new": line(-1)}, "^new: links.a: must be at least 0"),
        (lambda: [TRUNK, rarecall.sweep(TRUNK, "load=1,2")], "#2: holds several runs"),
        (
            lambda: [TRUNK, rarecall.trace(np.random.default_rng(0).random(9999))],
            "no measure in common",
        ),
    ],
)
def test_bad_comparisons(designs, message):
    with pytest.raises(rarecall.InputError, match=message):
        rarecall.compare(designs(), method="exact")


def test_an_input_is_not_written_over(cli, tmp_path):
    rarecall.save(rarecall.run(TRUNK), tmp_path / "a.nc")
    outcome = cli("compare", TRUNK, tmp_path / "a.nc", "--out", tmp_path / "a.nc")
    assert outcome.exit_code == 2 and "is one of those compared" in outcome.stderr


def ring(nodes, directed=False, **more):
    edges = [{"source": a, "target": b} for a, b in permutations(nodes, 2) if directed or a < b]
    graph = {"directed": directed, "nodes": [{"id": node} for node in nodes], "edges": edges}
    services = [{"name": "voice/hd", "share": 1}]
    sizes = {"default": 3, "A--B": 2}
    return {
        "model": "loss-network",
        "topology": graph,
        "capacity": sizes,
        "services": services,
    } | more


def test_the_ends_of_a_link_or_route_may_come_in_either_order():
    result = rarecall.compare(ring("ABC", load=1), ring("CBA", load=1), links=True, failures=True)
    assert of(result, "#2")["ratio"].tolist() == pytest.approx([1] * len(of(result, "#1")))
    assert set(of(result, "#2")["of"].dropna()) == set(of(result, "#1")["of"].dropna())


@pytest.mark.parametrize(
    ("directed", "demands"), [(True, {"B--A": 1}), (False, {"B--A": 1, "A--B": 2})]
)
def test_opposite_routes_stay_apart(directed, demands):
    one, other = (ring("ABC", directed, demands=given) for given in ({"A--B": 1}, demands))
    ratios = of(rarecall.compare(one, other), "#2").set_index("of")["ratio"]
    assert np.isnan(ratios["B--A/voice/hd"])


def test_the_plot_does_not_magnify_rounding():
    one = rarecall.run(line(3))
    other = one.assign({name: one[name] * (1 + 1e-13) for name in ("value", "low", "high")})
    assert rarecall.plot(rarecall.compare(one, other)).axes[1].get_xlim() == (0.95, 1.05)
