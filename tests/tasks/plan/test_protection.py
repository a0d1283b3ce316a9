"""Plans with alternates, reserves and handover, against enumeration with exact values."""

import json
from itertools import combinations, count, product

import numpy as np
import pytest
import yaml
from click.testing import CliRunner

import rarecall
from rarecall.cli.plan import plan as command
from rarecall.core.deadline import Deadline
from rarecall.models.loss.alternates.looking import LookingSampler
from rarecall.models.reader import read_scenario
from rarecall.models.request import Request
from rarecall.tasks.plan.text import shortfall

from support.policy_oracles import triangle, trunk
from support.reservation import reserved_link

ROAD = {
    "model": "cellular",
    "layout": {"cliques": [["a", "b"], ["b", "c"]]},
    "load": 0.3,
    "handover": {"rate": 1},
}
BOTH = {"blocking": 0.05, "dropping": 1e-4}


def found(result, measure):
    return result["value"].values[result["measure"].values == measure]


def exact(scenario, measure="blocking"):
    return found(rarecall.run(scenario, "exact"), measure)


def with_links(scenario, capacities):
    return scenario | {"links": dict(zip(scenario["links"], map(float, capacities), strict=True))}


def assert_least(plan, holds):
    """Of a plan whose links are listed."""
    scenario, capacity = json.loads(plan.scenario), found(plan, "capacity")
    assert plan.verified and holds(scenario)
    for smaller in capacity - np.eye(len(capacity)):
        assert smaller.min() < 0 or not holds(with_links(scenario, smaller))


@pytest.mark.parametrize("reservation", [0, 1])
def test_no_plan_for_a_triangle_is_cheaper(reservation):
    scenario = triangle(0, [1, 0.4, 0.7], reservation)
    plan = rarecall.plan(scenario, 0.02)
    assert_least(plan, lambda one: exact(one).max() <= 0.02)
    fewer = int(found(plan, "cost")[0]) - 1
    splits = (c for c in product(range(fewer + 1), repeat=3) if sum(c) == fewer)
    assert all(exact(with_links(scenario, c)).max() > 0.02 for c in splits)


@pytest.mark.parametrize("target", [0.02, 1e-9])
def test_a_simulated_plan_holds_by_exact_values(no_exact_values, target):
    plan = rarecall.plan(triangle(0, [0.3, 0.1, 0.15], 1), target)
    assert plan.method != "exact"
    assert_least(plan, lambda one: exact(one).max() <= target)


@pytest.mark.parametrize("traffic", [{"load": 3}, {"sources": 9, "load_per_idle_source": 0.4}])
def test_a_link_that_only_an_alternate_uses_is_sized(traffic):
    route = {"name": "r", "links": ["old"], "alternates": [["new"]], **traffic}
    scenario = {"model": "loss-network", "links": {"old": 2, "new": 0}, "routes": [route]}
    scenario |= {"reservation": 1, "plan": {"fixed": ["old"]}}
    least = next(n for n in count() if exact(with_links(scenario, [2, n])).max() <= 1e-3)
    plan = rarecall.plan(scenario, 1e-3)
    assert plan.verified and found(plan, "capacity").tolist() == [2, least]


def test_an_average_and_failures():
    scenario = triangle(0, [0.5, 0.2, 0.3], 1)
    assert_least(rarecall.plan(scenario, average=0.01), lambda one: exact(one)[0] <= 0.01)
    assert_least(
        rarecall.plan(scenario, 0.01, failures=True),
        lambda one: all(exact(one | {"down": [link]}).max() <= 0.01 for link in "abc"),
    )


def test_the_reserve_that_protects_an_urgent_route():
    def does(channels, reserve):
        return np.all(reserved_link([10, 0.5], channels, [reserve, 0]) <= [0.02, 1e-9])

    scenario = trunk(0, (10, 1, 0), (0.5, 1, 0)) | {"plan": {"target": [0.02, 1e-9]}}
    plan = rarecall.plan(scenario, choose="reserve")
    least = next(n for n in count(1) if any(does(n, reserve) for reserve in range(n)))
    (reserve,) = found(plan, "reserve")
    assert plan.verified and found(plan, "capacity") == least and does(least, reserve)
    assert [route["reserve"] for route in json.loads(plan.scenario)["routes"]] == [reserve, 0]


