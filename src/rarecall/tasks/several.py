"""Several runs as one: the points of a sweep, or the scenarios of a comparison."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

import numpy as np
import xarray as xr

from rarecall.core.deadline import Deadline
from rarecall.core.results import table
from rarecall.engines.chains import stream
from rarecall.models.scenario import Scenario
from rarecall.tasks.run import Options, UnresolvedWarning, Watcher, estimate

_LEAST_SECONDS = 1e-9


def run_each(
    count: int,
    scenario: Callable[[int], AbstractContextManager[Scenario]],
    options: Options,
    purpose: str,
    watcher: Watcher | None = None,
) -> list[xr.Dataset]:
    """They share the time, and each has a seed of its own. Ctrl-C leaves the later ones out.

    It is for the caller to warn of rows that fall short.
    """
    results: list[xr.Dataset] = []

    def progress(done: float, resolved: int, rows: int) -> None:
        if watcher:
            watcher((len(results) + done) / count, resolved, rows)

    deadline = Deadline(options.seconds)
    for i in range(count):
        seconds = max(deadline.share(1 / (count - i)).seconds, _LEAST_SECONDS)
        seed = int(stream(options.seed, purpose, i).integers(2**63))
        own = options.model_copy(update={"seconds": seconds, "seed": seed})
        with warnings.catch_warnings(), scenario(i) as built:
            warnings.simplefilter("ignore", UnresolvedWarning)
            results.append(estimate(built, own, progress if watcher else None))
        if results[-1].attrs.get("interrupted"):
            break
    return results


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Around the reading of many scenarios, which would all give the same."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    finally:
        for warning in {str(warning.message): warning for warning in caught}.values():
            warnings.warn(warning.message, stacklevel=4)


def joined(results: Sequence[xr.Dataset]) -> xr.Dataset:
    """Their rows end to end, each with its method, and with the columns that all of them have."""
    columns = table(results[0].isel(row=[0])).columns
    shared = [name for name in columns if all(name in result.data_vars for result in results)]
    rows = xr.concat([result[shared] for result in results], "row", combine_attrs="override")
    methods = [result.method for result in results]
    rows["row_method"] = "row", for_each_row(methods, results)
    rows.attrs = {
        "method": ", ".join(dict.fromkeys(methods)),
        "cpu_seconds": sum(result.cpu_seconds for result in results),
    }
    return rows


def for_each_row(values: Sequence[str] | Sequence[float], of: Sequence[xr.Dataset]) -> np.ndarray:
    """One value for each result, along their joined rows."""
    kind = object if isinstance(values[0], str) else float
    return np.repeat(np.array(values, kind), [result.sizes["row"] for result in of])


def asked(options: Options, found: Sequence[xr.Dataset]) -> dict[str, float | str]:
    """The attributes that say which rows need what precision, and how the runs ended."""
    last = found[-1].attrs
    ending = {name: last[name] for name in ("resolve", "interrupted") if name in last}
    return {"rel_error": options.rel_error, "floor": options.floor, **ending}
