"""Each limit admits the size that its message names, and refuses the next."""

import json
from pkgutil import resolve_name

import pytest

from rarecall import InputError
from rarecall.files.text import read_bytes
from rarecall.files.yaml_file import read_yaml
from rarecall.models.reader import read_scenario
from rarecall.models.umts.maps.grid import covering
from rarecall.models.umts.maps.sites import check_gains
from rarecall.tasks import sweep
from rarecall.tasks.plan.problem import read_problem
from rarecall.tasks.run import check_options
from rarecall.topologies.graph_file import from_file

from support.graph_files import FORMATS
from support.oracles import cells, network
from support.oversized import TABLES, workbook


def queues(stations=1, above=1, rate=1):
    listed = [{"name": f"s{i}", "service_rate": rate} for i in range(stations)]
    return {"model": "queues", "stations": listed, "tail": {"of": "s0", "above": above}}


def sectors(*loads, shared=1):
    listed = [{"name": f"s{i}", "load": x, "carriers": 1} for i, x in enumerate(loads)]
    keys = {"channels_per_carrier": 1, "shared_carriers": shared, "sectors": listed}
    return {"model": "sectored-cell", **keys}


def closed(*populations, stations=1, demand=1):
    demands = {f"s{i}": demand for i in range(stations)}
    classes = [
        {"name": f"c{i}", "population": n, "demands": demands} for i, n in enumerate(populations)
    ]
    stations = dict.fromkeys(demands, "delay")
    return {"model": "closed-network", "stations": stations, "classes": classes}


def groups(count=1, services=1, customers=2, time=1, **more):
    caller = {"name": "g", "customers": customers, "load_per_idle_customer": 1, "calls": {"g": 1}}
    return {
        "model": "customer-groups",
        "groups": [caller, *({"name": f"g{i}", "customers": 1} for i in range(count - 1))],
        "services": [{"name": f"s{i}", "holding_time": time} for i in range(services)],
        **more,
    }


def umts(users=1, **more):
    return {"model": "umts", "sites": 7, "users": {"SpeechTelephony": users}, **more}


def routes(count):
    return network({"a": 1}, *[("a", 1)] * count)


def torus(model="loss-network"):
    keys = {"capacity": 1, "load": 1} if model == "loss-network" else {"delay": 1}
    return {"model": model, "topology": {"mesh_torus": [3, 4]}, **keys}


# The scenario of a size, the last size that is admitted, the next, and words of its refusal.
SIZES = {
    "channels": (lambda n: cells(n, 1, hex_rings=0), 10**9, 10**9 + 1, "at most 1e+09"),
    "capacity": (lambda n: network({"a": n}, ("a", 1)), 10**9, 10**9 + 1, "at most 1e+09"),
    "bandwidth": (lambda n: network({"a": 1}, ({"a": n}, 1)), 10**9, 10**9 + 1, "at most 1e+09"),
    "sources": (lambda n: network({"a": 1}, ("a", 1, n)), 10**9, 10**9 + 1, "at most 1e+09"),
    "load": (lambda x: cells(1, x, hex_rings=0), 1e7, 1e7 + 0.01, "1e+07, not '10000000.01'"),
    "name": (lambda n: cells(1, 1, cliques=[["x" * n]]), 1000, 1001, "at most 1000 characters"),
    "stations": (queues, 1000, 1001, "at most 1000 entries"),
    "above": (lambda n: queues(above=n), 100_000, 100_001, "at most 100000"),
    "highest rate": (lambda x: queues(rate=x), 1e30, 1.0001e30, "at most 1e+30"),
    "lowest rate": (lambda x: queues(rate=x), 1e-30, 0.9999e-30, "at least 1e-30"),
    "sectors": (lambda n: sectors(*[1] * n), 1000, 1001, "at most 1000 entries"),
    "sectors' load": (
        lambda x: sectors(*[1e6 / 7] * 7, x),
        0,
        0.25,
        "add up to 1,000,000.25 Erlang, and the limit is 1,000,000",
    ),
    "shared carriers": (
        lambda n: sectors(*[1e4] * 100, shared=n),
        20_000,
        20_001,
        "at most 20,000 carriers",
    ),
    "closed stations": (lambda n: closed(1, stations=n), 20_000, 20_001, "at most 20000 entries"),
    "customers": (lambda n: closed(n - 1, 1), 10**6, 10**6 + 1, "1,000,001 customers"),
    "largest demand": (lambda x: closed(1, demand=x), 1e30, 1.0001e30, "at most 1e+30"),
    "least demand": (lambda x: closed(1, demand=x), 1e-30, 9.9999999e-31, "not 9.9999999e-31"),
    "groups": (groups, 10_000, 10_001, "at most 10000 entries"),
    "services": (lambda n: groups(services=n), 100, 101, "at most 100 entries"),
    "group": (lambda n: groups(customers=n), 10**9, 10**9 + 1, "at most 1e+09"),
    "longest time": (lambda x: groups(time=x), 1e6, 1e6 + 1, "at most 1e+06"),
    "shortest time": (lambda x: groups(time=x), 1e-6, 0.99e-6, "at least 1e-06"),
    "retry": (lambda x: groups(retry={"chance": x, "delay": 1}), 0.999, 0.9991, "at most 0.999"),
    "users": (umts, 50_000, 50_000.25, "50,000.25 users in session, and the limit on 21 cells"),
}


