"""What the plots of runs draw: estimates and bounds, and the maps of topologies and cells."""

import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.collections import LineCollection
from scipy.spatial.distance import pdist

import rarecall
from rarecall.plots.layout import positions
from rarecall.plots.rows import shown_rows
from rarecall.plots.text import with_literal_text
from rarecall.tasks.erlang import erlang_b
from rarecall.tasks.plot import plot_result


def drawn(result):
    figure = plot_result(with_literal_text(result))
    figure.draw_without_rendering()
    return figure


def colours(ax):
    return next(c.get_array() for c in ax.collections if c.get_array() is not None)


def ring(names="abcd", **keys):
    edges = [{"source": a, "target": b} for a, b in zip(names, [*names[1:], names[0]], strict=True)]
    topology = {"nodes": [{"id": name} for name in names], "edges": edges}
    demands = [edge | {"load": 1 + i} for i, edge in enumerate(edges)]
    return {"model": "loss-network", "topology": topology, "demands": demands, "capacity": 5} | keys


def listed(*capacities):
    links = {f"l{i}": capacity for i, capacity in enumerate(capacities)}
    routes = [{"name": name, "links": [name], "load": 2} for name in links]
    return {"model": "loss-network", "links": links, "routes": routes}


def roughly(result, rows):
    """With these rows unresolved, and their value, low and high replaced."""
    result = result.copy(deep=True).assign_attrs(method="naive")
    for row, numbers in rows.items():
        for name, number in zip(("value", "low", "high"), numbers, strict=True):
            result[name][row] = number
        result["resolved"][row] = False
    return result


def test_only_a_row_without_a_useful_lower_end_is_a_bound():
    rows = {1: (0.1, 0.09, 0.11), 2: (0, 0, 0.5), 3: (0.1, 1e-4, 0.2), 4: (2e-7, 1e-7, 3e-7)}
    result = roughly(rarecall.run(listed(5, 5, 5, 5)), rows).assign_attrs(floor=1e-6)
    assert shown_rows(result)["bound"].tolist() == [False, False, True, True, True]
    assert shown_rows(result)["shown"].tolist()[1:] == [0.1, 0.5, 0.2, 3e-7]
    ax = drawn(result).axes[0]
    (estimate,) = ax.containers
    assert "unresolved" in estimate.get_label()
    assert estimate.lines[2][0].get_segments()[0][:, 0] == pytest.approx([0.09, 0.11])


@pytest.mark.parametrize(("floor", "end"), [(0, 1e-9), (1e-4, 1e-4)])
def test_the_axis_ends_before_rows_that_nobody_needs(floor, end):
    ax = drawn(rarecall.run(listed(5, 120), floor=floor)).axes[0]
    assert end / 10 < ax.get_xlim()[0] < end
    assert f"{erlang_b(2, 120):.2g}" in ax.texts[0].get_text()


def test_a_bound_gives_a_cell_no_colour():
    cells = {"model": "cellular", "layout": {"hex_rings": 1}, "channels": 4, "load": 0.5}
    result = roughly(rarecall.run(cells), {1: (0, 0, 0.9), 2: (0.03, 0.02, 0.04)})
    hexagons = drawn(result).axes[0].collections[0]
    assert hexagons.get_array().mask.tolist() == [True] + [False] * 6
    assert hexagons.get_array()[1] == 0.03 and hexagons.norm.vmax < 0.5


@pytest.mark.parametrize("links", [False, True])
def test_links_are_coloured_by_utilisation(links):
    names = ["a", "$\\b{$", "c\x01", "d--e"]
    left, right = drawn(rarecall.run(ring(names), links=links)).axes[:2]
    busy = [load * (1 - erlang_b(load, 5)) / 5 for load in (1, 2, 3, 4)]
    assert colours(left).tolist() == pytest.approx(busy)
    assert {text.get_text() for text in left.texts} == {"a", r"\$\b{\$", r"c\x01", "d--e"}
    assert right.get_yticklabels()[0].get_text() == "d--e--a"


def test_links_that_are_down_or_hardly_known_have_no_colour():
    figure = drawn(rarecall.run(ring(down=["a--b"])))
    assert len(colours(figure.axes[0])) == 3
    assert "link down" in [text.get_text() for text in figure.legends[0].texts]
    assert len(colours(drawn(roughly(rarecall.run(ring()), {4: (0, 0, 1)})).axes[0])) == 3


def test_after_failures_a_link_shows_the_blocking_without_it():
    found = colours(drawn(rarecall.run(ring(), failures=True)).axes[0])
    links = "a--b", "b--c", "c--d", "a--d"
    each = [float(rarecall.run(ring(down=[link])).value[0]) for link in links]
    assert found.tolist() == pytest.approx(sorted(each))


def test_a_scenario_that_cannot_be_read_again_is_ranked():
    result = rarecall.run(ring())
    gone = json.loads(result.scenario) | {"topology": "gone.gml"}
    assert len(drawn(result.assign_attrs(scenario=json.dumps(gone))).axes) == 1


def test_the_links_round_a_torus_hide_no_others():
    torus = {"model": "loss-network", "topology": {"mesh_torus": [3, 4]}, "capacity": 9, "load": 1}
    lines = drawn(rarecall.run(torus, "fixed-point")).axes[0].collections[0]
    assert isinstance(lines, LineCollection)
    curves = np.array(lines.get_segments())
    off_line = np.hypot(*(curves[:, 10] - (curves[:, 0] + curves[:, -1]) / 2).T)
    assert np.count_nonzero(off_line > 0.01) == 3 + 4


def test_degrees_are_true_to_scale_also_across_the_date_line():
    places = np.array([[179, 59.5], [-179, 59.5], [179, 60.5], [np.nan, np.nan]])
    points = positions(places, np.array([[0, 1], [0, 2], [1, 3], [2, 3]]), in_degrees=True)
    assert np.ptp(points[:3], axis=0) == pytest.approx([1, 1])
    assert np.hypot(*(points[3] - points[1:3].mean(axis=0))) < 0.05


@settings(max_examples=25, deadline=None)
@given(st.integers(2, 25), st.integers(0, 99))
def test_a_layout_parts_all_nodes_and_is_always_the_same(nodes, seed):
    ends = np.array(nx.random_labeled_tree(nodes, seed=seed).edges)
    first, again = (positions(np.full((nodes, 2), np.nan), ends, False) for _ in range(2))
    assert np.array_equal(first, again) and pdist(first).min() > 0.1
