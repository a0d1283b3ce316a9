"""Figure 3.8 (section 3.4.3): partitioned service with RESTART, distributed as shards.

Each shard is a global-step run with a pilot, and so thresholds, of its own. Shards cannot be added
step by step, but their histograms can: the splitting is already weighted out of those.
"""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.deadline import Deadline
from rarecall.core.results import described
from rarecall.engines.chains import run_chain
from rarecall.files.fields import PositiveCount, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.queues.samplers import RestartSampler
from rarecall.stats.jackknife import Interval
from rarecall.studies.claims import Claim, as_variables, factor_off, judge, largest
from rarecall.studies.experiment import Case
from rarecall.studies.speedup.restart.granularity import GRID, QueueGrid, ccdfs, on_grid


class Refinement(QueueGrid):
    figures = ("fig3-8_partitioned_restart",)

    events: PositiveCount  # in a batch, of all trials together
    batches: Several  # in a shard

    def cases(self) -> dict[str, Case]:
        seconds = self.cells * self.batches * self.events * 5e-8
        return self.one_case(seconds, events=self.events, batches=self.batches)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        networks, granularities = queues_from_dataset(scenario), settings["granularities"]
        batches, events = settings["batches"], settings["events"]
        grid = on_grid(networks, granularities)
        histogram = np.zeros((1, batches, *grid["exact"].shape[:2], grid.sizes["level"] + 1))
        for i, network in enumerate(networks.values()):
            for j, pieces in enumerate(granularities):
                sampler = RestartSampler(network, rng, Deadline(), pieces)
                sums, _ = run_chain(sampler, rng, batches, events, warm_up=events)
                histogram[:, :, i, j, : sampler.process.bins] = sums[:, :-1]
        dims = ("chain", "batch", *GRID, "bin")
        return grid.assign(histogram=(dims, histogram, described("weighted time by length")))

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        found = ccdfs(run).assign_attrs(shards=run.sizes["chain"])
        fixed, cut = found["kind"] == "M/D/1", found["granularity"] > 1
        parts = {"M/D/1": fixed, "M/M/1, g = 1": ~fixed & ~cut, "M/M/1, g > 1": ~fixed & cut}
        return found.assign(as_variables(*(_agreement(found, *part) for part in parts.items())))


def _agreement(found: xr.Dataset, which: str, curves: xr.DataArray) -> Claim:
    compared = (found["exact"].notnull() & curves & (found["x"] % 1 == 0)).values
    ends = (found[f"ccdf{end}"] / found["exact"] for end in ("", "_low", "_high"))
    ratio = Interval(*(end.values[compared] for end in ends))
    statement = f"granularities agree with the exact CCDF, and so with each other ({which})"
    measure = f"largest factor off the exact value at whole x up to {found['x'].values[-1, -1]:g}"
    worst = largest(factor_off(ratio))
    return judge("3-8", statement, "very good agreement", measure, worst, most=1.5)
