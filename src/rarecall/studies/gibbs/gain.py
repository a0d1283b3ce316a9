"""Figure 4 (section 4.3): the relative efficiency of the filtered sampler over the standard one.

Both estimate the network's blocking (eq. 17) along the same path of the chain. The gain is the
ratio of their batch-means variances times the ratio of their CPU times for a sweep. A lone link,
whose second moments are known exactly (eq. 18), is the check.
"""

from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field
from scipy.special import gammaln, xlogy

from rarecall.core.results import described
from rarecall.core.stopwatch import Stopwatch
from rarecall.files.fields import OneOrMore, PositiveCount, Section, Several
from rarecall.models.loss.gibbs import FilteredGibbsSampler, GibbsSampler, State
from rarecall.models.loss.single_link import erlang_b
from rarecall.stats.batch_means import lag_one_correlation, ratio, too_correlated
from rarecall.stats.jackknife import Interval, jackknife, power_product, stack
from rarecall.studies.claims import UNKNOWN, Claim, as_variables, in_all, judge
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.gibbs.networks import Batches, Sweep, cells, grid_points, one_link, torus
from rarecall.studies.gibbs.samples import batch_sums, warmed_up

_LINK = "link"
# A network of many times this many routes is cut into strips, which stand for independent chains.
# Its few batches would not give a variance otherwise; the covariance across the cuts is lost.
_STRIP = 2000
_TIMED_UPDATES = 250_000  # by each sampler at each point, between the warm-up and the batches
_OF_INTEREST = 1e-3, 1e-2  # the levels at which the gain is said to be least


class Budget(Section):
    sweeps: PositiveCount  # in a batch
    batches: Batches  # in a shard
    shards: PositiveCount


class Square(Budget):
    side: Annotated[PositiveCount, Field(ge=3)]


class Link(Budget):
    routes: Several


