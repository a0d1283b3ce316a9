"""A user's demands, services, capacities and failed links, against the same network by hand."""

import json
import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall import InputError
from rarecall.models.reader import read_scenario

from support.graph_files import gml

pytestmark = pytest.mark.filterwarnings("ignore:.*(routes go by|places are not used)")


def graph(*edges, **about):
    keys = "source", "target", "length", "capacity", "cost"
    return {"edges": [dict(zip(keys, edge, strict=False)) for edge in edges], **about}


def demands(*entries):
    return [dict(zip(("source", "target", "load"), entry, strict=True)) for entry in entries]


TOWNS = {
    "model": "loss-network",
    "topology": graph(("A", "B", 100), ("B", "C", 150), ("A", "C", 400)),
    "capacity": 3,
    "demands": demands(("A", "B", 2), ("A", "C", 1), ("B", "C", 0.5)),
}
SERVICES = [{"name": "voice", "share": 0.8}, {"name": "video", "share": "20%", "bandwidth": 3}]
SIZED = graph(("A", "B", 1, 10, 2), ("B", "C", 1, 155.52, 5), ("A", "B", 1, 4, 3))


def listed(links, *routes, **more):
    keys = "name", "links", "load", "bandwidth"
    routes = [dict(zip(keys, route, strict=False)) for route in routes]
    return {"model": "loss-network", "links": links, "routes": routes, **more}


def blocking(scenario):
    rows = rarecall.table(rarecall.run(scenario, "exact"))
    return dict(zip(rows["of"][1:], rows["value"][1:], strict=True))


def routes(scenario):
    return {route["name"]: route for route in read_scenario(scenario).network.inline()["routes"]}


def capacities(scenario):
    return read_scenario(scenario).network.inline()["links"]


def test_repeated_demands_add_up_and_each_direction_is_a_route():
    given = demands(("C", "A", 4), ("A", "C", 1), ("A", "C", 0.5), ("B", "B", 7), ("A", "B", 0))
    with pytest.warns(UserWarning, match="to itself .* B--B"):
        found = routes(TOWNS | {"demands": given, "total_load": 11})
    assert {name: route["load"] for name, route in found.items()} == {
        "A--B": 0,
        "A--C": 3,
        "C--A": 8,
    }
    assert found["A--C"]["links"] == found["C--A"]["links"] == ["A--B", "B--C"]


def test_a_topologys_own_demands_are_erlang_unless_a_key_replaces_them():
    own = TOWNS["topology"] | {"graph": {"demands": [["A", "B", 3], ["C", "B", 1]]}}
    scenario = TOWNS | {"topology": own, "demands": None}
    for keys, loads in [
        ({}, [3, 1]),
        ({"total_load": 2}, [1.5, 0.5]),
        ({"load": 2}, [2, 2]),
        ({"demands": demands(("A", "C", 9))}, [9]),
    ]:
        assert read_scenario(scenario | keys).network.load.tolist() == loads


def test_services_share_each_demand():
    by_hand = [
        (f"{name}/{service}", links, load * share, bandwidth)
        for name, links, load in [("A--B", ["x"], 2), ("A--C", ["x", "y"], 1), ("B--C", ["y"], 0.5)]
        for service, share, bandwidth in [("voice", 0.8, 1), ("video", 0.2, 3)]
    ]
    found = blocking(TOWNS | {"capacity": 9, "services": SERVICES})
    assert found == pytest.approx(blocking(listed({"x": 9, "y": 9}, *by_hand)))


def test_services_multiply_the_bandwidths_of_listed_routes():
    found = routes(listed({"a": 9, "b": 9}, ("r", ["a", "b"], 5, [1, 0.1]), services=SERVICES))
    assert [(name, route["load"], route["bandwidth"]) for name, route in found.items()] == [
        ("r/voice", 4, {"a": 1, "b": 0.1}),
        ("r/video", 1, {"a": 3, "b": 0.3}),
    ]


def test_path_order():
    assert routes(TOWNS | {"path_order": "hops"})["A--C"]["links"] == ["A--C"]
    assert routes(TOWNS | {"path_order": "length"})["A--C"]["links"] == ["A--B", "B--C"]


