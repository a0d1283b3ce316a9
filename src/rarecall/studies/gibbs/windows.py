"""Figure 2 (section 3.3): the share of time that queues are idle under window flow control.

The text gives a switch one queue. A queue for each direction of each link, the more usual model,
is run beside it.
"""

from dataclasses import replace
from typing import Annotated, Any, get_args

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.engines.chains import run_chain
from rarecall.files.fields import Name, PositiveCount, TwoOrMore
from rarecall.models.closed.dataset import closed_from_dataset, closed_to_dataset
from rarecall.models.closed.sampler import SetwiseGibbsSampler
from rarecall.models.closed.scenario import Demand
from rarecall.models.closed.tally import idle_sums
from rarecall.models.closed.window_flow import QueueAt
from rarecall.models.reader import read_scenario
from rarecall.stats.jackknife import jackknife, stack
from rarecall.studies.experiment import Case, Experiment, by_batch, with_interval
from rarecall.studies.gibbs.networks import Batches

_CHAINS = 2  # in a shard: each weights the other's control variate
_SECONDS_PER_SWEEP = 2.5e-4  # on the ARPANET


class Windows(Experiment):
    figures = ("fig2_idle_share",)

    topology: Name
    window_per_hop: PositiveCount
    delays: TwoOrMore[Annotated[Demand, Field(gt=0)]]
    sweeps: PositiveCount  # in a batch
    batches: Batches  # in each chain of a shard
    shards: PositiveCount

    def cases(self) -> dict[str, Case]:
        scenario = self.model_dump(include={"topology", "window_per_hop"})
        scenario |= {"model": "closed-network", "delay": 1}
        delays = sorted(set(self.delays))
        settings = {"batches": self.batches, "sweeps": self.sweeps}
        seconds = len(delays) * _CHAINS * (self.batches + 1) * self.sweeps * _SECONDS_PER_SWEEP
        return {
            place: Case(
                {"scenario": scenario | {"queue_at": place}, "delays": delays},
                settings,
                self.shards,
                seconds,
            )
            for place in get_args(QueueAt)
        }

    @staticmethod
    def generate(scenario: dict[str, Any], **grid: Any) -> xr.Dataset:
        delay = ("delay", grid["delays"], described("propagation time over transmission time"))
        network = closed_to_dataset(read_scenario(scenario).network)
        return network.assign_coords(delay=delay).assign_attrs(topology=scenario["topology"])

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        base = closed_from_dataset(scenario)
        batches, sweeps = settings["batches"], settings["sweeps"]
        idle = []
        for delay in scenario["delay"].values:
            demand = np.where(base.is_queue[base.station], base.demand, delay)
            sampler = SetwiseGibbsSampler(replace(base, demand=demand))
            chains = [run_chain(sampler, rng, batches, sweeps, sweeps)[0] for _ in range(_CHAINS)]
            found = idle_sums(sampler.network, *sampler.split(np.stack(chains)))
            idle.append(found[..., base.is_queue].mean(axis=-1) / sweeps)
        return xr.Dataset(
            {"idle": (("delay", "chain", "batch"), np.stack(idle), described("mean idle share"))},
            coords={"delay": scenario["delay"]},
            attrs={
                "topology": scenario.topology,
                "queues": np.count_nonzero(base.is_queue),
                "connections": base.classes,
                "packets": base.population.sum(),
            },
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        runs, dims = list(cases.values()), ("queue_at", "delay")
        idle = stack([jackknife(np.asarray, by_batch(run["idle"])) for run in runs])
        queues, delay = np.array([run.queues for run in runs]), runs[0]["delay"]
        # A packet that never waited would be in transmission for 1 / (1 + delay) of its time.
        bound = 1 - runs[0].packets / np.outer(queues, 1 + delay.values)
        return xr.Dataset(
            with_interval("idle", dims, idle, "share of time that a queue is empty, in the mean")
            | {
                "without_waiting": (dims, bound, described("the same if no packet waited")),
                "queues": ("queue_at", queues, described("queues in the network")),
            },
            coords={"queue_at": list(cases), "delay": delay},
            attrs={name: runs[0].attrs[name] for name in ("topology", "connections")},
        )
