"""GML and GraphML as programs and people write them: the clean file's routes, or a message."""

import json

import pytest

import rarecall
from rarecall import InputError
from rarecall.models.reader import read_scenario
from rarecall.topologies.graph_file import from_file

from support.graph_files import FORMATS, gml, graphml
from support.oracles import values

DETOUR, DIRECT = ["A--B", "B--C"], ["A--C"]
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def triangle(*attributes):
    return [(*ends, own) for ends, own in zip(["AB", "BC", "AC"], attributes, strict=True)]


def lengths(*numbers, key="length"):
    return triangle(*({key: number} for number in numbers))


@pytest.fixture(params=FORMATS)
def saved(request, write):
    return lambda *graph, **more: write(
        f"g.{request.param}", FORMATS[request.param](*graph, **more)
    )


def stored(result):
    return read_scenario(json.loads(result.scenario)).network.inline()


def a_to_c(path):
    return from_file(path).routing().paths["A--C"]


@pytest.mark.parametrize(
    "numbers",
    [
        ("1e-05", "1e-05", "0.5"),
        ("7", "7", "1E5"),
        ("2e+00", "2.E0", "1.0e1"),
        ("+1", ".5", "2."),
        ('"9"', '" 9 "', '"100"'),
        ("0", "0", "1e-300"),
        ("1e307", "1e307", "1.7e308"),
        ("1,5", "1,250", "2,9"),
        ('"999.5"', '"1,000.5"', '"2,000.5"'),
        ('"900 m"', '"900m"', '"2 km"'),
    ],
    ids=" ".join,
)
def test_forms_of_a_length(saved, numbers):
    assert a_to_c(saved(lengths(*numbers))) == DETOUR


@pytest.mark.parametrize(
    "key",
    [
        *("Length", "LENGTH", "Weight", "dist", "Distance", "len", "km", "length_km", "lengthKm"),
        *("Length(km)", "distance-in-miles", "LinkLength", "fiber_length", "e_weight"),
    ],
)
def test_keys_of_a_length(saved, key):
    assert a_to_c(saved(lengths(1, 1, 5, key=key))) == DETOUR


def test_a_key_with_spaces_or_in_changing_case(write):
    assert a_to_c(write("g.graphml", graphml(lengths(1, 1, 5, key="Length [km]")))) == DETOUR
    assert a_to_c(write("g.gml", gml(triangle({"Dist": 1}, {"dist": 1}, {"DIST": 5})))) == DETOUR


@pytest.mark.parametrize("domain", ['for="edge"', 'for="all"', ""])
def test_a_default_in_graphml(write, domain):
    key = f'<key id="d0" {domain} attr.name="length"><default>1</default></key>'
    text = graphml(triangle({}, {"length": ""}, {"length": 5}))
    text = text.replace('<key id="d0" for="edge" attr.name="length"/>', key)
    assert a_to_c(write("g.graphml", text)) == DETOUR


def test_other_keys_that_agree_or_say_nothing_pass_in_silence(saved):
    edges = triangle(
        *(
            {"km": km, "miles": round(km / 1.609, 1), "weight": 1, "wavelength": 9 - i, "cost": -i}
            for i, km in enumerate([100, 120, 500])
        )
    )
    assert a_to_c(saved(edges)) == DETOUR