def test_the_reservation_that_takes_the_most_load():
    def most(reservation, **more):
        return rarecall.plan(triangle(2, [1, 1, 1], reservation), 0.4, find="load", **more)

    factors = [most(level)["value"].item(0) for level in range(3)]
    plan = most(3, choose="reservation")
    assert found(plan, "reservation") == np.argmax(factors) > 0
    assert plan["value"].item(0) == pytest.approx(max(factors))
    assert exact(json.loads(plan.scenario)).max() == pytest.approx(0.4)


def test_a_network_that_can_stay_congested_is_not_verified():
    def link(*ends):
        return "{}-{}".format(*sorted(ends))

    routes = [
        {"name": link(i, j), "links": [link(i, j)], "load": 100}
        | {"alternates": [[link(i, k), link(k, j)] for k in range(8) if k not in (i, j)]}
        for i, j in combinations(range(8), 2)
    ]
    links = {route["name"]: 122 for route in routes}
    scenario = {"model": "loss-network", "links": links, "routes": routes}
    with pytest.warns(UserWarning, match="bistable"):
        assert found(rarecall.run(scenario, "fixed-point"), "blocking").max() < 1e-4
    with pytest.warns(UserWarning, match="not verified"):
        assert not rarecall.plan(scenario | {"plan": {"fixed": [*links]}}, 0.01, seconds=2).verified


def test_looking_at_all_routes_gives_the_exact_rows():
    scenario = triangle(3, [1.5, 0.5, 1], 1)
    scenario["routes"][2] |= {"load": None, "sources": 4, "load_per_idle_source": 0.4}
    request = Request(0.03, Deadline(30), 0, 1, lambda _: None)
    rows = request.simulate("naive", LookingSampler(read_scenario(scenario).network))
    truth = rarecall.run(scenario, "exact")["value"].values
    assert rows.resolved.all() and np.all(np.abs(rows.value - truth) <= rows.high - rows.low)


def guards_that_do(scenario, channels, targets):
    def does(guard):
        keys = {"channels": channels, "handover": {"rate": 1, "guard": guard}}
        result = rarecall.run(scenario | keys, "exact")
        return all(found(result, measure).max() <= most for measure, most in targets.items())

    return [guard for guard in range(channels) if does(guard)]


@pytest.mark.parametrize(
    ("assignment", "targets"),
    [
        ("clique-packing", BOTH),
        ("fixed", {"blocking": 0.05, "handover_failure": 1e-3}),
        ("first-fit", {"blocking": 0.2, "dropping": 5e-3}),
        ("random", {"blocking": 0.2, "dropping": 5e-3}),
    ],
)
def test_the_least_channels_and_the_smallest_guard(assignment, targets):
    scenario = ROAD | {"assignment": assignment}
    least = next(n for n in count(1) if guards_that_do(scenario, n, targets))
    plan = rarecall.plan(scenario, targets)
    assert plan.verified and found(plan, "capacity") == least
    assert found(plan, "guard") == guards_that_do(scenario, least, targets)[0]


def test_a_simulated_guard_holds_by_exact_values(no_exact_values):
    plan = rarecall.plan(ROAD, BOTH)
    (channels,), (guard,) = found(plan, "capacity").astype(int).tolist(), found(plan, "guard")
    assert plan.verified and plan.method != "exact"
    assert guard in guards_that_do(ROAD, channels, BOTH)
    assert not guards_that_do(ROAD, channels - 1, BOTH)


def test_a_stated_guard_is_kept_unless_asked():
    scenario = ROAD | {"handover": {"rate": 1, "guard": 0}}
    kept, chosen = (rarecall.plan(scenario, BOTH, choose=key) for key in (None, "guard"))
    least = next(n for n in count(1) if 0 in guards_that_do(ROAD, n, BOTH))
    assert kept.verified and found(kept, "capacity") == least and not len(found(kept, "guard"))
    assert found(chosen, "capacity") < least


