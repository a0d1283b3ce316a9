"""The examples and the commands in the README and the manual run."""

import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import rarecall
from rarecall.cli import main
from rarecall.pipeline.template import copy_workflow

from support.manual import GUIDE, PAGES, blocks, commands
from support.paths import ROOT

# The commands that are not run here, as patterns, each with the file that runs it.
ELSEWHERE = {
    r"\./run setup": ".ci/run",
    r"\./run test|\.ci/run": ".github/workflows/ci.yml",
    r"snakemake figures/speedup/fig2-7_coverage\S+": "tests/test_extending.py",
    r"rarecall \w+ (held|reserved).*": "tests/test_extending.py",
    r"snakemake --report report\.html": "tests/pipeline/test_workflow.py",
    r"python benchmarks.*": "tests/test_benchmarks.py",
}
# Those that no test can run, each with the reason.
BY_HAND = {
    r"(pip install|uv) .*": "needs a package index",
}
# What the commands mean by these words.
PLACEHOLDERS = {"DIR": "copy", "ARGS": "smoke"}

COMMANDS = {
    page.name: [re.sub(r"(?<!\S)\.venv/bin/", "", command) for command in commands(page)]
    for page in PAGES
}


def examples(language, pages=PAGES):
    """Those that stand alone, and not for a file."""
    found = (block for page in pages for block in blocks(page))
    return [block.text for block in found if block.language == language and not block.file]


@pytest.mark.parametrize("scenario", examples("yaml"))
def test_scenarios(write, scenario):
    assert 0 < rarecall.run(write("s.yaml", scenario), rel_error=0.3)["value"][0] < 1


@pytest.mark.parametrize("table", examples("csv"))
def test_route_tables(write, table):
    scenario = {"model": "loss-network", "links": {"a": 20, "b": 30}}
    assert rarecall.run(scenario | {"routes": write("routes.csv", table)}).resolved.all()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples("python", [page])], ids=lambda page: page.name
)
def test_python(monkeypatch, page):
    """A page's examples build on each other."""
    monkeypatch.chdir(ROOT)
    names = {}
    for code in examples("python", [page]):
        exec(code, names)
        assert names["result"].resolved.all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)', page.read_text("utf-8")):
        if "://" not in file:
            target = page.parent / (file or page.name)
            assert target.exists()
            assert not anchor or anchor in anchors(target)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def listed(command):
    return any(re.fullmatch(pattern, command) for pattern in ELSEWHERE | BY_HAND)


def test_the_lists_hold_only_what_is_in_the_manual():
    every = [command for of_page in COMMANDS.values() for command in of_page]
    for pattern in ELSEWHERE | BY_HAND:
        assert any(re.fullmatch(pattern, command) for command in every), pattern
    assert all((ROOT / file).exists() for file in ELSEWHERE.values())


@pytest.fixture(scope="module")
def series():
    """What a user's simulator might print."""
    lengths = np.random.default_rng(0).geometric(0.1, 50_000)
    return "length\n" + "\n".join(map(str, lengths))


@pytest.fixture(scope="module")
def planned():
    """The arguments of Snakemake that have been tried, since pages repeat them."""
    return set()


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if not all(map(listed, COMMANDS[page.name])) and page != GUIDE],
    ids=lambda p: p.name,
)
def test_commands(page, monkeypatch, tmp_path, write, series, planned):
    """In order, in a copy of the workflow with the files that the page shows.

    test_guide.py runs the guide, and also reads its output.
    """
    copy_workflow(tmp_path)
    monkeypatch.chdir(tmp_path)
    for block in blocks(page):
        if block.file:
            write(block.file, block.text)
    for name in "my-output.csv", "queue.csv":
        write(name, series)
    write("changes.csv", "time,length\n" + "".join(f"{i**1.1},{i % 3}\n" for i in range(999)))

    for command in (command for command in COMMANDS[page.name] if not listed(command)):
        words = shlex.split(command.removeprefix("my-simulator | "))
        program, *words = (PLACEHOLDERS.get(word, word) for word in words)
        if program == "rarecall":
            outcome = CliRunner().invoke(main, words, series)
            assert outcome.exit_code == 0, f"{command}: {outcome.stderr or outcome.exception}"
            saved = (file for option, file in pairwise(words) if option in ("--out", "--plot"))
            assert outcome.stdout and all(Path(file).stat().st_size for file in saved)
        elif program in ("snakemake", "./run"):
            if tuple(words) not in planned:
                dry_run(words)
            planned.add(tuple(words))
        else:
            pytest.fail(f"nothing runs `{command}`; run it here, or add it to ELSEWHERE")


def dry_run(words):
    """A build takes minutes, so its jobs are only planned. The smoke rule runs every kind."""
    if "workflow/profiles/slurm" in words and not find_spec("snakemake_executor_plugin_slurm"):
        return  # the extra cannot be installed beside the lowest versions
    line = [sys.executable, "-m", "snakemake", *words, "--dry-run", "--quiet", "rules"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 0 and "total" in done.stdout, done.stdout + done.stderr
