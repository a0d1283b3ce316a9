"""`rarecall plan`."""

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
    "--target",
    metavar="SHARE",
    multiple=True,
    help="Of calls that may be lost, such as 0.01, wherever the scenario sets no target. With"
    " handover also dropping=SHARE or handover_failure=SHARE. May be repeated.",
)
@click.option(
    "--average",
    metavar="SHARE",
    help="A target for the blocking of the whole network, alone or besides those of its routes.",
)
@click.option(
    "--find",
    default="capacity",
    help="capacity, or load: the most by which all loads may be multiplied as the capacities are.",
)
@click.option(
    "--failures",
    is_flag=True,
    help="Keep the targets through any one link failure, with rerouting.",
)
@click.option(
    "--choose",
    metavar="KEY",
    help="guard, reservation or reserve: let the plan set that too.",
)
@click.option(
    "--search",
    default="auto",
    help="auto, or grow: let the capacities grow from zero during a simulation.",
)
@options.seconds
@options.seed
@options.workers
@click.option(
    "--out",
    type=Path,
    metavar="FILE",
    multiple=True,
    help="Save the planned scenario as .yaml, or the result as .nc or .csv. May be repeated.",
)
@options.plot
@options.as_json
def plan(scenario: Path, out: list[Path], plot: Path | None, as_json: bool, **given: Any) -> None:
    """Find and verify the least capacities that meet a grade of service in SCENARIO.

    With --find load, the most traffic that its capacities can take.
    """
    outputs = Outputs.checked(out, plot, as_json, ".yaml", ".yml")
    with importing():
        from rarecall.tasks.plan import text
        from rarecall.tasks.plan.answer import make_plan

    outputs.spare_scenario(scenario)
    with progress_bar() as show:

        def watcher(done: float, best: float | None) -> None:
            what = "load factor" if given["find"] == "load" else "cost"
            show(done, "searching" if best is None else f"verifying; the {what} so far is {best:g}")

        result = make_plan(scenario, options.spelt, given, watcher)
    outputs.deliver(result, text, "rarecall.tasks.plan.plot:plot")
