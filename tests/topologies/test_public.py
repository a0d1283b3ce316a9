"""topohub's networks: their lengths, and what it has lost of them."""

import math

import networkx as nx
import pytest
import topohub

from rarecall.topologies.public import from_topohub

DRAWN = "atlanta di-yuan france giul39 newyork norway pioro40 sun ta1 ta2 zib54"


@pytest.mark.filterwarnings("ignore:.*lost about half")
@pytest.mark.parametrize("name", [*DRAWN.split(), "germany50", "janos-us"])
def test_a_drawing_has_straight_lines_and_a_map_great_circles(name):
    graph = nx.node_link_graph(topohub.get(f"sndlib/{name}", use_names=True), edges="edges")
    if name in DRAWN:
        for u, v, edge in graph.edges(data=True):
            edge["dist"] = math.dist(graph.nodes[u]["pos"], graph.nodes[v]["pos"])
    least = dict(nx.all_pairs_dijkstra_path_length(graph, weight="dist"))
    for route, links in from_topohub(f"sndlib/{name}").routing().paths.items():
        source, target = route.split("--")
        length = sum(graph.edges[link.split("--")]["dist"] for link in links)
        assert length == pytest.approx(least[source][target])


def test_both_directions_of_a_demand_take_one_path():
    paths = from_topohub("sndlib/dfn-gwin").routing().paths
    assert all(links == paths["--".join(r.split("--")[::-1])][::-1] for r, links in paths.items())


@pytest.mark.parametrize(
    ("key", "message"),
    [
        *((f"sndlib/{name}", "half of this network's demand") for name in ("ta1", "ta2", "zib54")),
        ("topozoo/Geant2012", "3 or more of this network's nodes"),
    ],
)
def test_a_loss_is_told(key, message):
    with pytest.warns(UserWarning, match=message):
        from_topohub(key).routing()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("key", ["sndlib/france", "topozoo/Abilene", "topozoo/Arpanet19723"])
def test_a_whole_network_has_no_warning(key):
    from_topohub(key).routing()
