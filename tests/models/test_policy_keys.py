"""Alternates, reserves and handover as users write them, in scenarios and tables."""

import json
import warnings

import openpyxl
import pandas as pd
import pytest

import rarecall
from rarecall import InputError
from rarecall.files.tables import links_in
from rarecall.models.reader import read_scenario
from rarecall.tasks.ending import ending

from support.policy_oracles import Routed, triangle

RING = {
    "model": "loss-network",
    "topology": [["A", "B"], ["B", "C"], ["C", "A"]],
    "capacity": 3,
    "load": 1,
}
CELLS = {"model": "cellular", "layout": {"cliques": [[0, 1], [1, 2]]}, "channels": 3, "load": 0.5}


def listed(**route):
    routes = [{"name": "x", "links": ["a"], "load": 1} | route]
    return {"model": "loss-network", "links": {"a": 2, "b": 2, "c": 2}, "routes": routes}


def values(result):
    rows = rarecall.table(result).fillna({"of": ""})
    return dict(zip(zip(rows["measure"], rows["of"], strict=True), rows["value"], strict=True))


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (listed(alternates=["b", "c"]), r"ambiguous; write \[\[b, c\]\] .* \[\[b\], \[c\]\]"),
        (listed(alternates="b | c"), "a list of paths"),
        (listed(alternates=[["b", "z"]]), "alternates: unknown link 'z'"),
        (listed(alternates=[["b"]] * 50), "at most 49"),
        (listed() | {"paths": 2}, "give listed routes their 'alternates'"),
        (RING | {"paths": 51}, "at most 50"),
        (CELLS | {"handover": 1}, "such as {rate: 1, guard: 2}"),
        (CELLS | {"handover": {"rate": 1001}}, "at most 1000"),
    ],
)
def test_refusals(scenario, words):
    with pytest.raises(InputError, match=words):
        read_scenario(scenario)


@pytest.mark.parametrize(
    ("scenario", "key"),
    [
        (listed(alternates="b"), "alternates"),
        (listed(reserve=1), "reserve"),
        (RING | {"paths": 2}, "paths"),
        (CELLS | {"handover": {"rate": 1}}, "handover"),
    ],
)
def test_methods_that_need_product_form_name_the_key(scenario, key):
    for method in "gibbs", "filtered-gibbs", "conditional":
        with pytest.raises(InputError, match=f"product form, which the key '{key}'"):
            rarecall.run(scenario, method)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (listed() | {"reservation": 1}, "'reservation' has no effect"),
        (RING | {"routing": "least-loaded"}, "'routing' has no effect.*paths: 2"),
        (listed(alternates=[["a"], ["b"]]), "an alternate of .*x.* has no effect"),
        (CELLS | {"handover": {}}, "no call moves"),
        (CELLS | {"handover": {"rate": 1, "guard": 3}}, "no new call is admitted in any cell"),
    ],
)
def test_notices(scenario, words):
    with pytest.warns(UserWarning, match=words):
        read_scenario(scenario)


def test_a_sweep_has_only_the_notices_of_all_its_points():
    scenario = RING | {"reservation": 1}
    with warnings.catch_warnings(action="error"):
        result = rarecall.sweep(scenario, {"paths": [1, 2]}, "exact")
    rows = rarecall.table(result).query("measure == 'blocking' and of.isna()")
    truth = Routed(triangle(3, [1, 1, 1], 1)).rows()["blocking", None]
    assert rows["value"].tolist() == pytest.approx([1 / 16, truth])
    assert len(rarecall.plot(result).axes) == 2
    with pytest.warns(UserWarning, match="'reservation' has no effect"):
        rarecall.sweep(scenario, {"load": [1, 2]}, "exact")


def test_a_stored_result_runs_again():
    for scenario in listed(alternates=["b"], reserve=1), CELLS | {"handover": {"rate": 2}}:
        result = rarecall.run(scenario, "exact")
        assert values(rarecall.run(json.loads(result.scenario), "exact")) == values(result)


def test_the_links_of_alternates_are_named_too():
    assert links_in(listed(alternates=[["c", "b"], ["c"]])) == ["a", "c", "b"]


