"""Runs of a fixed length, whose sums add across shards, and the estimates that they give."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rarecall.core.deadline import Budget, Deadline
from rarecall.core.measures import Measure
from rarecall.core.results import described
from rarecall.engines.chains import Sampler, new_counts, run_batch
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.whole_network import WHOLE, Splitting
from rarecall.stats.batch_means import clustered, ratio
from rarecall.stats.jackknife import Interval, around
from rarecall.studies.claims import Claim, interval_of, judge
from rarecall.studies.experiment import with_interval

CHAINS = 4  # in a shard, from unlike states
_WIDEST = 0.5  # half-width of a resolved point, over its value
_PILOT = 0.2  # a `Budget` of some million steps, or a pilot may spend minutes on its last level


class Run(NamedTuple):
    counts: np.ndarray  # by chain and batch, in the layout of the network's tally
    advanced: np.ndarray  # whether a batch has events of RESTART's main trial


def count(model: Splitting, rng: np.random.Generator, batches: int, events: int) -> Run:
    sums = _sums(NaiveSampler(model.tally.network, model.tally), rng, batches, events)
    return Run(sums, np.ones(sums.shape[:2], bool))


def split(
    model: Splitting, measures: list[Measure], rng: np.random.Generator, batches: int, events: int
) -> Run:
    """One run of RESTART for the whole network's `measures`."""
    rows = np.array([m in measures and of is None for m, of in model.tally.network.labels()])
    sampler = model.sampler(WHOLE, rows, Budget(_PILOT), rng)
    sums = _sums(sampler, rng, batches, -(-events // sampler.process.stride))
    return Run(model.counts(sums[:, :, :-1], WHOLE), sums[:, :, -1] > 0)


def _sums(sampler: Sampler, rng: np.random.Generator, batches: int, steps: int) -> np.ndarray:
    sums, counts = np.zeros((CHAINS, 1 + batches, *sampler.shape)), new_counts(sampler)
    lengths = [max(steps, sampler.first_batch), *[steps] * batches]  # the first is the warm-up
    for state, own in zip(sampler.starts(rng.spawn(CHAINS)), sums, strict=True):
        for length, batch in zip(lengths, own, strict=True):
            run_batch(sampler, state, length, batch, counts, Deadline())
    return sums[:, 1:]


def shares(name: str, part: xr.DataArray, whole: xr.DataArray, advanced: xr.DataArray) -> dict:
    """The variables of `part` over `whole`, with `name`_resolved. NaN where nothing was run."""
    dims, shape = tuple(map(str, part.dims[2:])), part.shape[2:]
    ran = whole.values.any(axis=(0, 1))
    batches = part.sizes["chain"] * part.sizes["batch"]
    found = clustered(ratio(part.values[:, :, ran], whole.values[:, :, ran]), batches)
    # Batches that lie within one split would agree, and all be wrong.
    sound = advanced.values[:, :, ran].mean(axis=(0, 1)) > 1 / 2
    ends, resolved = np.full((3, *shape), np.nan), np.zeros(shape, bool)
    ends[:, ran] = found.value, found.low * sound, np.where(sound, found.high, 1)
    resolved[ran] = found.resolved(_WIDEST) & sound
    return with_flag(name, dims, Interval(*ends), resolved, "share of the calls")


def with_flag(
    name: str, dims: tuple[str, ...], found: Interval, resolved: np.ndarray, long_name: str
) -> dict[str, Any]:
    flag = dims, resolved, described("whether the samples suffice")
    return with_interval(name, dims, found, long_name) | {f"{name}_resolved": flag}


def resolved(data: xr.Dataset, name: str) -> Interval:
    """Unknown where the samples do not suffice, so that no verdict rests on such a point."""
    known = data[f"{name}_resolved"].values
    return Interval(*(np.where(known, end, np.nan) for end in interval_of(data, name)))


def quotient(top: Interval, bottom: Interval) -> Interval:
    """Of independent estimates."""
    return around(top.value / bottom.value, np.hypot(top.log_error, bottom.log_error))


def over(found: Interval, reference: np.ndarray) -> Interval:
    return Interval(*(end / reference for end in found))


def check(id: str, statement: str, measure: str, found: Interval, **limits: Any) -> Claim:
    return judge(id, statement, "not published", measure, found, kind="check", **limits)
