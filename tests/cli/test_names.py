"""Users' text stays text in every table, plot and page of every command."""

import csv
import json
import xml.etree.ElementTree as ET

import matplotlib as mpl
import pandas as pd
import pytest
import xarray as xr
from docutils.core import publish_doctree

from rarecall.pipeline.captions import caption
from rarecall.pipeline.tables import save_table
from rarecall.plots.text import shortened

from support.oracles import network

# Each name, and how it is shown.
NAMES = {
    r"$\nonsense{$": r"$\nonsense{$",
    "_$x^2$ <b>&": "_$x^2$ <b>&",
    "a\rb": r"a\rb",
    'c\r\n"d",': r'c\r\n"d",',
    "\x1b[2J\x01\uffff": r"\x1b[2J\x01\uffff",
}
FIRST = next(iter(NAMES))


def each(**keys):
    return [{"name": name, **keys} for name in NAMES]


LOSS = {"model": "loss-network", "links": dict.fromkeys(NAMES, 3)}
LOSS["routes"] = [{"name": name, "links": [name], "load": 1} for name in NAMES]
SCENARIOS = {
    "loss": LOSS,
    "cells": {"model": "cellular", "layout": {"cliques": [[*NAMES]]}, "channels": 3, "load": 1},
    "sectors": {
        "model": "sectored-cell",
        "channels_per_carrier": 2,
        "shared_carriers": 1,
        "sectors": each(load=1, carriers=1),
    },
    "closed": {
        "model": "closed-network",
        "stations": dict.fromkeys(NAMES, "fcfs"),
        "classes": each(population=1, demands=dict.fromkeys(NAMES, 1)),
    },
}


@pytest.fixture
def outputs(cli, tmp_path):
    """What a command prints, the rows of its CSV file, and the words in its plot."""

    def run(*words):
        table, plot = tmp_path / "out.csv", tmp_path / "plot.svg"
        with mpl.rc_context({"svg.fonttype": "none", "text.usetex": True}):
            outcome = cli(*words, "--out", table, "--plot", plot)
        assert outcome.exit_code == 0, outcome.stderr or outcome.exception
        assert all(line.isprintable() for line in outcome.output.split("\n"))
        assert "layout" not in outcome.stderr and "Glyph" not in outcome.stderr
        with table.open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        drawn = {(text.text or "").strip() for text in ET.parse(plot).iterfind(".//{*}text")}
        return outcome.stdout, rows, drawn

    return run


@pytest.mark.parametrize(
    ("model", "words"),
    [
        *((model, ["run"]) for model in SCENARIOS),
        ("loss", ["run", "--sweep", "load=1:2:2"]),
        *((model, ["plan", "--target", 0.1]) for model in ("loss", "cells", "sectors")),
    ],
)
def test_names(outputs, write, model, words):
    printed, rows, drawn = outputs(*words, write("s.yaml", json.dumps(SCENARIOS[model])))
    assert {row["of"] for row in rows} == {"", *NAMES}
    assert all(shown in printed and shown in drawn for shown in NAMES.values())


@pytest.mark.parametrize("name", NAMES)
def test_a_swept_key(outputs, write, name):
    scenario = write("s.yaml", json.dumps(LOSS))
    printed, rows, drawn = outputs("run", scenario, "--sweep", f"routes.{name}.load=1:2:2")
    assert rows[0][f"routes.{name}.load"] == "1.0"
    assert printed.startswith(shown := f"routes.{NAMES[name]}.load") and shown in drawn


def test_the_nodes_on_a_plans_map(outputs, write):
    links = [f"{FIRST}--{name}" for name in list(NAMES)[1:]]
    scenario = write("s.yaml", json.dumps(network(dict.fromkeys(links, 1), (links, 1))))
    assert set(NAMES.values()) <= outputs("plan", scenario, "--target", 0.1)[2]


def test_a_traces_column(outputs, write):
    trace = write("t.csv", f"{FIRST}\x01\n" + "1\n3\n2\n" * 50)
    assert rf"{FIRST}\x01" in outputs("trace", trace)[2]


@pytest.mark.parametrize("words", [[], ["--sweep", "load=1:2:2"]])
def test_a_long_name_is_shortened_in_a_plot(outputs, write, words):
    route = {"name": "x" + "$" * 998 + "y", "links": [FIRST], "load": 1}
    _, rows, drawn = outputs("run", write("s.yaml", json.dumps(LOSS | {"routes": [route]})), *words)
    assert rows[1]["of"] == route["name"]
    assert any(text.startswith("x$$") and text.endswith("$$y") for text in drawn)
    assert shortened("x" * 48) == "x" * 48


def test_a_warning_is_one_line(cli, write):
    outcome = cli("plan", write("s.yaml", json.dumps(LOSS)), "--target", 0.1, "--seconds", 1e-9)
    assert r"a\rb" in outcome.stderr and outcome.stderr[:-1].isprintable()


def test_the_pipelines_tables_and_captions(tmp_path):
    table = pd.DataFrame({"of": ["a|b\r", "<b>*c*</b> $d$", "e_f < 1 [2, 3]"]})
    table.attrs = {"title": "\x01", "note": ""}
    save_table(table, tmp_path / "t.md", tmp_path / "t.html")
    assert (tmp_path / "t.md").read_text().splitlines()[-3:] == [
        r"| a\|b\\r |",
        r"| \<b>\*c\*\</b> \$d\$ |",
        "| e_f < 1 [2, 3] |",
    ]
    page = (tmp_path / "t.html").read_text()
    assert r"<h1>\x01</h1>" in page and r"<td>a|b\r</td>" in page and "<b>" not in page

    data = xr.Dataset(attrs={"rarecall_version": "1", "seed": 0, "config": "*a* `b`_ \x01"})
    text = caption(save_table, tmp_path / "own.png", data, tmp_path / "own.nc")
    assert publish_doctree(text).astext().endswith(r"Config: *a* `b`_ \x01")
