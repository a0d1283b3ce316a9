"""Figure 3.8 (section 3.4.3): partitioned service with single-step RESTART under LRE's control.

Each run has a pilot, and so thresholds, of its own. Runs cannot be added step by step, but their
histograms can: the splitting is already weighted out of those.

No time of an exponential service is stored with a state (section 3.1.4). For comparison, the cut
M/M/1 queues also run with retrials that share the drawn time, single-step and global-step.
"""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.deadline import Deadline
from rarecall.core.results import described
from rarecall.engines.chains import run_chain
from rarecall.files.fields import Fraction, PositiveCount, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.queues.samplers import RestartSampler
from rarecall.stats.jackknife import Interval
from rarecall.studies.claims import Claim, Kind, as_variables, factor_off, judge, largest
from rarecall.studies.experiment import Case
from rarecall.studies.speedup.restart.arrivals import ArrivalQueue, single_step
from rarecall.studies.speedup.restart.granularity import GRID, QueueGrid, ccdfs, on_grid


class Refinement(QueueGrid):
    figures = ("fig3-8_partitioned_restart",)

    error: Fraction = 0.2  # LRE's, of all steps of a run together
    replications: Several = 3  # in a shard, each the mean of g runs
    events: PositiveCount  # in a batch of global-step, of all trials together
    batches: Several  # in a shard

    def cases(self) -> dict[str, Case]:
        cut = len(self.mm1) * (len(self.granularities) - 1)
        seconds = 1.5 * self.replications * self.seconds_of_runs(self.error)
        settings = self.model_dump(include={"error", "replications", "events", "batches"})
        return self.one_case(seconds + cut * self.batches * self.events * 5e-8, **settings)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        networks, granularities = queues_from_dataset(scenario), settings["granularities"]
        batches, events, error = settings["batches"], settings["events"], settings["error"]
        grid = on_grid(networks, granularities)
        shape = *grid["exact"].shape[:2], grid.sizes["level"] + 1
        histogram, shared = np.zeros((2, 1, settings["replications"], *shape))
        global_step = np.zeros((1, batches, *shape))

        def fill(replications: np.ndarray, queue: ArrivalQueue, runs: int = 1) -> None:
            for mean in replications:
                for _ in range(runs):
                    mean[: queue.bins] += single_step(queue, error, rng).sums.sum(axis=0) / runs

        for i, network in enumerate(networks.values()):
            for j, pieces in enumerate(granularities):
                # At the same LRE error, a finer cut costs less and has a larger true error.
                fill(histogram[0, :, i, j], ArrivalQueue.of(network, pieces, redraws=True), pieces)
                if pieces > 1 and not network.deterministic[0]:
                    fill(shared[0, :, i, j], ArrivalQueue.of(network, pieces, redraws=False))
                    sampler = RestartSampler(network, rng, Deadline(), pieces)
                    sums, _ = run_chain(sampler, rng, batches, events, warm_up=events)
                    global_step[0, :, i, j, : sampler.process.bins] = sums[:, :-1]
        by_run, by_batch = (("chain", part, *GRID, "bin") for part in ("run", "batch"))
        return grid.assign_attrs(error=error).assign(
            histogram=(by_run, histogram, described("share of the arrivals by length")),
            shared=(by_run, shared, described("the same, if retrials share the service time")),
            global_step=(by_batch, global_step, described("likewise, weighted time by length")),
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        # Drawing the rest of a service anew keeps the exact values at whole numbers only.
        exact = run["exact"].where((run["kind"] == "M/D/1") | (run["x"] % 1 == 0))
        found = xr.Dataset({"exact": exact}).assign(
            ccdfs(run["histogram"], run["exact"])
            | ccdfs(run["shared"], exact, "shared")
            | ccdfs(run["global_step"], exact, "global_step")
        )
        found.attrs = {"runs": run.sizes["chain"] * run.sizes["run"], "error": run.error}
        memoryless = _agreement(found, "M/M/1", "even better than for M/D/1", "assumed")
        worst = _worst(found.isel(granularity=slice(1, None)), "shared", "M/M/1").value
        other = f". With retrials that share the service time, the factor is {worst:.3g}"
        return found.assign(
            as_variables(
                _agreement(found, "M/D/1", "very good agreement", "result"),
                memoryless._replace(measured=memoryless.measured + other),
            )
        )


def _worst(found: xr.Dataset, name: str, queue: str) -> Interval:
    compared = found["exact"].notnull() & (found["kind"] == queue) & (found["x"] % 1 == 0)
    ends = (found[name + end] / found["exact"] for end in ("", "_low", "_high"))
    return largest(factor_off(Interval(*(end.values[compared.values] for end in ends))))


def _agreement(found: xr.Dataset, queue: str, published: str, kind: Kind) -> Claim:
    statement = f"for {queue}, granularities agree with the exact CCDF, and so with each other"
    measure = f"largest factor off the exact value at whole x up to {found['x'].values[-1, -1]:g}"
    worst = _worst(found, "ccdf", queue)
    return judge("3-8", statement, published, measure, worst, most=1.5, kind=kind)
