"""The simulators of queues. For both, a step is one event, and the one row is the tail."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from rarecall.analysis.batch_means import Estimates
from rarecall.analysis.lre import STAYS, VISITS
from rarecall.analysis.tails import ccdf_intervals
from rarecall.clock import Clock
from rarecall.jit import hot_loop, unshared
from rarecall.scenarios.queue_network import QueueNetwork
from rarecall.simulate.chains import Sampler
from rarecall.simulate.queues.importance import best_pieces
from rarecall.simulate.queues.models import QueueModel, length, queue_model
from rarecall.simulate.restart.global_step import Trials, run_trials, whole_splits
from rarecall.simulate.restart.model import step
from rarecall.simulate.restart.pilot import explore, splitting


class QueueSampler(Sampler, ABC):
    correlated = True
    counts_shape: tuple[int, ...] = (0, 0)

    def __init__(self, network: QueueNetwork, model: QueueModel) -> None:
        self.model = model
        self.chunk = 4_000_000 // (network.stations + 3)
        # A queue forgets its length in about 1 / (1 - sqrt(load))^2 of its services.
        turns = np.minimum(
            np.maximum(abs(1 - np.sqrt(network.load)), 1e-4) ** -2, network.capacity**2
        )
        events = network.service_rate @ np.minimum(network.load, 1) + network.arrival_rate.sum()
        self.first_batch = int(np.clip(max(turns / network.service_rate) * events, 2**12, 2**30))

    @abstractmethod
    def histograms(self, sums: np.ndarray) -> np.ndarray:
        """Of the length, by chain and batch."""

    def ccdf(self, sums: np.ndarray) -> Estimates:
        """Entry x is the chance of more than x pieces."""
        return ccdf_intervals(self.histograms(sums))

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        histograms = self.histograms(sums)
        tail = np.stack([histograms[..., :-1].sum(axis=-1), histograms[..., -1]], axis=-1)
        found = ccdf_intervals(tail)
        # With too few hits, the best bound is that of a shorter length.
        return found if found.high[0] < 1 else self.ccdf(sums).at(slice(-1, None))


class NaiveSampler(QueueSampler):
    """Samples the length at Poisson instants, and keeps LRE's counts of that series."""

    def __init__(self, network: QueueNetwork, pieces: int = 1) -> None:
        super().__init__(network, queue_model(network, pieces))
        self.shape: tuple[int, ...] = (2, self.model.bins)

    def start(self, rng: np.random.Generator) -> list[Any]:
        first = self.model.start(rng)
        state = unshared(first.shape, first.dtype)
        state[:] = first
        return [state, rng, 0]

    def advance(self, state: list[Any], steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        own = unshared(self.shape, np.int64)
        queues, rng, last = state
        state[-1] = _count_samples(self.model, queues, rng, last, steps, own)
        sums += own

    def histograms(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, :, VISITS]


@hot_loop
def _count_samples(
    model: QueueModel,
    state: np.ndarray,
    rng: np.random.Generator,
    last: int,
    events: int,
    counts: np.ndarray,
) -> int:
    """Each sample is counted once its successor is known. Returns the one that is not yet."""
    visits, stays = counts[VISITS], counts[STAYS]
    for _ in range(events):
        sample = length(model, state)
        if step(model, state, rng.random(), rng):
            visits[np.uint64(last)] += 1
            stays[np.uint64(min(last, sample))] += 1
            last = sample
    return last


class RestartSampler(QueueSampler):
    """Global-step RESTART. The sums are the histogram, and then the main trial's events."""

    def __init__(
        self,
        network: QueueNetwork,
        rng: np.random.Generator,
        clock: Clock,
        pieces: int | None = None,
    ) -> None:
        # Retrials would share a drawn service time, so exponential ones are cut only on request.
        model = queue_model(network, pieces or best_pieces(network), pieces is not None)
        super().__init__(network, model)
        self.shape: tuple[int, ...] = (self.model.bins + 1,)
        self.thresholds = splitting(explore(self.model, rng, clock, min(self.first_batch, 2**22)))
        self.first_batch += self.thresholds.usual_split

    def start(self, rng: np.random.Generator) -> tuple[Trials, np.random.Generator]:
        return Trials.starting(self.model, self.thresholds, rng), rng

    def advance(
        self,
        state: tuple[Trials, np.random.Generator],
        steps: int,
        sums: np.ndarray,
        counts: np.ndarray,
    ) -> None:
        own = unshared(self.shape, float)
        own[-1] = run_trials(self.model, self.thresholds, *state, steps, own)
        sums += own

    def histograms(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, :, :-1]

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        return whole_splits(super().estimates(sums, counts), sums[:, :, -1])
