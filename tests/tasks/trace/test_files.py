"""A trace reads the same however it was saved, or is refused with its line and the cause."""

import gzip

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rarecall import InputError
from rarecall.tasks.trace import netcdf_file, source, text_file
from rarecall.tasks.trace.source import read_trace

VALUES = np.round(np.random.default_rng(0).normal(size=200), 3)
TABLE = "time,Delay µs,node\n" + "".join(f"{i},{v},Zürich\n" for i, v in enumerate(VALUES))
PLAIN = "".join(f"{v}\n" for v in VALUES)
GERMAN = TABLE.replace(",", ";").replace(".", ",")

pytestmark = pytest.mark.filterwarnings("ignore:.*read as Windows-1252")


def read(path, column=None):
    return np.concatenate([piece.values for piece in read_trace(path, column)]).tolist()


@pytest.fixture(params=["whole", "in pieces", "cell by cell"])
def every_way(request, monkeypatch):
    if request.param == "in pieces":
        monkeypatch.setattr(source, "PIECE_BYTES", 777)
    if request.param == "cell by cell":
        monkeypatch.setattr(text_file.Parser, "at_once", lambda *_: None)


TABLES = {
    "clean": TABLE,
    "marked": TABLE.encode("utf-8-sig"),
    "utf-16": TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": TABLE.encode("utf-16-be"),
    "code page": TABLE.replace("\n", "\r\n").encode("cp1252"),
    "old mac": TABLE.replace("\n", "\r"),
    "no last line end": TABLE.rstrip(),
    "decimal commas": GERMAN,
    "spaces": TABLE.replace("Delay µs", '"Delay µs"').replace(",", "   "),
    "padded": TABLE.replace(",", " , ").upper(),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in TABLE.splitlines()),
    "separator in quotes": TABLE.replace("Zürich", '"Zürich, HB"'),
    "title": "Run 7, of May\nseed,42\n\n# a comment\n" + TABLE,
    "header as comment": "# " + TABLE,
    "empty rows": TABLE.replace("\n1", "\n\n,,\n# pause\n1"),
    "trailing separators": TABLE.replace("\n", ",,\n"),
    "gzip": gzip.compress(GERMAN.encode("utf-16")),
}
COLUMNS = {
    "plain": PLAIN,
    "named": "mean delay\n" + PLAIN,
    "title like OMNeT++'s": "vector 3 of the run\n\ndelay\n" + PLAIN,
    "title": "Results, second run\n\ndelay\n" + PLAIN,
    "decimal commas": PLAIN.replace(".", ","),
    "named decimal commas": "delay\n" + PLAIN.replace(".", ","),
    "indented": "% from Octave\n" + "".join(f"  {v: .3e}\n" for v in VALUES),
    "row index": pd.Series(VALUES, name="delay").to_csv(),
    "unnamed row index": pd.Series(VALUES).to_csv(),
    "beside dates": "when,delay\n" + "".join(f"2024-05-01 12:00,{v}\n" for v in VALUES),
}


@pytest.mark.parametrize("form", TABLES)
def test_tables(write, every_way, form):
    assert read(write("t.csv", TABLES[form]), "delay_µs") == VALUES.tolist()


@pytest.mark.parametrize("form", COLUMNS)
def test_the_only_column_needs_no_name(write, every_way, recwarn, form):
    assert read(write("t.txt", COLUMNS[form])) == VALUES.tolist()
    assert not recwarn


@pytest.mark.parametrize(
    ("text", "column", "values"),
    [
        ("1,5\n2,7\n", "2", [5, 7]),
        ("# t q\n1 5\n2\t7\n 3  9\n", "q", [5, 7, 9]),
        ("a b\n1,5 2,5\n3,25 4\n", "b", [2.5, 4]),
        ('x\n"1,234.5"\n7.5\n', None, [1234.5, 7.5]),
        ("t;x\n1;12,345\n2;13,000\n", "x", [12.345, 13]),
        ("t,x\n1,5\n#2,7\n# 3,9\n", "x", [5, 7]),
        ("5", None, [5]),
    ],
)
def test_small_files(write, text, column, values):
    assert read(write("t.csv", text), column) == values


