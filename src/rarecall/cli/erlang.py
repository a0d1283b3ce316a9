"""`rarecall erlang`."""

import click


@click.command()
def erlang() -> None:
    """To be written."""
