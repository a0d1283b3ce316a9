"""The options that several commands have."""

from pathlib import Path

import click

seconds = click.option("--seconds", default=60.0, help="Stop after this much wall time.")
seed = click.option("--seed", default=0, help="Fixes the numbers, whatever the number of workers.")
workers = click.option("--workers", default=1, help="Cores to simulate on.")
out = click.option(
    "--out",
    type=Path,
    multiple=True,
    metavar="FILE",
    help="Save the result as .nc or .csv. May be repeated.",
)
plot = click.option(
    "--plot",
    type=Path,
    multiple=True,
    metavar="FILE",
    help="Draw the result as .png, .pdf or .svg. May be repeated.",
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of a table."
)


def spelt(name: str) -> str:
    """A keyword as the option that the user typed."""
    return "--" + name.replace("_", "-")
