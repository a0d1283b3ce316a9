import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import topohub
from hypothesis import given
from hypothesis import strategies as st

from rarecall.models.loss.dataset import from_dataset, to_dataset
from rarecall.models.reader import read_scenario
from rarecall.topologies import hexgrid

from support.oracles import cells, small_networks


def built(source):
    return read_scenario(source).network


def topology(name, **traffic):
    return {"model": "loss-network", "topology": name, "capacity": 9, **(traffic or {"load": 1})}


def paths(network):
    return {route["name"]: route["links"] for route in network.inline()["routes"]}


@pytest.mark.parametrize(("side", "routes", "users"), [(3, 36, 3), (5, 300, 15), (7, 1176, 42)])
def test_an_odd_torus_loads_its_links_equally(side, routes, users):
    network = built(topology({"mesh_torus": [side, side]}))
    assert (network.routes, network.links) == (routes, 2 * side**2)
    assert set(np.bincount(network.link)) == {users}


@given(st.integers(3, 6), st.integers(3, 6))
def test_a_torus_joins_every_pair_by_a_shortest_path(rows, columns):
    network = built(topology({"mesh_torus": [rows, columns]}))
    graph = nx.Graph(name.split("--") for name in network.link_names)
    assert nx.is_isomorphic(graph, nx.grid_2d_graph(rows, columns, periodic=True))
    assert network.routes == len(list(combinations(graph, 2)))
    for name, links in paths(network).items():
        own = nx.Graph(link.split("--") for link in links)
        ends = name.split("--")
        assert len(links) == nx.shortest_path_length(own, *ends)
        assert len(links) == nx.shortest_path_length(graph, *ends)


@pytest.mark.parametrize(
    "layout",
    [hexgrid.hex_rings(rings) for rings in range(4)]
    + [hexgrid.rectangle(*shape) for shape in [(1, 1), (1, 5), (5, 1), (2, 2), (3, 4), (5, 2)]],
)
def test_cliques_are_the_maximal_groups_of_adjacent_cells(layout):
    centres = [complex(q + r / 2, r * np.sqrt(3) / 2) for q, r in layout]
    graph = nx.empty_graph(len(layout))
    pairs = combinations(range(len(layout)), 2)
    graph.add_edges_from((a, b) for a, b in pairs if abs(centres[a] - centres[b]) < 1.01)
    assert len(set(layout)) == len(layout)
    assert hexgrid.cliques(layout) == sorted(tuple(sorted(c)) for c in nx.find_cliques(graph))


@pytest.mark.parametrize("shape", [(3, 3), (4, 5), (5, 4), (7, 3)])
def test_with_wrap_around_every_cell_is_in_six_cliques_of_three(shape):
    network = built(cells(5, 1, rectangle=shape, wrap=True))
    assert set(np.bincount(network.route)) == {6}
    assert set(np.bincount(network.link)) == {3}


def test_a_load_for_each_cell():
    by_name = {str(cell): cell for cell in reversed(range(7))}
    for load in (list(range(7)), np.arange(7), by_name):
        assert built(cells(5, load, hex_rings=1)).load.tolist() == list(range(7))


def test_topohub_demands_take_the_shortest_path_by_length():
    network = built(topology("sndlib/polska", total_load=100))
    graph = nx.node_link_graph(topohub.get("sndlib/polska", use_names=True), edges="edges")
    demands = graph.graph["demands"]
    total = sum(sum(targets.values()) for targets in demands.values())
    assert network.routes == 66
    for (name, links), load in zip(paths(network).items(), network.load, strict=True):
        source, target = name.split("--")
        length = sum(graph.edges[link.split("--")]["dist"] for link in links)
        assert length == pytest.approx(nx.shortest_path_length(graph, source, target, "dist"))
        assert load == pytest.approx(100 * demands[source][target] / total)


def test_without_demands_every_pair_gets_a_route():
    network = built(topology("topozoo/Arpanet19723", total_load=600))
    assert (network.routes, network.links) == (300, 28)
    assert network.load == pytest.approx(2)


@pytest.mark.parametrize(("suffix", "save"), [("graphml", nx.write_graphml), ("gml", nx.write_gml)])
@pytest.mark.parametrize(("length", "links"), [({}, ["A--C"]), ({"length": 5}, ["A--B", "B--C"])])
def test_graph_files(tmp_path, write, suffix, save, length, links):
    short = dict.fromkeys(length, 1)
    save(
        nx.Graph([("A", "B", short), ("B", "C", short), ("A", "C", length)]),
        tmp_path / f"g.{suffix}",
    )
    scenario = read_scenario(write("s.yaml", json.dumps(topology(f"g.{suffix}"))))
    assert paths(scenario.network)["A--C"] == links
    (tmp_path / f"g.{suffix}").unlink()
    assert built(json.loads(scenario.describe())).inline() == scenario.network.inline()


def test_gml_with_parallel_edges_and_repeated_labels(write):
    nodes = 'node [ id 0 label "Zürich" ] node [ id 1 label "X" ] node [ id 2 label "X" ]'
    edges = "edge [ source 0 target 1 ] edge [ source 1 target 0 ] edge [ source 1 target 2 ]"
    with pytest.warns(UserWarning, match="parallel edges count as one link at Zürich--X#1"):
        network = built(topology(write("g.gml", f"graph [ {nodes} {edges} ]")))
    assert network.link_names == ["X#1--X#2", "Zürich--X#1"]


@given(small_networks(st.floats(0, 100)))
def test_a_network_survives_its_description_and_its_dataset(given_scenario):
    scenario = read_scenario(given_scenario)
    assert built(json.loads(scenario.describe())).inline() == scenario.network.inline()
    assert from_dataset(to_dataset(scenario.network)).inline() == scenario.network.inline()
