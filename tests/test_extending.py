"""The examples of docs/extending.md, applied to a copy of the package."""

import json
import math
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rarecall
from rarecall.pipeline.template import copy_workflow

from support.manual import blocks, commands
from support.paths import ROOT
from support.reservation import reserved_link

PAGE = ROOT / "docs/extending.md"
PROGRAMS = {
    "rarecall": [sys.executable, "-c", "from rarecall.cli import main; main()"],
    "snakemake": [sys.executable, "-m", "snakemake", "--cores=1"],
}
MOLINA = 1 - sum(math.exp(-10) * 10**n / math.factorial(n) for n in range(18))


def patched(text, diff):
    """A hunk with only new lines goes to the end."""
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
        assert not old or text.count(old) == 1, old
        text = text.replace(old, new) if old else f"{text}\n\n{new}"
    return text


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """The working folder, and what each command printed there."""
    site, folder = tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("work")
    package = shutil.copytree(Path(rarecall.__file__).parent, site / "rarecall")
    copy_workflow(folder)
    for language, file, text in filter(lambda block: block.file, blocks(PAGE)):
        path = (folder if language == "yaml" else package) / file
        new = patched(path.read_text("utf-8"), text) if language == "diff" else text
        path.parent.mkdir(exist_ok=True)
        path.write_text(new, "utf-8")

    printed, env = [], os.environ | {"PYTHONPATH": str(site)}
    for program, *words in map(shlex.split, commands(PAGE)):
        line = [*PROGRAMS[program], *words, *["--json"] * (program == "rarecall")]
        done = subprocess.run(line, cwd=folder, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        printed.append(done.stdout)
    return folder, printed


def test_a_model(extended):
    folder, printed = extended
    single, curve = (json.loads(text)["results"] for text in printed[:2])
    assert single[0]["value"] == curve[3]["value"] == pytest.approx(MOLINA, 1e-9)
    assert (folder / "held.png").stat().st_size > 10_000


def test_a_method(extended):
    answer = json.loads(extended[1][2])
    (row,) = answer["results"]
    assert answer["method"] == "snapshots" and row["resolved"]
    assert abs(row["value"] - MOLINA) <= row["high"] - row["low"] <= 0.04 * row["value"]


@pytest.mark.parametrize(("command", "method"), [(3, "restart"), (4, "dynamic-issc")])
def test_a_policy(extended, command, method):
    answer, truth = json.loads(extended[1][command]), reserved_link([1, 3], 24, [0, 2])
    assert answer["method"] == method and truth.max() < 1e-9
    for row, value in zip(answer["results"][1:], truth, strict=True):
        assert row["resolved"] and abs(row["value"] - value) <= row["high"] - row["low"]


def test_a_plan_under_that_policy(extended):
    plan = json.loads(extended[1][5])
    least = next(n for n in range(3, 30) if reserved_link([1, 3], n, [0, 2]).max() <= 0.01)
    assert plan["verified"] and plan["results"][0]["value"] == least


def test_that_policy_exactly(extended):
    values = [row["value"] for row in json.loads(extended[1][6])["results"][1:]]
    assert values == pytest.approx(reserved_link([1, 3], 24, [0, 2]), 1e-8, 0)


def test_a_figure(extended):
    (figure,) = extended[0].glob("figures/speedup/*.png")
    assert figure.stat().st_size > 10_000
