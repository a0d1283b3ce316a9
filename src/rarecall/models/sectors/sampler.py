"""All result rows of a sectored cell: a pilot for the parameters, and then both estimators."""

from typing import Any, NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.chains import Sampler
from rarecall.models.sectors.controlled import KINDS, LEAST_DRAWS, Controlled
from rarecall.models.sectors.filtered import CALLS, FULL, Filtered
from rarecall.models.sectors.network import SectorNetwork
from rarecall.models.sectors.points import Points
from rarecall.stats.batch_means import LEAST_HITS, Estimates, Ratio, intervals

PILOT_REPLICATIONS = 48
# The drawn loads that are tried: at 0 the true ones, at 1 the carried ones, geometric between.
_TILTS = (1.0, 0.75, 0.5, 1.25, 0.25, 0.0)
_CHUNK_COORDINATES = 2_000_000
_MOST_COORDINATES = 100_000_000  # a second or two, beyond which a mean is left to `Filtered`


class Choice(NamedTuple):
    estimator: Controlled
    coefficients: np.ndarray
    rows: np.ndarray  # the mean calls for which it is safe, and quick enough


def choose(
    filtered: Filtered, rel_error: float, rng: np.random.Generator, deadline: Deadline
) -> Choice | None:
    """The loads that serve most rows, with least variance. None if all give degenerate weights."""
    network, sums = filtered.network, np.zeros((1, 1, *filtered.shape))
    filtered.add(rng, 4, sums[0, 0])
    carried = filtered.mean(CALLS, sums)[0].value
    share = np.divide(carried, network.load, out=np.ones_like(carried), where=network.load > 0)
    mean = np.append(carried.sum(), carried)
    best, least = None, (1, np.inf)
    for tilt in _TILTS if share.min() < 0.999 else [0.0]:
        estimator = Controlled(network, network.load * share.clip(1e-9, 1) ** tilt, filtered.points)
        batches = []
        for _ in range(PILOT_REPLICATIONS):
            if deadline.expired:
                return best
            batches.append(estimator.replicate(rng, 1))
        pilot = estimator.means(np.concatenate(batches, axis=1))
        if pilot.draws < LEAST_DRAWS:
            continue
        coefficients = estimator.fit(pilot)
        variance = np.sum(estimator.corrected(pilot, coefficients)[1] ** 2, axis=(0, 1))
        hit_weight = estimator.hit_weight(pilot, coefficients)
        # How many such pilots its variance calls for. Unseen draws must not call for more.
        pilots = np.maximum(2 * np.sqrt(variance) / (rel_error * mean).clip(1e-100), 1) ** 2
        coordinates = pilots * len(batches) * filtered.points.number * network.sectors
        safe = hit_weight / pilots <= mean * min(rel_error / 8, 1 / LEAST_HITS)
        rows = safe & (pilot.draws * mean >= LEAST_DRAWS) & (coordinates <= _MOST_COORDINATES)
        if (rank := (-rows.sum(), variance.sum())) < least:
            best, least = Choice(estimator, coefficients, rows), rank
    return best


class SectorSampler(Sampler):
    """A step is one replication of each estimator."""

    correlated = False
    first_batch = 1
    counts_shape: tuple[int, ...] = (0,)

    def __init__(
        self,
        network: SectorNetwork,
        points: Points,
        rel_error: float,
        rng: np.random.Generator,
        deadline: Deadline,
    ) -> None:
        self.network, self.filtered = network, Filtered(network, points)
        self.choice = choose(self.filtered, rel_error, rng, deadline)
        self.shape: tuple[int, ...] = (KINDS + self.filtered.shape[0], 2 + network.sectors)
        self.chunk = max(_CHUNK_COORDINATES // (points.number * network.sectors), 1)

    def start(self, rng: np.random.Generator) -> np.random.Generator:
        return rng

    def advance(
        self, state: np.random.Generator, steps: int, sums: np.ndarray, counts: np.ndarray
    ) -> None:
        self.filtered.add(state, steps, sums[KINDS:])
        if self.choice and self.choice.rows.any():
            self.choice.estimator.add(state, steps, sums[:KINDS])

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        network, filtered = self.network, sums[:, :, KINDS:, : self.network.sectors]
        blocking, blocking_hit_weight = _with_total(
            *self.filtered.mean(FULL, filtered), network.share
        )
        calls, hit_weight = _with_total(
            *self.filtered.mean(CALLS, filtered), np.ones(network.sectors)
        )
        if self.choice:
            estimator, coefficients, rows = self.choice
            found = estimator.means(sums[:, :, :KINDS])
            value, residual = estimator.corrected(found, coefficients)
            rows = rows & (value > 0)
            calls.value[rows] = value[rows]
            calls.residual[..., rows] = residual[..., rows] / value[rows]
            hit_weight[rows] = estimator.hit_weight(found, coefficients)[rows]

        # Intervals are for probabilities, so the means go as shares of the most that they can be.
        most = network.most_calls * (network.load > 0)
        most = np.append(most.sum(), most).clip(1)
        parts = [blocking, Ratio(calls.value / most, calls.residual)]
        hit_weights = np.append(blocking_hit_weight, hit_weight / most).clip(max=1)
        batches = int(np.count_nonzero(sums.any(axis=(2, 3))))
        scale: Any = np.append(np.ones(len(most)), most)
        return intervals(parts, hit_weights, batches, self.correlated).times(scale)


def _with_total(
    sectors: Ratio, hit_weight: np.ndarray, weight: np.ndarray
) -> tuple[Ratio, np.ndarray]:
    """With their weighted sum in front."""
    total = weight @ sectors.value
    residual = sectors.residual @ (weight * sectors.value / (total or 1))
    both = Ratio(np.append(total, sectors.value), np.dstack([residual, sectors.residual]))
    return both, np.append(weight @ hit_weight, hit_weight)
