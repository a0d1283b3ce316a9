"""`rarecall run --sweep`."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import rarecall
from rarecall.files.fields import Section
from rarecall.tasks import sweep
from rarecall.tasks.sweep import keys
from rarecall.topologies.graphs import Graph

from support.oracles import cells, network, values
from support.paths import EXAMPLES

TRUNK = EXAMPLES / "trunk.yaml"


def two_routes(a=5, first=1.0, second=2.0):
    return network({"a": a, "b.1": 4}, ("a", first), (["a", "b.1"], second))


def swept(scenario, text, **options):
    return rarecall.sweep(scenario, text, **options)


@pytest.mark.parametrize(
    ("scenario", "text", "points", "at"),
    [
        (two_routes(), "load=0:3:4", [0, 1, 2, 3], lambda x: two_routes(5, x, x)),
        (two_routes(), "load=1x:4x:3:log", [1, 2, 4], lambda x: two_routes(5, x, 2 * x)),
        (two_routes(), "routes.r1.load=0.3:0.1:3", [0.3, 0.2, 0.1], lambda x: two_routes(second=x)),
        (two_routes(), "links.a=1:3:9", [1, 2, 3], two_routes),
        (
            two_routes(),
            "links.b.1=4:5:2",
            [4, 5],
            lambda x: two_routes() | {"links": {"a": 5, "b.1": x}},
        ),
        (
            cells(4, 1, hex_rings=1),
            "layout.hex_rings=0:1:2",
            [0, 1],
            lambda x: cells(4, 1, hex_rings=x),
        ),
        (
            cells(4, [1, 2], cliques=[["a", "b"]]),
            "load=1x:2x:2",
            [1, 2],
            lambda x: cells(4, [x, 2 * x], cliques=[["a", "b"]]),
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:the sweep gives all")
def test_a_sweep_is_a_run_at_each_value(scenario, text, points, at):
    result = swept(scenario, text)
    assert pd.unique(result["swept"].values).tolist() == points
    assert (
        result["value"].values.tolist() == np.concatenate([values(at(x)) for x in points]).tolist()
    )


def test_a_default_that_is_a_whole_number_is_not_taken_for_a_count():
    """The stations' `arrival_rate` is 0 unless it is given."""
    queue = {"model": "queues", "tail": {"of": "a", "above": 1}}
    queue["stations"] = [{"name": "a", "service_rate": 1}]
    result = swept(queue, "arrival_rate=0.25:0.75:3")
    assert result["value"].values == pytest.approx([0.25**2, 0.5**2, 0.75**2])


def test_simulated_points_are_independent_and_seeded():
    scenario = two_routes() | {"links": {"a": 5, "b.1": 4, "idle": 1}}
    one, again = (swept(scenario, "links.idle=1:2:2", method="naive") for _ in range(2))
    assert rarecall.table(one).equals(rarecall.table(again))
    assert one["value"][0] != one["value"][3]


def test_a_sweep_in_every_format(cli, tmp_path):
    words = ["run", EXAMPLES / "tables.yaml", "--sweep", "load=1:100:3:log"]
    table = cli(*words, "--out", tmp_path / "s.nc", "--plot", tmp_path / "s.png").stdout
    assert table.splitlines()[6].split()[:3] == ["10", "blocking", "(all)"]
    stored, answer = xr.load_dataset(tmp_path / "s.nc"), json.loads(cli(*words, "--json").stdout)
    assert answer["sweep"] == stored["swept"].long_name == "load"
    rows = [(row["swept"], row["value"]) for row in answer["results"]]
    assert rows == list(zip(stored["swept"].values, stored["value"].values, strict=True))
    assert len(sweep.as_text(stored, most_rows=5).splitlines()) == 7


