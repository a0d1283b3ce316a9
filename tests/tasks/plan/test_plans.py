"""Plans against Erlang's formula and exhaustive search, and their evidence against exact values."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

import rarecall
from rarecall.core.deadline import Deadline
from rarecall.tasks.plan import case_test, links
from rarecall.tasks.plan.estimator import Estimator
from rarecall.tasks.plan.evidence import PlanTest
from rarecall.tasks.plan.problem import read_problem

from support.oracles import cells, enumerated, network, values
from support.plan_oracles import cheapest, random_problem
from support.reservation import reserved_link

LINE = network(
    dict.fromkeys("abc"), ("a", 6), ("ab", 3), ("bc", 4), ({"a": 3, "b": 3, "c": 3}, 0.7)
)


def capacities(plan):
    rows = rarecall.table(plan).query("measure == 'capacity'")
    return dict(zip(rows["of"], map(int, rows["value"]), strict=True))


def planned(plan, **changes):
    return json.loads(plan.scenario) | changes


def worst(scenario, method="exact"):
    rows = rarecall.table(rarecall.run(scenario, method))
    return rows.query("measure == 'blocking'")["value"].max()


def assert_least(plan, target, module=1):
    """By exact values."""
    found = capacities(plan)
    assert worst(planned(plan)) <= target
    for name, capacity in found.items():
        assert worst(planned(plan, links=found | {name: capacity - module})) > target


@pytest.mark.parametrize(
    ("load", "target"), [(100, 0.01), (100, 1e-9), (2500, 0.01), (2500, 1e-15), (0.01, 0.1)]
)
def test_one_link_gets_erlangs_answer(load, target):
    n = np.arange(int(0.9 * load), 4000)
    erlang = n[np.argmax(poisson.logpmf(n, load) - poisson.logcdf(n, load) <= np.log(target))]
    plan = rarecall.plan(network({"a": None}, ("a", load)), target)
    assert plan.verified and capacities(plan) == {"a": erlang}
    assert (load, target) != (100, 0.01) or erlang == 117


@pytest.mark.parametrize("seed", range(3))
def test_small_networks_get_the_cheapest_plan(seed):
    scenario, goals = random_problem(seed)
    plan = rarecall.plan(scenario | {"plan": goals})
    cost = rarecall.table(plan).query("measure == 'cost'")["value"].item()
    assert plan.verified and cost == cheapest(scenario, *goals.values(), most=33)


def test_blocking_that_rises_with_capacity_does_not_mislead():
    # A narrow call always has room where the wide ones leave a remainder.
    scenario = network({"a": None}, ("a", 0.05), ({"a": 6}, 0.6))
    goals = {"target": [1e-4, 0.13]}
    narrow = [values(scenario | {"links": {"a": c}})[1] for c in range(12, 19)]
    assert narrow[3] < 1e-4 < narrow[6]
    plan = rarecall.plan(scenario | {"plan": goals})
    assert capacities(plan) == {"a": cheapest(scenario, goals["target"], [1], [1], 40)} == {"a": 15}


@settings(max_examples=6)
@given(st.floats(0, 30), st.integers(1, 40), st.integers(1, 5), st.sampled_from([0.1, 1e-4, 1e-15]))
def test_a_plan_meets_its_target_in_whole_modules_with_none_to_spare(load, sources, module, target):
    scenario = network({"a": None}, ("a", load), ({"a": 2}, 0.2, sources))
    plan = rarecall.plan(scenario | {"plan": {"module": module}}, target)
    assert plan.verified and capacities(plan)["a"] % module == 0
    assert_least(plan, target, module)


def test_fixed_and_unused_links_and_wide_units():
    scenario = network({"a": 14, "b": 3, "idle": 9}, ("ab", 5), ({"c": 64_000}, 100))
    scenario["links"]["c"] = None
    plan = rarecall.plan(scenario | {"plan": {"fixed": ["a"]}}, 0.01)
    assert capacities(plan) == {"a": 14, "b": 11, "idle": 0, "c": 117 * 64_000}
    assert plan["verdict"].values[:4].tolist() == ["fixed", "needed", "needed", "needed"]
    assert plan["bottleneck"].values[-2:].tolist() == ["b", "c"]


def test_a_fixed_link_that_is_too_small_is_named():
    scenario = network({"a": 8, "b": None}, ("ab", 5)) | {"plan": {"fixed": ["a"]}}
    with pytest.raises(rarecall.InputError, match=r"'r0' loses 0.07.*fixed link a"):
        rarecall.plan(scenario, 0.01)


@pytest.mark.parametrize("module", [1, 2, 5])
def test_probes_give_the_blocking_with_a_module_less(module):
    scenario = network({"a": 12, "b": 10}, ("a", 2), ({"a": 2, "b": 2}, 1), ({"b": 4}, 0.3, 3))
    problem = read_problem(scenario | {"plan": {"module": module}}, 0.1, "target")
    found = PlanTest(problem, np.array([12, 10]), np.array([0, 1]), 0).run(
        Estimator(problem, Deadline(), 0), 1
    )
    assert found.found.value == pytest.approx(enumerated(scenario), rel=1e-9)
    for j, less in enumerate([{"a": 12 - problem.step[0]}, {"b": 10 - problem.step[1]}]):
        truth = enumerated(scenario | {"links": scenario["links"] | less})
        assert found.without[j] == pytest.approx(truth[1 + j], rel=1e-9)


@pytest.mark.parametrize("target", [0.01, 1e-12])
def test_a_plan_verified_by_simulation_is_right(no_exact_values, target):
    plan = rarecall.plan(LINE, target, seed=3)
    assert plan.verified and plan.method != "exact"
    assert_least(plan, target)
    rows = plan.isel(row=slice(-4, None))
    assert np.all((values(planned(plan))[1:] <= rows["bound"]) & (rows["bound"] <= target))
    assert np.all(rows["high"] < rows["bound"])


def test_the_seed_fixes_a_plan_whatever_the_workers(no_exact_values):
    one, two, other = (
        rarecall.table(rarecall.plan(LINE, 1e-6, seed=seed, workers=workers))
        for seed, workers in [(1, 1), (1, 2), (2, 1)]
    )
    assert one.equals(two) and not one.equals(other)


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_target_a_tenth_away_is_decided(no_exact_values, factor):
    truth = values(LINE | {"links": {"a": 26, "b": 24, "c": 20}})[1:]
    problem = read_problem(LINE | {"plan": {"target": list(truth * factor)}}, None, "target")
    test = PlanTest(problem, np.array([26, 24, 20]), None, 0)
    found = test.run(Estimator(problem, Deadline(), 0), 1)
    assert (found.met.any(), found.met.all()) == (factor > 1, factor > 1)
    assert found.missed.any() == (factor < 1)


def test_a_target_that_is_barely_missed_is_not_passed(no_exact_values):
    capacity = {"a": 26, "b": 24, "c": 20}
    truth = values(LINE | {"links": capacity})[1:]
    problem = read_problem(LINE | {"plan": {"target": list(truth * 0.999)}}, None, "target")
    for seed in range(10):
        test = PlanTest(problem, np.array(list(capacity.values())), None, 0)
        assert not test.run(Estimator(problem, Deadline(0.05), seed), 1).met.any()


@pytest.mark.parametrize("search", ["auto", "grow"])
def test_what_is_undecided_in_the_time_is_said(search):
    scenario = {"model": "loss-network", "topology": "sndlib/polska", "total_load": 300}
    with pytest.warns(rarecall.UnresolvedWarning, match="not verified"):
        plan = rarecall.plan(scenario, 1e-3, search, seconds=1e-6)
    assert not plan.verified and {"undecided", "missed"} & set(plan["verdict"].values)


@pytest.mark.parametrize("assignment", ["clique-packing", "fixed"])
def test_channels_with_product_form(assignment):
    scenario = cells(None, [3, 1, 1, 1, 1, 1, 0], hex_rings=1) | {"assignment": assignment}
    plan = rarecall.plan(scenario | {"plan": {"target": {"0": 1e-6}}}, 1e-2)
    (channels,) = capacities(plan).values()
    targets = np.array([1e-6, *[1e-2] * 6])
    enough = [
        np.all(values(scenario | {"channels": n})[1:] <= targets) for n in (channels - 1, channels)
    ]
    assert plan.verified and enough == [False, True]


def test_channels_under_first_fit():
    scenario = cells(None, 0.5, hex_rings=1) | {"assignment": "first-fit"}
    plan = rarecall.plan(scenario, 1e-5)
    (channels,) = capacities(plan).values()
    assert plan.verified
    assert worst(planned(plan), "auto") < 1e-5 < worst(planned(plan, channels=channels - 1), "auto")


def sectors(load, may_borrow):
    one = {"load": load, "carriers": 3, "overhead": 3, "may_borrow": may_borrow}
    listed = [one | {"name": name} for name in "abc"]
    return {"model": "sectored-cell", "channels_per_carrier": 6, "sectors": listed}


@pytest.mark.parametrize(("load", "target"), [(14, 0.01), (14, 1e-9), (2, 0.01), (400, 1e-3)])
def test_shared_carriers(load, target):
    scenario = sectors(load, None)
    plan = rarecall.plan(scenario, target)
    (carriers,) = capacities(plan).values()
    assert plan.verified and worst(planned(plan)) <= target
    assert (carriers == 0) == (load == 2)
    for fewer in range(max(carriers - 3, 0), carriers):
        assert worst(scenario | {"shared_carriers": fewer}) > target


def test_sectors_that_may_borrow_too_little():
    with pytest.raises(rarecall.InputError, match="borrow more"):
        rarecall.plan(sectors(30, 2), 0.01)


GROUPS = {
    "model": "customer-groups",
    "links": {"trunk": None, "exit": "unlimited"},
    "services": [{"name": "voice"}, {"name": "video", "bandwidth": 2}],
    "groups": [
        {
            "name": "town",
            "customers": 30,
            "load_per_idle_customer": {"voice": 0.2},
            "calls": {"world": 1},
        },
        {"name": "world", "customers": "unlimited", "load": {"video": 1}, "calls": {"far": 1}},
        {"name": "far", "customers": "unlimited"},
    ],
    "paths": [
        {"between": ["town", "world"], "links": ["trunk", "exit"]},
        {"between": ["world", "far"], "links": ["trunk"]},
    ],
}


def test_customer_groups_get_the_plan_of_the_same_loss_network():
    plan = rarecall.plan(GROUPS | {"plan": {"target": {"video": 0.05}}}, 0.01)
    same = network({"trunk": None}, (["trunk"], 0.2, 30), ({"trunk": 2}, 1))
    exact = rarecall.plan(same | {"plan": {"target": [0.01, 0.05]}})
    assert plan.verified and capacities(plan) == capacities(exact)
    assert planned(plan)["links"]["exit"] == "unlimited"


@pytest.mark.parametrize("scenario", [LINE, GROUPS], ids=["routes", "groups"])
def test_growth_from_zero_comes_near_the_search(scenario):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rarecall.UnresolvedWarning)
        grown = rarecall.plan(scenario, 0.02, "grow", seconds=5)
    least = sum(capacities(rarecall.plan(scenario, 0.02)).values())
    assert least - 1 <= sum(capacities(grown).values()) <= 1.15 * least
    if scenario is LINE:  # the verdicts are true, whatever they are
        found = capacities(grown)
        for name, verdict in zip(found, grown["verdict"].values, strict=False):
            less = worst(planned(grown, links=found | {name: found[name] - 1}))
            assert verdict == ("spare" if less <= 0.02 else "needed")


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"target": None}, "has no target; give target"),
        ({}, {"target": 1}, "target: must be below 1"),
        ({}, {"target": 0}, "target: must be at least"),
        ({}, {"search": "best"}, "search: must be 'auto' or 'grow'"),
        ({"plan": {"target": {"r0": 0.1}}}, {"target": None}, "'r1' has no target"),
        ({"plan": {"target": {"r9": 0.1}}}, {}, "plan.target.r9: unknown name"),
        ({"plan": {"target": [0.1]}}, {}, "has 1 entries, not 4"),
        ({"plan": {"cost": {"a": 0}}}, {}, "plan.cost.a: must be at least"),
        ({"plan": {"module": 0}}, {}, "plan.module: must be above 0"),
        ({"plan": {"fixed": ["a"]}}, {}, "'a' has no capacity to keep"),
        ({"plan": {"fixed": ["z"]}}, {}, "unknown link 'z'"),
        ({"plan": {"modul": 2}}, {}, "did you mean 'module'"),
        ({"links": None, "routes": None}, {}, "routes: is missing"),
        (network({"a": None}, ({"a": 10**7}, 100)), {}, "'a' needs more than the limit"),
        ({"model": "queues"}, {}, "queues has no capacity to plan"),
        ({"links": [f"{j}" for j in range(2001)] + list("abc")}, {}, "limits for a plan"),
    ],
)
def test_bad_input(changes, options, message):
    with pytest.raises(rarecall.InputError, match=message):
        rarecall.plan(LINE | changes, **{"target": 0.01} | options)


def test_cells_have_no_links_to_grow_or_fix():
    scenario = cells(None, 1, hex_rings=0)
    with pytest.raises(rarecall.InputError, match="grow needs a model with links"):
        rarecall.plan(scenario, 0.01, "grow")
    with pytest.raises(rarecall.InputError, match="has no links"):
        rarecall.plan(scenario | {"plan": {"fixed": ["0"]}}, 0.01)


def test_a_network_without_product_form_is_verified_by_runs_of_its_own(monkeypatch):
    # Probes and exact sums would answer for the same links without the reserve.
    monkeypatch.setattr(case_test, "_probes", lambda *_: pytest.fail("probed"))
    monkeypatch.setattr(links, "plan_exact", lambda *_: pytest.fail("summed"))
    scenario = network({"a": 0}, ("a", 3), ("a", 2))
    scenario["routes"][1]["reserve"] = 2
    plan = rarecall.plan(scenario, 0.02)
    least = next(n for n in range(3, 30) if reserved_link([3, 2], n, [0, 2]).max() <= 0.02)
    assert plan.verified and capacities(plan) == {"a": least}
    assert reserved_link([3, 2], least - 1, [0, 0]).max() <= 0.02
    assert worst(planned(plan)) == pytest.approx(reserved_link([3, 2], least, [0, 2]).max())


@pytest.mark.parametrize("search", ["auto", "grow"])
def test_a_link_that_needs_too_many_channels_is_named(search):
    with pytest.raises(rarecall.InputError, match="'a' needs more than the limit"):
        rarecall.plan(network({"a": 0}, ({"a": 10**7}, 150)), 0.01, search)
