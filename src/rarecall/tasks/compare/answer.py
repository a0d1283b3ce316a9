"""`rarecall.compare`: read what is compared, run the scenarios among it, and judge."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import xarray as xr

from rarecall.core.errors import listed
from rarecall.core.printable import printable
from rarecall.core.results import short_rows
from rarecall.tasks import several
from rarecall.tasks.compare import sides
from rarecall.tasks.compare.dataset import as_dataset
from rarecall.tasks.compare.names import named_alike
from rarecall.tasks.compare.verdict import verdict
from rarecall.tasks.outputs import Destinations, Files
from rarecall.tasks.run import Options, UnresolvedWarning, Watcher, options_among


def compare(
    *designs: Any,
    method: str = "auto",
    rel_error: float = 0.05,
    seconds: float = 60,
    seed: int = 0,
    workers: int = 1,
    resolve: str | None = None,
    floor: float = 0.0,
    links: bool = False,
    failures: bool = False,
    out: Files = None,
    plot: Files = None,
) -> xr.Dataset:
    """Designs side by side, with a 95% interval on the ratio of each row to the first design's.

    Give the `designs` one by one, as a list, or as a dict by name. Each is a scenario (a YAML file
    or a dict), or the result of a run, a plan or a trace (a Dataset or its `.nc` file). Scenarios
    are run with the options of `run`. They share the `seconds`, and each has its own seed.

    Returns the rows of all designs end to end, for `table` and `plot`, with `ratio`, `ratio_low`
    and `ratio_high`. The attribute `verdict` says which is better, or that the run cannot tell.
    """
    named = sides.named(designs[0] if len(designs) == 1 else designs)
    to = Destinations.checked(out, plot)
    spare(to, named)
    return to.write(make_comparison(named, options_among(locals())))


def spare(to: Destinations, named: Mapping[str, Any]) -> None:
    to.spare("one of those compared", *named.values())
    for side in named.values():
        if not sides.is_result_file(side):
            to.spare_scenario(side)


def make_comparison(
    named: Mapping[str, Any], options: Options, watcher: Watcher | None = None
) -> xr.Dataset:
    with several.each_warning_once():
        read = {name: sides.read(name, side) for name, side in named.items()}
        to_run = [name for name, side in read.items() if not isinstance(side, xr.Dataset)]

        @contextmanager
        def scenario(i: int) -> Iterator[Any]:
            with sides.faults_of(to_run[i], named[to_run[i]]):
                yield read[to_run[i]]

        runs = several.run_each(len(to_run), scenario, options, "compare", watcher)
    if len(runs) < len(to_run):  # half a comparison is none
        raise KeyboardInterrupt
    found: dict[str, Any] = read | dict(zip(to_run, runs, strict=True))
    found = named_alike(found)

    result = as_dataset(found, options.seed)
    result.attrs |= several.asked(options, runs) if runs else {}
    result.attrs["verdict"] = "\n".join(map(printable, verdict(found)))
    if short := [name for name, run in zip(to_run, runs, strict=True) if short_rows(run).any()]:
        warnings.warn(
            f"rows of {listed(short)} did not reach a relative error of {options.rel_error:g}, so"
            " read their ratios as rough bounds; allow more seconds or workers, which all share",
            UnresolvedWarning,
            stacklevel=3,
        )
    return result
