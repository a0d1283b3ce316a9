"""Scenarios of any size, as {file name: content}, and one that is just past each limit."""

import io
import zipfile

import openpyxl

CELLS = "model: cellular\nlayout: {hex_rings: 1}\nchannels: 4\nload: 1\n"
TOPOLOGY = "model: loss-network\ncapacity: 4\nload: 1\ntopology: "
TABLES = "model: loss-network\nlinks: {a: 5}\nroutes: "


def _ring(routes):
    """Links, and routes over two neighbours."""
    links = routes // 10
    head = "model: loss-network\nlinks:\n" + "".join(f"  l{j}: 30\n" for j in range(links))
    return head, ((f"r{i}", f"l{i % links}", f"l{(i + 1) % links}") for i in range(routes))


def listed_routes(routes):
    head, rows = _ring(routes)
    lines = (f"- {{name: {name}, links: [{a}, {b}], load: 1.25}}\n" for name, a, b in rows)
    return {"s.yaml": head + "routes:\n" + "".join(lines)}


def route_table(routes):
    head, rows = _ring(routes)
    table = "name,links,load\n" + "".join(f"{name},{a} {b},1.25\n" for name, a, b in rows)
    return {"s.yaml": head + "routes: routes.csv", "routes.csv": table}


def route_workbook(routes):
    head, rows = _ring(routes)
    rows = [["name", "links", "load"], *([name, f"{a} {b}", 1.25] for name, a, b in rows)]
    return {"s.yaml": head + "routes: routes.xlsx", "routes.xlsx": workbook(routes=rows)}


def workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def rewritten(book, old, new):
    """The workbook with a change to its XML."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        source = zipfile.ZipFile(io.BytesIO(book))
        for part in source.namelist():
            archive.writestr(part, source.read(part).replace(old, new))
    return file.getvalue()


def _long_workbook(rows):
    book = workbook(routes=[["name", "links", "load"]])
    rows = b"<row><c><v>1</v></c></row>" * rows
    book = rewritten(book, b"</sheetData>", rows + b"</sheetData>")
    return {"s.yaml": TABLES + "r.xlsx", "r.xlsx": book}


def _table(rows):
    return {"s.yaml": TABLES + "r.csv", "r.csv": "name,links,load\n" + rows}


def _graph(nodes):
    edges = (f"edge [ source {i} target {i + 1} ]\n" for i in range(nodes - 1))
    text = "".join(f"node [ id {i} ]\n" for i in range(nodes)) + "".join(edges)
    return {"s.yaml": TOPOLOGY + "g.gml", "g.gml": f"graph [ {text} ]"}


def _stations(count, above=5):
    lines = "".join(f"- {{name: s{i}, service_rate: 1}}\n" for i in range(count))
    return {"s.yaml": f"model: queues\ntail: {{of: s0, above: {above}}}\nstations:\n{lines}"}


def _aliases():
    levels = (f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 10}]\n" for i in range(12))
    return {"s.yaml": "a0: &a0 [x]\n" + "".join(levels) + CELLS}


def _cells(*changes):
    text = CELLS
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        text = text.replace(old, new)
    return lambda: {"s.yaml": text}


_EXACT = ("--method", "exact")
# The files, the options, and words of the refusal.
PAST_A_LIMIT = {
    "Cells": (_cells("rings: 1", "rings: 100000000"), (), "cells, and the limit is 250,000"),
    "Channels": (_cells(": 4", ": 1000000001"), (), "channels: must be at most 1e+09"),
    "Load": (_cells("load: 1", "load: 1e300"), (), "load: must be at most 1e+07"),
    "Cells times channels": (
        _cells(": 4", ": 1000000000\nassignment: first-fit", "load: 1", "load: 1e7"),
        (),
        "limit",
    ),
    "Routes of a torus": (
        lambda: {"s.yaml": TOPOLOGY + "{mesh_torus: [9999, 9999]}"},
        (),
        "routes, and the limit is 250,000",
    ),
    "Routes in YAML": (lambda: listed_routes(250_001), (), "names than the limit of 250,000"),
    "Rows of CSV": (lambda: _table("r,a,1\n" * 250_001), (), "rows than the limit of 250,000"),
    "Columns of CSV": (lambda: _table("," * 10**7), (), "the limit of 16,384 columns"),
    "Rows of .xlsx": (lambda: _long_workbook(250_001), (), "rows than the limit of 250,000"),
    "Unpacked size of .xlsx": (lambda: _long_workbook(2 * 10**6), (), "the limit of 50 MB"),
    "Nodes of a graph": (lambda: _graph(10_001), (), "nodes than the limit of 10,000"),
    "Hops of a graph": (lambda: _graph(707), (), "hops or more, and the limit is 5,000,000"),
    "Hops in CSV": (lambda: _table(f"r,{'a ' * 1000},1\n" * 5001), (), "hops than the limit"),
    "Stations": (lambda: _stations(1001), (), "at most 1000 entries"),
    "`above`": (lambda: _stations(1, 100_001), (), "above: must be at most 100000"),
    "File size": (lambda: {"s.yaml": CELLS + "#" * 50_000_000}, (), "the limit of 50 MB"),
    "YAML nesting": (lambda: {"s.yaml": "a: " + "[" * 10**6}, (), "nest"),
    "YAML values": (lambda: {"s.yaml": "a: [" + "1," * 5_000_001}, (), "limit of 5,000,000"),
    "YAML aliases": (_aliases, (), "aliases make more values than the limit of 5,000,000"),
    "Exact states, 37 cells": (
        _cells("rings: 1", "rings: 3", ": 4", ": 64", "load: 1", "load: 8"),
        _EXACT,
        "too many states",
    ),
    "Exact states, 39,331 cells": (_cells("rings: 1", "rings: 114"), _EXACT, "too many states"),
    "Exact states, 662 routes": (
        lambda: {"s.yaml": TOPOLOGY + "sndlib/germany50"},
        _EXACT,
        "too many states",
    ),
}