@pytest.mark.parametrize("limit", SIZES)
def test_at_a_limit_and_past_it(limit):
    scenario, last, next_, words = SIZES[limit]
    read_scenario(scenario(last))
    with pytest.raises(InputError) as refusal:
        read_scenario(scenario(next_))
    assert words in str(refusal.value)


def test_cells_times_channels():
    def policy(channels):
        scenario = cells(channels, 1, rectangle=[10, 10]) | {"assignment": "first-fit"}
        return read_scenario(scenario).network.policy

    policy(6_400_000)
    with pytest.raises(InputError, match=r"has 640,000,100 channels .* is 640,000,000"):
        policy(6_400_001)


def test_the_pixels_of_a_map():
    check_gains(covering(1000, 1500, 1), 166)
    with pytest.raises(InputError, match="1,501,000 of them, and the limit is 1,500,000"):
        covering(1000, 1501, 1)
    check_gains(covering(1000, 1000, 1), 250)
    with pytest.raises(InputError, match=r"251,000,000 pairs .* the limit is 250,000,000"):
        check_gains(covering(1000, 1000, 1), 251)


def test_the_largest_pixel_that_is_named_is_admitted():
    with pytest.raises(InputError) as refusal:
        read_scenario(umts(pixel=1e6))
    read_scenario(umts(pixel=str(refusal.value).split("at most ")[1].split()[0]))


@pytest.mark.parametrize("inmost", ["", "x"])
def test_yaml_nesting(write, inmost):
    read_yaml(write("s.yaml", "[" * 20 + inmost + "]" * 20))
    with pytest.raises(InputError, match="nested more than 20 deep"):
        read_yaml(write("s.yaml", "[" * 21 + inmost + "]" * 21))


def test_the_size_of_a_file(write):
    assert len(read_bytes(write("s.yaml", b"#" * 50_000_000))) == 50_000_000
    with pytest.raises(InputError, match="the limit of 50 MB"):
        read_bytes(write("s.yaml", b"#" * 50_000_001))


def test_the_points_of_a_sweep():
    assert len(sweep.parse_option(["load=1:2:1000"])[0].values) == 1000
    with pytest.raises(InputError, match="from 2 to 1,000 points, not 1001"):
        sweep.parse_option(["load=1:2:1001"])


def scenario(given):
    return lambda _: read_scenario(given)


def yaml(text):
    return lambda write: read_yaml(write("s.yaml", text))


def table(name, content):
    return lambda write: write(name, content) and read_scenario(write("s.yaml", TABLES + name))


def graph(suffix):
    """Of 4 nodes, 3 edges, 6 routes and 10 hops, with names that look like more."""
    names = ["node [", "edge [", "c", "d"]
    text = FORMATS[suffix]([(names[i], names[i + 1], {}) for i in range(3)])
    comment = "\n# node [ edge [" if suffix == "gml" else "<!-- <node id='x'/> <edge /> -->"
    return lambda write: from_file(write(f"g.{suffix}", text + comment)).routing()


def planned(given):
    return lambda _: read_problem(given, 0.1, "target")


def swept(text):
    options = check_options(str, method="fixed-point", rel_error=0.1, seconds=60, seed=0, workers=1)
    return lambda _: sweep.run_sweep(cells(9, 1, hex_rings=1), sweep.parse_option([text]), options)


