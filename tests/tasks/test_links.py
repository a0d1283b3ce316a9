"""`--links`."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall.models.loss.methods import METHODS

from support.oracles import assert_agrees, cells, network
from support.paths import EXAMPLES

MIXED = network(
    {"a": 4, "b": 7, "none": 0, "idle": 3},
    ("a", 1.5),
    ({"a": 1, "b": 2}, 0.4, 3),
    ({"b": 3}, 1),
    (["a", "none"], 2),
)


def by_enumeration(scenario):
    """The mean calls of the network and of each route, then each link's share in use."""
    routes, capacity = scenario["routes"], np.array(list(scenario["links"].values()))
    use = np.array([[r["bandwidth"].get(link, 0) for r in routes] for link in scenario["links"]])

    def weight(route, n):
        if "sources" in route:
            return math.comb(route["sources"], n) * route["load_per_idle_source"] ** n
        return route["load"] ** n / math.factorial(n)

    states = product(range(capacity.max() + 1), repeat=len(routes))
    states = [calls for calls in states if np.all(use @ calls <= capacity)]
    weights = [math.prod(map(weight, routes, calls)) for calls in states]
    calls = np.average(states, axis=0, weights=weights)
    return np.concatenate([[calls.sum()], calls, use @ calls / np.maximum(capacity, 1)])


def link_rows(*arguments, **options):
    result = rarecall.run(*arguments, links=True, seconds=600, **options)
    return result.isel(row=np.isin(result["measure"], ["carried", "utilisation"]))


@pytest.mark.parametrize("method", [name for name in METHODS if name != "fixed-point"])
def test_every_method_agrees_with_enumeration(method):
    rows = link_rows(MIXED, method)
    assert rows["of"].values.tolist() == ["", "r0", "r1", "r2", "r3", "a", "b", "none", "idle"]
    assert_agrees(rows, by_enumeration(MIXED))


@settings(max_examples=20)
@given(st.integers(0, 6), st.integers(1, 6), st.integers(1, 3), st.floats(0.01, 50), st.booleans())
def test_exact_agrees_with_enumeration(a, b, width, load, finite):
    traffic = (load, 4) if finite else (load,)
    scenario = network({"a": a, "b": b}, ({"a": width, "b": 1}, *traffic), ("b", 1))
    assert link_rows(scenario, "exact").value.values == pytest.approx(by_enumeration(scenario))


def test_fixed_point_is_exact_on_one_link_and_has_no_bounds():
    scenario = network({"a": 6}, ("a", 2), ({"a": 2}, 1))
    rows = link_rows(scenario, "fixed-point")
    assert rows.value.values == pytest.approx(by_enumeration(scenario))
    assert rows.low.isnull().all() and rows.resolved.all()


def test_a_run_goes_on_until_a_nearly_blocked_route_has_its_carried_load():
    scenario = network({"a": 2}, ("a", 200))
    rows = link_rows(scenario, "naive")
    assert_agrees(rows, by_enumeration(scenario))
    assert rows.high[1] - rows.low[1] <= 0.1 * rows.value[1] and rows.high[2] <= 1


def test_what_is_lost_to_rounding_is_not_resolved():
    scenario = network({"a": 3}, ("a", 1e7), ({"a": 3}, 1))
    with pytest.warns(rarecall.UnresolvedWarning, match="too near 1"):
        rows = link_rows(scenario, "exact")
    truth = 1 / (1 + sum(Fraction(10**7) ** n / math.factorial(n) for n in range(4)))
    assert not rows.resolved[2] and rows.low[2] <= float(truth) <= rows.high[2]
    assert rows.resolved[1] and rows.value[1] == pytest.approx(3, rel=1e-6)


def test_a_simulated_interval_has_some_width():
    rows = link_rows(network({"a": 40}, ("a", 1)), "conditional")
    assert (rows.low < rows.high).all() and rows.resolved.all()


def test_cliques_are_the_links_of_cells():
    rows = rarecall.table(link_rows(cells(4, 1, hex_rings=1)))
    carried, used = (rows.query("measure == @name")["value"] for name in ("carried", "utilisation"))
    centre, edge = carried[1:].min(), carried[1:].max()
    assert used.tolist() == pytest.approx([(centre + 2 * edge) / 4] * 6)


def test_customer_groups_carry_their_mean_calls():
    rows = rarecall.table(rarecall.run(EXAMPLES / "customer-groups.yaml", links=True))
    carried, calls = (rows[rows["measure"] == name] for name in ("carried", "mean_calls"))
    assert carried["value"].tolist() == calls["value"].tolist()


def test_a_model_without_links_says_so():
    with pytest.raises(rarecall.InputError, match="queues has no links"):
        rarecall.run(EXAMPLES / "tandem.yaml", links=True)
