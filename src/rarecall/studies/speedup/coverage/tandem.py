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
from rarecall.studies.claims import Claim, as_variables, factor_off, judge, largest
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.coverage import experiment
from rarecall.studies.speedup.coverage.runs import tandem_runs
from rarecall.studies.speedup.queues import OnQueues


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
        loads = runs["loads"].values
        exact = loads / (1 - loads)
        claims = [
            _mean_lengths(means, exact),
            # Both are about squares and a domain that the publication does not state.
            experiment.falls_with_correlation("2-5", runs, "assumed"),
            experiment.rises_with_step("2-5", runs, experiment.APPROACHES, "assumed"),
        ]
        return experiment.covered_areas(runs).assign(
            with_interval("mean", ("approach", "axis"), means, "length that arrivals find", "jobs")
            | {"loads": runs["loads"], "mean_exact": ("axis", exact, described("eq. 2.1", "jobs"))}
            | as_variables(*claims)
        )


def _mean_lengths(found: Interval, exact: np.ndarray) -> Claim:
    """The publication gives these means as theory, so they test only our runs."""
    statement = "ours: every kind of run finds the mean lengths of eq. 2.1"
    measure = "largest factor between a mean that arrivals find and {:.3g} or {:.3g}".format(*exact)
    off = largest(factor_off(Interval(*(part / exact for part in found))))
    return judge("2-4", statement, "19 and 9, in theory", measure, off, most=1.05, kind="check")
