"""Figures 2 to 4 (section V): the connections from the observed group to the sink."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.engines.chains import new_counts
from rarecall.files.fields import PositiveCount, Several
from rarecall.stats.jackknife import Interval, jackknife, stack
from rarecall.studies.claims import Claim, as_variables, factor_off, in_all, judge, largest, student
from rarecall.studies.engset.five_groups import (
    OBSERVED,
    OTHERS,
    WATCHED,
    CustomerLoad,
    five_groups,
    simulators,
)
from rarecall.studies.experiment import Case, Listed, by_batch, network_of, with_interval

_MODELS = ["direct", "grouped"]
_WARM_UP = 10  # holding times
_LOOKS = 2  # at the connections, in a holding time


class Agreement(Listed):
    figures = ("fig2_mean_connections", "fig3_ratios", "fig4_distribution")

    load: CustomerLoad
    customers: list[Annotated[PositiveCount, Field(le=10**6)]]  # of the observed group
    time: PositiveCount  # holding times in a batch
    batches: Several  # in a shard
    shards: PositiveCount

    def check(self) -> None:
        if OBSERVED not in self.customers:
            raise InputError(f"lacks the {OBSERVED} of figure 4; add it", ("customers",))

    def cases(self) -> dict[str, Case]:
        return {
            f"n{n}": Case(
                {"scenario": five_groups(self.load, n)},
                {"time": self.time, "batches": self.batches},
                self.shards,
                seconds=2.5e-7 * self.load * (n + 3 * OTHERS) * self.time * self.batches,
            )
            for n in sorted(self.customers)
        }

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network = network_of(scenario)
        route, models = network.route_names.index(WATCHED), simulators(network)
        levels = np.arange(int(network.most_calls[route]) + 1)
        looks = [_follow(models[name], route, rng, **settings) for name in _MODELS]
        counts = [[np.bincount(batch, minlength=len(levels)) for batch in of] for of in looks]
        dims = ("chain", "model", "batch", "connections")
        return xr.Dataset(
            {"counts": (dims, [counts], described("looks that found so many connections"))},
            {"model": _MODELS, "connections": ("connections", levels, described("to the sink"))},
            {"customers": int(network.customers[0])},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        runs = {run.customers: run for run in cases.values()}
        shares = {
            n: by_batch(run["counts"] / run["counts"].sum("connections")) for n, run in runs.items()
        }

        def by_size(statistic: Any) -> Interval:
            return stack([jackknife(statistic, share) for share in shares.values()])

        mean_ratio = by_size(lambda share: _over_direct(_mean(share)))
        variance_ratio = by_size(lambda share: _over_direct(_variance(share)))
        seen = np.flatnonzero(shares[OBSERVED].any(axis=(0, 1)))
        frequency = student(shares[OBSERVED][..., : seen[-1] + 1])
        variables = (
            with_interval("mean", ("customers", "model"), by_size(_mean), "connections to the sink")
            | with_interval("mean_ratio", "customers", mean_ratio, "grouped over direct")
            | with_interval("variance_ratio", "customers", variance_ratio, "grouped over direct")
            | with_interval("frequency", ("model", "connections"), frequency, "share of the time")
            | as_variables(*_claims(shares, mean_ratio, variance_ratio))
        )
        coords = {
            "customers": ("customers", list(runs), described("in the observed group")),
            "connections": runs[OBSERVED]["connections"][: seen[-1] + 1],
            "model": _MODELS,
        }
        return xr.Dataset(variables, coords, {"observed": OBSERVED})


def _follow(
    sampler: Any, route: int, rng: np.random.Generator, time: int, batches: int
) -> np.ndarray:
    """The calls on `route` at equal distances in time, by batch."""
    state, sums, counts = sampler.start(rng), np.zeros(sampler.shape), new_counts(sampler)
    steps = max(round(1 / _LOOKS / sampler.net.span), 1)
    calls = np.zeros(_LOOKS * (_WARM_UP + batches * time), int)
    for look in range(len(calls)):
        sampler.advance(state, steps, sums, counts)
        calls[look] = state.now.calls[route]
    return calls[_LOOKS * _WARM_UP :].reshape(batches, -1)


def _mean(share: np.ndarray) -> np.ndarray:
    return share @ np.arange(share.shape[-1])


def _variance(share: np.ndarray) -> np.ndarray:
    return share @ np.arange(share.shape[-1]) ** 2 - _mean(share) ** 2


def _over_direct(by_model: np.ndarray) -> np.ndarray:
    return by_model[..., 1] / by_model[..., 0]


def _gap(by_model: np.ndarray) -> Interval:
    """The distance between the models' means, from values by batch and model."""
    value, low, high = student(by_model[:, 1] - by_model[:, 0])
    return Interval(abs(value), np.maximum(low, -high).clip(0), np.maximum(high, -low))


def _claims(shares: dict[int, np.ndarray], means: Interval, variances: Interval) -> Iterator[Claim]:
    with np.errstate(divide="ignore", invalid="ignore"):  # a tiny group may never connect
        gaps = [_gap(_mean(s) / np.sqrt(_variance(s.mean(axis=(0, 1))))) for s in shares.values()]
    statement = "direct and grouped agree on the mean connections"
    measure = "largest distance, in standard deviations of the connections"
    yield judge("2", statement, "they match", measure, largest(stack(gaps)), most=0.1)
    statement = "the ratios of the means and of the variances are near 1"
    published, measure = "negligible difference", "largest factor from 1"
    variants = {
        what: judge("3", statement, published, measure, largest(factor_off(ratio)), most=most)
        for what, ratio, most in [("means", means, 1.05), ("variances", variances, 1.15)]
    }
    yield in_all(statement, variants)
    statement = f"direct and grouped agree on the distribution, for {OBSERVED} customers"
    measure = "largest distance between the distribution functions"
    found = largest(_gap(shares[OBSERVED].cumsum(axis=-1)))
    yield judge("4", statement, "they match", measure, found, most=0.05)
