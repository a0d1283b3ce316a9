"""The k shortest paths and failed links, against every loopless path that networkx lists."""

from fractions import Fraction
from itertools import islice, pairwise

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rarecall import InputError
from rarecall.topologies.graphs import Edge, Graph
from rarecall.topologies.public import from_topohub
from rarecall.topologies.torus import Torus

# As text, 10 sorts before 9 and Z before a.
NAMES = ["10", "9", "Z", "a", "a b", "Ü"]
orders = st.sampled_from(["length", "hops"])


@st.composite
def graphs(draw):
    """Connected, with few different lengths, and sums such as 0.1 + 0.2 that floats round."""
    names = draw(st.permutations(NAMES))[: draw(st.integers(2, len(NAMES)))]
    nodes = range(len(names))
    pairs = [*pairwise([*nodes, 0])]
    pairs += draw(st.lists(st.permutations(nodes).map(lambda p: tuple(p[:2])), max_size=10))
    lengths = st.sampled_from(draw(st.sampled_from([[1], [0, 1], [0.1, 0.2, 0.3], [1, 2, 5]])))
    edges = [Edge(pair, draw(lengths)) for pair in pairs]
    return Graph(names, edges, directed=draw(st.booleans()), sort=True)


def in_order(graph, ends, order="length", down=()):
    """The links of every path."""
    peer = nx.empty_graph(graph.names, nx.DiGraph if graph.directed else nx.Graph)
    for name, (u, v) in graph.links.items():
        if name not in down:
            length = Fraction(str(min(graph.lengths[u, v])))
            peer.add_edge(graph.names[u], graph.names[v], name=name, length=length)

    def rank(path):
        measures = nx.path_weight(peer, path, "length"), len(path)
        return *(measures if order == "length" else measures[::-1]), path

    paths = nx.all_simple_paths(peer, *(ends if graph.directed else sorted(ends)))
    return [[peer.edges[hop]["name"] for hop in pairwise(p)] for p in sorted(paths, key=rank)]


@settings(max_examples=150, deadline=None)
@given(graphs(), orders, st.integers(1, 12), st.data())
def test_paths_stand_in_the_order_of_the_rule_and_avoid_failed_links(graph, order, count, data):
    down = data.draw(st.sets(st.sampled_from(list(graph.links)), max_size=2))
    routing = graph.routing(order=order, down=down, paths=count)
    for route, first in routing.paths.items():
        alternates = routing.alternates.get(route, [])
        if expected := in_order(graph, routing.ends[route], order, down):
            assert [first, *alternates] == expected[:count]
        else:
            assert down.intersection(first) and not alternates


@settings(max_examples=60, deadline=None)
@given(graphs() | st.just(Torus(3, 4)), orders, st.integers(1, 3), st.data())
def test_two_failures_in_turn_are_two_at_once(graph, order, count, data):
    one, other = (data.draw(st.sampled_from(list(graph.links))) for _ in range(2))
    in_turn = graph.rerouted(graph.routing(None, order, [one], count), order, [other], count)
    at_once = graph.routing(None, order, [one, other], count)
    assert in_turn.alternates == at_once.alternates and in_turn.down == at_once.down
    for route, path in at_once.paths.items():
        cut_off = at_once.down.intersection(path) and in_turn.down.intersection(
            in_turn.paths[route]
        )
        assert cut_off or in_turn.paths[route] == path


def test_a_torus_keeps_its_first_paths():
    torus = Torus(3, 3)
    plain, routing = torus.routing(), torus.routing(paths=6)
    assert routing.paths == plain.paths
    for route, first in plain.paths.items():
        others = [set(path) for path in in_order(torus, plain.ends[route])]
        others.remove(set(first))
        assert list(map(set, routing.alternates[route])) == others[:5]


def test_lengths_on_a_real_network_are_those_of_networkx():
    graph = from_topohub("sndlib/nobel-us")
    length = {name: min(graph.lengths[pair]) for name, pair in graph.links.items()}
    peer = nx.Graph([(*name.split("--"), {"km": km}) for name, km in length.items()])
    routing = graph.routing(paths=20)
    for route in list(routing.paths)[::9]:
        theirs = islice(nx.shortest_simple_paths(peer, *routing.ends[route], "km"), 20)
        ours = [routing.paths[route], *routing.alternates[route]]
        expected = [nx.path_weight(peer, path, "km") for path in theirs]
        assert [sum(map(length.get, path)) for path in ours] == pytest.approx(expected)


def test_ten_billion_tied_paths_are_not_listed():
    grid = nx.grid_2d_graph(19, 19)
    index = {node: i for i, node in enumerate(grid)}
    edges = [Edge((index[u], index[v])) for u, v in grid.edges]
    graph = Graph([f"{row:02}.{column:02}" for row, column in grid], edges, directed=False)
    (alternates,) = graph.routing({(0, 360): 1.0}, paths=4).alternates.values()
    # Each leaves the top row at its last node but one, and crosses to the last column a row later.
    for row, path in enumerate(alternates, 1):
        assert len(path) == 36 and path[17 + row] == f"{row:02}.17--{row:02}.18"


def test_too_many_paths_are_refused_at_once():
    with pytest.raises(InputError, match="paths, and the limit is"):
        Torus(9, 9).routing(paths=1000)