def test_a_sweep_out_of_time_warns_once(cli, tmp_path):
    words = "--method", "naive", "--seconds", 1e-9, "--plot", tmp_path / "s.png"
    outcome = cli("run", TRUNK, "--sweep", "load=1:2:3", *words)
    assert outcome.exit_code == 0 and outcome.stderr.count("warning") == 1
    assert "3 of 3 points" in outcome.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("load", "write KEY=FIRST:LAST:POINTS"),
        ("load=1:two:3", "write KEY="),
        ("load=1:2:1", "from 2 to 1,000 points"),
        ("load=1:nan:3", "finite ends"),
        ("load=0:2:3:log", "above 0"),
        ("load=1x:2:3", "both ends"),
        ("load=0,5:2:3", "write KEY="),
        ("load=", "from 1 to 1,000 values"),
        ("load=1,2,1.0", "the value 1.0 twice"),
        ("load=1x,2", "after every value"),
        ("load=1,inf", "must be a finite number"),
        ("load=1,[2", "is no list"),
        ("load=&a 1,*a", "is no list"),
        ("load=1,many", "at load = many: routes[0].load: must be a number"),
        ("total_load=1x,2x", "no such value to scale"),
        ("links.spare=1,2", "there is no 'spare'"),
        ("model=cellular,queues", "use rarecall compare"),
        ("lod=1:2:3", "did you mean 'load'"),
        ("model=1:2:3", "is not a number"),
        ("load.x=1:2:3", "there is no 'x'"),
        ("load=1:-1:3", "trunk.yaml, at load = -1: routes[0].load: must be at least 0"),
    ],
)
def test_bad_sweeps(cli, text, message):
    outcome = cli("run", TRUNK, "--sweep", text)
    assert outcome.exit_code == 2 and message in outcome.stderr


@pytest.mark.parametrize(
    ("example", "key", "ends"),
    [
        ("tables", "load", "1:2"),
        ("tables", "links", "50:60"),
        ("tandem", "service_rate", "8:9"),
        ("closed-network", "population", "1:2"),
        ("two-towns", "load_per_idle_customer", "0.01:0.02"),
        ("umts-city", "users", "1:2"),
    ],
)
def test_a_sweep_that_flattens_unequal_values_says_so(cli, example, key, ends):
    words = "run", EXAMPLES / f"{example}.yaml", "--seconds", 1e-9, "--sweep"
    told = cli(*words, f"{key}={ends}:2").stderr
    assert f"values of {key} the same number" in told and f"{key}=0.5x:2x:2" in told


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("second", "text"), [(1, "load=1:2:2"), (2, "load=1x:2x:2"), (2, "routes.r1.load=1:2:2")]
)
def test_other_sweeps_have_no_warning(second, text):
    swept(two_routes(second=second), text)


def towns(scale=1, **keys):
    edges = [("A", "B", 1), ("B", "C", 1), ("A", "C", 5)]
    topology = {
        "nodes": [{"id": name} for name in "ABC"],
        "edges": [{"source": a, "target": b, "length": n, "capacity": 4} for a, b, n in edges],
    }
    demands = [
        {"source": a, "target": b, "load": load * scale}
        for a, b, load in [("A", "B", 2), ("A", "C", 1), ("B", "C", 0.5)]
    ]
    return {"model": "loss-network", "topology": topology, "demands": demands, **keys}


