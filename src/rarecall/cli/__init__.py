"""The command line. Heavy imports wait until a command needs them, so that help is quick."""

import io
import sys
from pathlib import Path
from typing import Any

import click

from rarecall.cli.faults import Commands
from rarecall.cli.outputs import Outputs
from rarecall.cli.progress import progress_bar, value_counter
from rarecall.cli.startup import importing
from rarecall.core.errors import InputError
from rarecall.core.version import __version__

_seconds = click.option("--seconds", default=60.0, help="Stop after this much wall time.")
_seed = click.option("--seed", default=0, help="Fixes the numbers, whatever the number of workers.")
_workers = click.option("--workers", default=1, help="Cores to simulate on.")
_out = click.option("--out", type=Path, metavar="FILE", help="Save the result as .nc or .csv.")
_plot = click.option(
    "--plot", type=Path, metavar="FILE", help="Draw the result as .png, .pdf or .svg."
)
_json = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of a table."
)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rarecall")
def main() -> None:
    """How often calls are lost in cellular and loss networks, however rarely."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")


@main.command(context_settings={"show_default": True})
@click.argument("scenario", type=Path)
@click.option(
    "--method",
    default="auto",
    help="auto, or one of the model's, such as exact or restart. A wrong name lists them.",
)
@click.option("--rel-error", default=0.05, help="Half-width of each 95% interval over its value.")
@click.option(
    "--sweep",
    metavar="KEY=FIRST:LAST:POINTS",
    help="A curve over any numeric key, such as load=0.5:2:16. Add :log for equal ratios."
    " With load=0.5x:2x:16 the scenario's own values are scaled.",
)
@_seconds
@_seed
@_workers
@_out
@_plot
@_json
def run(
    scenario: Path,
    sweep: str | None,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Find the blocking, or a queue's tail, for the scenario in the YAML file SCENARIO."""
    outputs = Outputs.checked([out], plot, as_json)
    with importing():
        from rarecall.tasks import report
        from rarecall.tasks import sweep as sweeps
        from rarecall.tasks.run import check_options, estimate

    outputs.spare_scenario(scenario)
    options = check_options(_as_option, **given)
    try:
        curve = None if sweep is None else sweeps.Sweep.parse(sweep)
    except InputError as error:
        raise InputError(f"--sweep {sweep}: {error}") from None
    with progress_bar() as show:

        def watcher(done: float, resolved: int, rows: int) -> None:
            show(done, f"{resolved} of {rows} rows resolved")

        watching = watcher if sys.stderr.isatty() else None
        if curve:
            result = sweeps.run_sweep(scenario, curve, options, watching)
        else:
            result = estimate(scenario, options, watching)
    if curve:
        outputs.deliver(result, sweeps, "rarecall.plots.sweep:plot_sweep")
    else:
        outputs.deliver(result, report, "rarecall.tasks.plot:plot_result")


@main.command(context_settings={"show_default": True})
@click.argument("scenario", type=Path)
@click.option(
    "--target",
    metavar="SHARE",
    help="Of calls that may be lost, such as 0.01, wherever the scenario sets no target.",
)
@click.option(
    "--search",
    default="auto",
    help="auto, or grow: let the capacities grow from zero during a simulation.",
)
@_seconds
@_seed
@_workers
@click.option(
    "--out",
    type=Path,
    metavar="FILE",
    multiple=True,
    help="Save the planned scenario as .yaml, or the result as .nc or .csv. May be repeated.",
)
@_plot
@_json
def plan(scenario: Path, out: list[Path], plot: Path | None, as_json: bool, **given: Any) -> None:
    """Find and verify the least capacities that meet a grade of service in SCENARIO."""
    outputs = Outputs.checked(out, plot, as_json, ".yaml", ".yml")
    with importing():
        from rarecall.tasks.plan import text
        from rarecall.tasks.plan.answer import make_plan

    outputs.spare_scenario(scenario)
    with progress_bar() as show:

        def watcher(done: float, cost: float | None) -> None:
            show(done, "searching" if cost is None else f"verifying; the cost so far is {cost:g}")

        result = make_plan(scenario, _as_option, given, watcher)
    outputs.deliver(result, text, "rarecall.plots.plan:plot_plan")


@main.command(context_settings={"show_default": True})
@click.argument("file", type=Path)
@click.option(
    "--column", metavar="NAME", help="The column, variable or vector, if there are several."
)
@click.option(
    "--time", metavar="NAME", help="The column of times. Each value counts until the next time."
)
@click.option("--above", metavar="X", multiple=True, help="Find P(value > X). May be repeated.")
@click.option("--rel-error", default=0.05, help="Half-width over value at which a row is resolved.")
@_out
@_plot
@_json
def trace(file: Path, out: Path | None, plot: Path | None, as_json: bool, **given: Any) -> None:
    """Find the mean and the tail of the series in FILE, with intervals and LRE's error.

    FILE is CSV, plain numbers, a workbook, NetCDF or an OMNeT++ .vec file.
    Text may be gzipped, and - is standard input.
    """
    outputs = Outputs.checked([out], plot, as_json)
    outputs.spare("the trace itself", file)
    with importing():
        from rarecall.tasks import report
        from rarecall.tasks.trace.analyse import analyse

    with value_counter() as watcher:
        result = analyse(file, watcher=watcher, **given)
    outputs.deliver(result, report, "rarecall.plots.trace:plot_trace", abridge=False)


@main.command()
@click.argument("folder", metavar="DIR", type=Path)
def init(folder: Path) -> None:
    """Copy the Snakemake workflow and examples into DIR."""
    from rarecall.pipeline.template import copy_workflow

    copy_workflow(folder)
    click.echo(f"The workflow is in {folder}. Run `snakemake smoke` there to try it.")


def _as_option(name: str) -> str:
    return "--" + name.replace("_", "-")
