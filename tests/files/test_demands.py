"""Traffic as planners save it gives the clean list of demands, or says what is ambiguous."""

import csv
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rarecall import InputError
from rarecall.files.edge_table import is_edge_table, read_edges, read_nodes
from rarecall.files.tables import is_graph_file, with_files
from rarecall.models.reader import named_files, read_scenario

from support.workbooks import sheet

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CLEAN = {("A", "B"): 2, ("A", "C"): 1, ("B", "C"): 0.5}
NUMBERED = {("1", "2"): 2, ("1", "3"): 1, ("2", "3"): 0.5}
BODY = "A,0,2,1\nB,0,0,0.5\nC,0,0,0\n"
MATRIX = "from,A,B,C\n" + BODY
PAIRS = "A,B,2\nA,C,1\nB,C,0.5\n"
GRID = [["", "A", "B", "C"], ["A", 0, 2, 1], ["B", 0, 0, 0.5], ["C", 0, 0, 0]]
FRAME = pd.DataFrame([[np.nan, 2, 1], [0, None, 0.5], [0, 0, 0]], list("ABC"), list("ABC"))
LIST = pd.DataFrame([(*pair, x) for pair, x in CLEAN.items()], columns=["source", "target", "load"])
TOWNS = [["Town", "Latitude", "Longitude"], ["A", 52.52, 13.405], ["B", "48,137", 11], ["C"]]
LINKS = [["From", "To", "Distance (km)"], ["A", "B", 100], ["B", "C", 150.5]]