@pytest.mark.parametrize(
    ("scenario", "text", "points"),
    [
        (two_routes(), "links.a=8,2,4", [two_routes(8), two_routes(2), two_routes(4)]),
        (two_routes(), "load=0.5x, 2x", [two_routes(5, 0.5, 1), two_routes(5, 2, 4)]),
        (towns(), "path_order=length,hops", [towns(), towns(path_order="hops")]),
        (
            towns(down=["A--C"]),
            "down=none,B--A,[A--B,B--C]",
            [towns(), towns(down=["A--B"]), towns(down=["A--B", "B--C"])],
        ),
        (towns(), "total_load=3.5,7", [towns(), towns(2)]),
        (towns(), "load=0.5x,2x", [towns(0.5), towns(2)]),
        (towns(), "total_load=1x:2x:2", [towns(), towns(2)]),
        (towns(total_load=7), "load=0.5x,2x", [towns(), towns(4)]),
        (towns(total_load=7), "demands.load=0.5x,2x", [towns(), towns(4)]),
        (towns(demands=None, load=1), "total_load=6", [towns(demands=None, load=2)]),
        (towns(), "capacity=1x,1.6x", [towns(), towns(capacity=6)]),
        (towns(capacity=3), "capacity.B--A=9", [towns(capacity={"default": 3, "A--B": 9})]),
        (towns(), "capacity.B--C=9", [towns(capacity={"default": 4, "B--C": 9})]),
    ],
)
@pytest.mark.filterwarnings("ignore:the default capacity")
def test_a_list_is_a_run_at_each_value(scenario, text, points):
    expected = np.concatenate([values(point) for point in points])
    assert swept(scenario, text)["value"].values == pytest.approx(expected, rel=1e-12)


def test_one_load_does_not_replace_a_matrix():
    with pytest.raises(rarecall.InputError, match=r"load=0.5x.*total_load, which is now 3.5"):
        swept(towns(), "load=1,2")


def test_tables_as_values(write):
    files = [write(f"{n}.csv", f"source,target,load\nA,B,{n}\n") for n in (1, 3)]
    result = rarecall.sweep(towns(), {"demands": files})
    assert result["value"].values[::2] == pytest.approx([rarecall.erlang_b(n, 4) for n in (1, 3)])


def test_a_section_that_the_scenario_leaves_out():
    class Inner(Section):
        rate: float | None = None
        guard: int = 0

    class Outer(Section):
        handover: Inner | None = None

    scenario = {}
    (slot,) = keys.find(scenario, Outer, "handover.guard")
    assert slot.holder is scenario["handover"] and slot.takes(int) and not slot.takes(float)
    with pytest.raises(rarecall.InputError, match="did you mean 'guard'"):
        keys.find({}, Outer, "handover.gaurd")


def test_a_sweep_of_the_load_routes_once(monkeypatch):
    calls, routing = [], Graph.routing
    monkeypatch.setattr(Graph, "routing", lambda *given: calls.append(1) or routing(*given))
    swept(towns(), ["load=1x:2x:9"])
    assert len(calls) == 1
    swept(towns(), ["load=1x:2x:9", "down=A--B,B--C"])
    assert len(calls) == 1 + 3


def test_two_keys_in_every_format(cli, tmp_path):
    words = "run", TRUNK, "--sweep", "load=90,100,110", "--sweep", "links.trunk=100:120:2"
    points = [(load, channels) for channels, load in product([100, 120], [90, 100, 110])]
    lines = cli(*words, "--out", tmp_path / "s.csv").stdout.splitlines()
    assert lines[0].split()[:2] == ["load", "links.trunk"] and lines[3].split()[:2] == ["100"] * 2
    rows = pd.read_csv(tmp_path / "s.csv")[::2]
    assert list(zip(rows["load"], rows["links.trunk"], strict=True)) == points
    assert rows["value"].tolist() == pytest.approx([rarecall.erlang_b(*at) for at in points])
    answer = json.loads(cli(*words, "--json", "--out", tmp_path / "s.nc").stdout)
    assert (answer["sweep"], answer["sweep_2"]) == ("load", "links.trunk")
    assert [(row["swept"], row["swept_2"]) for row in answer["results"][::2]] == points
    (ax,) = rarecall.plot(tmp_path / "s.nc").axes
    curves = {line.get_label().strip(): line.get_ydata() for line in ax.lines}
    assert [*curves["100"], *curves["120"]] == pytest.approx(rows["value"].tolist())


