"""The rule for tied paths, against brute force, and that the order of a file changes nothing."""

import json
import random
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall.models.reader import read_scenario
from rarecall.topologies.graph_file import from_file

from support.graph_files import FORMATS, gml, nodes_of

# As text, 10 sorts before 9 and Z before a.
NAMES = ["10", "9", "Z", "a", "a b", "ab", "Ü"]
pytestmark = pytest.mark.filterwarnings("ignore:.*(parallel edges|one way only)")


@st.composite
def graphs(draw):
    """Connected, with few different lengths, and sums such as 0.1 + 0.2 that floats round."""
    names = draw(st.permutations(NAMES))[: draw(st.integers(2, len(NAMES)))]
    pairs = [*pairwise([*names, names[0]])]
    pairs += draw(st.lists(st.permutations(names).map(lambda p: tuple(p[:2])), max_size=9))
    lengths = st.sampled_from(draw(st.sampled_from([["1"], ["0", "1"], ["0.1", "0.2", "0.3"]])))
    return [(u, v, {"length": draw(lengths)}) for u, v in pairs], draw(st.booleans())


def shuffled(edges, rng, directed=False):
    nodes = nodes_of(edges)
    edges = [(u, v, own) if directed or rng.random() < 0.5 else (v, u, own) for u, v, own in edges]
    return rng.sample(edges, len(edges)), rng.sample(nodes, len(nodes))


def first_path(edges, directed, source, target):
    graph = (nx.MultiDiGraph if directed else nx.MultiGraph)()
    graph.add_weighted_edges_from((u, v, Fraction(own["length"])) for u, v, own in edges)
    paths = nx.all_simple_paths(graph, source, target)
    return min(paths, key=lambda path: (nx.path_weight(graph, path, "weight"), len(path), path))


@settings(max_examples=200)
@given(graphs(), st.sampled_from(list(FORMATS)), st.randoms(use_true_random=False))
def test_each_route_takes_the_first_path_by_length_hops_and_names(
    tmp_path_factory, graph, suffix, rng
):
    edges, directed = graph
    path = tmp_path_factory.getbasetemp() / f"tied.{suffix}"
    path.write_text(FORMATS[suffix](*shuffled(edges, rng, directed), directed), "utf-8")
    routes, nodes = from_file(path).routing().paths, len(nodes_of(edges))
    assert len(routes) == nodes * (nodes - 1) // (1 if directed else 2)
    ends = list if directed else sorted
    for name, links in routes.items():
        best = first_path(edges, directed, *ends(name.split("--")))
        assert [ends(link.split("--")) for link in links] == list(map(ends, pairwise(best)))


def grid(side):
    edges = nx.grid_2d_graph(side, side).edges
    return [(*(f"{row:02}.{column:02}" for row, column in edge), {}) for edge in edges]


def test_a_grid_with_ten_billion_tied_paths(write):
    routes = from_file(write("g.gml", gml(grid(19)))).routing().paths
    along, down = [f"00.{i:02}" for i in range(19)], [f"{i:02}.18" for i in range(1, 19)]
    assert routes["00.00--18.18"] == [f"{u}--{v}" for u, v in pairwise(along + down)]


@pytest.mark.parametrize(
    ("keys", "method"),
    [
        ({"model": "loss-network", "capacity": 4, "load": 0.3}, "filtered-gibbs"),
        ({"model": "closed-network", "delay": 10, "queue_at": "link"}, "auto"),
    ],
)
def test_the_order_of_a_file_changes_no_number_of_a_simulation(write, keys, method):
    found = []
    for seed, (suffix, text) in enumerate([*FORMATS.items()] * 2):
        path = write(f"g.{suffix}", text(*shuffled(grid(3), random.Random(seed))))
        rows = rarecall.table(rarecall.run(keys | {"topology": path}, method, rel_error=0.3))
        found.append(rows.assign(of=[sorted((of or "").split("--")) for of in rows["of"]]))
    assert all(rows.equals(found[0]) for rows in found)


# Neither the nodes nor the links stand in the order of their names.
LINE = gml([("C", "B", {}), ("B", "A", {})])


def test_links_keep_the_names_and_lists_the_order_of_the_file(write):
    scenario = {"model": "loss-network", "topology": write("g.gml", LINE), "load": 1}
    scenario["plan"] = {"cost": [1, 100], "target": [0.1, 0.2, 0.3]}
    plan = rarecall.plan(scenario)
    assert plan["of"].values[:2].tolist() == ["B--A", "C--B"]
    for stored in plan.scenario, rarecall.run(scenario | {"capacity": 3}).scenario:
        goals = json.loads(stored)["plan"]
        assert goals["cost"] == {"C--B": 1, "B--A": 100}
        assert goals["target"] == {"C--B": 0.1, "C--A": 0.2, "B--A": 0.3}


def test_a_link_may_be_named_from_either_end(write):
    scenario = {"model": "loss-network", "topology": write("g.gml", LINE), "load": 1}
    scenario["capacity"] = {"A--B": 30, "C--B": 4}
    assert read_scenario(scenario).network.inline()["links"] == {"B--A": 30, "C--B": 4}
    goals = {"fixed": ["A--B"], "module": {"B--C": 50}, "target": {"A--C": 0.5}}
    assert rarecall.plan(scenario | {"plan": goals}, 0.1)["value"][:2].values.tolist() == [30, 50]
    with pytest.raises(rarecall.InputError, match="names B--A a second time"):
        read_scenario(scenario | {"capacity": {"A--B": 3, "B--A": 4, "C--B": 4}})
