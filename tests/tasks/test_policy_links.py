"""`--links`, `--failures` and sweeps with alternates, reserves and handover, against the chain."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import rarecall
from rarecall.models.reader import read_scenario

from support.policy_oracles import (
    Cells,
    Routed,
    TooLargeError,
    moving_cells,
    routed_networks,
    solve,
    triangle,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no effect|no call moves|no new call)")
LOADS = st.sampled_from([1.0, 0.2, 4.0, 0.0])
ROAD = {
    "model": "cellular",
    "layout": {"cliques": [[0, 1], [1, 2]]},
    "channels": 3,
    "load": [1.5, 0.2, 0],
    "assignment": "first-fit",
    "handover": {"rate": 2, "guard": 1},
}


def standby(load):
    """Two links carry nothing but overflow."""
    routes = [
        {"name": "x", "links": ["a"], "alternates": [["b"], ["c", "d"]], "load": load},
        {"name": "y", "links": ["d"], "alternates": [["a"]], "sources": 3},
    ]
    routes[1]["load_per_idle_source"] = load / 4
    return {"model": "loss-network", "links": {"a": 3, "b": 2, "c": 2, "d": 2}, "routes": routes}


def routed_truth(scenario):
    model, rows = Routed(scenario), {}
    chance = solve(model.transitions, 400)
    for r, route in enumerate(model.routes):
        calls = (p * sum(own == r for own, _ in state) for state, p in chance.items())
        rows["carried", route["name"]] = sum(calls)
    rows["carried", ""] = sum(p * len(state) for state, p in chance.items())
    for link, size in model.free(()).items():
        busy = sum(p * (size - model.free(state)[link]) for state, p in chance.items())
        rows["utilisation", link] = busy / max(size, 1)
    return rows


def cell_truth(scenario):
    network = read_scenario(scenario).network
    calls = np.zeros(network.routes)
    for state, p in solve(Cells(scenario, network.channels).transitions, 400).items():
        calls += p * np.bincount([cell for cell, _ in state], minlength=len(calls))
    rows = {("carried", str(i)): n for i, n in enumerate(calls)} | {("carried", ""): calls.sum()}
    for name, size in zip(network.link_names, network.capacity, strict=True):
        rows["utilisation", name] = calls[list(map(int, name.split("+")))].sum() / max(size, 1)
    return rows


def rows_of(result):
    return rarecall.table(result).fillna({"of": ""}).set_index(["measure", "of"])


def check_exact(scenario, truth_of):
    try:
        truth = truth_of(scenario)
    except TooLargeError:
        assume(False)
    rows = rows_of(rarecall.run(scenario, "exact", links=True))
    assert rows["value"][list(truth)].tolist() == pytest.approx([*truth.values()], 1e-7, 1e-12)
    assert rows["resolved"].all()
    assert len(rows) == len(truth) + len(read_scenario(scenario).network.labels())


@settings(max_examples=30)
@given(routed_networks(LOADS, 3))
def test_exact_links_of_any_routing(scenario):
    check_exact(scenario, routed_truth)


@settings(max_examples=20)
@given(moving_cells(LOADS, st.integers(1, 3), 3))
def test_exact_cliques_with_any_handover(scenario):
    check_exact(scenario, cell_truth)


@pytest.mark.parametrize(
    ("scenario", "truth_of", "method"),
    [
        (standby(3), routed_truth, "naive"),
        (standby(3), routed_truth, "restart"),
        (standby(0.05), routed_truth, "restart"),
        (ROAD, cell_truth, "naive"),
        (ROAD, cell_truth, "restart"),
    ],
)
def test_simulated_links(scenario, truth_of, method):
    rows = rows_of(rarecall.run(scenario, method, links=True, seconds=300))
    for label, truth in truth_of(scenario).items():
        row = rows.loc[label]
        assert row["resolved"] and abs(row["value"] - truth) <= row["high"] - row["low"], label


def test_the_fixed_point_holds_the_channels_of_its_carried_calls():
    rows = rows_of(rarecall.run(triangle(6, [4, 3, 3.5], 1), "fixed-point", links=True))["value"]
    held = rows["carried", ""] + 10.5 * rows["alternate_share", ""]  # an alternate has two links
    assert 6 * rows["utilisation"].sum() == pytest.approx(held)


def test_the_worst_failure_of_every_row():
    scenario = standby(1)
    rows = rows_of(rarecall.run(scenario, "exact", links=True, failures=True))["value"]
    cases = [scenario | {"down": [link]} for link in "abcd"]
    truths = [routed_truth(case) | Routed(case).rows() for case in cases]
    for measure, of in truths[0]:
        worst = (min if measure == "carried" else max)(truth[measure, of] for truth in truths)
        assert rows[measure, of or ""] == pytest.approx(worst, 1e-7, 1e-12), (measure, of)
