"""Plans for an average, for failures, for the most load, and on a user's own network."""

import json
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import binom, poisson

import rarecall
from rarecall.tasks.plan import text

from support.oracles import cells, network, values
from support.plan_oracles import cheapest_for

EDGES = [("A", "B", 1), ("B", "C", 1.1), ("A", "C", 1.3), ("C", "D", 1)]
PAIRS = [("A", "B"), ("A", "C"), ("B", "C"), ("A", "D")]
SECTORS = {
    "model": "sectored-cell",
    "channels_per_carrier": 6,
    "shared_carriers": 2,
    "sectors": [{"name": n, "load": load, "carriers": 2} for n, load in [("a", 9), ("b", 4)]],
}
GROUPS = {
    "model": "customer-groups",
    "links": {"trunk": 6},
    "groups": [
        {"name": "town", "customers": 20, "load_per_idle_customer": 0.1, "calls": {"world": 1}},
        {"name": "world", "customers": "unlimited"},
    ],
    "paths": [{"between": ["town", "world"], "links": ["trunk"]}],
}


def towns(loads, edges=EDGES, **keys):
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges, "length")
    demands = [
        {"source": a, "target": b, "load": load} for (a, b), load in zip(PAIRS, loads, strict=False)
    ]
    return {"model": "loss-network", "topology": graph, "demands": demands} | keys


def paths_without(edge):
    graph = nx.Graph()
    graph.add_weighted_edges_from(e for e in EDGES if e != edge)
    graph.add_node("D")
    return [
        ["--".join(sorted(ends)) for ends in pairwise(nx.shortest_path(graph, a, b, "weight"))]
        if nx.has_path(graph, a, b)
        else None
        for a, b in PAIRS
    ]


def row(plan, measure, of=None):
    rows = text.rows_of(plan)
    return rows[(rows["measure"] == measure) & (rows["of"].fillna("") == (of or ""))].iloc[0]


def erlang(load, channels):
    return poisson.pmf(channels, load) / poisson.cdf(channels, load)


@pytest.mark.filterwarnings("ignore:no capacity survives")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("target", "average", "failures"),
    [(None, 0.03, False), (0.05, 0.025, False), (0.03, None, True), (None, 0.04, True)],
)
def test_the_plan_is_the_cheapest_of_all(seed, target, average, failures):
    rng = np.random.default_rng(seed)
    loads = rng.uniform(0.2, 2.5, 4).round(2).tolist()
    cost = {f"{a}--{b}": float(rng.choice([1, 1, 2.5, 4])) for a, b, _ in EDGES}
    scenario = towns(loads, plan={"cost": cost})
    plan = rarecall.plan(scenario, target, average=average, failures=failures)
    cases = [paths_without(edge) for edge in [None, *EDGES * failures]]
    assert plan.verified
    assert row(plan, "cost")["value"] == cheapest_for(cases, loads, cost, target, average, 15)


def test_an_average_may_give_up_a_route_and_says_so():
    scenario = network({"a": None, "b": None}, ("a", 20), ("b", 0.01))
    plan = rarecall.plan(scenario | {"plan": {"average": "1%", "cost": {"b": 5}}})
    assert plan.verified and row(plan, "capacity", "b")["value"] == 0
    assert "worst without a target: r1 at 1," in text.as_text(plan)


@pytest.mark.parametrize(
    ("scenario", "key"),
    [(SECTORS, "shared_carriers"), (cells(None, [4, *[1] * 6], hex_rings=1), "channels")],
)
def test_an_average_for_one_number(scenario, key):
    plan = rarecall.plan(scenario, average=1e-3)
    found = int(plan["value"][0])
    assert values(scenario | {key: found})[0] <= 1e-3 < values(scenario | {key: found - 1})[0]


