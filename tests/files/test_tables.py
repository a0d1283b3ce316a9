import pytest

from rarecall.models.reader import read_scenario


def built(source):
    return read_scenario(source).network


LINKS = "name,capacity\nZürich,10\n007,12\n"


ROUTES = "name,links,load,bandwidth\nNA,Zürich 007,1.5,007:2\n1e3,007,0.25,\n"


TABLES = "model: loss-network\nlinks: links.csv\nroutes: routes.csv\n"


INLINE = """
model: loss-network
links: {Zürich: 1e1, 007: 12}
routes:
- &first {name: NA, links: [Zürich, 007], load: 15e-1, bandwidth: [1, 2]}
- {<<: *first, name: 1e3, links: [007], load: .25, bandwidth: 1}
"""


@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")
@pytest.mark.parametrize(
    "saved",
    [
        str,
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("ü", "u\u0308"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
        lambda text: "A title\n\n" + text.replace("\n", ",,\n,,\n").replace("name", " Name "),
        lambda text: text.replace("\n", ",note\n"),
    ],
)
def test_tables_as_people_save_them(write, saved):
    write("links.csv", saved(LINKS))
    write("routes.csv", saved(ROUTES))
    network = built(write("tables.yaml", TABLES))
    assert network.inline() == built(write("inline.yaml", INLINE)).inline()
    assert (network.link_names, network.route_names) == (["Zürich", "007"], ["NA", "1e3"])
    assert network.bandwidth.tolist() == [1, 2, 1]