def test_demands_may_stay_within_components():
    apart = TOWNS | {"topology": graph(("A", "B"), ("B", "C"), ("X", "Y"))}
    assert list(routes(apart | {"demands": demands(("A", "C", 1), ("Y", "X", 1))})) == [
        "A--C",
        "Y--X",
    ]
    with pytest.raises(InputError, match=r"2 components .*\(A, B, C\), 2 nodes \(X, Y\); connect"):
        read_scenario(apart | {"demands": None, "load": 1})


def test_nodes_without_links_are_dropped(write):
    path = write("g.gml", gml([("A", "B", {})], ["A", "B", "Z"]))
    with pytest.warns(UserWarning, match="left out: Z"):
        assert list(routes(TOWNS | {"topology": path, "demands": demands(("A", "B", 1))}))
        with pytest.raises(InputError, match="'Z' has no links"):
            read_scenario(TOWNS | {"topology": path, "demands": demands(("A", "Z", 1))})


@pytest.mark.filterwarnings("ignore:parallel edges")
def test_capacities_of_edges():
    scenario = TOWNS | {"topology": SIZED, "capacity": None}
    assert capacities(scenario) == {"A--B": 10, "B--C": 155.52}
    assert capacities(scenario | {"parallel": "add"}) == {"A--B": 14, "B--C": 155.52}
    assert capacities(scenario | {"capacity": {"C--B": 7}}) == {"A--B": 10, "B--C": 7}
    with pytest.warns(UserWarning, match="replaces the edges' own at A--B;"):
        both = {"capacity": {"default": 3, "C--B": 7}, "parallel": "add"}
        assert capacities(scenario | both) == {"A--B": 6, "B--C": 7}


def test_costs_of_edges_stand_where_the_plan_has_none():
    scenario = TOWNS | {"topology": SIZED, "parallel": "add"}
    for cost, expected in [
        (None, {"A--B": 2, "B--C": 5}),
        ({"B--A": 7}, {"A--B": 7, "B--C": 5}),
        ({"default": 9, "A--B": 7}, {"A--B": 7, "B--C": 9}),
        (4, 4),
    ]:
        assert read_scenario(scenario | {"plan": {"cost": cost}}).goals().cost == expected
    partly = read_scenario(TOWNS | {"topology": graph(("A", "B", 1, 1, 2), ("B", "C", 1, 1))})
    with pytest.raises(InputError, match="'B--C' has no cost"):
        partly.goals()


def test_targets_by_row_demand_service_and_default():
    services = [SERVICES[0], SERVICES[1] | {"target": 0.05}]
    target = {"default": 0.01, "B--A": 0.02, "B--A/voice": 0.03}
    scenario = read_scenario(TOWNS | {"services": services, "plan": {"target": target}})
    assert scenario.own_targets() == {"A--C/video": 0.05, "B--C/video": 0.05}
    assert scenario.goals().target == {
        "A--B/voice": 0.03,
        "A--B/video": 0.02,
        "A--C/voice": 0.01,
        "B--C/voice": 0.01,
    }
    by_service = read_scenario(TOWNS | {"services": services, "plan": {"target": {"video": 0.2}}})
    assert set(by_service.goals().target.values()) == {0.2} and not by_service.own_targets()


def test_defaults_of_listed_links_and_bandwidths():
    scenario = listed({"default": 8, "b": 5}, ("r", ["a", "b"], 1, {"default": 2, "b": 1}))
    assert capacities(scenario) == {"b": 5, "a": 8}
    assert routes(scenario)["r"]["bandwidth"] == {"a": 2, "b": 1}
    plan = {"plan": {"module": {"default": 4, "b": 1}}}
    assert read_scenario(scenario | plan).goals().module == {"a": 4, "b": 1}


def test_a_link_or_route_may_be_called_default():
    scenario = listed({"default": 8, "b": 5}, ("default", ["default", "b"], 1, {"default": 2}))
    scenario["routes"].append({"name": "other", "links": ["b"], "load": 1})
    assert routes(scenario)["default"]["bandwidth"] == {"default": 2, "b": 1}
    plan = {"cost": {"default": 3.0}, "target": {"default": 0.1}}
    goals = read_scenario(scenario | {"plan": plan}).goals()
    assert (goals.cost, goals.target) == (plan["cost"], plan["target"])