def test_the_guard_that_takes_the_most_load():
    def most(**guard):
        scenario = ROAD | {"channels": 7, "handover": {"rate": 1, **guard}}
        return rarecall.plan(scenario, BOTH, find="load")

    factors = [most(guard=guard)["value"].item(0) for guard in range(6)]
    assert found(plan := most(), "guard") == np.argmax(factors)
    assert plan["value"].item(0) == pytest.approx(max(factors))


@pytest.mark.parametrize(
    ("goals", "option"),
    [
        ({"target": BOTH}, None),
        ({"target": "5%", "dropping": 1e-4}, None),
        ({"target": {"default": 0.05, "dropping": 1e-4}}, None),
        ({"target": {"blocking": {"default": 0.05}, "dropping": 1e-4}}, None),
        ({"target": {"blocking": 0.5, "dropping": 1e-4}}, 0.05),
        ({}, ["5%", "dropping=1e-4"]),
        ({}, "blocking=0.05,dropping=1e-4"),
    ],
)
def test_the_forms_of_targets_by_measure(goals, option):
    plan = rarecall.plan(ROAD | {"plan": goals}, option)
    assert plan["target"].values[plan["bound"].notnull()].tolist() == [0.05] * 3 + [1e-4]


def test_a_cell_that_has_the_name_of_a_measure():
    scenario = ROAD | {"layout": {"cliques": [["dropping", "b"], ["b", "c"]]}}
    with pytest.raises(rarecall.InputError, match="names a measure, and also a cell"):
        rarecall.plan(scenario | {"plan": {"target": BOTH}})
    with pytest.warns(UserWarning, match="blocking of the cell of that name"):
        rarecall.plan(scenario | {"plan": {"target": {"dropping": 0.01, "default": 0.05}}})
    goals = {"target": {"dropping": 0.01, "default": 0.05}, "dropping": 1e-4}
    plan = rarecall.plan(scenario | {"plan": goals})
    assert plan["target"].values[plan["bound"].notnull()].tolist() == [0.01, 0.05, 0.05, 1e-4]


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (ROAD, {"target": {"dropping": 1e-4}}, "no target for blocking"),
        (ROAD, {"target": "droping=1e-4"}, "is no measure.*dropping"),
        (ROAD, {"target": "dropping=2"}, "dropping must be below 1"),
        (ROAD | {"handover": None}, {"target": BOTH}, "no calls that move"),
        (ROAD, {"target": 0.1, "choose": "reservation"}, "has no reservation"),
        (trunk(0, (1, 1, 0)), {"target": 0.1, "choose": "reservation"}, "needs alternate paths"),
        (trunk(0, (1, 1, 0)), {"target": 0.1, "choose": "reserve"}, "all have the same"),
        (triangle(0, [1] * 3, 1), {"target": 0.1, "search": "grow"}, "knows no alternates"),
        (triangle(1, [1] * 3, 0) | {"plan": {"fixed": [*"abc"]}}, {"target": 0.1}, "fixed link"),
    ],
)
def test_refusals(scenario, options, message):
    with pytest.raises(rarecall.InputError, match=message):
        rarecall.plan(scenario, **options)


def test_every_output_has_the_guard(tmp_path):
    (path := tmp_path / "road.yaml").write_text(json.dumps(ROAD))
    files = [f"--out={tmp_path}/plan.{kind}" for kind in ("yaml", "csv", "nc")]
    targets = ["--target", "0.05", "--target", "dropping=1e-4"]
    text = CliRunner().invoke(command, [str(path), *targets, *files]).output
    guard = yaml.safe_load((tmp_path / "plan.yaml").read_text())["handover"]["guard"]
    assert guard and f"chosen: guard {guard}" in text and "(all) (dropping)" in text
    assert f"guard,,{guard}" in (tmp_path / "plan.csv").read_text()
    again = rarecall.plan(tmp_path / "plan.yaml")
    assert found(again, "guard") == guard
    assert f"guard of {guard}" in rarecall.plot(again).get_suptitle()
    again["verdict"].values[-1] = "undecided"
    assert "whether the dropping target is met" in shortfall(again)
