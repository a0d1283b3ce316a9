"""Each fault gets exit 2 and one line that says where it is and what to do."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rarecall import InputError
from rarecall.models.reader import read_scenario

from support.bad_input import ANYTHING, assert_refused
from support.oversized import PAST_A_LIMIT

NETWORK = "model: loss-network\nlinks: {a: 5}\nroutes:\n- {name: r, links: [a], load: 1}\n"
CELLS = "model: cellular\nlayout: {hex_rings: 1}\nchannels: 4\nload: 1\n"
TOPOLOGY = "model: loss-network\ntopology: sndlib/polska\ncapacity: 4\nload: 1\n"
QUEUES = """model: queues
stations:
- {name: a, arrival_rate: 1, service_rate: 2, next: {b: 1}}
- {name: b, service_rate: 3}
tail: {of: [b], above: 5}
"""


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (CELLS, "channels", "chanels", "line 3: chanels: unknown key; did you mean 'channels'"),
        (CELLS, "channels: 4\n", "", "channels: is missing"),
        (CELLS, ": 4", ": 4.5", "line 3: channels: must be a whole number"),
        (CELLS, ": 4", ": 1.000", "thousands"),
        (CELLS, "channels", "CHANNELS", "did you mean 'channels'"),
        (CELLS, "load: 1", "load: 1,234", "line 4: load: '1,234' is ambiguous"),
        (CELLS, "load: 1", "load: 1,5", "line 4: load: '1,5' has a comma; write 1.5"),
        (NETWORK, "load: 1", "load: 1,5", "line 4: routes[0].5: unknown key; write numbers with"),
        (NETWORK, "name: r", 'name: "\\0"', "line 4: routes[0].name: holds a null character"),
        (CELLS, "load: 1", "load: NaN", "line 4: load: must be a finite number"),
        (CELLS, "load: 1", "load: -1", "line 4: load: must be at least 0"),
        (CELLS, "load: 1", "load: .nan", "line 4: load: must be a number"),
        (CELLS, "load: 1", "load: inf", "line 4: load: must be"),
        (CELLS, "load: 1", "load: [1, 2]", "2 entries that do not match the layout's 7 cells"),
        (CELLS, "load: 1", "load: 1\nload: 2", "line 5: 'load' repeats line 4"),
        (CELLS, "rings: 1", "rings: 100000000", "limit is 250,000"),
        (CELLS, "rings: 1", "rings: 1, wrap: true", "layout.wrap: needs a rectangle"),
        (CELLS, "cellular", "celular", "line 1: model: unknown model 'celular'; did you mean"),
        (CELLS, "load: 1", "load: 1\nassignment: magic", "must be 'clique-packing', 'first-fit'"),
        (CELLS, "hex_rings: 1", "cliques: [[a, b], [c, c]]", "cliques[1]: names a cell twice"),
        (CELLS, "hex_rings: 1", "cliques: [a, b]", "cliques[0]: must be a list"),
        (CELLS, "load: 1", "load: [1", "is not valid YAML"),
        (CELLS, "load: 1", "load: " + "[" * 30 + "]" * 30, "nested more than"),
        (CELLS, CELLS, "", "holds 0 YAML documents"),
        (CELLS, CELLS, "a,b\n1,2\n", "is not a scenario"),
        (QUEUES, "rate: 3", "rate: 1", "line 4: stations[1]: station 'b' is unstable"),
        (QUEUES, "rate: 1", "rate: 4", "line 3: stations[0]: station 'a' is unstable"),
        (QUEUES, "rate: 3", "rate: 3, next: {a: 0.6}", "station 'a' is unstable"),
        (QUEUES, "rate: 3", "rate: 3, next: {a: 1}", "'b' is unstable: jobs that reach it never"),
        (QUEUES, "rate: 3", "rate: 0", "service_rate: must be above 0"),
        (QUEUES, "rate: 3", "rate: 3, service: fixed", "must be 'exponential' or 'deterministic'"),
        (QUEUES, "{b: 1}", "{b: 0.7, a: 0.7}", "stations[0].next: the chances add up to 1.4"),
        (QUEUES, "{b: 1}", "{c: 1}", "line 3: stations[0].next.c: unknown station 'c'"),
        (QUEUES, "name: b", "name: a", "'a' names two stations"),
        (QUEUES, "[b]", "[b, b]", "line 5: tail.of[1]: 'b' is repeated"),
        (QUEUES, "above: 5", "above: 1e9", "tail.above: must be at most 100000"),
        (NETWORK, "[a]", "[b]", "line 4: routes[0].links: unknown link 'b'"),
        (NETWORK, "[a]", "[]", "needs 1 or more"),
        (NETWORK, "[a]", "[a, a]", "names a link twice"),
        (NETWORK, ", load: 1", "", "routes[0]: needs 'load' or 'sources'"),
        (NETWORK, "load: 1", "sources: 3", "load_per_idle_source: is missing"),
        (NETWORK, "load: 1", "load: 1, sources: 3", "cannot stand beside 'load'"),
        (NETWORK, "load: 1", "load: 1, bandwidth: 0", "bandwidth: must be above 0"),
        (NETWORK, "load: 1", "load: 1, bandwidth: {b: 2}", "is not a link of this route"),
        (NETWORK, "1}\n", "1}\n- {name: r, links: [a], load: 2}", "line 5: routes[1].name"),
        (NETWORK, "routes:", "capacity: 3\nroutes:", "goes only with 'topology'"),
        (TOPOLOGY, "sndlib/polska", "[5, 5]", "{mesh_torus: [5, 5]}"),
        (TOPOLOGY, "polska", "polsk", "line 2: topology: 'sndlib/polsk' is neither"),
        (TOPOLOGY, "sndlib/polska", "lost.gml", "lost.gml: cannot be read"),
        (TOPOLOGY, "sndlib/polska", "{mesh_torus: [2, 5]}", "must be at least 3"),
        (TOPOLOGY, "sndlib/polska", "{mesh_torus: [999, 999]}", "limit is 250,000"),
        (TOPOLOGY, "load: 1", "load: 1\ntotal_load: 5", "total_load: cannot stand beside"),
    ],
)
def test_scenario(cli, write, text, old, new, message):
    assert_refused(cli("run", write("s.yaml", text.replace(old, new)), "--json"), "s.yaml", message)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,links,load\nr,a,1\ns,b,1\n", "line 3: routes[1].links: unknown link 'b'"),
        ("name,links,load\nr,a,lots\n", "line 2: routes[0].load: must be a number"),
        ('name,links,load\nr,a,"1,234"\n', "line 2: load: '1,234' is ambiguous"),
        ("name,links,load\nr,a,1,5\n", "line 2: has more cells than the header"),
        ("name,links,load,bandwith\nr,a,1,2\n", "did you mean 'bandwidth'"),
        ("name,links,load\n,a,1\n", "line 2: name: is empty"),
        ('name,links,load,note\nr,a,1,"big\ns,a,1,x\n', "line 2: unexpected end of data"),
        ("r,a,1\n", "no header row"),
        ("name,links,load\n", "no rows below its header"),
        (b"PK\x03\x04\x00\x00", "is not a whole .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0\xa1", "is not text but an old or encrypted workbook"),
        ("name,lnks,load\nr,a,1\n", "line 1: has no column 'links'; is 'lnks' meant"),
        ("name,links,load,Load\nr,a,1,2\n", "line 1: the column 'load' is repeated"),
        ("name;links;load\nr;a;1,234\n", "line 2: load: '1,234' is ambiguous"),
        ("name;links;load\nr;a;0,5\ns;a;1.234\n", "line 3: load: '1.234' is ambiguous"),
        ("name,links,load\nr,a,NaN\n", "line 2: routes[0].load: must be a finite number"),
        ("name,links,load\nr,a,-2\n", "line 2: routes[0].load: must be at least 0"),
        ('name,links,load\n"r\ns",a,1\n"r\ns",a,1\n', "names two routes"),
    ],
)
def test_table(cli, write, table, message):
    write("routes.csv", table)
    scenario = write("s.yaml", NETWORK.split("routes")[0] + "routes: routes.csv")
    assert_refused(cli("run", scenario), "routes.csv", message)


@pytest.mark.parametrize(
    ("name", "graph", "message"),
    [
        ("g.graphml", "<graphml", "is not valid GraphML"),
        ("g.gml", "graph [ node [", "is not valid GML"),
        ("g.gml", "graph [ node [ id 1 ] ]", "has no links"),
        (
            "g.gml",
            "graph [ directed 1 NODES edge [ source 1 target 2 ] ]",
            "no path leads from '2'",
        ),
        ("g.gml", "graph [ NODES edge [ source 1 target 2 length -1 ] ]", "has the length '-1'"),
    ],
)
def test_graph(cli, write, name, graph, message):
    write(name, graph.replace("NODES", "node [ id 1 ] node [ id 2 ] node [ id 3 ]"))
    assert_refused(cli("run", write("s.yaml", TOPOLOGY.replace("sndlib/polska", name))), message)


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--rel-error", "0", "must be at least 1e-09"),
        ("--rel-error", "five", "not a valid float"),
        ("--seconds", "nan", "must be above 0"),
        ("--seed", "-1", "must be at least 0"),
        ("--workers", "0", "must be at least 1"),
        ("--out", "result.txt", "ends in .nc or .csv"),
        ("--plot", "no/such/folder/plot.png", "cannot write"),
    ],
)
def test_option(cli, write, option, value, message):
    assert_refused(cli("run", write("s.yaml", CELLS), option, value), option, message)


def test_an_unused_column_of_numbers_is_mentioned_and_no_table_is_overwritten(cli, write):
    table = write("routes.csv", "name,links,load,size\nr,a,1,2\n")
    scenario = write("s.yaml", NETWORK.split("routes")[0] + "routes: routes.csv")
    assert "the numbers in size are not used" in cli("run", scenario).stderr
    assert_refused(cli("run", scenario, "--out", table), "is a table of the scenario")


def test_missing_file(cli, tmp_path):
    assert_refused(cli("run", tmp_path / "lost.yaml"), "lost.yaml: cannot be read")


@settings(max_examples=400)
@given(st.data())
def test_any_value_under_any_key_gives_a_scenario_or_a_refusal(data):
    route = {"name": "r", "links": ["a"], "load": 1, "bandwidth": 1}
    layout, torus = {"rectangle": [3, 3], "wrap": True}, {"mesh_torus": [3, 3]}
    scenario, part = data.draw(
        st.sampled_from(
            [
                ({"model": "loss-network", "links": {"a": 3}, "routes": [route]}, route),
                ({"model": "loss-network", "topology": torus, "capacity": 1, "load": 1}, torus),
                ({"model": "cellular", "layout": layout, "channels": 1, "load": 1}, layout),
            ]
        )
    )
    mapping = data.draw(st.sampled_from([scenario, part]))
    mapping[data.draw(st.sampled_from(sorted(mapping)))] = data.draw(ANYTHING)
    try:
        assert read_scenario(scenario).network.routes >= 1
    except InputError as error:
        assert str(error) and "\n" not in str(error)


def test_a_method_that_does_not_fit_the_model(cli, write):
    path = write("s.yaml", QUEUES.replace("rate: 3", "rate: 3, service: deterministic"))
    assert_refused(cli("run", path, "--method", "gibbs"), "does not fit", "short-term, restart")
    assert_refused(cli("run", path, "--method", "exakt"), "method exakt", "one of auto, exact")
    assert_refused(cli("run", path, "--method", "short-term"), "stationary distribution")
    assert_refused(cli("run", path, "--method", "exact"), "use the method restart")
    path = write("s.yaml", CELLS + "assignment: first-fit")
    assert_refused(cli("run", path, "--method", "gibbs"), "needs product form", "auto")


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_past_a_limit(cli, write, limit):
    """How soon, and in how much memory, is for benchmarks/limits.py to say."""
    files, options, message = PAST_A_LIMIT[limit]
    paths = {name: write(name, content) for name, content in files().items()}
    assert_refused(cli("run", paths["s.yaml"], *options), message)


def test_a_misspelt_link_is_found_among_very_many():
    links = {f"link{j}": 1 for j in range(5000)} | {"Hamburg": 1}
    routes = [{"name": "r", "links": ["Hambrug"], "load": 1}]
    with pytest.raises(InputError, match="did you mean 'Hamburg'"):
        read_scenario({"model": "loss-network", "links": links, "routes": routes})
