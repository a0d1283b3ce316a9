"""Figures 2.4 and 2.5 (section 2.2.1.2): the states that arrivals find in two queues in tandem.

The unit of time is the mean time between arrivals.
"""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.files.fields import Fraction
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.queues.jackson import Jackson
from rarecall.stats.jackknife import Interval, jackknife
from rarecall.studies.claims import Claim, as_variables, judge
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.coverage import experiment
from rarecall.studies.speedup.coverage.runs import tandem_runs
from rarecall.studies.speedup.queues import OnQueues

_MEANS = {"first": 19, "second": 9}  # eq. 2.1
_TOLERANCE = 0.05


class TandemCoverage(experiment.Coverage, OnQueues):
    figures = ("fig2-4_tandem_states", "fig2-5_tandem_coverage")

    loads: tuple[Fraction, Fraction]

    def cases(self) -> dict[str, Case]:
        first, second = (1 / load for load in self.loads)
        stations = [
            {"name": "first", "arrival_rate": 1, "service_rate": first, "next": {"second": 1}},
            {"name": "second", "service_rate": second},
        ]
        # A scenario must ask for a tail, though none is used here.
        tandem = {"model": "queues", "stations": stations, "tail": {"of": "second", "above": 0}}
        return self.one_case({"tandem": tandem})

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        (network,) = queues_from_dataset(scenario).values()
        tandem, sizes = Jackson.of(network), (settings["samples"], settings["window"])
        shard = experiment.replicate(lambda: tandem_runs(tandem, *sizes, rng), **settings)
        return shard.assign(loads=("axis", network.load, described("load of the queue")))

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (runs,) = cases.values()
        # A mean of the runs' own means would be biased: a run with more arrivals has longer queues.
        means = jackknife(np.divide, by_batch(runs["totals"]), by_batch(runs["samples"])[..., None])
        claims = [
            _mean_length(queue, approach, means.at((i, j)))
            for j, queue in enumerate(_MEANS)
            for i, approach in enumerate(experiment.APPROACHES)
        ]
        claims += [
            *experiment.falls_with_correlation("2-5", runs),
            experiment.rises_with_step("2-5", runs, experiment.APPROACHES),
        ]
        return experiment.covered_areas(runs).assign(
            with_interval("mean", ("approach", "axis"), means, "length that arrivals find", "jobs")
            | {"loads": runs["loads"]}
            | as_variables(*claims)
        )


def _mean_length(queue: str, approach: str, found: Interval) -> Claim:
    mean = _MEANS[queue]
    statement = f"the {queue} queue has a mean length of {mean} ({approach})"
    least, most = mean * (1 - _TOLERANCE), mean * (1 + _TOLERANCE)
    return judge("2-4", statement, str(mean), "mean that arrivals find", found, least, most)
