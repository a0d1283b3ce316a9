"""Every form of `topology` gives the same graph, or a message that says what is wrong."""

import json
import math
import re
import warnings
from fractions import Fraction
from importlib.resources import files

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall import InputError
from rarecall.models.reader import read_scenario
from rarecall.topologies.graphs import Edge, Graph, Places
from rarecall.topologies.key import check_readable, graph_of, inline

from support.graph_files import FORMATS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TRIANGLE = [("A", "B", 100), ("B", "C", 150), ("A", "C", 400)]
LINES = "A B 100\nB C 150\nA C 400\n"
CSV = LINES.replace(" ", ",")
RECORDS = [{"source": u, "target": v, "length": km} for u, v, km in TRIANGLE]
DEGREE = 6371.0088 * math.pi / 180  # km


def edges(graph, field="length"):
    ends = (sorted(graph.names[end] for end in edge.ends) for edge in graph.edges)
    return sorted((*pair, getattr(e, field)) for pair, e in zip(ends, graph.edges, strict=True))


def state(graph):
    own = graph.edges, graph.directed, graph.places, list(graph.demands.items()), graph.sort
    return list(graph.names), *own


def network(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from((u, v, np.float32(km)) for u, v, km in TRIANGLE)
    return graph


FILES = {
    "plain.txt": LINES,
    "counts.dat": "# nodes and links\n3\n3\n" + LINES,
    "one-line.edges": "3 3\n% a comment\n\n" + LINES.replace("\n", "  # more\n"),
    "comment.txt": "# from, to, km\n" + LINES,
    "tabs.txt": LINES.replace(" ", "\t"),
    "units.txt": "A B 100 km\nB C 150000 m\nA C 400km\n",
    "commas.txt": LINES.replace("0\n", "0,0\n"),
    "networkx.edgelist": "\n".join(f"{u} {v} {{'weight': {km}}}" for u, v, km in TRIANGLE),
    "spaced.txt": "from to km\n" + LINES,
    "spaced-letters.txt": "A B km\n" + LINES,
    "no-header.csv": CSV,
    "no-header-turned.csv": "B;C;150\nA;B;100\nA;C;400\n",
    "table.txt": "source,target,length\n" + CSV,
    "letters.csv": "Our links\n\nA,B,Length (km)\n" + CSV,
    "weight.csv": "source,target,weight\n" + CSV,
    "links.json": json.dumps({"nodes": [{"id": n} for n in "ABC"], "links": RECORDS}),
    "records.json": json.dumps(RECORDS),
    "json.txt": json.dumps({"edges": RECORDS}),
    "d3.json": json.dumps(
        {
            "nodes": [{"name": n} for n in "ABC"],
            "links": [
                {"source": ord(u) - 65, "target": ord(v) - 65, "km": x} for u, v, x in TRIANGLE
            ],
        }
    ),
    "graphml.xml": FORMATS["graphml"]([(u, v, {"length_m": x * 1000}) for u, v, x in TRIANGLE]),
    "gml.txt": FORMATS["gml"]([(u, v, {"dist": km}) for u, v, km in TRIANGLE]),
}


@pytest.mark.parametrize("name", FILES)
def test_files(write, name):
    assert edges(graph_of(write(name, FILES[name]))) == sorted(TRIANGLE)


IN_MEMORY = {
    "mappings": RECORDS,
    "headings": [{"From": u, "To": v, "Length (m)": str(km * 1000)} for u, v, km in TRIANGLE],
    "tuples": TRIANGLE,
    "DataFrame": pd.DataFrame(RECORDS),
    "edgelist": nx.to_pandas_edgelist(network()),
    "Graph": network(),
    "MultiGraph": network(nx.MultiGraph),
    "node-link": nx.node_link_data(network(), edges="links"),
}


@pytest.mark.parametrize("name", IN_MEMORY)
def test_a_graph_in_memory_survives_a_dump(name):
    keys = {"model": "loss-network", "topology": IN_MEMORY[name], "capacity": 3, "load": 1}
    scenario = read_scenario(keys)
    for again in scenario.model_dump(), json.loads(scenario.describe()):
        assert edges(graph_of(read_scenario(again).topology)) == sorted(TRIANGLE)


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_networkx_with_directions(kind):
    graph = graph_of(kind(network()))
    assert graph.directed and graph.routing().paths["C--A"] == ["C--B", "B--A"]


def test_the_nodes_of_a_grid_are_named_as_python_prints_them():
    grid = nx.grid_2d_graph(2, 2)
    saved = json.loads(json.dumps(nx.node_link_data(grid, edges="edges")))
    assert graph_of(grid).names == graph_of(saved).names == list(map(str, grid))


def test_a_closed_network_takes_the_same_forms(write):
    def classes(topology):
        scenario = read_scenario({"model": "closed-network", "topology": topology, "delay": 1})
        return read_scenario(json.loads(scenario.describe())).network.labels()

    assert classes(write("g.txt", LINES)) == classes(network()) == classes(RECORDS)


def test_names_do_not_depend_on_the_order_of_rows(write):
    assert graph_of(write("g.txt", "10 9 1\n2 10 1\n")).routing().links == ["2--10", "9--10"]


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("1 2\n2 3\n1 3\n", ["12", "13", "23"]),
        ("# from, to\n1 2\n2 3\n", ["12", "23"]),
        ("3 3\n1 2\n2 3\n1 3\n", ["12", "13", "23"]),
        ("3\n2\n1 2\n2 3\n", ["12", "23"]),
        ("3 2\nA B\nB C\n", ["AB", "BC"]),
        ("A,B\nB,C\n", ["AB", "BC"]),
        ('"New York" B\nB C\n', ["BC", "BNew York"]),
        ("New York\tB\nB\tC\n", ["BC", "BNew York"]),
    ],
)
def test_lists_without_lengths(write, text, pairs):
    assert [u + v for u, v, _ in edges(graph_of(write("g.txt", text)))] == pairs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 3\n1 2\n2 3\n3 4\n", "'4 3' was taken for the counts"),
        ("3 7\n1 2\n2 3\n", "'3 7' was taken for a link"),
        ("5 3\n" + LINES, "only 3 of its 5 nodes have links"),
        (LINES + "c D 5\n", "'C' and 'c' differ only in their case"),
    ],
)
def test_doubts_are_mentioned(write, text, message):
    with pytest.warns(UserWarning, match=message):
        graph_of(write("g.txt", text))


