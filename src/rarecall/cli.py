"""The command line. Heavy imports wait until a command needs them, so that help is quick."""

import atexit
import gc
import io
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import TYPE_CHECKING, Any

import click

from rarecall import __version__
from rarecall.scenarios.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_ROWS_ON_A_TERMINAL = 40

_seconds = click.option("--seconds", default=60.0, help="Stop after this much wall time.")
_seed = click.option("--seed", default=0, help="Fixes the numbers, whatever the number of workers.")
_workers = click.option("--workers", default=1, help="Cores to simulate on.")
_out = click.option("--out", type=Path, metavar="FILE", help="Save the result as .nc or .csv.")
_plot = click.option(
    "--plot", type=Path, metavar="FILE", help="Draw the result as .png, .pdf or .svg."
)
_json = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of a table."
)


class _Commands(click.Group):
    """Ends with one message and no traceback: exit 2 for bad input, 1 for the system's faults."""

    def invoke(self, ctx: click.Context) -> None:
        try:
            # Held back until the end, where they are seen and cannot garble the progress bar.
            with warnings.catch_warnings(record=True) as caught:
                super().invoke(ctx)
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                _say(f"warning: {message}")
        except click.UsageError as error:
            _say(f"error: {error.format_message()} See --help.")
            ctx.exit(2)
        except BrokenPipeError:
            raise  # click ends quietly when the reader has gone
        except MemoryError:
            _say("error: out of memory; use a smaller scenario, or another method")
            ctx.exit(1)
        except (InputError, OSError) as error:
            _say(f"error: {error}")
            ctx.exit(2 if isinstance(error, InputError) else 1)


def _say(message: str) -> None:
    click.echo(f"rarecall: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rarecall")
def main() -> None:
    """How often calls are lost in cellular and loss networks, however rarely."""
    atexit.register(gc.freeze)  # a last collection of numba's objects takes half a second
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")


@main.command(context_settings={"show_default": True})
@click.argument("scenario", type=Path)
@click.option(
    "--method",
    default="auto",
    help="auto, exact, fixed-point, naive, gibbs, filtered-gibbs, conditional, a-cycles,"
    " static-issc, dynamic-issc, restart, setwise-gibbs, monte-carlo, rqmc, direct, grouped,"
    " static, short-term or dynamic.",
)
@click.option("--rel-error", default=0.05, help="Half-width of each 95% interval over its value.")
@click.option(
    "--sweep",
    metavar="KEY=FIRST:LAST:POINTS",
    help="A curve over any numeric key, such as load=0.5:2:16. Add :log for equal ratios."
    " With load=0.5x:2x:16 the scenario's own values are scaled.",
)
@_seconds
@_seed
@_workers
@_out
@_plot
@_json
def run(
    scenario: Path,
    sweep: str | None,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Find the blocking, or a queue's tail, for the scenario in the YAML file SCENARIO."""
    _check_output("--out", out, ".nc", ".csv")
    _check_output("--plot", plot, ".png", ".pdf", ".svg")
    from rarecall import report
    from rarecall import sweep as sweeps
    from rarecall.estimate import check_options, estimate

    _spare_tables(scenario, out)
    options = check_options(_as_option, **given)
    try:
        curve = None if sweep is None else sweeps.Sweep.parse(sweep)
    except InputError as error:
        raise InputError(f"--sweep {sweep}: {error}") from None
    with _progress_bar() as show:

        def watcher(done: float, resolved: int, rows: int) -> None:
            show(done, f"{resolved} of {rows} rows resolved")

        watching = watcher if sys.stderr.isatty() else None
        if curve:
            result = sweeps.run_sweep(scenario, curve, options, watching)
        else:
            result = estimate(scenario, options, watching)
    if curve:
        _deliver(result, sweeps, "sweep:plot_sweep", [out], plot, as_json, _most_rows())
    else:
        _deliver(result, report, "result:plot_result", [out], plot, as_json, _most_rows())


@main.command(context_settings={"show_default": True})
@click.argument("scenario", type=Path)
@click.option(
    "--target",
    metavar="SHARE",
    help="Of calls that may be lost, such as 0.01, wherever the scenario sets no target.",
)
@click.option(
    "--search",
    default="auto",
    help="auto, or grow: let the capacities grow from zero during a simulation.",
)
@_seconds
@_seed
@_workers
@click.option(
    "--out",
    type=Path,
    metavar="FILE",
    multiple=True,
    help="Save the planned scenario as .yaml, or the result as .nc or .csv. May be repeated.",
)
@_plot
@_json
def plan(scenario: Path, out: list[Path], plot: Path | None, as_json: bool, **given: Any) -> None:
    """Find and verify the least capacities that meet a grade of service in SCENARIO."""
    for path in out:
        _check_output("--out", path, ".yaml", ".yml", ".nc", ".csv")
        if path.exists() and scenario.exists() and path.samefile(scenario):
            raise InputError(f"--out {path}: is the scenario itself; choose another name")
    _check_output("--plot", plot, ".png", ".pdf", ".svg")
    from rarecall.planning import text
    from rarecall.planning.answer import make_plan

    _spare_tables(scenario, *out)
    with _progress_bar() as show:

        def watcher(done: float, cost: float | None) -> None:
            show(done, "searching" if cost is None else f"verifying; the cost so far is {cost:g}")

        result = make_plan(scenario, _as_option, given, watcher)
    _deliver(result, text, "plan:plot_plan", out, plot, as_json, _most_rows())


@main.command(context_settings={"show_default": True})
@click.argument("file", type=Path)
@click.option(
    "--column", metavar="NAME", help="The column or NetCDF variable, if there are several."
)
@click.option("--above", metavar="X", multiple=True, help="Find P(value > X). May be repeated.")
@click.option("--rel-error", default=0.05, help="Half-width over value at which a row is resolved.")
@_out
@_plot
@_json
def trace(file: Path, out: Path | None, plot: Path | None, as_json: bool, **given: Any) -> None:
    """Find the mean and the tail of the series in FILE, with intervals and LRE's error.

    FILE is CSV, plain numbers or NetCDF. Text may be gzipped, and - is standard input.
    """
    _check_output("--out", out, ".nc", ".csv")
    _check_output("--plot", plot, ".png", ".pdf", ".svg")
    if out and out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"--out {out}: is the trace itself; choose another name")
    from rarecall import report
    from rarecall.trace.analyse import analyse

    with _value_counter() as watcher:
        result = analyse(file, watcher=watcher, **given)
    _deliver(result, report, "trace:plot_trace", [out], plot, as_json, None)


