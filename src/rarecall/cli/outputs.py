"""The files that a command is to write: checked before its work, and written after it."""

import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

import click

from rarecall.core.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_ROWS_ON_A_TERMINAL = 40


class Outputs(NamedTuple):
    files: Sequence[Path]
    plot: Path | None
    as_json: bool

    @classmethod
    def checked(
        cls, files: Iterable[Path | None], plot: Path | None, as_json: bool, *more_suffixes: str
    ) -> "Outputs":
        """Refuse now what would fail after the simulation."""
        outputs = cls([path for path in files if path], plot, as_json)
        for path in outputs.files:
            _check("--out", path, *more_suffixes, ".nc", ".csv")
        if plot:
            _check("--plot", plot, ".png", ".pdf", ".svg")
        return outputs

    def spare(self, what: str, *inputs: Path) -> None:
        """Refuse to write over an input."""
        for path in self.files:
            if path.exists() and any(one.exists() and path.samefile(one) for one in inputs):
                raise InputError(f"--out {path}: is {what}; choose another name")

    def spare_scenario(self, scenario: Path) -> None:
        from rarecall.models.reader import named_files

        self.spare("the scenario itself", scenario)
        if any(path.exists() for path in self.files):  # or a large one would be read twice
            self.spare("a table of the scenario", *named_files(scenario))

    def deliver(
        self, result: "xr.Dataset", formats: ModuleType, plot: str, abridge: bool = True
    ) -> None:
        """`formats` has the result's `as_text` and the like, and `plot` names its function."""
        from rarecall.files.store import export

        rows = _ROWS_ON_A_TERMINAL if abridge and sys.stdout.isatty() else None
        # Whichever of saving and printing fails, the other still has the result.
        try:
            export(result, formats, *self.files)
            if self.plot:
                from rarecall.plots.style import render

                render(resolve_name(plot), result, self.plot)
        finally:
            click.echo(formats.as_json(result) if self.as_json else formats.as_text(result, rows))


def _check(option: str, path: Path, *suffixes: str) -> None:
    try:
        if path.suffix.lower() not in suffixes or path.is_dir():
            raise InputError(f"{option} {path}: name a file that ends in {' or '.join(suffixes)}")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(
            f"{option} {path}: cannot write in {path.parent} ({error.strerror});"
            " make that folder, or choose another"
        ) from None