def book(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        page = workbook.create_sheet(title)
        for row in rows:
            page.append(row)
    workbook.save(saved := io.BytesIO())
    return saved.getvalue()


def loads(demands):
    return {(one["source"], one["target"]): float(one["load"]) for one in demands}


@pytest.fixture
def read(tmp_path, write):
    def read(demands, name="t.csv", places=None, **others):
        if isinstance(demands, str | bytes):
            write(name.partition("#")[0], demands)
            demands = name
        keys = {"topology": "sndlib/polska", "demands": demands, **others}
        return loads(with_files(keys, tmp_path, places or {(): "s"})["demands"])

    return read


def short(value):
    return value[:30] if isinstance(value, str) else type(value).__name__


@pytest.mark.parametrize(
    "demands",
    [
        *(f"{corner},A,B,C\n{BODY}" for corner in ("", "From \\ To", "Town", "Traffic (Erl)", "-")),
        "Busy hour\nYear,2030\n\n" + MATRIX + "\nSource: our own counts\n",
        "A,B,C\n" + BODY,
        "FROM,a,b,c\n" + BODY,
        ",C,B,A\nB,0.5,x,\nA,1,2,X\nC,n/a,-,\u2013\n",
        ",B,C\nA,2,1\nB,,0.5\n",
        ";A;B;C\nA;;2,0;1\nB;;;0,5\n",
        ",,,To\n,,A,B,C\nFrom,A,,2,1\n,B,,,0.5\n",
        "From,To\n,A,B,C\n" + BODY,
        "Traffic 2030 (mErl)\n,A,B,C\nA,,2000,1000\nB,,,500\n",
        "CCS,A,B,C\nA,,72,36\nB,,,18\n",
        ",A (Erl),B (Erl),C (Erl)\n" + BODY,
        ",A,B,C\n,mErl,mErl,mErl\nA,,2000,1000\nB,,,500\n",
        ",A,B,C,Remarks\nA,,2,1,checked\nB,,,0.5,as in 2020\n",
        *(
            f"{header}\n{PAIRS}"
            for header in (
                *("From,To,Erlang", "Origin,Destination,Traffic", "A,B,Offered load", "u,v,demand"),
                *("Node A,Node B,Traffic / Erl", "A-end,Z-end,Load (Erl)", "source,target,value"),
                "From,To,Traffic\n,,Erl",
            )
        ),
        PAIRS,
        "# from, to, load\nA B 2\nA  C 1 \nB C 0.5\n",
        "  A B C\n" + BODY.replace(",", " "),
        "Demand,To,From,Traffic (mErl)\nd1,B,A,2000\nd2,C,A,1000\nd3,C,B,500\nd4,A,C,-\nd5,A,A,0",
        sheet(GRID),
        sheet([["From", "To"], [None, *GRID[0][1:]], *GRID[1:]], merge=["A1:A2", "B1:D1"]),
        GRID,
        [["A", "B", "C"], *GRID[1:]],
        [["A", "B", 2], ("A", "C", 1), {"source": "B", "target": "C", "load": 0.5}],
        [["To", "From", "Erlang"], ["B", "A", 2], ["C", "A", 1], ["C", "B", 0.5]],
        {"A": {"A": "-", "B": 2, "C": "1"}, "B": {"A": None, "C": 0.5}, "C": None},
        {"A--B": 2, "A--C": 1, "B--C": 0.5},
        CLEAN,
        FRAME,
        FRAME.reset_index(),
        FRAME.rename_axis(index="source", columns="target"),
        pd.read_csv(io.StringIO(",A,B,C\n" + BODY)),
        FRAME.stack(),
        LIST,
        LIST.iloc[[2, 0, 1]],
        LIST.set_index(["source", "target"]),
        LIST.to_dict("records"),
    ],
    ids=short,
)
def test_the_clean_demands_are_read(read, demands):
    assert read(demands) == CLEAN


@pytest.mark.parametrize(
    "demands",
    [
        ",1,2,3\n1,,2,1\n2,,,0.5\n3,,,\n",
        "from,2,3\n1,2,1\n2,0,0.5\n",
        "i,j,load\n1,2,2\n1,3,1\n2,3,0.5\n",
        [[1, 2, 2], [1, 3, 1], [2, 3, 0.5]],
        pd.DataFrame(FRAME.to_numpy(), [1, 2, 3], [1, 2, 3]),
        pd.DataFrame({"source": [1.0, 1, 2], "target": [2, 3, 3], "load": [2, 1, 0.5]}),
    ],
    ids=short,
)
def test_names_may_be_numbers(read, demands):
    assert read(demands) == NUMBERED


@pytest.mark.parametrize(
    ("demands", "told"),
    [
        (",A,B,C,Total\nA,,2,1,3\nB,,,0.5,0.5\nTotal,0,2,1.5,3.5\n", "total|sums up"),
        (",Sum,A,B,C\nSum,,0,2,1.5\nA,3,,2,1\nB,0.5,,,0.5\n", "total|sums up"),
        (",A,B,C,\nA,,2,1,3\nB,,,0.5,0.5\n,0,2,1.5,3.5\n", "total|sums up"),
        (MATRIX + "Average,0,0.67,0.5\n", "'Average' is a total"),
        (LIST.pivot_table("load", "source", "target", "sum", margins=True), "total|sums up"),
        ("source,target,load\n" + PAIRS + "Total,,3.5\n", "line 5: 'Total' is a total"),
        (MATRIX.replace("B,0,0", "B,0,7"), "line 3, column 'B': the traffic within B takes no"),
        ("source,target,load\nC,A,\n" + PAIRS, "line 2: a demand has no load"),
        (MATRIX.replace("from", "To/From"), "was read from row to column"),
    ],
    ids=short,
)
def test_what_is_left_out_is_mentioned(read, demands, told):
    with pytest.warns(UserWarning, match=told):
        assert read(demands) == CLEAN


@pytest.mark.parametrize("name", ["Max", "Somme", "Mean", "All Saints", "Sink"])
def test_a_node_that_happens_to_add_up_the_others_is_kept(read, name):
    assert len(read(f"Source,A,B,{name}\nA,0,2,2\nB,2,0,2\n{name},2,2,0\n")) == 6


@pytest.mark.parametrize(
    ("demands", "message"),
    [
        ("0,2,1\n2,0,3\n1,3,0\n", "line 1: .* may be the names of nodes, or loads"),
        (",2,1\n2,,3\n1,3,\n", "may be the names of nodes, or loads"),
        ("1,2,5\n1,3,4\n2,3,1\n", "may be the names of nodes, or loads"),
        (np.array([[0, 2, 1], [2, 0, 3], [1, 3, 0]]), "may be the names of nodes, or loads"),
        (pd.DataFrame([[0, 2], [1, 0]], columns=[1, 2]), "nor a matrix with names"),
        ("X,Y,Z\n0,2,1\n2,0,3\n1,3,0\n", "the rows of the matrix have no names"),
        (FRAME.fillna(0).reset_index(drop=True), "the rows of the matrix have no names"),
        (BODY, "the columns of the matrix have no names"),
        ("one,other,calls\n" + PAIRS, "is neither a list of demands nor a matrix"),
        ("source,target,length\n" + PAIRS, "has no column 'load'"),
        ("Traffic 2030 (Mb/s)\n" + MATRIX, "line 1: .* unit that cannot be converted"),
        ("In 1000 Erl\n" + MATRIX, "line 1: .* unit that cannot be converted"),
        ("Without loads below 5 mErl\n" + MATRIX, "leaves the unit of the loads open"),
        ("Traffic in Gb/s\nfrom,to,load\n" + PAIRS, "line 1: .* unit that cannot be converted"),
        ("Traffic 2030 (mErl)\nfrom,to,load\n" + PAIRS, "line 1: .* may give the unit of 'load'"),
        ("from,to,load,unit\nA,B,2,Mb/s", "line 2: 'Mb/s' may give a unit"),
        ("From,To,Traffic (Mb/s)\n" + PAIRS, "has a unit that cannot be converted"),
        (MATRIX + "Total,0,9,9\n", "the row 'Total' does not add up"),
        (MATRIX + "A,0,9,9\n", "line 5: 'A' names two rows"),
        (MATRIX + "\n2031\n" + MATRIX, "names two rows"),
        (MATRIX.replace("0.5", "0,5"), "a column of the matrix has no name"),
        (MATRIX.replace("0.5", "x"), "line 3, column 'C': 'x' is not a number"),
        (MATRIX.replace("0.5", "#REF!"), "line 3, column 'C': '#REF!' is a spreadsheet's error"),
        (";A;B\nA;;1.234\nB;5;\n", "line 2, column 'B': load: '1.234' is ambiguous"),
        (",A,B\nA,0,0\nB,,-\n", "has no demand"),
        ([["A", "B", 2, 5]], r"demands\[0\]: must be a source, a target and a load"),
        ({"A": 2}, "demands.A: must be the loads by target"),
        ("  A B C\nA 0 2 1\nB   0 5\n", "is neither a list of demands nor a matrix"),
        (7, "must be a table"),
    ],
    ids=short,
)
def test_what_is_unclear_is_refused(read, demands, message):
    with pytest.raises(InputError, match=message):
        read(demands)


@pytest.mark.parametrize("table", ["Mb/s\n" + MATRIX, "From,To,Traffic (Mb/s)\n" + PAIRS])
def test_loads_that_are_rescaled_may_have_any_unit(read, table):
    assert read(table, total_load=7) == CLEAN


def test_each_demand_has_its_place(read):
    places = {(): "s", ("demands", 9): "stale"}
    read("Title\n" + MATRIX, places=places)
    assert places["demands", 2].endswith("t.csv, line 4, column 'C'")
    assert ("demands", 9) not in places


def test_too_large_a_matrix_is_refused(read, monkeypatch):
    monkeypatch.setattr("rarecall.files.matrix.MAX_CELLS", 11)
    with pytest.raises(InputError, match="more cells than the limit of 11"):
        read(MATRIX)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.data())
