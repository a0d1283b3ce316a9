"""Figure 5 (section V): the time that each model takes, against the customers in the network.

The models take turns, batch by batch, so that all meet the same load on the machine.
"""

import math
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.engines.chains import timed_batch
from rarecall.files.fields import OneOrMore, PositiveCount, Several
from rarecall.models.groups.direct import MAX_EVENTS
from rarecall.stats.jackknife import Interval, gain_over_first, jackknife, stack
from rarecall.studies.claims import Claim, as_variables, judge, smallest
from rarecall.studies.engset.five_groups import CustomerLoad, scaled, simulators
from rarecall.studies.experiment import Case, Listed, by_batch, network_of, with_interval

_LARGEST = 4_000_000  # customers in the publication


class Timing(Listed):
    figures = ("fig5_execution_times",)

    load: CustomerLoad
    customers: OneOrMore[Annotated[PositiveCount, Field(ge=100, lt=MAX_EVENTS)]]
    attempts: PositiveCount  # in a batch, if all customers were idle
    batches: Several

    def cases(self) -> dict[str, Case]:
        settings = {"attempts": self.attempts, "batches": self.batches}
        seconds = 2 + 8e-7 * self.attempts * self.batches
        return {
            f"n{n}": Case({"scenario": scaled(self.load, n)}, settings, 1, seconds)
            for n in sorted(self.customers)
        }

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network = network_of(scenario)
        models, time = simulators(network), settings["attempts"] / network.offered.sum()
        chains = [(sampler, sampler.start(rng)) for sampler in models.values()]
        # The first batch makes the customers, and is left out.
        seconds = [
            [_pace(*chain, time) for chain in chains] for _ in range(1 + settings["batches"])
        ]
        about = described("CPU time for one mean holding time", "s")
        return xr.Dataset(
            {"seconds": (("chain", "batch", "model"), [seconds[1:]], about)},
            {"model": list(models)},
            {"customers": int(network.customers[network.finite].sum())},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        runs = list(cases.values())
        customers = [run.customers for run in runs]
        seconds = [by_batch(run["seconds"]) for run in runs]
        pace = stack([jackknife(np.asarray, of_size) for of_size in seconds])
        faster = stack([jackknife(gain_over_first, of_size) for of_size in seconds])
        dims = ("customers", "model")
        return xr.Dataset(
            with_interval("seconds", dims, pace, "CPU time for one mean holding time", "s")
            | with_interval("speed_up", dims, faster, "time of direct over this")
            | as_variables(*_claims(customers, faster.at(np.s_[:, 1]))),
            {
                "customers": ("customers", customers, described("in the network")),
                "model": runs[0]["model"],
            },
        )


def _pace(sampler: Any, state: Any, time: float) -> float:
    steps, sums = math.ceil(time / sampler.net.span), np.zeros(sampler.shape)
    return timed_batch(sampler, state, steps, sums) / (steps * sampler.net.span)


def _claims(customers: list[int], faster: Interval) -> list[Claim]:
    least = smallest(faster)
    where = f"least factor, at {customers[int(np.argmin(faster.value))]:,} customers"
    statement = "grouped is at least 2 times faster"
    claims = [judge("5", statement, "2 or more", where, least, least=2, kind="timing")]
    if _LARGEST in customers:
        statement = "grouped is over 10 times faster at 4 million customers"
        found = faster.at(customers.index(_LARGEST))
        claims.append(judge("5", statement, "over 10", "factor", found, least=10, kind="timing"))
    return claims