def test_an_average_for_customer_groups():
    least = next(n for n in range(20) if binom.pmf(n, 19, 1 / 11) / binom.cdf(n, 19, 1 / 11) < 0.01)
    plan = rarecall.plan(GROUPS, average=0.01)
    assert plan.verified and plan["value"][0] == least


@pytest.mark.parametrize(("target", "average"), [(0.01, None), (None, 0.01)])
def test_failures_by_simulation_are_verified_truly(no_exact_values, target, average, tmp_path):
    services = [{"name": "voice", "share": 0.8}, {"name": "video", "share": 0.2, "bandwidth": 2}]
    scenario = towns([5, 3, 4], EDGES[:3], services=services)
    plan = rarecall.plan(scenario, target, average=average, failures=True, out=tmp_path / "p.yaml")
    assert plan.verified and plan.method != "exact"

    def worst(keys):
        rows = rarecall.table(rarecall.run(keys, "exact", failures=True))
        return rows[(rows["measure"] == "blocking") & (rows["of"].isna() == bool(average))]

    saved = yaml.safe_load((tmp_path / "p.yaml").read_text())
    for of, value, link in worst(saved)[["of", "value", "failed_link"]].itertuples(index=False):
        own = row(plan, "blocking", of)
        assert value <= own["bound"] <= 0.01 and (own["rivals"] or own["failed_link"] == link)
    for link, capacity in saved["capacity"].items():
        smaller = saved | {"capacity": saved["capacity"] | {link: capacity - 1}}
        assert worst(smaller)["value"].max() > 0.01


def test_a_failure_that_cuts_a_demand_off_is_named(tmp_path):
    with pytest.warns(UserWarning, match="failure of C--D, which leaves no path for A--D"):
        plan = rarecall.plan(towns([1, 1, 1, 1]), 0.01, failures=True, out=tmp_path / "p.nc")
    own = row(rarecall.load(tmp_path / "p.nc"), "blocking", "A--D")
    assert (own["verdict"], own["disconnected"], own["cut_off_by"]) == ("met", True, "C--D")
    assert "no capacity survives the failure of C--D" in text.as_text(plan)
    assert json.loads(text.as_json(plan))["results"][-1]["failed_link"]


@settings(max_examples=5)
@given(st.floats(1e-3, 1e3), st.integers(1, 200), st.sampled_from([0.3, 0.01, 1e-12]))
def test_the_most_load_on_one_link_is_erlangs(load, channels, target):
    plan = rarecall.plan(network({"a": channels}, ("a", load)), target, find="load")
    most = float(plan["value"][0]) * load
    assert plan.verified and erlang(most, channels) <= target < erlang(most * (1 + 1e-7), channels)


@pytest.mark.parametrize(
    "scenario",
    [
        SECTORS,
        cells(9, [2, *[1] * 6], hex_rings=1),
        network({"a": 9}, ("a", 2), ({"a": 2}, 0.1, 8)),
        towns([1, 2, 3, 1], capacity=9),
    ],
    ids=["sectors", "cells", "sources", "demands"],
)
@pytest.mark.parametrize("option", ["target", "average"])
def test_the_saved_scenario_is_at_the_target(scenario, option):
    plan = rarecall.plan(scenario, find="load", **{option: 0.02})
    rows = rarecall.table(rarecall.run(yaml.safe_load(text.as_yaml(plan)), "exact"))
    blocking = rows.query("measure == 'blocking'")["value"]
    worst = blocking.max() if option == "target" else blocking.iloc[0]
    assert plan.verified and 0.02 * (1 - 1e-7) < worst <= 0.02


def test_a_simulated_load_factor_lies_in_its_interval(no_exact_values):
    scenario = towns([1, 2, 3], EDGES[:3], capacity=14)
    plan = rarecall.plan(scenario, 0.01, find="load", failures=True)

    def excess(factor):
        rows = rarecall.run(scenario | {"total_load": 6 * factor}, "exact", failures=True)
        return rarecall.table(rows).query("measure == 'blocking'")["value"].max() - 0.01

    value, low, high = (float(plan[name][0]) for name in ("value", "low", "high"))
    assert plan.verified and plan.method != "exact" and high < 1.005 * low
    assert value == low < brentq(excess, 1, 2, xtol=1e-6) < high