def test_names_make_the_family_and_numbers_the_axis(tmp_path):
    given = {"path_order": ["length", "hops"], "total_load": np.array([4, 1, 2])}
    rarecall.sweep(towns(), given, out=tmp_path / "s.nc")
    (ax,) = rarecall.plot(tmp_path / "s.nc").axes
    assert ax.get_xlabel() == "total_load"
    assert [text.get_text().strip() for text in ax.get_legend().texts] == ["length", "hops"]
    assert [1, 2, 4] in [list(line.get_xdata()) for line in ax.lines]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["load=1,2", "links=1,2", "bandwidth=1,2"], "one key or two, not 3"),
        (["load=1,2", "load=3,4"], "load is swept twice"),
        (["load=1x,2x", "routes.calls.load=3,4"], "set the same value"),
        (["load=1:2:40", "links=1:30:26"], "1,040 points"),
    ],
)
def test_bad_pairs_of_keys(cli, texts, message):
    outcome = cli("run", TRUNK, *(word for text in texts for word in ("--sweep", text)))
    assert outcome.exit_code == 2 and message in outcome.stderr


@given(st.lists(st.text("ab -:,#'é1", min_size=1).map("n{}n".format), min_size=1, unique=True))
def test_quoted_names_come_back_whole(names):
    (axis,) = sweep.parse_option([f"down={json.dumps(names)[1:-1]}"])
    assert axis.labels() == names


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("option", [{"resolve": "network"}, {"floor": 0.01}])
def test_rows_that_need_no_precision_raise_no_warning(option):
    scenario = network({"a": 2, "b": 40}, ("a", 2), ("b", 1))
    result = swept(scenario, "routes.r0.load=2,3", method="naive", rel_error=0.2, **option)
    assert result["resolved"].values.tolist() == [True, True, False] * 2


def test_links_and_failures_at_each_point():
    rows = rarecall.table(swept(towns(), "load=1x,2x", links=True, failures=True))
    alone = rarecall.table(rarecall.run(towns(2), links=True, failures=True))
    pd.testing.assert_frame_equal(rows[-len(alone) :].reset_index()[list(alone)], alone)


def test_only_a_row_without_a_lower_end_is_drawn_as_a_bound():
    result = swept(TRUNK, "load=90,100,110").isel(row=[0, 2, 4])
    result["value"][:], result["resolved"][:] = [0, 0.2, 0.3], [False, False, True]
    result["low"][:], result["high"][:] = [0, 0.18, 0.29], [0.1, 0.22, 0.31]
    lines = [line for line in rarecall.plot(result).axes[0].lines if len(line.get_xdata())]
    drawn = {(line.get_marker(), line.get_markerfacecolor()): line.get_ydata() for line in lines}
    assert list(drawn["o", "white"]) == [0.2] and list(drawn["v", "none"]) == [0.1]
    assert list(drawn["o", "black"][1:]) == [0.2, 0.3]


def in_megabits(capacity=10, narrow=2, wide=2.5):
    sizes = {"narrow": narrow, "wide": wide}
    services = [{"name": name, "share": 0.5, "bandwidth": size} for name, size in sizes.items()]
    link = {"model": "loss-network", "topology": [["a", "b"]], "load": 2}
    return link | {"capacity": capacity, "services": services}


@pytest.mark.parametrize(
    ("scenario", "text", "expected"),
    [
        (in_megabits(), "capacity=2.5:12.5:3", [in_megabits(c) for c in (2.5, 7.5, 12.5)]),
        (in_megabits(), "capacity=0.45x,1x", [in_megabits(4.5), in_megabits()]),
        (
            in_megabits(),
            "services.narrow.bandwidth=0.2x,1.25x",
            [in_megabits(10, 0.4), in_megabits(10, 2.5)],
        ),
        (in_megabits(7.5), "capacity=10:20:4", [in_megabits(c) for c in (10, 13.3, 16.6, 20)]),
        (in_megabits(wide=3), "capacity=0.46x,1x", [in_megabits(c, wide=3) for c in (5, 10)]),
    ],
)
def test_sizes_are_counts_only_if_all_are_whole(scenario, text, expected):
    found = swept(scenario, text)["value"].values
    assert found == pytest.approx(np.concatenate([values(one) for one in expected]))
