"""`rarecall.sweep`: run every point, and join their rows."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from rarecall.core import results
from rarecall.core.results import described
from rarecall.core.swept import SWEPT
from rarecall.models.reader import Source
from rarecall.tasks import several
from rarecall.tasks.outputs import Destinations, Files
from rarecall.tasks.run import Options, UnresolvedWarning, Watcher, options_among
from rarecall.tasks.sweep.points import Points
from rarecall.tasks.sweep.values import Sweep, as_sweep


def sweep(
    scenario: Source,
    sweep: Mapping[str, Any] | str | Sequence[str],
    method: str = "auto",
    rel_error: float = 0.05,
    seconds: float = 60,
    seed: int = 0,
    workers: int = 1,
    *,
    resolve: str | None = None,
    floor: float = 0.0,
    links: bool = False,
    failures: bool = False,
    out: Files = None,
    plot: Files = None,
) -> xr.Dataset:
    """A scenario at each value of one key, or at each pair of values of two.

    `sweep` maps each key to its values, as in `{"load": [1, 2, 4], "assignment": ["random"]}`.
    Values such as "2x" scale the scenario's own, and a text such as "0.5:2:16" is a range. The
    other options are those of `run`. The points share the `seconds`, and each has its own seed.

    Returns the rows of all points end to end, for `table` and `plot`.
    """
    options, axes = options_among(locals()), as_sweep(sweep)
    to = Destinations.checked(out, plot)
    to.spare_scenario(scenario)
    return to.write(run_sweep(scenario, axes, options))


def run_sweep(
    source: Source, sweep: Sweep, options: Options, watcher: Watcher | None = None
) -> xr.Dataset:
    with several.each_warning_once():
        points = Points(source, sweep)
        found = several.run_each(len(points), points.at, options, "sweep", watcher)

    result = several.joined(found)
    labels = zip(*map(points.labels, range(len(found))), strict=True)
    for name, axis, values in zip(SWEPT, points.axes, labels, strict=False):
        meaning = described(axis.title, "1" if axis.scales else "as the key")
        meaning["column"] = axis.title
        result.coords[name] = "row", several.for_each_row(values, found), meaning
    along = next((axis for axis in points.axes if axis.numeric), points.axes[0])
    result.attrs |= {"logarithmic": int(along.logarithmic), **several.asked(options, found)}

    if len(found) < len(points):
        message = f"Ctrl-C ended the sweep in point {len(found)} of {len(points)}"
        warnings.warn(message, UnresolvedWarning, stacklevel=3)
    elif short := [i for i, point in enumerate(found) if results.short_rows(point).any()]:
        warnings.warn(
            f"{len(short)} of {len(points)} points, the first at {points.name(short[0])}, have"
            f" rows that did not reach a relative error of {options.rel_error:g}, so read their"
            " intervals as rough bounds; allow more seconds or workers, which all points share",
            UnresolvedWarning,
            stacklevel=3,
        )
    return results.stamp(result, points.scenario.describe(), options.seed)
