"""Figure 5 (section 4.4): the traditional and the conservative upper bound as samples accrue.

On the 3x3 mesh-torus, whose exact blocking is within reach, the filtered sampler follows each
2-hop route. The figure shows one of them; all 18, in every chain, show how often a bound fails.
"""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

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
from rarecall.studies.claims import UNKNOWN, Claim, as_variables, in_all, judge, largest, student
from rarecall.studies.experiment import Case, Experiment, with_interval
from rarecall.studies.gibbs.networks import longest_routes, torus

_WARM_UP = 100  # sweeps
_FEWEST_BATCHES = 10
_CHECKS_PER_DECADE = 12
_EXPECTED = 0.025  # the share of upper bounds that may be too low
_ACCURATE = 0.1  # the root mean square relative error of an estimate that is "suitably accurate"
_TIGHT = 2  # times the truth, up to which a bound is "usably tight"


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
        found = {name: _bounds(run) for name, run in cases.items()}
        panels = [_panel(cases[name], bounds) for name, bounds in found.items()]
        both = xr.concat(panels, xr.DataArray(list(cases), dims="panel"), join="outer")
        named = {f"({name}) {cases[name].attrs['load']:g} Erlang": found[name] for name in cases}
        return both.assign(as_variables(*_claims(named)))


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


class _Found(NamedTuple):
    samples: np.ndarray
    exact: float
    estimate: np.ndarray  # by chain, samples and route
    upper: np.ndarray  # by bound, and then the same

    @property
    def failing(self) -> np.ndarray:
        """By chain, bound and samples. A chain's routes are not independent, so they are pooled."""
        return (self.upper < self.exact).mean(axis=3).swapaxes(0, 1)


def _bounds(run: xr.Dataset) -> _Found:
    counts, sample = run["counts"].values, run["sample"].values
    samples = run["samples"].values[:, None]
    estimate, batches = counts @ sample / samples, samples // run.batch
    traditional = (run["squares"].values / batches - estimate**2).clip(0) / (batches - 1)
    histograms = counts.reshape(-1, len(sample)).T
    conservative = np.add(*conservative_variance(histograms, sample[:, None]))
    upper = estimate + 2 * np.sqrt([traditional, conservative.reshape(estimate.shape)])
    return _Found(samples[:, 0], float(run["exact"]), estimate, upper)


def _panel(run: xr.Dataset, found: _Found) -> xr.Dataset:
    estimate, upper, failing = found.estimate, found.upper, found.failing
    dims = ("bound", "samples")
    return xr.Dataset(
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


def _claims(panels: dict[str, _Found]) -> Iterator[Claim]:
    def too_low(bound: int, statement: str, published: str, **limit: Any) -> Claim:
        variants = {}
        for name, found in panels.items():
            first, last = found.samples[[0, -1]]
            measure = f"share from {first} to {last} samples, spaced by the logarithm"
            share = _share(found.failing[:, bound].mean(axis=1))
            variants[name] = judge("5", statement, published, measure, share, **limit)
        return in_all(statement, variants)

    statement = "the traditional bound is below the truth far more than 2.5% of the time"
    yield too_low(0, statement, "much more than 2.5%", least=2 * _EXPECTED)
    statement = "the conservative bound is below the truth at most 2.5% of the time"
    yield too_low(1, statement, "conservative", most=_EXPECTED)
    yield _tight(panels)


def _tight(panels: dict[str, _Found]) -> Claim:
    """The claim is on accurate estimates, so a panel that never has one is no test of it."""
    statement = "the conservative bound is usably tight once the estimate is accurate"
    published = "usably tight"
    variants, untested = {}, []
    for name, found in panels.items():
        error = np.sqrt(np.mean((found.estimate / found.exact - 1) ** 2, axis=(0, 2)))
        if not (accurate := error <= _ACCURATE).any():
            untested.append(f"{name} is no test: its error is {error.min():.0%} at best")
            continue
        logarithm = student(np.log(found.upper[1][:, accurate] / found.exact).mean(axis=2))
        measure = (
            f"the error is within {_ACCURATE:.0%} from {found.samples[accurate][0]} samples;"
            " largest geometric mean there of bound over truth"
        )
        factor = largest(Interval(*np.exp(logarithm)))
        variants[name] = judge("5", statement, published, measure, factor, most=_TIGHT)
    unknown = judge("5", statement, published, "bound over truth", UNKNOWN, most=_TIGHT)
    claim = in_all(statement, variants) if variants else unknown
    return claim._replace(measured=". ".join([claim.measured, *untested]))


def _share(by_chain: np.ndarray) -> Interval:
    return Interval(*(part.clip(0, 1) for part in student(by_chain)))
