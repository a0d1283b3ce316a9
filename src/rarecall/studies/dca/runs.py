"""One timed run of any method on one network, reduced to its estimate of the network's blocking."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.stopwatch import Stopwatch
from rarecall.engines.calls.process import LOST, SEEN
from rarecall.engines.chains import Sampler, new_counts, run_batch
from rarecall.models.cellular.issc import CycleSampler
from rarecall.models.cellular.methods import MEASURES
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.cellular.restart import CellSplitting
from rarecall.models.cellular.ribs import CYCLES, REACHED, REACHED_SQUARED, RIBS
from rarecall.models.loss.conditional import ConditionalSampler
from rarecall.models.loss.gibbs import FilteredGibbsSampler, GibbsSampler
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.restart import LinkTargets
from rarecall.models.loss.whole_network import WHOLE
from rarecall.stats.batch_means import ratio

_WITHOUT_PILOT: dict[str, Callable[[CellNetwork], Sampler]] = {
    "naive": NaiveSampler,
    "gibbs": GibbsSampler,
    "filtered-gibbs": FilteredGibbsSampler,
}
_GAUGING_EVENTS = 2**17  # of a warm-up that is also to find the length of a cycle


class Budget(NamedTuple):
    """Of one batch: the sampler's own steps, or else A-cycles of the average cell."""

    steps: int = 0
    cycles: int = 0
    subsampling: int | None = None  # cycles for each rib; if None, a pilot chooses (eq. 23)


class Run(NamedTuple):
    # By batch, and linearised: their mean is the ratio estimate, and their spread gives its error.
    estimates: np.ndarray
    trusted: bool  # by the sampler's own rule
    seconds: float  # of CPU time in the batches
    setup_seconds: float  # in tables, pilots and the warm-up
    ratio_variance: float = math.nan  # of the ribs' estimate of P(R), relative; the cells' largest


def run_method(
    method: str, network: CellNetwork, rng: np.random.Generator, batches: int, budget: Budget
) -> Run:
    with Stopwatch() as watch:
        if method == "restart":
            run = _split(network, rng, batches, budget.steps)
        else:
            run = _sample(_sampler(method, network, rng, budget), rng, batches, budget)
    return run._replace(setup_seconds=watch.cpu_seconds - run.seconds)


def _sampler(
    method: str, network: CellNetwork, rng: np.random.Generator, budget: Budget
) -> Sampler:
    if method in _WITHOUT_PILOT:
        return _WITHOUT_PILOT[method](network)
    if method == "conditional":
        return ConditionalSampler(network, rng)
    sampler = CycleSampler(network, MEASURES[method], budget.subsampling or 1)
    if budget.subsampling is None:
        sampler.choose_subsampling(rng, Deadline())
    return sampler


def _sample(sampler: Sampler, rng: np.random.Generator, batches: int, budget: Budget) -> Run:
    sums, counts, seconds = _timed_chain(sampler, rng, batches, budget)
    # The loads are equal, so the cells pool, and their covariance within a batch is kept.
    estimates = _linearised(sums[:, LOST].sum(axis=1), sums[:, SEEN].sum(axis=1))
    run = Run(estimates, sampler.estimates(sums[None], counts).trusted[0], seconds, 0)
    if not isinstance(sampler, CycleSampler):
        return run
    total = sums.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = counts[RIBS] * total[REACHED_SQUARED] / total[REACHED] ** 2 - 1
    return run._replace(ratio_variance=variance.max())


def _split(network: CellNetwork, rng: np.random.Generator, batches: int, events: int) -> Run:
    """RESTART. The targets share the events equally, and each one's first term is the network's."""
    if not network.product_form:
        return _split_whole(network, rng, batches, events)
    targets = LinkTargets(network, Deadline()).targets
    estimates, trusted, seconds = np.zeros(batches), bool(targets), 0.0
    for target in targets:
        if sampler := target.sampler(rng):
            share, entry = Budget(math.ceil(events / len(targets))), target.entry[0]
            sums, counts, spent = _timed_chain(sampler, rng, batches, share)
            estimates += target.scale[0] * _linearised(sums[:, 1 + entry], sums[:, 0])
            trusted &= sampler.estimates(sums[None], counts).trusted[entry]
            seconds += spent
    return Run(estimates, trusted, seconds, 0)


def _split_whole(network: CellNetwork, rng: np.random.Generator, batches: int, events: int) -> Run:
    model = CellSplitting(network)
    sampler = model.sampler(WHOLE, model.target == WHOLE, Deadline(), rng)
    looks = Budget(math.ceil(events / sampler.process.stride))
    sums, counts, seconds = _timed_chain(sampler, rng, batches, looks)
    calls = model.counts(sums[None, :, :-1], WHOLE)[0].sum(axis=2)
    trusted = sampler.estimates(sums[None], counts).trusted[0]
    return Run(_linearised(calls[:, LOST], calls[:, SEEN]), trusted, seconds, 0)


def _timed_chain(
    sampler: Sampler, rng: np.random.Generator, batches: int, budget: Budget
) -> tuple[np.ndarray, np.ndarray, float]:
    """The sums by batch, the counts and the CPU seconds, all after the warm-up."""
    state, counts, steps = sampler.start(rng), new_counts(sampler), budget.steps
    warm_up = max(sampler.first_batch, _GAUGING_EVENTS if budget.cycles else 0)
    run_batch(sampler, state, warm_up, np.zeros(sampler.shape), counts, Deadline())
    if budget.cycles:
        if not counts[CYCLES].any():
            raise InputError(f"no A-cycle began in {warm_up:,} events; lower the load")
        steps = math.ceil(budget.cycles * warm_up / counts[CYCLES].mean())

    sums, counts = np.zeros((batches, *sampler.shape)), new_counts(sampler)
    with Stopwatch() as watch:
        for batch in sums:
            run_batch(sampler, state, steps, batch, counts, Deadline())
    return sums, counts, watch.cpu_seconds


def _linearised(lost: np.ndarray, seen: np.ndarray) -> np.ndarray:
    value, residual = ratio(lost[None, :, None], seen[None, :, None])
    return value * (1 + len(lost) * residual.ravel())