def test_any_matrix_comes_back(tmp_path_factory, data):
    towns = [f"Town {i}" for i in range(6)]
    pool = data.draw(
        st.sampled_from([["A", "B", "C", "Bad Ems", "007", "E"], list("123456"), towns])
    )
    rows, columns = (data.draw(st.permutations(pool))[: data.draw(st.integers(2, 6))] for _ in "rc")
    values = st.sampled_from([0, 0, 1, 2, 3, 0.25, 150.5])
    grid = [[data.draw(values) * (a != b) for b in columns] for a in rows]
    expected = {
        (a, b): x
        for a, xs in zip(rows, grid, strict=True)
        for b, x in zip(columns, xs, strict=True)
        if x
    }
    none = data.draw(st.sampled_from(["", "-", 0]))
    table = [
        ["From/To", *columns],
        *([a, *(x or none for x in xs)] for a, xs in zip(rows, grid, strict=True)),
    ]
    if data.draw(st.booleans()):
        table.append(["Total", *np.sum(grid, 0), np.sum(grid)])
        for row, total in zip(table, ["Total", *np.sum(grid, 1)], strict=False):
            row.append(total)
    path = tmp_path_factory.getbasetemp() / "any.csv"
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter=data.draw(st.sampled_from(",;\t")))
        writer.writerows([["Our traffic"]] * data.draw(st.integers(0, 1)) + table)
    if expected:
        with warnings.catch_warnings(action="ignore"):
            whole = with_files({"topology": "a/b", "demands": path}, path.parent, {(): "s"})
        assert loads(whole["demands"]) == expected


