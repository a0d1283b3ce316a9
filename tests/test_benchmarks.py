"""The benchmarks run, and their report has its form. Nothing here depends on a time."""

import re
import subprocess
import sys
from importlib.util import find_spec

from support.paths import ROOT


def benchmarks(*words):
    command = [sys.executable, "benchmarks", *words]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")


def test_every_benchmark_prints_a_table():
    done = benchmarks("--quick", "--long")
    assert done.returncode == 0, done.stderr
    head, *parts = re.split(r"^## (.*)\n", done.stdout, flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert re.search(r"Machine: .+\n- Versions: rarecall \d.+numba \d", head)

    manual = (ROOT / "docs/benchmarks.md").read_text("utf-8")
    assert set(sections) == set(re.findall(r"`(\w+\.\w+)`", manual.split("## All benchmarks")[1]))
    for name, text in sections.items():
        lines = [line.split("|")[1:-1] for line in text.splitlines() if line.startswith("|")]
        headings, _, *rows = lines
        assert rows and all(len(row) == len(headings) for row in rows), name
        assert all(re.search(r"\d|not installed", "".join(row)) for row in rows), name

    assert re.search(r"\| at most 5: (met|missed) \|", sections["cells.many_channels"])
    for peer in "SimPy", "Ciw":
        is_missing = f"| {peer} | not installed |" in sections["queues.loop"]
        assert f"| {peer} |" in sections["queues.loop"]
        assert is_missing == (find_spec(peer.lower()) is None)


def test_an_unknown_name_is_refused_with_the_known_ones():
    done = benchmarks("cell")
    assert done.returncode == 2 and "no benchmark 'cell'" in done.stderr
    assert "cells.loop" in done.stderr and not done.stdout