class Gain(Sweep):
    figures = ("fig4_filtering_gain",)

    cells: OneOrMore[Square]
    torus: OneOrMore[Square]
    link: Link

    def cases(self) -> dict[str, Case]:
        def case(scenario: dict[str, Any], routes: int, budget: Budget) -> Case:
            updates = 2 * len(self.channels) * len(self.levels) * routes * budget.sweeps
            settings = {"batches": budget.batches, "sweeps": budget.sweeps}
            seconds = updates * (budget.batches + 1) * 1.1e-8
            return Case(self.grid(scenario), settings, budget.shards, seconds)

        found = {_LINK: case(one_link(self.link.routes), self.link.routes, self.link)}
        for square in self.cells:
            layout = {"rectangle": [square.side] * 2, "wrap": True}
            found[f"cells-{square.side}"] = case(cells(layout), square.side**2, square)
        for square in self.torus:
            found[f"torus-{square.side}"] = case(torus(square.side), square.side**4 // 2, square)
        return found

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        run = _second_moments if scenario.sizes["link"] == 1 else _both_samplers
        return xr.Dataset(
            run(scenario, rng, **settings),
            coords={"route_load": scenario["route_load"]},
            attrs={"routes": scenario.sizes["route"]},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        link, cases = cases[_LINK], {name: run for name, run in cases.items() if name != _LINK}
        gain, blocking, too_short = zip(*map(_gain, cases.values()), strict=True)
        gains, levels = stack(list(gain)), link["level"].values
        simulated = jackknife(np.divide, by_batch(link["mean"]), by_batch(link["square"]))
        channels = link["channels"].values
        exact = np.vectorize(second_moment_gain)(channels[:, None], link["route_load"], link.routes)
        grid, dims = ("channels", "level"), ("network", "channels", "level")
        return xr.Dataset(
            with_interval("gain", dims, gains, "filtered over standard relative efficiency")
            | with_interval("blocking", dims, stack(list(blocking)), "blocking of the network")
            | with_interval("link_gain", grid, simulated, "standard over filtered second moment")
            | {
                "link_gain_exact": (grid, exact, described("the same by eq. 18, corrected")),
                "too_short": (dims, np.stack(too_short), described("batches are correlated")),
            }
            | as_variables(
                _grows(gains, channels),
                _least(list(cases), gains, levels),
                _follows_formula(simulated, exact),
            ),
            coords={"network": list(cases), "channels": link["channels"], "level": link["level"]},
            attrs={"link_routes": link.routes, "of_interest": list(_OF_INTEREST)},
        )


def second_moment_gain(channels: int, load: float, routes: int) -> float:
    """The inverse of eq. 18 with its truncation kept: a full link's calls split binomially."""
    own = np.arange(channels + 1)
    others = channels - own
    log_ways = gammaln(channels + 1) - gammaln(own + 1) - gammaln(others + 1)
    binomial = np.exp(log_ways + xlogy(own, 1 / routes) + xlogy(others, 1 - 1 / routes))
    return 1 / sum(p * erlang_b(load, j) for j, p in enumerate(binomial) if p > 0)


def _both_samplers(
    scenario: xr.Dataset, rng: np.random.Generator, batches: int, sweeps: int
) -> dict[str, Any]:
    routes, grid = scenario.sizes["route"], scenario["route_load"].shape
    strips = np.array_split(np.arange(routes), max(routes // _STRIP, 1))
    means, seconds = np.zeros((2, len(strips), batches, *grid)), np.zeros((2, len(strips)))
    for (c, level), network in grid_points(scenario):
        sampler = GibbsSampler(network)
        state = warmed_up(sampler, rng, sweeps)
        timed = sampler, FilteredGibbsSampler(network)
        # They take turns to go first, which costs more: that one waits for fresh memory.
        for kind in (0, 1) if (c + level) % 2 else (1, 0):
            seconds[kind] += _seconds(timed[kind], state) / len(strips)
        found = batch_sums(sampler, state, batches, sweeps)
        both = np.stack([found.standard, found.filtered]) / sweeps
        for chain, strip in enumerate(strips):
            means[:, chain, :, c, level] = both[..., strip].mean(axis=-1)
    dims = ("chain", "batch", "channels", "level")
    return {
        "standard": (dims, means[0], described("the standard sampler's estimate of blocking")),
        "filtered": (dims, means[1], described("the filtered sampler's")),
        "standard_seconds": ("chain", seconds[0], described("the standard one's CPU time", "s")),
        "filtered_seconds": ("chain", seconds[1], described("the filtered one's", "s")),
    }


def _seconds(sampler: GibbsSampler, state: State) -> float:
    sums = np.zeros(sampler.shape)
    with Stopwatch() as watch:
        sampler.sweep(state, 1 + _TIMED_UPDATES // sampler.network.routes, sums)
    return watch.cpu_seconds


def _second_moments(
    scenario: xr.Dataset, rng: np.random.Generator, batches: int, sweeps: int
) -> dict[str, Any]:
    moments = np.zeros((2, 1, batches, *scenario["route_load"].shape))
    for (c, level), network in grid_points(scenario):
        sampler = GibbsSampler(network)
        found = batch_sums(sampler, warmed_up(sampler, rng, sweeps), batches, sweeps)
        moments[:, 0, :, c, level] = np.mean([found.filtered, found.filtered_squares], 2) / sweeps
    dims = ("chain", "batch", "channels", "level")
    return {
        "mean": (dims, moments[0], described("mean of the filtered samples")),
        "square": (dims, moments[1], described("mean of their squares")),
    }


def _gain(run: xr.Dataset) -> tuple[Interval, Interval, np.ndarray]:
    """The gain, the blocking, and where the filtered sampler's batches are too short."""
    standard, filtered = by_batch(run["standard"]), by_batch(run["filtered"])
    speed = float(run["standard_seconds"].sum() / run["filtered_seconds"].sum())

    def efficiency(s: np.ndarray, s2: np.ndarray, f: np.ndarray, f2: np.ndarray) -> np.ndarray:
        return speed * (s2 - s**2) / (f2 - f**2)

    gain = jackknife(efficiency, standard, standard**2, filtered, filtered**2)
    means = run["filtered"].values.reshape(run.sizes["chain"], run.sizes["batch"], -1)
    correlation = lag_one_correlation(ratio(means, np.ones_like(means)).residual)
    too_short = too_correlated(correlation, len(filtered)).reshape(gain.value.shape)
    return gain, jackknife(np.asarray, filtered), too_short


def _grows(gains: Interval, channels: np.ndarray) -> Claim:
    # Least squares of log gain on log2 channels, over all of a network's levels.
    doublings = np.log2(channels) - np.log2(channels).mean()
    powers = np.repeat(doublings[:, None], gains.value.shape[2], axis=1)
    powers /= np.sum(powers**2)
    growth = stack([power_product(gains.at(n), powers) for n in range(len(gains.value))])
    statement = "the gain grows with capacity"
    measure = "factor for each doubling of the channels, in the network where it is least"
    found = growth.at(growth.value.argmin())
    return judge("4", statement, "increases with capacity", measure, found, least=1)


def _least(networks: list[str], gains: Interval, levels: np.ndarray) -> Claim:
    statement = "the gain is least near blocking 1e-2 to 1e-3"
    curves = {kind: gains.at([n.startswith(kind) for n in networks]) for kind in ("cells", "torus")}
    return in_all(statement, {k: _least_in(statement, c, levels) for k, c in curves.items()})


def _least_in(statement: str, curves: Interval, levels: np.ndarray) -> Claim:
    mean = np.exp(np.log(curves.value).mean(axis=(0, 1)))
    inside = (levels >= _OF_INTEREST[0]) & (levels <= _OF_INTEREST[1])
    found = UNKNOWN
    if inside.any() and not inside.all() and np.isfinite(mean).all():
        powers = np.zeros_like(curves.value)
        powers[..., np.where(inside, mean, np.inf).argmin()] = 1
        powers[..., np.where(inside, np.inf, mean).argmin()] = -1
        found = power_product(curves, powers / powers[..., 0].size)
    where = f"least at blocking {levels[mean.argmin()]:g}; " if np.isfinite(mean).all() else ""
    measure = f"{where}least mean gain in that range over the least outside it"
    return judge("4", statement, "least around 1e-2 to 1e-3", measure, found, most=1)


def _follows_formula(simulated: Interval, exact: np.ndarray) -> Claim:
    powers = np.full(exact.shape, 1 / exact.size)
    statement = "one link follows eq. 18 as corrected"
    measure = "geometric mean of simulated over exact"
    found = power_product(Interval(*(part / exact for part in simulated)), powers)
    return judge("4", statement, "eq. 18", measure, found, least=0.95, most=1.05, kind="check")
