"""Units, totals, formulas and merged or hidden cells give the clean table, or a message."""

import io

import openpyxl
import pytest

from rarecall import InputError
from rarecall.files.tables import with_files

from support.oversized import rewritten
from support.workbooks import computed, sheet, stored

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HEADER = ["name", "links", "load", "bandwidth"]
ROWS = [["r", "a", 1.5, 4], ["s", "b", 3, 4]]
CLEAN = [("r", ["a"], 1.5, 4), ("s", ["b"], 3, 4)]
CSV = "name,links,load,bandwidth\nr,a,1.5,4\ns,b,3,4\n"
SITES = "name,x,y\nA,0,1500\nB,500,250\n"


@pytest.fixture
def read(tmp_path, write):
    def read(key, content, more=(), **others):
        write("t", content).rename(tmp_path / "t.csv")
        return with_files({key: "t.csv", **others}, tmp_path, {}, more)[key]

    return read


@pytest.fixture
def routes(read):
    return lambda content: [
        (route["name"], route["links"], float(route["load"]), float(route["bandwidth"]))
        for route in read("routes", content)
    ]


@pytest.mark.parametrize(
    "heading",
    [
        *(
            "Bandwidth (channels)",
            "bandwidth [ch]",
            "Bandwidth / channels",
            "BANDWIDTH IN CIRCUITS",
        ),
        *("bandwidth_channels", '"Bandwidth, slots"', '"Bandwidth\n(channels/call)"', "Bandwidth:"),
        *("Bandwidth (wavelengths)", "Bandwidth (voice channels each)", "Bandwidth (per link)"),
        *("Bandwidth*", "bandwidth [-]", "bandwidthChannels", "Bandwidth (no. of channels)"),
    ],
)
def test_a_heading_may_have_a_unit(routes, heading):
    assert routes(CSV.replace("bandwidth", heading)) == CLEAN


@pytest.mark.parametrize(
    "table",
    [
        "Name (ID),Links (in order),Load [Erl],bandwidth\nr,a,1.5,4\ns,b,3,4",
        "name,links,Load (mErl),bandwidth\nr,a,1500,4\ns,b,3e3,4",
        "name;links;load_ccs;bandwidth\nr;a;54,0;4\ns;b;108;4",
        "name,links,load,bandwidth\n,,mErl,channels\nr,a,1500,4\ns,b,3000,4",
        "name,links,load,bandwidth\n[-],[-],[CCS],[-]\nr,a,54,4\ns,b,108,4",
        "name,links,Traffic,\n,,load,bandwidth\nr,a,1.5,4\ns,b,3,4",
        "name,links,Load (mErl),bandwidth\n,,mErl,-\nr,a,1500,4\ns,b,3000,4",
        "Name:,Links:\n" + CSV,
        "Over 64 kb/s channels\n" + CSV,
        sheet([HEADER, ["r", "a", 1500, 4], ROWS[1]], formats={"C2": '0 "mErl"'}),
        sheet([HEADER, ROWS[0], ROWS[1][:3]], merge=["D2:D3"]),
        sheet([["Busy hour"], HEADER, ["North"], *ROWS], merge=["A1:D1", "A3:D3"]),
        sheet(
            [HEADER, [], ROWS[0], [], ROWS[1]],
            [f"{c}{n}:{c}{n + 1}" for c in "ABCD" for n in (1, 3)],
        ),
        sheet([HEADER, [None, None, "Erl", "channels"], *ROWS], merge=["A1:A2", "B1:B2"]),
        sheet(
            [["name", "links", "Calls"], [None, None, *HEADER[2:]], *ROWS],
            ["A1:A2", "B1:B2", "C1:D1"],
        ),
        sheet([[row[0], None, *row[1:]] for row in (HEADER, *ROWS)], ["A1:B1", "A2:B2", "A3:B3"]),
        computed(sheet([HEADER, ROWS[0], ["s", "b", "=2*C2", 4]]), 3),
        stored(sheet([HEADER, ROWS[0], ["s", "b", "=2*C2", 4]]), 3),
        sheet([[*HEADER, "note"], [*ROWS[0], "x"], ROWS[1]], hide=["E", 9]),
    ],
    ids=lambda table: table[:40] if isinstance(table, str) else "xlsx",
)
def test_the_clean_table_is_read(routes, table):
    assert routes(table) == CLEAN


