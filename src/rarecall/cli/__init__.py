"""The command line. Heavy imports wait until a command needs them, so that help is quick."""

import io
import sys

import click

from rarecall.cli import compare, erlang, init, plan, run, trace
from rarecall.cli.faults import Commands
from rarecall.core.version import __version__


@click.group(
    cls=Commands,
    commands=[run.run, plan.plan, compare.compare, erlang.erlang, trace.trace, init.init],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="rarecall")
def main() -> None:
    """How often calls are lost in cellular and loss networks, however rarely."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
