"""Tables as DataFrames, in bit rates, and with the columns of alternate routing."""

import pandas as pd
import pytest

from rarecall import InputError
from rarecall.files.tables import with_files
from rarecall.models.reader import read_scenario

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LINKS = "name,Capacity (Mb/s)\na,155\nb,2.5\n"
ROUTES = "name,links,load,Bandwidth (kb/s)\nr,a,1,64\ns,a b,1,0 2048\n"
EDGES = "source,target,Capacity (Gb/s)\nA,B,2.5\n"


@pytest.fixture
def read(tmp_path, write):
    def read(more=(), **keys):
        named = {k: write(f"{k}.csv", v).name for k, v in keys.items() if isinstance(v, str)}
        return with_files(keys | named, tmp_path, {(): "s"}, more)

    return read


def test_bandwidths_take_the_unit_of_the_capacities(read):
    whole = read(links=LINKS, routes=ROUTES)
    assert whole["links"] == {"a": "155", "b": "2.5"}
    assert [route["bandwidth"] for route in whole["routes"]] == ["0.064", ["0", "2.048"]]
    whole = read(topology=EDGES, services="name,Share (%),Bit rate (Mb/s)\nvideo,25,2.5\n")
    assert whole["services"] == [{"name": "video", "share": "0.25", "bandwidth": "0.0025"}]
    whole = read(["module"], links="name,Capacity (Mb/s),Module (Gb/s)\na,0,2.5", routes=ROUTES)
    assert whole["links"]["a"]["module"] == "2500"


def test_bandwidths_in_the_scenario_are_read_in_that_unit_too(read):
    with pytest.warns(UserWarning, match="the bandwidths of the services are read in Gb/s"):
        read(topology=EDGES, services=[{"name": "video", "share": 1, "bandwidth": 0.1}])
    assert read(topology=EDGES, capacity=30)["capacity"] == 30  # the edges' own are not used


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"links": LINKS, "routes": "name,links,load\nr,a,1"}, "line 2: .* has capacities in Mb/s"),
        ({"links": LINKS, "routes": ROUTES.replace(" (kb/s)", "")}, r"'bandwidth \(Mb/s\)'"),
        ({"links": LINKS, "routes": ROUTES.replace("0 2048", "a:8")}, "line 3: .* for every link"),
        ({"links": LINKS, "routes": [{"name": "r", "links": ["a"]}]}, r"routes\[0\].bandwidth"),
        ({"links": {"a": 30, "b": 30}, "routes": ROUTES}, "cannot be converted to the channels"),
        ({"links": LINKS.replace("Mb", "MB"), "routes": ROUTES}, "unit"),
        ({"links": LINKS.replace("Mb/s", "MHz"), "routes": ROUTES}, "unit"),
        ({"topology": EDGES}, "has capacities in Gb/s, .* give 'services'"),
        ({"routes": "name,links,load,Channels\nr,a,1,2"}, "'Channels'; did you mean 'bandwidth'"),
    ],
)
def test_units_that_do_not_go_together_are_refused(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


def test_other_words_for_load_and_bandwidth(read):
    assert read(routes="name,links,Offered load,BW\nr,a,1.5,2")["routes"] == [
        {"name": "r", "links": ["a"], "load": "1.5", "bandwidth": "2"}
    ]


def test_routes_may_have_alternates_and_a_reserve(read):
    whole = read(
        links="name,capacity\na,1\nb,1\nNew York,1\nTotal,3\n",
        routes="name,links,load,reserve,alternates\nr,a,1,2,b New York|Total; b\ns,b,1,,\n",
    )
    first, second = whole["routes"]
    assert (first["reserve"], first["alternates"]) == ("2", [["b", "New York"], ["Total"], ["b"]])
    assert second.keys().isdisjoint(["reserve", "alternates"])
    assert "Total" in whole["links"]


def test_links_and_routes_may_be_dataframes():
    links = {"a": 3, "b": 4}
    routes = [
        {"name": "r", "links": ["a", "b"], "load": 0.1 + 0.2, "bandwidth": [1, 2]},
        {"name": "s", "links": ["b"], "load": 1.234},
    ]
    frames = {"links": pd.DataFrame({"capacity": links}), "routes": pd.DataFrame(routes)}
    inline, framed = (
        read_scenario({"model": "loss-network", **keys}).network.inline()
        for keys in ({"links": links, "routes": routes}, frames)
    )
    assert framed == inline


@pytest.mark.parametrize("axes", [("x", "y"), ("lat", "lon")])
def test_sites_may_be_a_dataframe(read, axes):
    sites = pd.DataFrame([[1.5, 2]], ["A"], axes)
    assert read(sites=sites)["sites"] == [{"name": "A", axes[0]: "1.5", axes[1]: "2"}]