def test_every_digit_is_read(write):
    values = (10 ** np.random.default_rng(0).uniform(-30, 30, 2000)).tolist()
    assert read(write("t.txt", "\n".join(map(repr, values)))) == values


@pytest.mark.parametrize("line", [2, 150, 201])
@pytest.mark.parametrize(
    "bad", ["NaN", "-inf", "1e999", "3ms", "#N/A", "#DIV/0!", "#¡VALOR!", "#N/D", '""', "1.2.3"]
)
def test_a_bad_value_is_refused_with_its_line(monkeypatch, write, line, bad):
    monkeypatch.setattr(source, "PIECE_BYTES", 500)
    for text, row, column in (TABLE, f"0,{bad},a", "Delay µs"), ("x\n" + PLAIN, bad, None):
        lines = text.splitlines()
        lines[line - 1] = row
        with pytest.raises(InputError, match=rf"t.csv, line {line}: .*(finite number|missing).*; "):
            read(write("t.csv", "\n".join(lines)), column)


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        ("", None, "has no values"),
        ("delay\n", None, "has no values"),
        (TABLE, None, r"line 1: has several columns of numbers \(time, Delay µs\).*--column"),
        (TABLE, "tiem", "line 1: has no column 'tiem'; did you mean 'time'"),
        (TABLE, "node", "line 2: 'Zürich' is not a finite number"),
        (PLAIN, "delay", "has no header"),
        ("NaN\n" + PLAIN, None, "line 1: 'NaN'"),
        ("delay\nabout 0.5\n" + PLAIN, None, "line 2: has 2 cells, not 1"),
        ("x,x\n1,2\n", "x", "is repeated"),
        ("t,x\n1,True\n2,False\n", "x", "line 2: 'True'"),
        ("t,x\n1,2\n2,3,5\n3\n4,5\n", "x", "line 3: has 3 cells, not 2"),
        ("t x y\n1 2 3\n2 4\n3 4 5\n", "x", "line 3: has 2 of 3 cells"),
        ('x,n\n1,a\n2,"b\n3,c\n', "x", "line 3: .*quotes"),
        ("1,5\n2,7\n", None, "line 1: '1,5' may be one number or two"),
        ('t,x\n1,"1,234"\n2,999\n', "x", "line 2: '1,234' may be thousands"),
        ("t;x\n1;1.234\n2;999\n", "x", "line 2: '1.234' may be thousands"),
        ("t;x\n" + "1;9\n" * 3000 + "2;1,234\n", "x", "line 3002: '1,234' may be thousands"),
        ("t;x\n1;0,5\n2;1.25\n", "x", "line 3: .*decimal mark"),
        ("1 2 3 4\n", None, "each value on a line"),
        (gzip.compress(PLAIN.encode())[:-20], None, "not whole gzip"),
        (b"PK\x03\x04" + bytes(99), None, "workbook"),
        (TABLE.encode() + b"200,1,Z\xfcrich\n", "time", "line 202: mixes UTF-8 with another"),
        (bytes(range(256)), None, "not text"),
    ],
    ids=lambda given: str(given)[:20],
)
def test_bad_text(write, content, column, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read(write("t.csv", content), column)


SUM, MEAN = f"{VALUES.sum():.3f}", f"{VALUES.mean():.4f}"
NAMED = "site,x\n" + "".join(f"s{i},{v}\n" for i, v in enumerate(VALUES))
POSITIVE = np.abs(VALUES)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (TABLE + "\nTotal,12.5,\n\n", "Delay µs"),
        (TABLE + f"Sum:,{SUM}\nAverage,{MEAN}\nMax,9\nStd dev,1\nP95,2\n", "Delay µs"),
        (TABLE + f",{MEAN},\n", "Delay µs"),
        (TABLE.replace("\n100,", "\nSubtotal,3,\n100,"), "Delay µs"),
        (GERMAN + "Summe;12,5;\n", "Delay µs"),
        (NAMED + f"Grand total,{SUM}\n", None),
        (NAMED + f"Mean of all,{MEAN}\n", None),
        (PLAIN + "Total: 12.5\n", None),
        (PLAIN + f"Average\n{MEAN}\n", None),
    ],
    ids=lambda given: str(given)[-20:],
)
def test_a_summary_is_left_out(write, every_way, text, column):
    with pytest.warns(UserWarning, match="line.* is a total .* was left out"):
        assert read(write("t.csv", text), column) == VALUES.tolist()


