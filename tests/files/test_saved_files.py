"""However a file was saved, it gives the clean one's answer; whatever is written reads back."""

import csv
import datetime
import io
import json
import xml.etree.ElementTree as ET

import matplotlib as mpl
import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall import InputError
from rarecall.cli import main
from rarecall.files import store
from rarecall.files.netcdf_file import reading_netcdf
from rarecall.files.records import read_table
from rarecall.models.reader import read_scenario
from rarecall.pipeline.tables import save_table
from rarecall.plots.style import render
from rarecall.tasks import report
from rarecall.tasks.plot import plot_result
from rarecall.tasks.trace.source import read_trace

from support.bad_input import damaged
from support.oversized import rewritten, workbook

pytestmark = pytest.mark.filterwarnings("ignore:.*was read as Windows")

NAMES = ["Zürich", "007", "NA", "no", "1e3", "null", "=1+1", "$a$", "2024-01-01", "New York"]
HEADER = ["name", "links", "load"]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "file"


def loads(path):
    return [(row["name"], float(row["load"])) for row in table_of(path)]


def table_of(path):
    return read_table(path, ["name"], ["load"]).values()


def trace_of(path, column="load"):
    return [value for piece in read_trace(path, column) for value in piece.values.tolist()]


def one_link(names):
    routes = [{"name": name, "links": ["a"], "load": 1} for name in names]
    return {"model": "loss-network", "links": {"a": 5}, "routes": routes}


@st.composite
def saved(draw, rows):
    """The bytes of a table of names and loads, with any mixture of the habits of spreadsheets."""
    either = lambda *choices: draw(st.sampled_from(choices))  # noqa: E731
    separator, mark = either(",", ";", "\t"), either(".", ",")
    case, pad = either(str.lower, str.upper, str.title), either("", " ")
    unused, trailing = either([], ["note; or, so"]), either([], ["", ""])
    lines = [[pad + case(heading) + pad for heading in ("name", "load")] + unused]
    for name, load in rows:
        lines += [[name, repr(load).replace(".", mark), *unused], *either([], [[]], [["", ""]])]
    lines = either([], [["Busy hour of May"], []]) + lines
    text, end = io.StringIO(), either("\n", "\r\n", "\r")
    text.write(either("", f"sep={separator}{end}"))
    quoting = either(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
    writer.writerows(line + trailing for line in lines)
    return text.getvalue().encode(either("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))


@settings(max_examples=200)
@given(st.data())
def test_one_saved_file_serves_as_table_and_as_trace(scratch, data):
    names = data.draw(st.lists(st.sampled_from(NAMES), min_size=3, max_size=8))
    rows = [(name, data.draw(st.integers(1, 10**6)) / 100) for name in names]
    scratch.write_bytes(data.draw(saved(rows)))
    assert loads(scratch) == rows
    assert trace_of(scratch) == [load for _, load in rows]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Zürich", "Besançon", "Århus", "São Paulo", "£ zone", "l\u2019Île"]),
        ("cp1250", ["Łódź", "Kraków", "Białystok"]),
        ("cp1250", ["Piešťany"]),
        ("cp1251", ["Москва", "Київ", "Site 7"]),
    ],
)
def test_code_pages(write, page, names):
    path = write("t.csv", ("name\n" + "\n".join(names)).encode(page))
    with pytest.warns(UserWarning, match=f"read as Windows-{page[2:]}; if names look wrong"):
        assert [row["name"] for row in table_of(path)] == names


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1.234,5", "2,5"], [1234.5, 2.5]),
        (["1,234.5", "1,234,567"], [1234.5, 1234567]),
        (["1\u202f234", "1'234.5"], [1234, 1234.5]),
        (["1,5E-03", "\N{MINUS SIGN}2"], [0.0015, -2]),
    ],
)
def test_tables_and_traces_spell_numbers_alike(write, cells, values):
    path = write("t.csv", "name;load\n" + "".join(f"a;{cell}\n" for cell in cells))
    assert [load for _, load in loads(path)] == trace_of(path) == values


def test_names_stay_text_in_yaml_csv_and_xlsx(cli, write):
    head = "model: loss-network\nlinks:\n" + "".join(f"  {name}: 5\n" for name in NAMES)
    inline = "".join(f"\n- {{name: {name}, links: [{name}], load: 1}}" for name in NAMES)
    rows = [HEADER, *([name, name, 1] for name in NAMES)]
    write("r.csv", "\n".join(",".join(map(str, row)) for row in rows))
    as_text = b' t="inlineStr"><is><t>=1+1</t></is>'  # openpyxl would write a formula
    write("r.xlsx", rewritten(workbook(routes=rows), b"><f>1+1</f><v />", as_text))
    for routes in inline, " r.csv", " r.xlsx":
        answer = json.loads(cli("run", write("s.yaml", f"{head}routes:{routes}"), "--json").stdout)
        assert [row["of"] for row in answer["results"]] == [None, *NAMES]