def test_the_most_load_without_product_form():
    plan = rarecall.plan(GROUPS, 0.1, find="load", seconds=3)
    truth = brentq(lambda p: binom.pmf(6, 19, p) / binom.cdf(6, 19, p) - 0.1, 0.01, 0.9)
    assert plan["low"][0] < truth / (1 - truth) / 0.1 < plan["high"][0]
    saved = json.loads(plan.scenario)["groups"][0]["load_per_idle_customer"]
    assert saved == pytest.approx(0.1 * float(plan["value"][0]))


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (network({"a": 2}, ("a", 1), ({"a": 3}, 1)), {"find": "load"}, "'r1' loses all of its"),
        (network({"a": 5}, ("a", 0.1, 5)), {"find": "load"}, "hold at any load"),
        (GROUPS | {"links": {"trunk": 20}}, {"find": "load"}, "hold at any load"),
        (GROUPS | {"links": {"trunk": 0}}, {"find": "load"}, "no load meets the target"),
        (network({"a": 5}, ("a", 0)), {"find": "load"}, "has no load to multiply"),
        (towns([1]), {"find": "load"}, "capacity: is missing"),
        (SECTORS, {"find": "cost"}, "find: must be 'capacity' or 'load'"),
        (SECTORS, {"failures": True}, "has no links that can fail"),
        (network({"a": 5}, ("a", 1)), {"failures": True}, "no route has another path"),
        (towns([1, 1, 1, 1], down=["C--D"]), {}, "down: leaves no path for A--D"),
        (towns([1]), {"average": 0.01, "search": "grow"}, "grow knows only"),
        (towns([1]), {"average": 1}, "average: must be below 1"),
    ],
)
def test_questions_without_an_answer(scenario, options, message):
    with pytest.raises(rarecall.InputError, match=message):
        rarecall.plan(scenario, 0.01, **options)


def test_fractions_give_the_plan_of_whole_numbers_in_the_users_unit():
    def planned(unit, **goals):
        services = [
            {"name": name, "share": 0.5, "bandwidth": b * unit} for name, b in [("v", 1), ("w", 5)]
        ]
        goals = {"fixed": ["C--D"], "target": {"w": 0.05, "default": 0.01}} | goals
        keys = {"services": services, "capacity": {"D--C": 31 * unit + 0.1}, "plan": goals}
        plan = rarecall.plan(towns([2, 1, 1, 1], **keys))
        assert plan.verified and values(json.loads(plan.scenario))[1:].max() <= 0.05
        return plan["value"].values[:5]

    assert planned(0.5)[:3] == pytest.approx(planned(1)[:3] / 2)
    in_modules = planned(0.5, module={"default": 7.5}, cost={"default": 2})
    assert in_modules[3] == 15.6 and not np.any(in_modules[:3] % 7.5)
    assert in_modules[4] == pytest.approx(2 * in_modules[:4].sum())


def test_the_edges_own_capacities_and_costs_and_a_link_that_is_down():
    scenario = towns([1, 1, 1, 1], down=["A--C"], plan={"fixed": ["C--D"]})
    nx.set_edge_attributes(scenario["topology"], 3, "cost")
    scenario["topology"].edges["C", "D"]["capacity"] = 20
    plan = rarecall.plan(scenario, 0.01)
    found = {
        link: row(plan, "capacity", link)["value"] for link in ("A--B", "A--C", "B--C", "C--D")
    }
    assert plan.verified and (found["A--C"], found["C--D"]) == (0, 20)
    assert row(plan, "cost")["value"] == 3 * sum(found.values())
    assert values(json.loads(plan.scenario))[1:].max() <= 0.01
