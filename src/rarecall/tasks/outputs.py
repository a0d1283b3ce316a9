"""Results of any kind as files and figures, for the commands and for their Python functions."""

import tempfile
from collections.abc import Sequence
from importlib import import_module
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from rarecall.core.errors import InputError

if TYPE_CHECKING:  # the commands import this before they know that they have work to do
    import xarray as xr
    from matplotlib.figure import Figure

File = str | PathLike[str]
Files = File | Sequence[File | None] | None


class Kind(NamedTuple):
    """Of result. Its code is named, so that it is loaded only when needed."""

    formats: str  # the module with its `as_text`, `as_json` and `as_csv`
    plot: str
    suffixes: tuple[str, ...] = (".nc", ".csv")


RUN = Kind("rarecall.tasks.report", "rarecall.tasks.plot:plot_result")
SWEEP = Kind("rarecall.tasks.sweep.text", "rarecall.plots.sweep:plot_sweep")
COMPARISON = Kind("rarecall.tasks.compare.text", "rarecall.plots.comparison:plot_comparison")
TRACE = Kind("rarecall.tasks.report", "rarecall.plots.trace:plot_trace")
PLAN = Kind(
    "rarecall.tasks.plan.text", "rarecall.tasks.plan.plot:plot", (".yaml", ".yml", ".nc", ".csv")
)
PICTURES = ".png", ".pdf", ".svg"


def kind_of(result: "xr.Dataset") -> Kind:
    """Told from its contents, as the files of earlier releases do not name it."""
    variables, attrs = getattr(result, "variables", {}), getattr(result, "attrs", {})
    if not ({"measure", "of", "value", "low", "high"} <= set(variables) and "method" in attrs):
        raise InputError("is no result; give what run, sweep, plan, compare or trace gave")
    if "swept" in variables:
        return SWEEP
    if "compared" in variables:
        return COMPARISON
    return PLAN if "verified" in attrs else TRACE if "warm_up" in attrs else RUN


def load(path: File) -> "xr.Dataset":
    """The result in a NetCDF file that `save`, `out=` or `--out` wrote."""
    from rarecall.files import store

    if Path(path).suffix.lower() == ".csv":
        raise InputError(f"{path}: a CSV file has only the rows; save the result as .nc")
    result = store.load(Path(path))
    try:
        kind_of(result)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return result


def save(result: "xr.Dataset", out: Files) -> None:
    """Write a result as `.nc`, its rows as `.csv`, or a plan's scenario as `.yaml`."""
    from rarecall.files.store import export

    kind = kind_of(result)
    export(result, import_module(kind.formats), *writable("out", out, *kind.suffixes))


def plot(result: "xr.Dataset | File", out: Files = None) -> "Figure":
    """The figure that `--plot` draws, of a run, sweep, plan, comparison or trace, or of its file.

    It is also saved if `out` names a `.png`, `.pdf` or `.svg` file. pyplot does not know of it,
    and matplotlib's settings stay as they are.
    """
    from rarecall.plots.style import render

    data = load(result) if isinstance(result, str | PathLike) else result
    draw, paths, figures = resolve_name(kind_of(data).plot), writable("out", out, *PICTURES), []

    def keep(literal: "xr.Dataset") -> "Figure":
        figures.append(draw(literal))
        if not paths:  # ticks are made when first drawn, and must be made in the style
            figures[0].draw_without_rendering()
        return figures[0]

    render(keep, data, *paths)
    return figures[0]


class Destinations(NamedTuple):
    """The `out` and `plot` of a task: checked before its work, and written after it."""

    files: list[Path]
    pictures: list[Path]
    dashes: str  # before the names of options, in messages

    @classmethod
    def checked(
        cls, out: Files, plot: Files, suffixes: Sequence[str] = RUN.suffixes, dashes: str = ""
    ) -> "Destinations":
        files = writable(f"{dashes}out", out, *suffixes)
        return cls(files, writable(f"{dashes}plot", plot, *PICTURES), dashes)

    def spare(self, what: str, *inputs: object) -> None:
        """Refuse to write over those inputs that are files."""
        read = [Path(one) for one in inputs if isinstance(one, str | PathLike)]
        for path in self.files:
            if path.exists() and any(one.exists() and path.samefile(one) for one in read):
                raise InputError(f"{self.dashes}out {path}: is {what}; choose another name")

    def spare_scenario(self, scenario: object) -> None:
        from rarecall.models.reader import named_files

        self.spare("the scenario itself", scenario)
        # Only if need be, or a large one would be read twice.
        if isinstance(scenario, str | PathLike) and any(path.exists() for path in self.files):
            self.spare("a table of the scenario", *named_files(Path(scenario)))

    def write(self, result: "xr.Dataset") -> "xr.Dataset":
        if self.files:
            save(result, self.files)
        if self.pictures:
            plot(result, self.pictures)
        return result


def writable(option: str, given: Files, *suffixes: str) -> list[Path]:
    """The paths, unless writing one would fail."""
    named: Sequence[object] = given if isinstance(given, list | tuple) else [given]
    if not all(name is None or isinstance(name, str | PathLike) for name in named):
        raise InputError(f"{option}: name a file that ends in {' or '.join(suffixes)}")
    paths = [Path(name) for name in named if isinstance(name, str | PathLike)]
    for path in paths:
        try:
            if path.suffix.lower() not in suffixes or path.is_dir():
                endings = " or ".join(suffixes)
                raise InputError(f"{option} {path}: name a file that ends in {endings}")
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise InputError(
                f"{option} {path}: cannot write in {path.parent} ({error.strerror});"
                " make that folder, or choose another"
            ) from None
    return paths