def test_yaml_as_programs_write_it(write):
    routes = "- &a {name: a, links: [a], load: 1, sources: null}\n- {<<: [{name: b}, *a]}"
    path = write("s.yaml", f"---\nmodel: loss-network\nlinks: {{a: 5}}\nroutes:\n{routes}")
    assert read_scenario(path) == read_scenario(one_link("ab"))
    pasted = write("s.yaml", path.read_text().replace(" ", "\xa0", 3))
    assert read_scenario(pasted) == read_scenario(one_link("ab"))


def test_one_workbook_holds_links_and_routes(tmp_path, write):
    book = openpyxl.Workbook()
    book.active.append(["Planned on", datetime.date(2024, 5, 1)])
    hidden, links, routes = map(book.create_sheet, ["old", "links", "routes"])
    hidden.sheet_state = "hidden"
    hidden.append(HEADER)
    for row in ["Trunks"], [], [None, " Name ", "CAPACITY"], [None, 7, "=6*2"], [], [None, "b", 9]:
        links.append(row)
    links["B4"].number_format = "000"
    for row in [*HEADER, "note"], [12.0, "007 b", 1.234, "x"], ["s", "b", "0,5"]:
        routes.append(row)
    book.save(tmp_path / "net.xlsx")
    scenario = write("s.yaml", "model: loss-network\nlinks: net.xlsx\nroutes: net.xlsx")
    with pytest.raises(InputError, match=r"net.xlsx, line 4: capacity: the formula '=6\*2'"):
        read_scenario(scenario)  # no spreadsheet has computed the formula yet

    uncomputed = (tmp_path / "net.xlsx").read_bytes()
    write("net.xlsx", rewritten(uncomputed, b"6*2</f><v />", b"6*2</f><v>12</v>"))
    network = read_scenario(scenario).network
    assert network.inline()["links"] == {"007": 12, "b": 9}
    assert (network.route_names, network.load.tolist()) == (["12", "s"], [1.234, 0.5])


def test_a_second_sheet_that_fits_is_mentioned(write):
    path = write("t.xlsx", workbook(new=[["name"], ["a"]], old=[["name"], ["b"]]))
    with pytest.warns(UserWarning, match="the sheet 'new' was read, and not 'old'"):
        assert list(table_of(path)) == [{"name": "a"}]


def test_a_trace_in_a_workbook(write):
    rows = [["Run 7"], [], ["time", "load"], *([i, i / 8] for i in range(600))]
    assert trace_of(write("t.xlsx", workbook(empty=[], run=rows))) == [i / 8 for i in range(600)]
    with pytest.raises(InputError, match=r"t\.xlsx, line 604: '#N/A'"):
        trace_of(write("t.xlsx", workbook(run=[*rows, [600, "#N/A"]])))


@pytest.mark.parametrize("name", ["../tables/r.csv", r"..\tables\r.csv", "~/tables/r.csv"])
def test_paths_are_relative_to_the_scenario(monkeypatch, tmp_path, write, name):
    for folder in "tables", "plans", "elsewhere/deep":
        (tmp_path / folder).mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "elsewhere/deep")
    monkeypatch.setenv("HOME", str(tmp_path))
    write("tables/r.csv", "name,links,load\nr,a,1")
    write("plans/s.yaml", f"model: loss-network\nlinks: {{a: 5}}\nroutes: {name}")
    assert read_scenario("../../plans/s.yaml") == read_scenario(one_link("r"))


def test_a_name_that_the_terminal_lacks_is_spelt_out(write):
    scenario = write("s.yaml", json.dumps(one_link(["Łódź"])))
    assert r"\u0141ód\u017a" in CliRunner("cp1252").invoke(main, ["run", str(scenario)]).stdout


def test_no_written_name_is_a_formula(cli, tmp_path, write):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "-5", "a=b"]
    cli("run", write("s.yaml", json.dumps(one_link(names))), "--out", tmp_path / "run.csv")
    save_table(pd.DataFrame({"of": ["all", *names], "=x": -1.5}), tmp_path / "table.csv")
    for path in tmp_path / "run.csv", tmp_path / "table.csv":
        written = pd.read_csv(path, dtype=str)
        assert written["of"][1:].tolist() == ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "-5", "a=b"]
    assert written["'=x"][0] == "-1.5"


