"""What the walk and the tandem queue share: runs of three approaches, and the squares they cover.

The claims rest on all replications, and the first is kept whole as an example. A square is covered
if its samples for each unit of area exceed a threshold.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.files.fields import OneOrMore, Positive, PositiveCount, Several
from rarecall.stats.jackknife import jackknife
from rarecall.studies.claims import Claim, Kind, in_all, judge, largest
from rarecall.studies.experiment import Case, Experiment, by_batch, with_interval
from rarecall.studies.speedup.coverage.runs import Run, against_threshold, square_counts

APPROACHES = ["static", "short-term", "dynamic"]

_GRID = ("approach", "step")


class Squares(Experiment):
    """An experiment on a rectangle that is cut into squares of several sizes."""

    size: tuple[PositiveCount, PositiveCount]
    steps: OneOrMore[PositiveCount]  # s, the side of a square

    def check(self) -> None:
        if any(side % step for side in self.size for step in self.steps):
            raise InputError("each must divide both sides of 'size'", ("steps",))
        if self.steps != sorted(set(self.steps)):
            raise InputError("must be in rising order", ("steps",))


class Coverage(Squares):
    samples: PositiveCount  # n_s, in a run
    window: PositiveCount  # of a short-term run, in units of time
    threshold: Positive  # samples for each unit of area
    replications: PositiveCount  # in a batch
    batches: Several

    def check(self) -> None:
        super().check()
        if self.samples % self.window:
            raise InputError("must divide 'samples'", ("window",))

    def one_case(self, scenario: dict[str, Any]) -> dict[str, Case]:
        settings = self.model_dump(include=set(Coverage.model_fields))
        seconds = self.batches * self.replications * self.samples * 1e-6
        return {"runs": Case({"scenario": scenario}, settings, shards=1, seconds=seconds)}


def replicate(draw: Callable[[], list[Run]], **settings: Any) -> xr.Dataset:
    """Each batch's means over its replications, and the whole of the first replication."""
    size, steps, threshold = settings["size"], settings["steps"], settings["threshold"]
    shape = (settings["batches"], settings["replications"], len(APPROACHES))
    above, reached = np.empty((2, *shape, len(steps)))
    samples, totals = np.empty(shape), np.empty((*shape, 2))

    def frequency(run: Run, step: int) -> np.ndarray:
        """A run in time has a random number of samples, so its counts are scaled to n_s."""
        scale = settings["samples"] / max(len(run.points), 1)
        return square_counts(run.points, size, step) * scale / step**2

    first = draw()
    times_covered = [np.zeros((len(APPROACHES), size[0] // s, size[1] // s)) for s in steps]
    for replication in np.ndindex(shape[:2]):
        for i, run in enumerate(draw() if any(replication) else first):
            at = (*replication, i)
            samples[at], totals[at] = len(run.points), [axis.sum() for axis in run.points.T]
            for j, step in enumerate(steps):
                sides = against_threshold(frequency(run, step), threshold)
                above[*at, j], reached[*at, j] = np.mean(sides > 0), np.mean(sides >= 0)
                times_covered[j][i] += sides > 0

    maps = np.array([[on_unit_squares(frequency(run, s), s) for s in steps] for run in first])
    by_step = [on_unit_squares(times, s) for times, s in zip(times_covered, steps, strict=True)]
    chance = np.stack(by_step, axis=1) / (shape[0] * shape[1])
    in_order = np.all(np.diff(above, axis=2) < 0, axis=(2, 3))
    dims = ("batch", "approach")
    shard = xr.Dataset(
        {
            "above": ((*dims, "step"), above.mean(1), described("share of squares covered")),
            "reached": ((*dims, "step"), reached.mean(1), described("the same, with ties")),
            "samples": (dims, samples.mean(1), described("samples in a run")),
            "totals": ((*dims, "axis"), totals.mean(1), described("sum of a run's samples")),
            "frequency": ((*_GRID, "x", "y"), maps, described("samples for each unit of area")),
            "chance": ((*_GRID, "x", "y"), chance, described("share of runs that cover it")),
            "in_order": ("batch", in_order.mean(1), described("share with falling coverage")),
        }
        | _samples_of(first),
        coords={"approach": APPROACHES, "axis": ["x", "y"], "step": step_coordinate(steps)},
        attrs={"threshold": threshold, "replications": shape[0] * shape[1]},
    )
    return shard.expand_dims("chain")


def _samples_of(runs: list[Run]) -> dict[str, Any]:
    points, window = map(np.concatenate, zip(*runs, strict=True))
    run = np.repeat(np.arange(len(runs)), [len(run.points) for run in runs])
    return {
        "points": (("sample", "axis"), points, described("from the lower left corner")),
        "window": ("sample", window, described("number of the sample's window")),
        "run": ("sample", run, described("index of the sample's approach")),
    }


def on_unit_squares(squares: np.ndarray, step: int) -> np.ndarray:
    """So that squares of all sizes share one grid."""
    return squares.repeat(step, axis=-2).repeat(step, axis=-1)


def step_coordinate(steps: Sequence[int]) -> tuple[Any, ...]:
    return "step", list(steps), described("side s of a square")


def covered_areas(runs: xr.Dataset) -> xr.Dataset:
    """The first replication, and the mean coverage of all."""
    shown = runs[["points", "window", "run", "frequency", "chance"]].isel(chain=0)
    shown.attrs = {key: runs.attrs[key] for key in ("threshold", "replications")}
    shown.attrs["in_order"] = float(runs["in_order"].mean())
    sides = against_threshold(shown["frequency"].values, runs.threshold)
    above, reached = (jackknife(np.asarray, by_batch(runs[name])) for name in ("above", "reached"))
    return shown.assign(
        {"side": (shown["frequency"].dims, sides, described("sign of frequency - threshold"))}
        | with_interval("coverage", _GRID, above, "share of squares above the threshold")
        | with_interval("coverage_with_ties", _GRID, reached, "share on it or above")
    )


def falls_with_correlation(id: str, runs: xr.Dataset, kind: Kind) -> Claim:
    ratios = jackknife(lambda c: c[..., 1:, :] / c[..., :-1, :], by_batch(runs["above"]))
    statement = "coverage falls from static to short-term to dynamic"
    words = id, statement, "in one run of each", "larger ratio to the mean coverage before"
    by_step = {
        f"s = {step}": judge(*words, largest(ratios.at(np.s_[:, j])), most=1, kind=kind)
        for j, step in enumerate(runs["step"].values)
    }
    return in_all(statement, by_step)


def rises_with_step(id: str, runs: xr.Dataset, approaches: list[str], kind: Kind) -> Claim:
    coverage = by_batch(runs["above"].sel(approach=approaches))
    statement = f"coverage rises with the size of the squares ({', '.join(approaches)})"
    measure = "largest ratio of a mean coverage to that at the next s"
    found = largest(jackknife(lambda c: c[..., :-1] / c[..., 1:], coverage))
    return judge(id, statement, "in one run of each", measure, found, most=1, kind=kind)