def test_a_percentage_is_divided_once(read):
    header, rows = [*HEADER, "Target (%)"], [[*ROWS[0], 0.02], [*ROWS[1], 0.7]]
    found = read("routes", sheet([header, *rows], formats={"E2": "0.0%"}))
    assert [float(route["target"]) for route in found] == [0.02, 0.007]


def test_units_of_sites_and_links(read):
    sites = read("sites", "name,X (km),y [ft],Azimuth (°),Sectors (#)\nA,1.1,1000,30,2")
    assert [float(sites[0][key]) for key in ("x", "y", "azimuth", "sectors")] == [
        1100,
        304.8,
        30,
        2,
    ]
    table = "name,Capacity (circuits),Cost (k€),Fixed?\na,5,1.5,yes"
    links = read("links", table, ("cost", "fixed"))
    assert links == {"a": {"name": "a", "capacity": "5", "cost": "1500.0", "fixed": "yes"}}


@pytest.mark.parametrize("heading", ["Load (busy-hour Erl)", "Load (offered)", "Load (Erl/route)"])
def test_a_remark_may_stand_with_the_unit(routes, heading):
    assert routes(CSV.replace("load", heading)) == CLEAN


def test_the_load_of_a_source_is_not_the_load(read):
    (route,) = read("routes", "name,links,sources,Load per idle source (mErl)\nr,a,9,25")
    assert "load" not in route and route["load_per_idle_source"] == "0.025"


