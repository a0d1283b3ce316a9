"""`rarecall init`."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="DIR", type=Path)
def init(folder: Path) -> None:
    """Copy the Snakemake workflow and examples into DIR."""
    from rarecall.pipeline.template import copy_workflow

    copy_workflow(folder)
    click.echo(f"The workflow is in {folder}. Run `snakemake smoke` there to try it.")