def test_defaults_of_other_models():
    cells = {"model": "cellular", "layout": {"hex_rings": 1}, "channels": 5}
    cells |= {"load": {"default": 2, "3": 4}, "plan": {"target": {"default": 0.1, "0": 0.2}}}
    scenario = read_scenario(cells)
    assert scenario.network.load.tolist() == [2, 2, 2, 4, 2, 2, 2]
    assert scenario.goals().target == {"0": 0.2} | dict.fromkeys("123456", 0.1)

    caller = {"name": "x", "customers": "unlimited", "load": 1, "calls": {"y": 1}}
    groups = {"model": "customer-groups", "groups": [caller, {"name": "y", "customers": 9}]}
    groups |= {"links": {"default": 4}, "paths": [{"between": ["x", "y"], "links": ["a", "b"]}]}
    groups |= {"services": [{"name": "s"}, {"name": "t"}]}
    scenario = read_scenario(groups | {"plan": {"target": {"default": 0.1, "t": 0.2}}})
    assert scenario.network.capacity.tolist() == [4, 4]
    assert scenario.goals().target == {"t": 0.2, "x--y:s": 0.1}


sizes = st.sampled_from(["0.1", "0.3", "0.5", "1", "1.25", "2.048"])


@settings(max_examples=40, deadline=None)
@given(st.sampled_from(["0.6", "3", "4.096", "2.55"]), sizes, sizes)
def test_fractions_against_the_sum_over_states(capacity, one, other):
    room, widths = Fraction(capacity), [Fraction(one), Fraction(other)]
    used = {n: np.dot(n, widths) for n in product(*(range(room // b + 1) for b in widths))}
    weight = {n: 2 ** n[0] / math.prod(map(math.factorial, n)) for n in used if used[n] <= room}
    lost = [sum(w for n, w in weight.items() if used[n] + b > room) for b in widths]
    scenario = listed({"a": capacity}, ("x", ["a"], 2, one), ("y", ["a"], 1, other))
    assert list(blocking(scenario).values()) == pytest.approx(np.divide(lost, sum(weight.values())))
    assert capacities(scenario) == {"a": float(capacity)}


def test_channels_are_the_greatest_common_divisor_and_whole_numbers_stay_counts():
    links = {"a": "155", "b": 10.0, "c": 3 * 0.1}
    scenario = read_scenario(listed(links, ("r", ["a", "b", "c"], 1, ["2.5", 2, 0.1])))
    assert scenario.network.channel.tolist() == [2.5, 1, 0.1]
    assert scenario.network.capacity.tolist() == [62, 10, 3]
    assert scenario.network.in_lowest_terms().channel.tolist() == [2.5, 2, 0.1]
    assert list(map(type, scenario.model_dump()["links"].values())) == [int, int, float]


def test_a_link_with_no_bandwidth_does_not_block():
    found = blocking(listed({"a": 0, "b": 1}, ("r", ["a", "b"], 1, [0, 1])))
    assert found == {"r": pytest.approx(0.5)}


def test_demands_go_round_a_link_that_is_down_or_are_cut_off():
    detour = [("A--B", ["ab"], 2), ("A--C", ["ac"], 1), ("B--C", ["ab", "ac"], 0.5)]
    expected = blocking(listed({"ab": 3, "ac": 3}, *detour))
    assert blocking(TOWNS | {"down": "C--B"}) == pytest.approx(expected)
    cut = blocking(TOWNS | {"down": ["A--C", "B--C"]})
    assert cut == pytest.approx({"A--B": 4 / 19, "A--C": 1, "B--C": 1})


@pytest.mark.parametrize(
    "scenario",
    [
        TOWNS | {"services": [{"name": "s", "share": 1, "bandwidth": 0.4}]},
        TOWNS | {"down": ["A--B"]},
        TOWNS | {"topology": {"mesh_torus": [3, 3]}, "demands": None, "load": 0.01, "capacity": 1},
        listed({"a": 3, "b": 2}, ("x", ["a", "b"], 1), ("y", ["b"], 1)),
    ],
)
def test_each_failure_is_the_scenario_with_that_link_down(scenario):
    whole, down = read_scenario(scenario), scenario.get("down", [])
    failures = dict(whole.failures())
    assert list(failures) == [link for link in whole.network.link_names if link not in down]
    for link, network in failures.items():
        expected = read_scenario(scenario | {"down": [*down, link]}).network
        assert network.labels() == whole.network.labels()
        assert network.channel.tolist() == whole.network.channel.tolist()
        assert network.inline()["links"] == expected.inline()["links"]
        assert network.inline()["links"][link] == 0
        assert network.too_wide.tolist() == expected.too_wide.tolist()
        for r in np.flatnonzero(~expected.too_wide):
            assert network.inline()["routes"][r] == expected.inline()["routes"][r]


def test_a_directed_link_fails_one_way():
    both = graph(("A", "B"), ("B", "A"), directed=True)
    found = blocking(TOWNS | {"topology": both, "demands": None, "load": 2, "down": ["B--A"]})
    assert found == pytest.approx({"A--B": 4 / 19, "B--A": 1})


def test_a_model_without_links_has_no_failures_and_no_map():
    cells = read_scenario(
        {"model": "cellular", "layout": {"hex_rings": 0}, "channels": 1, "load": 1}
    )
    assert cells.drawing() is None
    with pytest.raises(InputError, match="no links that can fail"):
        cells.failures()


def test_a_description_needs_no_file_for_failures_or_the_map(write):
    text = gml([("C", "B", {"capacity": 2.5}), ("B", "A", {"capacity": 4}), ("A", "C", {})])
    path = write("g.gml", text.replace('label "A"', 'label "A" Longitude 8 Latitude 50'))
    table = write("d.csv", "source,target,load\nA,B,1\nC,A,2\n")
    keys = {"topology": path, "demands": table, "capacity": {"A--C": 3}, "services": SERVICES}
    scenario = read_scenario(TOWNS | keys)
    text = scenario.describe()
    path.unlink(), table.unlink()
    again = read_scenario(json.loads(text))
    assert again.drawing() == scenario.drawing() and again.drawing().places == {"A": (8, 50)}
    assert again.drawing().links["C--B"] == ("C", "B")
    for (link, one), (same, other) in zip(scenario.failures(), again.failures(), strict=True):
        assert (link, one.inline()) == (same, other.inline())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"demands": demands(("A", "c", 1))}, r"demands\[0\].target: unknown node 'c'; .* 'C'"),
        ({"demands": demands(("A", "A", 1))}, "no demand between two different nodes"),
        ({"demands": demands(("A", "B", 1e9))}, "A--B has 1e.09 Erlang.*give 'total_load'"),
        ({"demands": demands(("A", "B", 0)), "total_load": 1}, "all demands are 0"),
        ({"demands": None}, "needs 'load' or 'total_load' or 'demands'"),
        ({"load": 1}, "load: would replace the loads of all 'demands'"),
        ({"down": ["A--D"]}, r"down\[0\]: unknown link 'A--D'"),
        ({"capacity": None}, "capacity: is missing"),
        ({"capacity": {"A--B": 1}}, "lacks the link 'A--C'; add it, or a 'default'"),
        ({"capacity": {"defualt": 1}}, "did you mean 'default'"),
        ({"capacity": "1.500"}, "thousands or a fraction"),
        ({"services": SERVICES[:1]}, "shares add up to 0.8; make that 1"),
        ({"services": SERVICES[:1] * 2}, "'voice' names two services"),
        ({"services": [{"name": "s", "share": 1, "bandwidth": 0}]}, "must be above 0"),
        ({"services": [{"name": "s", "share": 1, "bandwidth": 1 / 3}]}, "no common unit above"),
    ],
)
def test_faults_of_a_topologys_keys(keys, message):
    with pytest.raises(InputError, match=message):
        read_scenario(TOWNS | keys)


def test_an_unknown_node_has_its_line(write):
    table = write("d.csv", "source,target,load\nA,B,1\nA,b,2\n")
    with pytest.raises(InputError, match=r"d.csv, line 3.*unknown node 'b'; did you mean 'B'"):
        read_scenario(TOWNS | {"demands": table})


@pytest.mark.parametrize(
    ("bandwidth", "message"),
    [([0, 0], "above 0 on at least one link"), (0.333333, r"links.a: .* 1e-06, which makes more")],
)
def test_faults_of_a_bandwidth(bandwidth, message):
    with pytest.raises(InputError, match=message):
        read_scenario(listed({"a": 2000, "b": 1}, ("r", ["a", "b"], 1, bandwidth)))
