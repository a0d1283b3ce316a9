"""Table 3.2 (section 3.4.3): what single-step RESTART spends on a given LRE error, by granularity.

Each replication has a pilot of its own, which counts for the time. A sample is the state before an
event of any kind, weighted by its mean holding time; the thesis samples only at arrivals.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.deadline import Deadline
from rarecall.core.results import described
from rarecall.core.stopwatch import Stopwatch
from rarecall.engines.restart.pilot import explore
from rarecall.engines.restart.process import Process
from rarecall.engines.restart.single_step import SingleStep, even_thresholds
from rarecall.files.fields import Fraction, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.stats.jackknife import Interval, gain_over_first, jackknife
from rarecall.studies.claims import Claim, as_variables, judge
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.restart.granularity import GRID, QueueGrid, on_grid, same_simulator
from rarecall.studies.speedup.restart.published import LIGHTEST, TABLE_3_2, matches, published

# What a replication gives.
_MEASURES = {
    "steps": described("steps up to the rare event"),
    "samples": described("events in all steps"),
    "seconds": described("CPU time, with the pilot", "s"),
    "lre_error": described("LRE's relative standard deviation of the tail"),
    "tail": described("chance of more than the largest x"),
}


class Efficiency(QueueGrid):
    tables = ("table3-2_refinement_efficiency",)

    error: Fraction  # LRE's, of all steps together
    replications: Several  # in a shard

    def cases(self) -> dict[str, Case]:
        seconds = self.cells * self.replications * 3e-6 * (self.above / self.error) ** 2
        return self.one_case(seconds, error=self.error, replications=self.replications)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        networks, granularities = queues_from_dataset(scenario), settings["granularities"]
        models = [
            [same_simulator(n, pieces) for pieces in granularities] for n in networks.values()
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


def _replicate(model: Process, error: float, rng: np.random.Generator) -> tuple[float, ...]:
    with Stopwatch() as watch:
        levels = even_thresholds(explore(model, rng, Deadline()))
        steps = SingleStep(model, levels, error).run(rng)
    tail = steps.sums[:, -1].sum()
    return len(levels), steps.events.sum(), watch.cpu_seconds, steps.total_error, tail


def _claims(run: xr.Dataset, fewer: Interval, faster: Interval) -> Iterator[Claim]:
    cells = np.argwhere(np.outer(matches(run, "M/M/1", LIGHTEST), run["granularity"] == 4))
    for cell in map(tuple, cells):
        for what, value, found in [("samples fall", 30, fewer), ("time falls", 11.5, faster)]:
            statement = f"{what} {value} times from g = 1 to 4, for M/M/1 at load e^-4"
            ends = value / 2, value * 2
            yield judge("3-2", statement, str(value), "factor", found.at(cell), *ends)
