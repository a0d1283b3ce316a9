"""`rarecall compare`."""

import sys
from pathlib import Path
from typing import Any

import click

from rarecall.cli import options
from rarecall.cli.outputs import Outputs
from rarecall.cli.progress import progress_bar
from rarecall.cli.run import run
from rarecall.cli.startup import importing

_OF_RUN: list[click.Parameter] = [p for p in run.params if p.name not in ("scenario", "sweep")]


@click.command(params=_OF_RUN, context_settings={"show_default": True})
@click.argument("designs", metavar="A B ...", nargs=-1, type=Path)
def compare(
    designs: tuple[Path, ...],
    out: tuple[Path, ...],
    plot: tuple[Path, ...],
    as_json: bool,
    **given: Any,
) -> None:
    """Set designs side by side, with an interval on each ratio to the first.

    Each is a scenario's YAML file, which is run, or the .nc file of a run, a plan or a trace.
    """
    outputs = Outputs.checked(out, plot, as_json)
    with importing():
        from rarecall.tasks.compare import answer, sides, text
        from rarecall.tasks.run import check_options

    named, asked = sides.named(designs), check_options(options.spelt, **given)
    answer.spare(outputs.to, named)
    with progress_bar() as show:

        def watcher(done: float, resolved: int, rows: int) -> None:
            show(done, f"{resolved} of {rows} rows resolved")

        result = answer.make_comparison(named, asked, watcher if sys.stderr.isatty() else None)
    outputs.deliver(result, text, "rarecall.plots.comparison:plot_comparison")
