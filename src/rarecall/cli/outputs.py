"""What a command delivers: its files, and a table or JSON on standard output."""

import sys
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

import click

from rarecall.tasks.outputs import RUN, Destinations, Files

if TYPE_CHECKING:
    import xarray as xr

_ROWS_ON_A_TERMINAL = 40


class Outputs(NamedTuple):
    to: Destinations
    as_json: bool

    @classmethod
    def checked(cls, out: Files, plot: Files, as_json: bool, *more_suffixes: str) -> "Outputs":
        """Refuse now what would fail after the simulation."""
        suffixes = *more_suffixes, *RUN.suffixes
        return cls(Destinations.checked(out, plot, suffixes, "--"), as_json)

    def spare_scenario(self, scenario: Path) -> None:
        self.to.spare_scenario(scenario)

    def deliver(
        self, result: "xr.Dataset", formats: ModuleType, plot: str, abridge: bool = True
    ) -> None:
        """`formats` has the result's `as_text` and the like, and `plot` names its function."""
        from rarecall.files.store import export

        rows = _ROWS_ON_A_TERMINAL if abridge and sys.stdout.isatty() else None
        # Whichever of saving and printing fails, the other still has the result.
        try:
            export(result, formats, *self.to.files)
            if self.to.pictures:
                from rarecall.plots.style import render

                render(resolve_name(plot), result, *self.to.pictures)
        finally:
            click.echo(formats.as_json(result) if self.as_json else formats.as_text(result, rows))