@pytest.mark.parametrize(
    ("edges", "path", "message"),
    [
        (triangle({"length": 1}, {}, {"length": 5}), DIRECT, "B--C has none, so routes count hops"),
        (triangle({"dist": 1}, {"km": 1}, {"km": 5}), DIRECT, "only some links have a 'dist'"),
        (
            triangle({"weight": 1}, {"weight": 1}, {"weight": 5, "length": 1}),
            DETOUR,
            "A--B has none, so routes go by 'weight'",
        ),
        (
            triangle(*({"weight": w, "Length": x} for w, x in [(5, 1), (5, 1), (1, 5)])),
            DETOUR,
            "go by 'Length', and not by the links' 'weight'",
        ),
        (triangle(*({"weight": 1, "cost": x} for x in (1, 1, 5))), DIRECT, "the links' 'cost'"),
        (lengths(1, 1, 5, key="delay"), DIRECT, "count hops, and not by the links' 'delay'"),
        (lengths(1, 1, 5, key="lenght"), DIRECT, "the links' 'lenght'"),
        (lengths('"1 km"', '"1 km"', '"5 km"', key="label"), DIRECT, "the links' 'label'"),
    ],
)
def test_lengths_that_go_unused_are_named(saved, edges, path, message):
    with pytest.warns(UserWarning, match=message):
        assert a_to_c(saved(edges)) == path


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        *((lengths(1, x, 5), "link B--C has the length") for x in ("-1", "NAN", "INF", "1e999")),
        (lengths(1, '"far"', 5), "has the length 'far'; give a number"),
        (lengths(1, "1,234", 5), "'1,234' is ambiguous"),
        (lengths("1,5", "1.234", 5), "'1.234' is ambiguous"),
        (lengths(1, '"900 m"', 5), "others have a unit"),
        (triangle(*[{"length": 1, "Length": 2}] * 3), "'2' and also '1'"),
        ([("a--b", "c", {}), ("a", "b--c", {}), ("a", "c", {})], "two links would be named"),
    ],
)
def test_what_has_no_reading_or_two_is_refused(saved, edges, message):
    with pytest.raises(InputError, match=message):
        from_file(saved(edges)).routing()


GML, GRAPHML = gml(lengths(1, 1, 5)), graphml(lengths(1, 1, 5))
YED = '<data key="g"><y:ShapeNode xmlns:y="y"><y:NodeLabel>A</y:NodeLabel></y:ShapeNode></data>'
B = '<node id="n1"><data key="n">B</data></node>'


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (GML, "graph [", 'Creator "a graph [ program" # node [\ngraph\n['),
        (GML, "directed 0", 'directed "false" comment "two\nlines"'),
        (GML, "source 0", 'Source "survey" key 0 source "0"'),
        (GML, "target 2", "target 2.0 LabelGraphics [ distance 2 ]"),
        (GML, "node", "Node"),
        (GML, "label", "Label"),
        (GML, '"A"', '"&#65;"'),
        (GML, '"A"', "A"),
        (GRAPHML, ' xmlns="http://graphml.graphdrawing.org/xmlns"', ""),
        (GRAPHML, "<graphml", '\n<?xml version="1.0" encoding="UTF-16"?><graphml'),
        (GRAPHML, "<edge ", '<edge id="e" '),
        (GRAPHML, 'attr.name="length"', 'attr.name="length" attr.type="int"'),
        (GRAPHML, ">A<", ">\n  A\n<"),
        (GRAPHML, '<data key="n">A</data>', YED),
        (GRAPHML, '<data key="d0">', '<data key="length">'),
    ],
    ids=lambda text: text[:25],
)
def test_forms_of_a_file(write, text, old, new):
    path = write("g.gml" if text is GML else "g.graphml", text.replace(old, new))
    assert old in text and from_file(path).routing() == from_file(write("clean.gml", GML)).routing()


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (GML, "length 5", "length 5 km", r"line 7 has \] in place of the value of 'km'"),
        (GML, "length 5", "length 5 000", "line 7 has 000 in place of a key"),
        (GML, "length 5", "length 5 length 1", "'1' and also '5'"),
        (GML, "length 5", "length 5 directed 1", "A--C is directed and B--C is not"),
        (GML, "id 1", "id 0", "two nodes have the id '0'"),
        (GML, "target 2", "target 7", "ends at '7', which is no node's id"),
        (GML, "graph [", "graph [ ] graph [", "holds 2 graphs"),
        (GRAPHML, "</graph>", "</graph><graph/>", "holds 2 graphs"),
        (GRAPHML, "</graph>", "<hyperedge/></graph>", "hyperedges"),
        (GRAPHML, B, B + B, "two nodes have the id 'n1'"),
    ],
    ids=lambda text: text[:25],
)
def test_faults_of_a_file(write, text, old, new, message):
    with pytest.raises(InputError, match=message):
        from_file(write("g.gml" if text is GML else "g.graphml", text.replace(old, new))).routing()


def test_arrows_that_leave_a_pair_without_a_path_are_refused(write):
    with pytest.warns(UserWarning, match="one way only"):
        graph = from_file(write("g.gml", GML.replace("directed 0", "directed 1")))
    with pytest.raises(InputError, match="the graph is directed, so add the edges back"):
        graph.routing()


