"""Figure 5 (section 4.4): the traditional and the conservative upper bound as samples accrue.

On the 3x3 mesh-torus, whose exact blocking is within reach, the filtered sampler follows each
2-hop route. The figure shows one of them; all 18, in every chain, show how often a bound fails.
"""

from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.files.fields import PositiveCount, PositiveLoad, Section, Several
from rarecall.models.loss.dataset import from_dataset
from rarecall.models.loss.exact import plan_exact, solve_exact
from rarecall.models.loss.gibbs import FilteredGibbsSampler
from rarecall.stats.conservative import conservative_variance
from rarecall.stats.jackknife import Interval
from rarecall.studies.claims import Claim, as_variables, judge, student
from rarecall.studies.experiment import Case, Experiment, with_interval
from rarecall.studies.gibbs.networks import longest_routes, torus

_WARM_UP = 100  # sweeps
_FEWEST_BATCHES = 10
_CHECKS_PER_DECADE = 12


class Panel(Section):
    load: PositiveLoad
    batch: PositiveCount  # sweeps in a batch of the traditional bound
    sweeps: PositiveCount  # in a chain
    chains: Several  # in a shard
    shards: PositiveCount

    def check(self) -> None:
        if self.sweeps <= _FEWEST_BATCHES * self.batch:
            raise InputError(f"must be more than {_FEWEST_BATCHES} times 'batch'", ("sweeps",))


class Bounds(Experiment):
    figures = ("fig5_upper_bounds",)

    channels: Annotated[PositiveCount, Field(le=200)]  # so that the exact value is in reach
    a: Panel
    b: Panel

    def cases(self) -> dict[str, Case]:
        return {
            name: Case(
                {"scenario": torus(3, self.channels, panel.load)},
                panel.model_dump(include={"batch", "sweeps", "chains"}),
                panel.shards,
                seconds=panel.chains * panel.sweeps * 6e-7,
            )
            for name, panel in {"a": self.a, "b": self.b}.items()
        }

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network, batch = from_dataset(scenario), settings["batch"]
        sampler, watched = FilteredGibbsSampler(network), longest_routes(network)
        batches = settings["sweeps"] // batch
        count = 1 + int(_CHECKS_PER_DECADE * np.log10(batches / _FEWEST_BATCHES))
        so_far = np.geomspace(_FEWEST_BATCHES, batches, count).round().astype(int)
        checks = batch * np.unique(so_far)
        chains = [_follow(sampler, rng, watched, checks, batch) for _ in range(settings["chains"])]
        counts, squares = map(np.stack, zip(*chains, strict=True))

        plan = plan_exact(network, np.inf)
        assert plan is not None
        exact = solve_exact(network, plan).blocking[watched[0]]
        sample = sampler.chance_full(watched[0], np.arange(counts.shape[-1]))
        dims = ("chain", "samples", "watched")
        return xr.Dataset(
            {
                "counts": ((*dims, "headroom"), counts, described("sweeps so far by headroom")),
                "squares": (dims, squares, described("sum of the squared batch means so far")),
                "sample": ("headroom", sample, described("the filtered sample g")),
                "exact": ((), exact, described("blocking")),
            },
            coords={"samples": ("samples", checks, described("sweeps so far"))},
            attrs={"batch": batch, "load": network.load[0], "channels": network.capacity[0]},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        panels, claims = zip(*map(_panel, cases.values()), strict=True)
        both = xr.concat(panels, xr.DataArray(list(cases), dims="panel"), join="outer")
        return both.assign(as_variables(*claims))


def _follow(
    sampler: FilteredGibbsSampler,
    rng: np.random.Generator,
    routes: np.ndarray,
    checks: np.ndarray,
    batch: int,
) -> tuple[np.ndarray, np.ndarray]:
    """At each check, the routes' histograms of headroom and their sums of squared batch means."""
    state = sampler.start(rng)
    sampler.sweep(state, _WARM_UP, np.zeros(sampler.shape))
    counts = np.zeros((len(checks), len(routes), sampler.counts_shape[1]), np.int64)
    squares = np.zeros(counts.shape[:2])
    for check, sweeps in enumerate(np.diff(checks, prepend=0)):
        for of_all in sampler.headrooms(state, sweeps, multiple=batch):
            headrooms = of_all[:, routes]
            counts[check] += [np.bincount(h, minlength=counts.shape[2]) for h in headrooms.T]
            means = sampler.chance_full(routes, headrooms).reshape(-1, batch, len(routes)).mean(1)
            squares[check] += np.sum(means**2, axis=0)
    return counts.cumsum(axis=0), squares.cumsum(axis=0)


def _panel(run: xr.Dataset) -> tuple[xr.Dataset, Claim]:
    counts, sample = run["counts"].values, run["sample"].values
    samples = run["samples"].values[:, None]
    estimate, batches = counts @ sample / samples, samples // run.batch
    traditional = (run["squares"].values / batches - estimate**2).clip(0) / (batches - 1)
    histograms = counts.reshape(-1, len(sample)).T
    conservative = np.add(*conservative_variance(histograms, sample[:, None]))
    upper = estimate + 2 * np.sqrt([traditional, conservative.reshape(estimate.shape)])

    # Routes of one chain are not independent, so the chains are the samples.
    failing = (upper < run["exact"].values).mean(axis=3).swapaxes(0, 1)
    dims = ("bound", "samples")
    panel = xr.Dataset(
        {
            "estimate": ("samples", estimate[0, :, 0], described("one route's estimate so far")),
            "upper": (dims, upper[:, 0, :, 0], described("its upper bound")),
            "exact": run["exact"],
            "load": ((), run.attrs["load"], described("load on each route", "Erlang")),
            "batch": ((), run.batch, described("sweeps in a batch")),
        }
        | with_interval("failing", dims, _share(failing), "share of bounds below the exact value"),
        coords={"bound": ["traditional", "conservative"], "samples": run["samples"]},
        attrs={"channels": run.channels},
    )
    overall = _share(failing.mean(axis=2))
    claim = judge(
        "5",
        "the traditional bound is below the truth far more than 2.5% of the time"
        f" ({run.attrs['load']:g} Erlang)",
        "much more than 2.5%",
        f"share from {samples[0, 0]} to {samples[-1, 0]} samples, spaced by the logarithm"
        f" (for the conservative bound {overall.value[1]:.2g})",
        overall.at(0),
        least=0.05,
    )
    return panel, claim


def _share(by_chain: np.ndarray) -> Interval:
    return Interval(*(part.clip(0, 1) for part in student(by_chain)))
