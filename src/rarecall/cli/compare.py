"""`rarecall compare`."""

import click


@click.command()
def compare() -> None:
    """To be written."""