def test_a_group_is_opened_and_a_node_without_links_left_out(write):
    text = GRAPHML.replace(B, f'<node id="group"><graph>{B}</graph></node>')
    with pytest.warns(UserWarning, match="without links are left out: group"):
        assert a_to_c(write("g.graphml", text)) == DETOUR


def test_a_misspelt_end_in_graphml_is_named(write):
    with pytest.warns(UserWarning, match="does not list: n9"):
        from_file(
            write("g.graphml", GRAPHML.replace('"n0" target="n2"', '"n0" target="n9"'))
        ).routing()


def test_names_stay_as_typed(write):
    text = GML.replace('"A"', "007").replace('"B"', "0").replace('"C"', '"Zu&#776;rich &amp; AT&T"')
    assert set(from_file(write("g.gml", text)).routing().links) >= {"007--0", "0--Zürich & AT&T"}


def test_a_ring_of_arrows_is_taken_at_its_word_with_a_warning(saved):
    ring = [("A", "B", {}), ("B", "C", {}), ("C", "A", {})]
    with pytest.warns(UserWarning, match="one way only"):
        assert a_to_c(saved(ring, directed=True)) == DETOUR


def test_parallel_edges_are_one_link_unless_they_are_added(saved):
    path = saved([("A", "B", {"length": 9}), *lengths(1, 1, 5), ("B", "B", {})])
    scenario = {"model": "loss-network", "topology": path, "capacity": 5, "load": 1}
    with pytest.warns(UserWarning, match="one link at A--B; write 'parallel: add'"):
        merged = stored(rarecall.run(scenario))
    assert merged["links"]["A--B"] == 5 and merged["routes"][1]["links"] == DETOUR
    with pytest.warns(UserWarning, match="one link at A--B"):
        rarecall.run({"model": "closed-network", "topology": path, "delay": 1})

    added = scenario | {"parallel": "add"}
    assert stored(rarecall.run(added))["links"] == {"A--B": 10, "A--C": 5, "B--C": 5}
    plan = rarecall.plan(added | {"plan": {"fixed": ["A--B"]}}, 0.01)
    assert plan["value"][0] == stored(plan)["links"]["A--B"] == 10
    with pytest.raises(InputError, match="add up to 1,000,000,002"):
        rarecall.run(added | {"capacity": 500_000_001})


SQUARE = [(*ends, {}) for ends in ("AC", "AB", "CD", "BD", "BE")]


@pytest.mark.parametrize(
    ("edges", "capacity", "load", "blocking"),
    [
        (SQUARE, 4, 0.2, 0.0114494809274),
        (SQUARE[::-1], 4, 0.2, 0.0114494809274),
        (lengths("1e-05", "1e-05", "0.5", key="weight"), 3, 1, 0.225402504472),
        (lengths(1, 1, 5, key="Length"), 3, 1, 0.225402504472),
    ],
)
def test_known_answers(saved, edges, capacity, load, blocking):
    scenario = {"model": "loss-network", "topology": saved(edges), "capacity": capacity}
    assert values(scenario | {"load": load})[0] == pytest.approx(blocking, rel=1e-9)


@pytest.mark.parametrize(
    ("other", "key"),
    [
        ('<key id="d1" for="edge" attr.name="length"><default>1</default></key>', "d1"),
        ('<key id="d0" for="node" attr.name="size"><default>9</default></key>', "d0"),
    ],
    ids=["one name for two types", "one id for nodes and edges"],
)
def test_graphml_keys_that_overlap(write, other, key):
    text = f"""<graphml><key id="d0" for="edge" attr.name="length"><default>1</default></key>{other}
        <graph><edge source="A" target="B"><data key="d0">1.5</data></edge>
        <edge source="B" target="C"/><edge source="A" target="C"><data key="{key}">5</data></edge>
        </graph></graphml>"""
    assert a_to_c(write("g.graphml", text)) == DETOUR


@pytest.mark.parametrize("key", ["Laenge", "longueur", "w"])
def test_a_foreign_or_short_key_is_mentioned(saved, key):
    with pytest.warns(UserWarning, match=f"count hops, and not by the links' '{key}'"):
        assert a_to_c(saved(lengths(1, 1, 5, key=key))) == DIRECT