def test_a_total_needs_no_label(write):
    text = "".join(f"{v}\n" for v in POSITIVE) + f"{POSITIVE.sum():.2f}"
    with pytest.warns(UserWarning, match="line 201: a row with no label is a total"):
        assert read(write("t.csv", text)) == POSITIVE.tolist()


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        ("site,x\na,1\nb,2\nTotal,7\n", [1, 2, 7], "line 4: 'Total' was read like the other rows"),
        ("x,,note\n1,,\n2,,Average\n7,,\n", [1, 2, 7], "line 3: 'Average' was read like the other"),
        (
            "x,,note\n1,5,a\n2,6,b\n",
            [1, 2],
            "'x' was read as column 1, and may be the heading of the next",
        ),
        ("1\n0\n1\n1\n3\n", [1, 0, 1, 1, 3], "the last value, 3, is the sum of the others"),
    ],
)
def test_a_doubtful_row_is_counted_and_mentioned(write, text, values, message):
    with pytest.warns(UserWarning, match=message):
        assert read(write("t.csv", text)) == values


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("row", ["mean,2", ",2", "a,2,max reached"])
def test_equal_values_are_no_averages(write, row):
    assert read(write("t.csv", "kind,x,note\n" + f"{row}\n" * 20), "x") == [2] * 20


@pytest.mark.parametrize(
    "header", ["t [s],Delay [ms]", "t,delay_ms", "t,delay\ns,ms", "t,delay\n-,ms", "t,delay\n,(ms)"]
)
def test_a_column_is_found_without_its_unit(write, header):
    (piece,) = (
        p for p in read_trace(write("t.csv", f"{header}\n1,5\n2,7"), "delay") if len(p.values)
    )
    assert piece.values.tolist() == [5, 7] and "ms" in piece.label


def test_a_doubtful_header_is_mentioned(write):
    with pytest.warns(UserWarning, match="line 2: 'oops' was read as the header"):
        assert read(write("t.csv", "delay\noops\n1\n2\n")) == [1, 2]


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf(monkeypatch, tmp_path, write, format):
    monkeypatch.setattr(netcdf_file, "PIECE_VALUES", 64)
    data = xr.Dataset({"delay": (("run", "time"), VALUES[None])}, {"time": np.arange(200.0)})
    packed = {"delay": {"dtype": "i2", "scale_factor": 0.001, "_FillValue": -32000}}
    data.to_netcdf(tmp_path / "t.dat", format=format, encoding=packed)
    assert read(tmp_path / "t.dat") == pytest.approx(VALUES)
    with pytest.raises(InputError, match="not whole NetCDF"):
        read(write("cut.nc", (tmp_path / "t.dat").read_bytes()[:1200]))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (None, "several variables"),
        ("gird", "did you mean 'grid'"),
        ("grid", "grid: needs one dimension, and has n = 4, m = 2"),
        ("unfinished", "index 3: .* is a fill value"),
        ("inner/wild", "index 1: inf"),
        ("names", "does not hold numbers"),
    ],
)
def test_bad_netcdf(tmp_path, column, message):
    with netCDF4.Dataset(tmp_path / "t.nc", "w") as file:
        n, m = file.createDimension("n", 4), file.createDimension("m", 2)
        file.createVariable("grid", "f8", (n, m))[:] = 1
        file.createVariable("unfinished", "f8", n)[:3] = 1
        file.createVariable("names", str, n)
        file.createGroup("inner").createVariable("wild", "f8", m)[:] = [1, np.inf]
    with pytest.raises(InputError, match=f"t.nc.*{message}"):
        read(tmp_path / "t.nc", column)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("notes", [("ok", "all busy"), ("all idle", "lost"), ("ok", "total loss")])
def test_rare_events_with_notes_are_no_totals(write, every_way, notes):
    lost = [int(i % 40 == 39) for i in range(200)]
    rows = (f"{x},{notes[x] if x or i % 3 == 2 else 'ok'}\n" for i, x in enumerate(lost))
    assert read(write("t.csv", "lost,note\n" + "".join(rows))) == lost
