"""The report's Markdown, and the wording of its cells."""

import inspect
import os
import platform
import re
from importlib import metadata
from pathlib import Path
from statistics import median

import rarecall

MISSING = "not installed"
_PACKAGES = "numba", "numpy", "scipy", "pandas", "line-solver", "simpy", "ciw"


def heading(quick):
    versions = ", ".join(f"{package} {_version(package)}" for package in _PACKAGES)
    return (
        "# Benchmarks\n\n"
        f"- Machine: {_processor()}, {os.cpu_count()} cores, {platform.system()}, with a load"
        f" average of {os.getloadavg()[0]:.1f} at the start.\n"
        f"- Versions: rarecall {rarecall.__version__}, Python {platform.python_version()},"
        f" {versions}.\n"
        "- Unless a table says otherwise, times are CPU time without start-up and compilation:"
        " a median, with the range in brackets.\n"
        + "- A quick run on tiny sizes: its figures and verdicts mean nothing.\n"
        * quick
    )


def section(name, about, rows, seconds):
    """`rows` map headings to cells, and may leave some out."""
    headings = list({heading: None for row in rows for heading in row})
    cells = [[number(row.get(heading, "")) for heading in headings] for row in rows]
    lines = [headings, ["---"] * len(headings), *cells]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"## {name}\n\n{inspect.cleandoc(about)}\n\n{table}\nMeasured in {seconds:.0f} s.\n"


def number(value):
    if isinstance(value, str):
        return value
    if isinstance(value, int) or 100 <= abs(value) < 1e6:
        return f"{value:,.0f}"
    return f"{value:.3g}"


def spread(values):
    return f"{number(median(values))} ({number(min(values))} to {number(max(values))})"


def count(flags):
    return f"{sum(map(bool, flags))} of {len(flags)}"


def at_least(target, value):
    return f"at least {target:g}: {'met' if value >= target else 'missed'}"


def at_most(target, value):
    return f"at most {target:g}: {'met' if value <= target else 'missed'}"


def _version(package):
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return MISSING


def _processor():
    info = Path("/proc/cpuinfo")
    found = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    return found[1] if found else platform.processor() or platform.machine()
