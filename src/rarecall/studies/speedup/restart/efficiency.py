"""Table 3.2 (section 3.4.3): what single-step RESTART spends on a given LRE error, by granularity.

Each replication has a pilot of its own, which counts for the time. As in the thesis, a sample is
what an arrival finds, and a step stops on LRE's error of the CCDF at its upper threshold: that of
P(X > I), one piece beyond the P(X >= I) that the next step builds on. Each run is repeated with the
error of the latter, to show how much of the gain comes from that piece.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.core.stopwatch import Stopwatch
from rarecall.files.fields import Fraction, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.stats.jackknife import Interval, gain_over_first, jackknife
from rarecall.studies.claims import Claim, Kind, as_variables, judge
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.restart.arrivals import ArrivalQueue, single_step
from rarecall.studies.speedup.restart.granularity import GRID, QueueGrid, on_grid
from rarecall.studies.speedup.restart.published import (
    ERROR,
    LIGHTEST,
    TABLE_3_2,
    matches,
    published,
)

# What a replication gives.
_MEASURES = {
    "steps": described("steps up to the rare event"),
    "samples": described("arrivals in all steps"),
    "scaled_samples": described("the same, scaled to the published error"),
    "samples_to_reach": described("likewise, if steps stop on the error of P(X >= I)"),
    "seconds": described("CPU time, with the pilot", "s"),
    "lre_error": described("LRE's relative standard deviation of the tail"),
    "tail": described("chance of more than the largest x"),
}


class Efficiency(QueueGrid):
    tables = ("table3-2_refinement_efficiency",)

    error: Fraction  # LRE's, of all steps together
    replications: Several  # in a shard

    def cases(self) -> dict[str, Case]:
        seconds = self.replications * self.seconds_of_runs(self.error)
        return self.one_case(seconds, error=self.error, replications=self.replications)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        networks, granularities = queues_from_dataset(scenario), settings["granularities"]
        models = [
            [ArrivalQueue.of(n, pieces, redraws=True) for pieces in granularities]
            for n in networks.values()
        ]
        found = [
            [[_replicate(model, settings["error"], rng) for model in row] for row in models]
            for _ in range(settings["replications"])
        ]
        columns = zip(_MEASURES.items(), np.moveaxis(np.array([found]), -1, 0), strict=True)
        dims = ("chain", "batch", *GRID)
        shard = on_grid(networks, granularities).assign_attrs(error=settings["error"])
        return shard.assign({name: (dims, column, about) for (name, about), column in columns})

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        samples, seconds = by_batch(run["samples"]), by_batch(run["seconds"])
        ratio = by_batch(run["tail"] / run["exact"].min("level"))
        fewer, faster = jackknife(gain_over_first, samples), jackknife(gain_over_first, seconds)
        variables = (
            with_interval("speed_up", GRID, faster, "time at g = 1 over time")
            | with_interval("ratio", GRID, jackknife(np.asarray, ratio), "tail over the exact one")
            | with_interval(
                "true_error", GRID, jackknife(np.sqrt, (ratio - 1) ** 2), "relative RMS error"
            )
            | published(run, TABLE_3_2, steps="1", samples="1", seconds="s", speed_up="1")
            | as_variables(*_claims(run, fewer, faster))
        )
        for name, about in _MEASURES.items():
            mean = jackknife(np.asarray, by_batch(run[name]))
            variables |= with_interval(name, GRID, mean, about["long_name"], about["units"])
        attrs = {"error": run.error, "above": run["x"].values[-1, -1], "replications": len(ratio)}
        return xr.Dataset(variables, run.drop_dims("level").coords, attrs)


def _replicate(queue: ArrivalQueue, error: float, rng: np.random.Generator) -> tuple[float, ...]:
    with Stopwatch() as watch:
        steps = single_step(queue, error, rng)
    samples = steps.events.sum(), single_step(queue, error, rng, ccdf=False).events.sum()
    scaled = np.multiply(samples, (error / ERROR) ** 2)  # eq. 4.1
    outcome = watch.cpu_seconds, steps.total_error, steps.sums[:, -1].sum()
    return len(steps.events) - 1, samples[0], *scaled, *outcome


def _claims(run: xr.Dataset, fewer: Interval, faster: Interval) -> Iterator[Claim]:
    cells = np.argwhere(np.outer(matches(run, "M/M/1", LIGHTEST), run["granularity"] == 4))
    factors: list[tuple[str, float, Interval, Kind]] = [
        ("samples fall", 30, fewer, "result"),
        ("time falls", 11.5, faster, "timing"),
    ]
    for cell in map(tuple, cells):
        for what, value, found, kind in factors:
            statement = f"{what} {value} times from g = 1 to 4, for M/M/1 at load e^-4"
            ends = value / 2, value * 2
            yield judge("3-2", statement, str(value), "factor", found.at(cell), *ends, kind)
