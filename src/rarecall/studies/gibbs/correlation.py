"""Figure 3 (section 4.2): how far correlation between sweeps inflates a route's variance.

On the 5x5 mesh-torus, the variance of a 4-hop route's estimate by batch means is divided by the
variance that independent samples would give. The 50 such routes are alike, and are pooled. Both
samplers' samples come from one path.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.files.fields import PositiveCount
from rarecall.models.loss.dataset import from_dataset
from rarecall.models.loss.gibbs import GibbsSampler
from rarecall.stats.jackknife import Interval, jackknife, power_product, stack
from rarecall.studies.claims import UNKNOWN, Claim, as_variables, factor_off, judge, largest
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.gibbs.networks import Batches, Sweep, grid_points, longest_routes, torus
from rarecall.studies.gibbs.samples import batch_sums, warmed_up

_LOW, _HIGH = 1e-3, 0.1  # the levels that count as low and as high blocking


class Correlation(Sweep):
    figures = ("fig3_variance_ratio",)

    sweeps: PositiveCount  # in a batch
    batches: Batches  # in a shard
    shards: PositiveCount

    def cases(self) -> dict[str, Case]:
        runs = 2 * len(self.channels) * len(self.levels)
        seconds = runs * (self.batches + 1) * self.sweeps * 300 * 1e-8
        settings = {"batches": self.batches, "sweeps": self.sweeps}
        return {"torus-5": Case(self.grid(torus(5)), settings, self.shards, seconds)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        watched = longest_routes(from_dataset(scenario))
        batches, sweeps = settings["batches"], settings["sweeps"]
        sums, squares = np.zeros((2, 1, batches, 2, *scenario["route_load"].shape, len(watched)))
        for (c, level), network in grid_points(scenario):
            sampler = GibbsSampler(network)
            found = batch_sums(sampler, warmed_up(sampler, rng, sweeps), batches, sweeps, watched)
            sums[0, :, :, c, level] = np.stack([found.standard, found.filtered], axis=1)
            squares[0, :, :, c, level] = np.stack([found.standard, found.filtered_squares], axis=1)
        dims = ("chain", "batch", "sampler", "channels", "level", "watched")
        return xr.Dataset(
            {
                "sums": (dims, sums, described("sum of a route's samples")),
                "squares": (dims, squares, described("sum of their squares")),
            },
            coords={"sampler": ["standard", "filtered"], "route_load": scenario["route_load"]},
            attrs={"sweeps": sweeps},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        sums, squares = by_batch(run["sums"]), by_batch(run["squares"])
        batches, sweeps = len(sums), run.sweeps

        def variance_ratio(mean: np.ndarray, square: np.ndarray, single: np.ndarray) -> np.ndarray:
            between = (square - mean**2).mean(axis=-1) * batches / (batches - 1)
            return between / (single - mean**2 / sweeps).mean(axis=-1)

        ratio = jackknife(variance_ratio, sums, sums**2, squares)
        blocking = jackknife(lambda mean: mean.mean(axis=-1) / sweeps, sums)
        dims = ("sampler", "channels", "level")
        return xr.Dataset(
            with_interval("ratio", dims, ratio, "batch-means variance over independent variance")
            | with_interval("blocking", dims, blocking, "blocking of a 4-hop route")
            | as_variables(*_claims(ratio, run["level"].values)),
            coords=run.coords,
        )


def _claims(ratio: Interval, levels: np.ndarray) -> Iterator[Claim]:
    def mean(part: Interval, where: np.ndarray) -> Interval:
        known = where & np.isfinite(part.value)
        if not known.any():
            return UNKNOWN
        return power_product(part, known / known.sum())

    standard, filtered = ratio.at(0), ratio.at(1)
    peak = np.unravel_index(np.nan_to_num(filtered.value).argmax(), filtered.value.shape)
    statement = "the ratio is near 1 at low blocking"
    measure = f"factor from 1 of the geometric mean up to blocking {_LOW:g}, in the worse sampler"
    found = largest(factor_off(stack([mean(of, levels <= _LOW) for of in (standard, filtered)])))
    yield judge("3", statement, "minimal impact of covariance", measure, found, most=1.25)
    statement = "at high blocking it is up to about 10 for the filtered sampler"
    measure = (
        f"largest ratio, up to blocking {levels.max():g}"
        f" (up to {_HIGH:g} it is {filtered.value[:, levels <= _HIGH].max(initial=0):.3g})"
    )
    found = filtered.at(peak)
    # The ratio keeps rising with the load, and the publication does not say how far its loads go.
    yield judge("3", statement, "up to an order of magnitude", measure, found, 5, 20, "assumed")
    statement = "at high blocking it is below 1 for the standard sampler"
    measure = f"geometric mean from blocking {_HIGH:g}"
    yield judge("3", statement, "below 1", measure, mean(standard, levels >= _HIGH), most=1)