def test_a_dollar_in_a_name_is_not_mathematics(cli, tmp_path, write):
    names, plot = ["$x^2$", r"$\nonsense{$", "5$", r"a\$b"], tmp_path / "plot.svg"

    def drawn():
        return {text.text for text in ET.parse(plot).iterfind(".//{*}text")}

    with mpl.rc_context({"svg.fonttype": "none"}):
        render(plot_result, rarecall.run(one_link(names)), plot)
        assert set(names) <= drawn()
        trace = write("t.csv", f"{names[1]}\n" + "1\n3\n2\n" * 50)
        assert cli("trace", trace, "--plot", plot).exit_code == 0
        assert names[1] in drawn()


AWKWARD = st.text("=+-@'\",;|\t\n #$\\aü0.東", min_size=1, max_size=6).map(str.strip).filter(bool)


@settings(max_examples=60)
@given(st.lists(AWKWARD | st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
def test_what_is_written_reads_back_equal(scratch, names):
    scratch.write_text(json.dumps(one_link(names), ensure_ascii=False), "utf-8")
    result = rarecall.run(scratch)
    assert result["of"].values.tolist() == ["", *names]
    assert read_scenario(json.loads(result.scenario)) == read_scenario(scratch)

    store.save(result, scratch)
    assert store.load(scratch).identical(result)

    store.save_text(report.as_csv(result.isel(row=slice(1, None))), scratch)
    rows = read_table(scratch, ["of"], ["value", "low", "high"]).values()
    assert [row["of"] for row in rows] == names
    assert [float(row["value"]) for row in rows] == result["value"].values[1:].tolist()


_ROWS = [HEADER, ["r", "a", 1.5], ["s", "a", 2]]
_NODES = '<node id="a"/><node id="b"/><edge source="a" target="b"/>'
WHOLE = {
    "csv": b"Title\nname;links;load;bandwidth\nr;a;1,5;a:2\ns;a;2;1\n",
    "xlsx": workbook(routes=_ROWS),
    "gml": b'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 dist 3 ] ]',
    "graphml": f"<graphml><graph>{_NODES}</graph></graphml>".encode(),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", WHOLE)
@settings(max_examples=120)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(scratch, kind, data):
    path = scratch.with_suffix(f".{kind}")
    path.write_bytes(data.draw(damaged(WHOLE[kind])))
    scenario = {"topology": path, "capacity": 3, "load": 1}
    if kind in ("csv", "xlsx"):
        scenario = {"links": {"a": 5}, "routes": path}
    for read in (
        lambda: read_scenario({"model": "loss-network"} | scenario).network.load,
        lambda: trace_of(path),
    ):
        try:
            assert np.isfinite(read()).all()
        except InputError as error:
            assert len(str(error).splitlines()) == 1
            assert path.name in str(error) or str(error).startswith("scenario: ")


@pytest.mark.parametrize("unlimited", [0, 1, 2])
@pytest.mark.parametrize(
    "format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
)
def test_netcdf_is_refused_wherever_it_was_cut_off(tmp_path, write, format, unlimited):
    with netCDF4.Dataset(tmp_path / "whole.nc", "w", format=format) as file:
        file.setncatts({"format_version": np.int32(1), "title": "odd"})
        fixed, growing = file.createDimension("fixed", 6), file.createDimension("growing", None)
        file.createVariable("other", "i2", growing if unlimited > 1 else fixed)[:6] = 1
        file.createVariable("load", "f8", growing if unlimited else fixed)[:6] = np.arange(6)
        file["load"].units = "Erlang"
    whole = (tmp_path / "whole.nc").read_bytes()
    assert trace_of(tmp_path / "whole.nc") == list(range(6))
    assert store.load(tmp_path / "whole.nc")["load"].values.tolist() == list(range(6))
    for length in *range(5, len(whole), len(whole) // 12), len(whole) - 1:
        for read in trace_of, store.load:
            with pytest.raises(InputError, match=r"cut\.nc: is not whole NetCDF"):
                read(write("cut.nc", whole[:length]))


def test_a_missing_netcdf_file_is_not_called_damaged(tmp_path):
    with pytest.raises(InputError, match="cannot be read"), reading_netcdf(tmp_path / "lost.nc"):
        pass