def test_a_comment_may_say_that_the_numbers_are_capacities(write):
    graph = graph_of(write("g.txt", "# source target capacity\n" + LINES))
    assert edges(graph, "capacity") == sorted(TRIANGLE) and not graph.has_lengths


NATIVE = """?SNDlib native format; type: network; version: 1.0
# NODE SECTION
META (
  origin = a survey (2005
)
NODES (
  A ( 10.0 50.0 )
  B ( 10.0 51.0 )
  C ( 10.0 53.0 )
)
LINKS (
  L1 ( A B ) 40.00 0.00 7.00 0.00 ( 10.00 1.00 )
  L2 ( B C ) 0.00 0.00 1.00 0.00 ( )
)
DEMANDS (
  D1 ( A B ) 1 12.00 UNLIMITED
  D2 ( C A ) 1 10.00 4
  D3 ( B C ) 1 0.00 UNLIMITED
  D4 ( A B ) 1 8.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 )
  )
)
"""
XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
<networkStructure><nodes coordinatesType="geographical">
<node id="A"><coordinates><x>10</x><y>50</y></coordinates></node>
<node id="B"><coordinates><x>10</x><y>51</y></coordinates></node>
<node id="C"><coordinates><x>10</x><y>53</y></coordinates></node>
</nodes><links><link id="L1"><source>A</source><target>B</target>
<preInstalledModule><capacity>40.0</capacity><cost>0</cost></preInstalledModule></link>
<link id="L2"><source>B</source><target>C</target>
<additionalModules><addModule><capacity>9</capacity></addModule></additionalModules></link>
</links></networkStructure><demands>
<demand id="D1"><source>A</source><target>B</target><demandValue>12</demandValue></demand>
<demand id="D2"><source>C</source><target>A</target><demandValue>10</demandValue></demand>
<demand id="D4"><source>A</source><target>B</target><demandValue>8</demandValue></demand>
</demands></network>"""


@pytest.mark.parametrize(("name", "text"), [("g.txt", NATIVE), ("g.xml", XML)], ids=["text", "XML"])
def test_sndlib(write, name, text):
    graph = graph_of(write(name, text))
    assert graph.demands == {(0, 1): 20, (2, 0): 10}
    assert [edge.length for edge in graph.edges] == pytest.approx([DEGREE, 2 * DEGREE])
    assert [edge.capacity for edge in graph.edges] == [40, 0]
    other = graph_of(write(name, text.replace("40.0", "0.0").replace("53", "153")))
    assert [edge[1:3] for edge in other.edges] == [(1, None), (102, None)]


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"  L\d.*\n", "", NATIVE).replace("META (", "META (\n  unit = MBITPERSEC"),
        re.sub(r"(?s)<links>.*</links>", "<meta/>", XML).replace(
            "<networkStructure>", "<meta><unit>MBITPERSEC</unit></meta><networkStructure>"
        ),
    ],
    ids=["text", "XML"],
)
def test_a_traffic_matrix_of_sndlib_serves_as_demands(write, text):
    keys = {"model": "loss-network", "topology": RECORDS, "capacity": 9}
    scenario = read_scenario(keys | {"demands": write("d.txt", text), "total_load": 3})
    loads = dict(zip(scenario.routed.paths, scenario.loads, strict=True))
    assert loads == pytest.approx({"A--B": 2, "C--A": 1})
    with pytest.raises(InputError, match="in MBITPERSEC, and not in Erlang; give 'total_load'"):
        read_scenario(keys | {"demands": write("d.txt", text)})
    with pytest.raises(InputError, match="not a valid SNDlib file"):
        read_scenario(keys | {"demands": write("d.txt", text[:-30]), "total_load": 3})


def test_sndlib_xml_is_taken_at_its_word(tmp_path):
    text = XML.replace("geographical", "pixel").replace('"C"', '"Köln"').replace(">C<", ">Köln<")
    (path := tmp_path / "g.xml").write_bytes(text.encode("latin-1"))
    assert edges(graph_of(path)) == [("A", "B", 1), ("B", "Köln", 2)]


@pytest.mark.parametrize("key", ["sndlib/polska", "sndlib/atlanta", "gabriel/10/0"])
def test_a_file_of_topohub_is_its_key(key):
    public, own = graph_of(key), graph_of(str(files("topohub") / "data" / f"{key}.json"))
    assert state(own)[:-1] == state(public)[:-1]
    assert state(graph_of(inline(public))) == state(public)


def test_great_circles_agree_with_those_of_topohub():
    data = inline(public := graph_of("sndlib/nobel-eu"))
    for edge in data["edges"]:
        del edge["length"]
    lengths = [edge.length for edge in graph_of(data, need_lengths=True).edges]
    assert lengths == pytest.approx([edge.length for edge in public.edges], rel=2e-3)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.txt", "3\n4\n" + LINES, "promises 4 links and lists 3"),
        ("g.txt", "2 3\n" + LINES, "promises 2 nodes"),
        ("g.txt", LINES + "C D\n", "line 4: 'C D' has no length, and line 1 has one"),
        ("g.txt", LINES + "New York D 5\n", "line 4: 'New York D 5' is not a link"),
        ("g.txt", LINES + "C D -5\n", r"C--D \(line 4\) has the length '-5'"),
        ("g.txt", LINES + "C D 1,200\n", "'1,200' is ambiguous"),
        ("g.txt", "A B {'weight': open('x')}", "cannot be read"),
        ("g.txt", "0 1 1\n1 0 1\n1 1 0\n", "an adjacency matrix"),
        ("g.csv", "0,10,20\n10,0,5\n20,5,0.0\n", "an adjacency matrix"),
        ("g.txt", "4 4\n0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n", "an adjacency matrix"),
        ("g.txt", "# nothing\n", "has no links"),
        ("g.csv", CSV.replace("\n", ",30\n"), "line 1: .*begin with a header"),
        ("g.txt", LINES.replace("100", "1OO"), "line 1: 'A B 1OO' is not a link"),
        ("g.csv", "sorce,target,length\n" + CSV, "is 'sorce' meant to be it"),
        ("g.txt", NATIVE[: NATIVE.index("  D4")], "ends within the section DEMANDS"),
        ("g.txt", NATIVE.replace("1 12.00", "12.00"), "line 16 has 'D1"),
        ("g.txt", NATIVE.replace("12.00", "1,200"), "the demand from 'A' to 'B' is '1,200'"),
        ("g.txt", NATIVE.replace("( C A )", "( c A )"), "a demand ends at 'c'.*mean 'C'"),
        ("g.txt", NATIVE.replace("C ( 10.0 53.0 )", "C"), "these have none: C"),
        ("g.xml", XML.replace("<network ", '<!DOCTYPE n [<!ENTITY a "b">]><network '), "entities"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities"),
        ("g.json", '{"nodes": [],\n "links": [}', "line 2, column 12"),
        ("g.json", '{"links": [], "edges": []}', "one list of edges"),
        ("g.json", '{"links": [{"source": 1}]}', "edge 1 has no 'target'"),
        ("g.json", "[" * 100_000, "nests too deeply"),
    ],
    ids=lambda text: text[:25],
)
def test_faults(write, name, text, message):
    with pytest.raises(InputError, match=message):
        graph_of(write(name, text))


def test_the_fault_of_an_inline_edge_has_its_line(write):
    text = "model: loss-network\ncapacity: 3\nload: 1\ntopology:\n- {from: a, to: b}\n- {from: b}\n"
    with pytest.raises(InputError, match=r"line 6: topology\[1\]: target: is empty"):
        read_scenario(write("s.yaml", text))


def two_nodes(first, second):
    return f"graph [ node [ id 0 {first} ] node [ id 1 {second} ] edge [ source 0 target 1 ] ]"


@pytest.mark.parametrize(
    ("first", "second", "length"),
    [
        ("Longitude 179.5 Latitude 0", "Longitude -179.5 Latitude 0", DEGREE),
        ("lon 0 lat 60 x 1 y 1", "lon 180 lat 60 x 2 y 2", 60 * DEGREE),
        ('lng "8,5" lat "1° S"', 'lng "8,5" lat "1° N"', 2 * DEGREE),
        ("x 0 y 0", "X 30 Y 40", 50),
        ("pos 0 pos 0", 'pos "(3, 4)"', 5),
        ("graphics [ x 1 y 1 w 9 ]", "graphics [ center [ x 4 y 5 ] ]", 5),
    ],
)
def test_lengths_from_places(write, first, second, length):
    path = write("g.gml", two_nodes(first, second))
    assert graph_of(path, need_lengths=True).edges[0].length == pytest.approx(length)
    assert graph_of(path, by_hops=True).edges[0].length == 1
    with pytest.warns(UserWarning, match="places are not used"):
        assert len(graph_of(path).places.of_node) == 2


def test_a_pos_that_looks_like_degrees_is_mentioned():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: np.array([8.1, 50.1]), 1: (8.1, 51.1)}, "pos")
    with pytest.warns(UserWarning, match="taken for longitude and latitude"):
        assert graph_of(graph, need_lengths=True).edges[0].length == pytest.approx(DEGREE)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("", "", "the nodes have no places"),
        ("lon 1 lat 1", "lon 2", "these have none: 1"),
        ("lon 1 lat 1", "lon 2 lat 95", "the node '1' has the longitude 2 and the latitude 95"),
        ("x 1 y 1", 'x "far" y 1', "the node '1' has the place 'far'"),
    ],
)
def test_missing_places_are_a_fault_only_for_lengths(write, first, second, message):
    path = write("g.gml", two_nodes(first, second))
    assert graph_of(path, by_hops=True).routing().links == ["0--1"]
    with pytest.raises(InputError, match=message):
        graph_of(path, need_lengths=True)


def test_a_workbook_of_towns_and_links(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Towns": [("Town", "Latitude", "Longitude"), ("Ulm", 48, 10), ("Kiel", 54, 10)],
        "Links": [("From", "To", "Capacity", "Cost"), ("Ulm", "Kiel", 2.5, 7)],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "net.xlsx")
    (edge,) = graph_of(path, need_lengths=True).edges
    assert edge[1:] == (pytest.approx(6 * DEGREE), Fraction(5, 2), 7)


def test_the_first_edge_of_a_sheet_is_no_header(tmp_path):
    pd.DataFrame(TRIANGLE).to_excel(path := tmp_path / "net.xlsx", header=False, index=False)
    with pytest.raises(InputError, match="header"):
        graph_of(path)


@pytest.mark.parametrize("form", FORMATS)
def test_capacities_and_costs_are_a_fault_only_if_used(write, form):
    def saved(**values):
        return write(f"g.{form}", FORMATS[form]([("A", "B", {"length": 1, **values})]))

    assert graph_of(saved(Capacity=0.1, cost=2)).edges[0][2:] == (Fraction(1, 10), 2)
    with pytest.raises(InputError, match="'capacity_mbps' is a bit rate"):
        check_readable(graph_of(saved(capacity_mbps=155)), "capacity")
    path = saved(capacity='"10G"', cost='"high"')
    for what in "capacity", "cost":
        with pytest.raises(InputError, match=f"link A--B has the {what}"):
            check_readable(graph_of(path), what)
    scenario = {"model": "loss-network", "topology": path, "capacity": 1, "load": 1}
    for source in scenario, json.loads(read_scenario(scenario).describe()):
        with pytest.raises(InputError, match="cost"):
            rarecall.plan(source, 0.01)


@st.composite
def graphs(draw):
    name = st.text("aB01#-., é", min_size=1, max_size=4).filter(lambda text: text == text.strip())
    names = draw(st.lists(name, min_size=2, max_size=5, unique=True))
    node, number = st.integers(0, len(names) - 1), st.floats(0, 1e12)
    pair = st.tuples(node, node).filter(lambda ends: ends[0] != ends[1])
    capacity = st.integers(0, 10**9).map(lambda n: Fraction(n, 1000))
    edge = st.builds(Edge, pair, number, st.none() | capacity, st.none() | number)
    points = st.dictionaries(node, st.tuples(st.floats(-180, 180), st.floats(-90, 90)), min_size=1)
    return Graph(
        names,
        draw(st.lists(edge, min_size=1, max_size=6)),
        draw(st.booleans()),
        draw(st.none() | st.builds(Places, points, st.booleans())),
        draw(st.dictionaries(pair, number)),
        draw(st.booleans()),
    )


@settings(max_examples=100, derandomize=True, deadline=None)
@given(graphs())
def test_any_graph_is_read_back_from_json(graph):
    stored = json.dumps(inline(graph), allow_nan=False)
    with warnings.catch_warnings(action="ignore"):
        assert state(graph_of(json.loads(stored))) == state(graph)