CSV = "name,links,load\nr,a,1\ns,a,1\nt,a,1\n"
ROWS = [line.split(",") for line in CSV.split()]
LINKED = groups(
    services=3, links={"a": 1, "b": 1}, paths=[{"between": ["g", "g"], "links": [*"ab"]}]
)
# A case at these limits takes too long, so they are lowered to the size of a small one.
COUNTS = [
    ("models.reader:MAX_ROUTES", 3, scenario(routes(3))),
    ("models.reader:MAX_HOPS", 3, scenario(routes(3))),
    ("models.cellular.scenario:MAX_ROUTES", 19, scenario(cells(1, 1, hex_rings=2))),
    ("models.cellular.scenario:MAX_ROUTES", 6, scenario(cells(1, 1, rectangle=[2, 3]))),
    ("models.cellular.scenario:MAX_ROUTES", 3, scenario(cells(1, 1, cliques=[[*"ab"], [*"bc"]]))),
    ("models.cellular.scenario:MAX_HOPS", 8, scenario(cells(1, 1, cliques=[[*"abc"], [*"cd"]]))),
    ("models.closed.scenario:MAX_CLASSES", 66, scenario(torus("closed-network"))),
    ("models.closed.scenario:MAX_STATIONS", 12 + 48, scenario(torus("closed-network"))),
    ("models.closed.scenario:MAX_DEMANDS", 4 * 120, scenario(torus("closed-network"))),
    ("models.closed.scenario:MAX_CUSTOMERS", 4 * 120, scenario(torus("closed-network"))),
    ("models.closed.scenario:MAX_DEMANDS", 6, scenario(closed(1, 1, stations=3))),
    ("models.groups.scenario:MAX_GROUP_ROUTES", 3, scenario(LINKED)),
    ("models.groups.scenario:MAX_HOPS", 6, scenario(LINKED)),
    ("models.umts.maps.sites:MAX_CELLS", 3, scenario(umts(sites=[{"name": "s", "x": 0, "y": 0}]))),
    ("topologies.torus:MAX_ROUTES", 66, scenario(torus())),
    ("topologies.torus:MAX_HOPS", 120, scenario(torus())),
    *(("topologies.listing:MAX_NODES", 4, graph(suffix)) for suffix in FORMATS),
    *(("topologies.listing:MAX_EDGES", 3, graph(suffix)) for suffix in FORMATS),
    ("topologies.graphs:MAX_ROUTES", 6, graph("gml")),
    ("topologies.graphs:MAX_HOPS", 10, graph("gml")),
    ("files.yaml_file:MAX_ROUTES", 2, yaml("# name: x\n- {name: a, hostname: b}\n- name: c")),
    ("files.yaml_file:MAX_ROUTES", 3, yaml(json.dumps(routes(3)))),
    ("files.yaml_file:MAX_VALUES", 4, yaml("[a, b, c]  # a, b, c, d")),
    ("files.yaml_file:MAX_VALUES", 7, yaml("[&a [x, y], *a]")),
    ("files.table_file:MAX_ROWS", 3, table("r.csv", CSV)),
    ("files.table_file:MAX_ROWS", 3, table("r.xlsx", workbook(routes=ROWS))),
    ("files.table_file:MAX_ROWS", 3, table("r.csv", "Our routes\n" + CSV)),
    ("files.table_file:MAX_ROWS", 3, table("r.xlsx", workbook(routes=[["Our routes"], *ROWS]))),
    ("files.tables:MAX_HOPS", 3, table("r.csv", CSV)),
    ("tasks.plan.problem:MAX_LINKS", 24, planned(torus())),
    ("tasks.plan.problem:MAX_HOPS", 120, planned(torus())),
    ("tasks.sweep.points:MAX_ROWS", 3 * 8, swept("load=1:2:3")),
    ("tasks.sweep.points:MAX_ROWS", 20 + 8 + 2, swept("layout.hex_rings=2:0:3")),
]


@pytest.mark.parametrize(("limit", "size", "read"), COUNTS, ids=[case[0] for case in COUNTS])
def test_sizes_are_counted_exactly(monkeypatch, write, limit, size, read):
    module, name = limit.split(":")
    monkeypatch.setattr(resolve_name(f"rarecall.{module}"), name, size)
    read(write)
    monkeypatch.setattr(resolve_name(f"rarecall.{module}"), name, size - 1)
    with pytest.raises(InputError, match=rf"(limit|over).* {size - 1}\b"):
        read(write)