@main.command()
@click.argument("folder", metavar="DIR", type=Path)
def init(folder: Path) -> None:
    """Copy the Snakemake workflow and examples into DIR."""
    from rarecall.pipeline.template import copy_workflow

    copy_workflow(folder)
    click.echo(f"The workflow is in {folder}. Run `snakemake smoke` there to try it.")


def _check_output(option: str, path: Path | None, *suffixes: str) -> None:
    """Refuse now what would fail after the simulation."""
    if path is None:
        return
    try:
        if path.suffix.lower() not in suffixes or path.is_dir():
            raise InputError(f"{option} {path}: name a file that ends in {' or '.join(suffixes)}")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(
            f"{option} {path}: cannot write in {path.parent} ({error.strerror});"
            " make that folder, or choose another"
        ) from None


def _spare_tables(scenario: Path, *outs: Path | None) -> None:
    from rarecall.scenarios.reader import named_files

    for out in outs:
        if out and out.exists() and out.resolve() in map(Path.resolve, named_files(scenario)):
            raise InputError(f"--out {out}: is a table of the scenario; choose another name")


def _as_option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _most_rows() -> int | None:
    return _ROWS_ON_A_TERMINAL if sys.stdout.isatty() else None


def _deliver(
    result: "xr.Dataset",
    formats: ModuleType,
    figure: str,
    outs: Iterable[Path | None],
    plot: Path | None,
    as_json: bool,
    most_rows: int | None,
) -> None:
    """`formats` has the result's `as_text` and the like, and `figure` names its plot."""
    from rarecall.export import export

    # Whichever of saving and printing fails, the other still has the result.
    try:
        export(result, formats, *filter(None, outs))
        if plot:
            from rarecall.figures import style

            style.render(resolve_name(f"rarecall.figures.{figure}"), result, plot)
    finally:
        click.echo(formats.as_json(result) if as_json else formats.as_text(result, most_rows))


@contextmanager
def _value_counter() -> Iterator[Callable[[int], object]]:
    from tqdm import tqdm

    quiet = not sys.stderr.isatty()
    with tqdm(unit=" values", unit_scale=True, leave=False, delay=1, disable=quiet) as counter:
        yield counter.update


@contextmanager
def _progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A function to call with the share that is done, and a few words."""
    if not sys.stderr.isatty():
        yield lambda done, words: None
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {elapsed} {desc}"
    with tqdm(total=1.0, desc="preparing", bar_format=layout, leave=False, miniters=0) as bar:

        def show(done: float, words: str) -> None:
            bar.set_description_str(words, refresh=False)
            bar.update(max(done - bar.n, 0))

        yield show