def test_the_ending_names_overflow_and_dropping():
    lines = "\n".join(ending(rarecall.run(triangle(3, [2, 1, 0.2], 1), "exact")))
    assert "Most on alternates: a " in lines and "utilisation): a (" in lines
    result = rarecall.run(CELLS | {"handover": {"rate": 1}}, "exact")
    lines = "\n".join(ending(result))
    assert "Worst cells to move into: 1 " in lines
    assert f"Dropped in a handover: {values(result)['dropping', '']:.2e}" in lines


@pytest.mark.parametrize("paths", [2, 3])
def test_a_map_has_the_true_utilisation(paths):
    def colours(**options):
        edges = [*RING["topology"], ["A", "D"], ["D", "B"]]
        scenario = RING | {"topology": edges, "paths": paths, "capacity": 1}
        drawn = rarecall.plot(rarecall.run(scenario, "exact", **options)).axes[0].collections
        return next(one.get_array().tolist() for one in drawn if one.get_array() is not None)

    assert colours() == pytest.approx(colours(links=True))


def test_handover_has_two_maps_and_the_dropping():
    scenario = CELLS | {"layout": {"rectangle": [1, 3]}, "handover": {"rate": 1}}
    result = rarecall.run(scenario, "exact")
    figure, found = rarecall.plot(result), values(result)
    assert figure.get_suptitle().endswith(f"Dropping: {found['dropping', '']:.3g}")
    failure = figure.axes[1].collections[0].get_array().filled(0).tolist()
    assert failure == [found["handover_failure", cell] for cell in "012"]


def in_bit_rates(**columns):
    links = pd.DataFrame({"name": ["a", "b"], "Capacity (Mb/s)": [8, 8]})
    routes = {"name": ["x"], "links": ["a"], "load": [1], "Bandwidth (kb/s)": [2000]}
    return {"model": "loss-network", "links": links, "routes": pd.DataFrame(routes | columns)}


def test_a_reserve_beside_bit_rates():
    scenario = read_scenario(in_bit_rates(**{"Reserve (kb/s)": [4000], "alternates": ["-"]}))
    assert (scenario.routes[0].reserve, scenario.routes[0].alternates) == (4, None)
    for heading in "reserve", "Reserve (channels)":
        with pytest.raises(InputError, match=r"reserve: .*under 'reserve \(Mb/s\)'"):
            read_scenario(in_bit_rates(**{heading: [2]}))
    with pytest.warns(UserWarning, match="'reservation' is read in Mb/s"):
        read_scenario(in_bit_rates(alternates=["b"]) | {"reservation": 2})


@pytest.mark.parametrize("heading", ["Overflow route", "Alt 2", "Second choice"])
def test_a_column_that_may_be_alternates_is_not_passed_over_in_silence(heading):
    with pytest.warns(UserWarning, match=f"'{heading}' is not used"):
        read_scenario(in_bit_rates(**{heading: ["b"]}))


def workbook(path, *rows):
    book = openpyxl.Workbook()
    for row in ["name", "links", "load"], *rows:
        book.active.append(row)
    book.save(path)
    return listed() | {"routes": path}


def test_a_point_among_decimal_commas_is_refused_only_in_text(tmp_path):
    with pytest.raises(InputError, match=r"'1\.200' is ambiguous"):
        read_scenario(workbook(tmp_path / "r.xlsx", ["x", "a", "1.200"], ["y", "a", "2,5"]))
    scenario = read_scenario(workbook(tmp_path / "r.xlsx", ["x", "a", 1.234], ["y", "a", "2,5"]))
    assert scenario.network.load.tolist() == [1.234, 2.5]


def test_a_no_break_space_is_a_space_but_in_a_number(tmp_path):
    network = read_scenario(workbook(tmp_path / "r.xlsx", ["New\xa0York", "a", "1\xa0200"])).network
    assert (network.route_names, network.load.tolist()) == (["New York"], [1200])


def test_a_closed_network_passes_over_the_capacities_of_edges(tmp_path):
    (tmp_path / "e.csv").write_text("source,target,Capacity (Mb/s)\nA,B,155\nB,C,622\n")
    scenario = {"model": "closed-network", "delay": 1}
    bare = read_scenario(scenario | {"topology": [["A", "B"], ["B", "C"]]}).network
    assert (
        read_scenario(scenario | {"topology": tmp_path / "e.csv"}).network.labels() == bare.labels()
    )
