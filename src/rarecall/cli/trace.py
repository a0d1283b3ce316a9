"""`rarecall trace`."""

from pathlib import Path
from typing import Any

import click

from rarecall.cli import options
from rarecall.cli.outputs import Outputs
from rarecall.cli.progress import value_counter
from rarecall.cli.startup import importing


@click.command(context_settings={"show_default": True})
@click.argument("file", type=Path)
@click.option(
    "--column", metavar="NAME", help="The column, variable or vector, if there are several."
)
@click.option(
    "--time", metavar="NAME", help="The column of times. Each value counts until the next time."
)
@click.option("--above", metavar="X", multiple=True, help="Find P(value > X). May be repeated.")
@click.option("--rel-error", default=0.05, help="Half-width over value at which a row is resolved.")
@options.out
@options.plot
@options.as_json
def trace(
    file: Path, out: tuple[Path, ...], plot: tuple[Path, ...], as_json: bool, **given: Any
) -> None:
    """Find the mean and the tail of the series in FILE, with intervals and LRE's error.

    FILE is CSV, plain numbers, a workbook, NetCDF or an OMNeT++ .vec file.
    Text may be gzipped, and - is standard input.
    """
    outputs = Outputs.checked(out, plot, as_json)
    outputs.to.spare("the trace itself", file)
    with importing():
        from rarecall.tasks import report
        from rarecall.tasks.trace.analyse import analyse

    with value_counter() as watcher:
        result = analyse(file, watcher=watcher, **given)
    outputs.deliver(result, report, "rarecall.plots.trace:plot_trace", abridge=False)
