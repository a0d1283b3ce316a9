"""Measure rarecall beside its peers and its targets, and print the report as Markdown.

Without NAMES, every benchmark runs but the long ones. A name is that of a benchmark, such as
cells.loop, or of all in one file, such as cells.
"""

import importlib
import os
import sys
import time
import warnings
from pathlib import Path

# Idle BLAS threads spin, and would count against the peers' CPU time.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for its oracles and generators

import click
from measure import BENCHMARKS, Size
from report import heading, section

import rarecall

FILES = [
    "commands",
    "loss_networks",
    "cells",
    "policies",
    "queues",
    "closed_networks",
    "sectors",
    "groups",
    "umts",
    "questions",
    "planning",
    "traces",
    "limits",
]


def named(name):
    found = [full for full in BENCHMARKS if name in (full, full.partition(".")[0])]
    if not found:
        raise click.UsageError(f"there is no benchmark '{name}'; use {', '.join(BENCHMARKS)}")
    return found


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--long", is_flag=True, help="Run the long ones too.")
@click.option("--quick", is_flag=True, help="Only try the scripts, on tiny sizes.")
def main(names, long, quick):
    for file in FILES:
        importlib.import_module(file)
    usual = [name for name, benchmark in BENCHMARKS.items() if long or not benchmark.long]
    chosen = dict.fromkeys(full for name in names for full in named(name)) or usual
    warnings.simplefilter("ignore", rarecall.UnresolvedWarning)  # the tables say so
    click.echo(heading(quick))
    for name in chosen:
        measure, start = BENCHMARKS[name].measure, time.perf_counter()
        rows = list(measure(Size(quick)))
        click.echo(section(name, measure.__doc__, rows, time.perf_counter() - start))


if __name__ == "__main__":
    main(prog_name="python benchmarks")