@pytest.mark.parametrize("traffic", [GRID, [["From", "To", "Erlang"], *LIST.to_numpy().tolist()]])
@pytest.mark.parametrize("titles", [("Traffic", "Towns", "Links"), ("S1", "S2", "S3")])
def test_one_workbook_holds_towns_links_and_traffic(read, tmp_path, traffic, titles):
    distances = [["", "A", "B"], ["A", 0, 100], ["B", 100, 0]]
    sheets = dict(zip(titles, (traffic, TOWNS, LINKS), strict=True))
    assert read(book(Distances=distances, **sheets), "n.xlsx") == CLEAN
    assert read_edges(tmp_path / "n.xlsx") == {
        2: {"source": "A", "target": "B", "length": "100"},
        3: {"source": "B", "target": "C", "length": "150.5"},
    }
    assert list(read_nodes(f"{tmp_path}/n.xlsx#{titles[2]}").values()) == [
        {"name": "A", "lat": "52.52", "lon": "13.405"},
        {"name": "B", "lat": "48.137", "lon": "11"},
        {"name": "C"},
    ]


def test_of_two_sheets_that_fit_one_must_be_named(read, tmp_path):
    content = book(Y2025=[*GRID[:2]], Y2030=GRID, Old=LINKS, New=LINKS[:2])
    with pytest.raises(InputError, match=r"'Y2025' and 'Y2030' both fit; .* n.xlsx#Y2025"):
        read(book(Y2025=GRID, Y2030=GRID), "n.xlsx")
    with pytest.raises(InputError, match="has no sheet 'Y2031'; did you mean 'Y2030'"):
        read(content, "n.xlsx#Y2031")
    assert read(content, "n.xlsx#y2030") == CLEAN
    with pytest.raises(InputError, match="'Old' and 'New' both fit"):
        read_edges(tmp_path / "n.xlsx")
    assert len(read_edges(tmp_path / "n.xlsx#New")) == 1


@pytest.mark.parametrize(
    ("table", "edge"),
    [
        ("Source,Target\nA,B", {}),
        ("Link,A,B,km,Circuits\nl1,A,B,2.5,30", {"length": "2.5", "capacity": "30"}),
        ("From;To;Length (m);Cost (k€)\nA;B;2500;1,5", {"length": "2.5", "cost": "1500.0"}),
        ("Node 1,Node 2,Capacity (Mb/s)\nA,B,2.5", {"capacity": "2.5"}),
    ],
)
def test_a_table_of_edges(write, table, edge):
    assert is_edge_table(path := write("e.txt", table))
    assert read_edges(path) == {2: {"source": "A", "target": "B", **edge}}
    assert read_nodes(path) == {}


@pytest.mark.parametrize(
    "text", ["A,B\nB,C\n", "A,B,100\n", "Node1,Node2,5\n", "Start,End\nEnd,X\n"]
)
def test_the_first_edge_of_a_plain_list_is_no_header(write, text):
    assert not is_edge_table(write("e.csv", text))


def test_the_files_of_a_scenario_are_named_without_their_sheets(write, tmp_path):
    scenario = write("s.yaml", "{topology: 'n.xlsx#Links', demands: t.csv, services: n.xlsx}")
    assert set(named_files(scenario)) == {tmp_path / "n.xlsx", tmp_path / "t.csv"}
    assert not any(map(is_graph_file, ["sndlib/nobel-us", "gabriel/25/0", {"mesh_torus": [3, 3]}]))


def test_a_model_without_demands_does_not_read_them():
    with pytest.raises(InputError, match="demands: unknown key"):
        read_scenario({"model": "closed-network", "topology": "a/b", "demands": "missing.csv"})
