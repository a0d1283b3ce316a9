"""`rarecall run`."""

import sys
from pathlib import Path
from typing import Any

import click

from rarecall.cli import options
from rarecall.cli.outputs import Outputs
from rarecall.cli.progress import progress_bar
from rarecall.cli.startup import importing


@click.command(context_settings={"show_default": True})
@click.argument("scenario", type=Path)
@click.option(
    "--method",
    default="auto",
    help="auto, or one of the model's, such as exact or restart. A wrong name lists them.",
)
@click.option("--rel-error", default=0.05, help="Half-width of each 95% interval over its value.")
@click.option(
    "--sweep",
    multiple=True,
    metavar="KEY=VALUES",
    help="Run at each value of a key: a range such as load=0.5:2:16 (add :log for equal ratios),"
    " or a list such as load=1,2,4 or assignment=first-fit,random. With load=0.5x,1x,2x the"
    " scenario's own values are scaled. Give it twice for a family of curves.",
)
@click.option(
    "--resolve",
    metavar="all|network",
    help="The rows that must reach --rel-error.  [default: the model's own, as a rule all]",
)
@click.option("--floor", default=0.0, help="A row with an upper bound below this needs no more.")
@click.option("--links", is_flag=True, help="Add the carried loads and the links' utilisation.")
@click.option("--failures", is_flag=True, help="The worst case of each row, with one link down.")
@options.seconds
@options.seed
@options.workers
@options.out
@options.plot
@options.as_json
def run(
    scenario: Path,
    sweep: tuple[str, ...],
    out: tuple[Path, ...],
    plot: tuple[Path, ...],
    as_json: bool,
    **given: Any,
) -> None:
    """Find the blocking, or a queue's tail, for the scenario in the YAML file SCENARIO."""
    outputs = Outputs.checked(out, plot, as_json)
    with importing():
        from rarecall.tasks import report
        from rarecall.tasks import sweep as sweeps
        from rarecall.tasks.run import check_options, estimate

    outputs.spare_scenario(scenario)
    asked = check_options(options.spelt, **given)
    curve = sweeps.parse_option(sweep)
    with progress_bar() as show:

        def watcher(done: float, resolved: int, rows: int) -> None:
            show(done, f"{resolved} of {rows} rows resolved")

        watching = watcher if sys.stderr.isatty() else None
        if curve:
            result = sweeps.run_sweep(scenario, curve, asked, watching)
        else:
            result = estimate(scenario, asked, watching)
    if curve:
        outputs.deliver(result, sweeps, "rarecall.plots.sweep:plot_sweep")
    else:
        outputs.deliver(result, report, "rarecall.tasks.plot:plot_result")
