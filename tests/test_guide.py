"""The guide's commands print what it shows, and its workbook holds what it shows."""

import re
import shlex
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from click.testing import CliRunner
from openpyxl import load_workbook
from scipy.stats import poisson

from rarecall.cli import main

from support.manual import GUIDE, blocks
from support.paths import ROOT
from support.towns import SHEETS, WORKBOOK

NUMBER = re.compile(r"\d+\.\d+(?:e-\d+)?")
SIMULATED = 0.1  # two estimates of up to 5% each


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The folder of a reader who has followed the guide, and each output with what is shown."""
    folder, outputs = tmp_path_factory.mktemp("guide"), []
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for block in blocks(GUIDE):
            if block.language == "bash":
                printed = run(block.text)
            elif block.language == "text":
                outputs.append((printed, block.text))
            elif not Path(block.file).exists():
                Path(block.file).write_text(block.text, "utf-8")
    return folder, outputs


def run(command):
    _, *words = shlex.split(command)
    no_hurry = [] if words[0] == "init" else ["--seconds", "3600"]
    outcome = CliRunner().invoke(main, words + no_hurry)
    assert (outcome.exit_code, outcome.stderr) == (0, ""), command
    saved = (file for option, file in pairwise(words) if option in ("--out", "--plot"))
    assert all(Path(file).stat().st_size for file in saved)
    return outcome.stdout


def is_like(printed, shown):
    ours, theirs = ([float(n) for n in NUMBER.findall(line)] for line in (printed, shown))
    same_words = NUMBER.sub("", printed).split() == NUMBER.sub("", shown).split()
    return same_words and ours == pytest.approx(theirs, rel=SIMULATED, abs=0)


def test_the_output_is_as_shown(followed):
    assert len(followed[1]) == 6
    for printed, shown in followed[1]:
        lines = iter(printed.splitlines())
        for line in (line for line in shown.splitlines() if line != "..."):
            assert any(is_like(ours, line) for ours in lines), f"{line}\nis not in\n{printed}"


def test_the_plan_is_what_erlang_b_asks_of_each_link(followed):
    """Its modules are so large that each link can be sized alone, for its worst failure."""
    graph = nx.Graph((a, b, {"km": km}) for a, b, km, *_ in SHEETS["Links"][1:])
    _, (_, *targets), *rows = SHEETS["Traffic"]
    demands = [(a, b, load) for a, *row in rows for b, load in zip(targets, row, strict=True)]
    needed = {}
    for down in graph.edges:
        left, offered = nx.restricted_view(graph, [], [down]), {}
        for a, b, load in (demand for demand in demands if isinstance(demand[2], int)):
            for ends in pairwise(nx.shortest_path(left, a, b, "km")):
                link = "--".join(sorted(ends))
                offered[link] = offered.get(link, 0) + load
        for link, load in offered.items():
            sizes = range(30, 300, 30)
            enough = (n for n in sizes if poisson.pmf(n, load) / poisson.cdf(n, load) < 0.01)
            needed[link] = max(needed.get(link, 0), next(enough))
    plan = pd.read_csv(followed[0] / "plan.csv").query("measure == 'capacity'")
    assert dict(zip(plan["of"], plan["value"], strict=True)) == needed


def test_the_examples_are_as_shown():
    text = GUIDE.read_text("utf-8")
    for row in (row for rows in SHEETS.values() for row in rows if len(row) > 1):
        assert "|" + "".join(" |" if cell is None else f" {cell} |" for cell in row) in text
    (scenario,) = (block for block in blocks(GUIDE) if block.file.startswith("config/"))
    assert (ROOT / scenario.file).read_text("utf-8") == scenario.text


def test_the_workbook_is_its_text():
    book = load_workbook(WORKBOOK)
    assert book.sheetnames == list(SHEETS)
    for title, rows in SHEETS.items():
        padded = [(*row, *[None] * (len(rows[-1]) - len(row))) for row in rows]
        assert list(book[title].values) == padded