@pytest.mark.parametrize(
    ("key", "table", "message"),
    [
        ("routes", CSV.replace("width", "width (kb/s)"), "has a unit, kb/s, that cannot"),
        ("routes", CSV.replace("load", "load (%)"), "give the column 'load' in Erlang"),
        ("routes", "name,links,load (voice),load (video)\nr,a,1,2", "cannot be converted"),
        ("routes", CSV.replace("load", "load (Erl x 1000)"), "cannot be converted"),
        ("routes", CSV.replace("load", "load (Erl per user)"), "cannot be converted"),
        ("routes", CSV.replace("\nr", "\n,,Erl,Mbit/s\nr"), "cannot be converted"),
        ("routes", CSV.replace("bandwidth", "Bandwith (channels)"), "did you mean 'bandwidth'"),
        ("routes", CSV.replace("bandwidth", "Required bandwidth"), "did you mean 'bandwidth'"),
        ("routes", "name,links,load,GoS target\nr,a,1,\ns,a,1,2%", "did you mean 'target'"),
        ("routes", "name,links,load (Erl),load (CCS)\nr,a,1,36", "'load' is repeated"),
        ("routes", "All loads in mErl\n" + CSV, "line 1: .* may give the unit of 'load'"),
        ("routes", "name,links,load,unit\nr,a,1,Erl\ns,a,9,CCS", "line 3: 'CCS' may give the unit"),
        ("routes", CSV.replace("r,", "#REF!,"), "line 2: name: '#REF!' is a spreadsheet's error"),
        ("routes", CSV + "Total,a,4.5,", "line 4: 'Total' may be an entry, or a total"),
        (
            "routes",
            sheet([HEADER, ["r", "a", "=3/2"]]),
            "line 2: load: the formula '=3/2' was never",
        ),
        ("routes", stored(sheet([HEADER, ["r", "a", "=3/2"]]), 0), "line 2: load: the formula"),
        ("routes", stored(sheet([HEADER, ["=B2", "a", 1]]), 0), "line 2: name: the formula"),
        ("routes", sheet([HEADER, ["r", "a", 2]], ["C2:D2"]), "line 2: bandwidth: is merged"),
        ("routes", sheet([HEADER, [*ROWS[0], 2]], ["D1:E1"]), "'bandwidth' is merged over"),
        ("routes", sheet([HEADER, *ROWS], formats={"D2": '0" kb/s"'}), "has a unit, kb/s, that"),
        ("links", "name,Capacity (Mb/s)\na,155", "give the column 'capacity' in channels"),
        ("sites", "name,x,y,Azimuth [rad]\nA,0,0,1", "give the column 'azimuth' in degrees"),
        ("sites", "name,x,y,No. of sectors\nA,0,0,1", "did you mean 'sectors'"),
        ("sites", ",Position (km),\n" + SITES, "may give the unit of 'x'"),
        ("sites", SITES + "Average,250,9", "line 4: 'Average' may be an entry"),
    ],
    ids=lambda given: given[-30:] if isinstance(given, str) else "xlsx",
)
def test_what_has_two_readings_is_refused(read, key, table, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read(key, table)


@pytest.mark.parametrize(
    "row",
    [
        *("Total,,4.5,", "TOTAL:,,4.5,8", "Grand total,-,4.5,", "Summe,,,", "Average,,2.25,4"),
        *(",,4.5,", ",Sum,4.5,", "Total load,,4.5,", "North Subtotal,,4.5,", "Total (Erl),,9,"),
    ],
)
def test_a_row_of_totals_is_no_route(routes, row):
    with pytest.warns(UserWarning, match="line 4: .* is a total .* was left out"):
        assert routes(CSV + row) == CLEAN


def test_subtotals_and_a_sum_that_was_never_computed(routes):
    rows = [HEADER, ROWS[0], ["Subtotal", None, 1.5], ROWS[1], ["Total", None, "=C2+C4"]]
    with pytest.warns(UserWarning, match="lines 3, 5, 6: 'Subtotal'"):
        assert routes(sheet([*rows, [None, None, "=SUM(C2:C4)"]], ["A5:B5"])) == CLEAN


def test_a_row_of_totals_is_no_link_or_site(read):
    table = "name,capacity\na,5\nSubtotal,5\nTotal West,7\nSubtotal,7\nAll links,12"
    kept = pytest.warns(UserWarning, match="line 4: 'Total West' was read like the other rows")
    with kept, pytest.warns(UserWarning, match="lines 3, 5, 6: 'Subtotal'"):
        assert read("links", table) == {"a": "5", "Total West": "7"}
    with pytest.warns(UserWarning, match="line 4: 'Total'"):
        assert len(read("sites", SITES + "Total,500,1750")) == 2
    with pytest.warns(UserWarning, match="line 4: 'Total'"):
        assert len(read("sites", "name,x,y,sectors\nA,0,0,3\nB,9,9,3\nTotal,,,6")) == 2


def test_a_route_or_link_may_be_named_total(read, routes):
    with pytest.warns(UserWarning, match="line 4: 'Total' was read like the other rows"):
        assert routes(CSV + "Total,a,7,1") == [*CLEAN, ("Total", ["a"], 7, 1)]
    table = "name,capacity\na,5\nb,5\nTotal,10"
    assert read("links", table, routes=[{"links": ["Total"]}])["Total"] == "10"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (sheet([HEADER, *ROWS], hide=[3]), "line 3: hidden or filtered rows were used"),
        (sheet([HEADER, *ROWS], hide=["D"]), "the hidden column 'bandwidth' was used"),
        ("name,links,load,bandwidth,size\nr,a,1.5,4,\ns,b,3,4,a:2", "numbers in size are not used"),
    ],
    ids=["row", "column", "unused"],
)
def test_what_may_not_be_meant_is_mentioned(routes, table, message):
    with pytest.warns(UserWarning, match=message):
        assert routes(table) == CLEAN


def test_a_computed_zero_is_zero(routes):
    with pytest.warns(UserWarning, match="every formula gives 0"):
        assert routes(computed(sheet([HEADER, ["r", "a", "=1-1", 1]]), 0)) == [("r", ["a"], 0, 1)]


def test_a_hidden_sheet_is_named(routes):
    def saved(book):
        book.save(file := io.BytesIO())
        return file.getvalue()

    book = openpyxl.load_workbook(io.BytesIO(sheet([HEADER, ["old", "a", 1]])))
    book.active.sheet_state, new = "hidden", book.create_sheet("new")
    with pytest.raises(InputError, match="is on the hidden sheet 'Sheet'"):
        routes(saved(book))
    for row in HEADER, *ROWS:
        new.append(row)
    with pytest.warns(UserWarning, match="'new' was read, and not the hidden sheet 'Sheet'"):
        assert routes(saved(book)) == CLEAN


def test_a_vast_merged_cell_is_refused_before_it_is_filled(routes):
    with pytest.raises(InputError, match="more merged cells than the limit of 1,000,000"):
        routes(rewritten(sheet([HEADER, *ROWS], ["D2:D3"]), b"D2:D3", b"D2:XFD1048576"))
