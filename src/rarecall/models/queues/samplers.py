"""The simulators of queues. For both, a step is one event, and the one row is the tail."""

from typing import Any

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.jit import hot_loop, own_copy, unshared
from rarecall.engines.chains import Sampler
from rarecall.engines.restart.process import step
from rarecall.engines.restart.sampler import SplittingSampler
from rarecall.models.queues.importance import best_pieces
from rarecall.models.queues.network import QueueNetwork
from rarecall.models.queues.processes import QueueProcess, length, queue_process
from rarecall.models.queues.stations import Stations
from rarecall.stats.batch_means import LEAST_HITS, Estimates, Unseen
from rarecall.stats.lre import STAYS, VISITS
from rarecall.stats.tails import ccdf_intervals, last_interval

# Retrials share the times left of timed services, which the importance does not see. A few splits
# with lucky times then hold much of the tail, and may each weigh this many of the hits seen so far.
_LUCKY_SPLIT = 16
_MOST_CLOCKS = 10_000  # in a state, of which the pilot keeps thousands


def _event_rate(network: QueueNetwork) -> float:
    return network.full_rate @ np.minimum(network.load, 1) + network.arrival_rate.sum()


def _memory(network: QueueNetwork) -> int:
    """In events."""
    return int(np.clip(network.memory * _event_rate(network), 2**12, 2**30))


def _spell(network: QueueNetwork) -> float:
    """The events in the longest service, for which a state that no chain has seen may last."""
    return max(_event_rate(network) / network.service_rate.min(), 1)


def _chunk(network: QueueNetwork) -> int:
    return 8_000_000 // (network.stations + 3)


class NaiveSampler(Sampler):
    """Samples the length at Poisson instants, and keeps LRE's counts of that series."""

    correlated = True

    def __init__(self, network: QueueNetwork, pieces: int = 1) -> None:
        self.process = queue_process(network, pieces)
        self.shape = 2, self.process.bins
        self.first_batch, self.chunk = _memory(network), _chunk(network)
        self.spell = _spell(network)

    def start(self, rng: np.random.Generator) -> list[Any]:
        return [own_copy(self.process.start(rng)), rng, 0]

    def advance(self, state: list[Any], steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        own = unshared(self.shape, np.int64)
        queues, rng, last = state
        state[-1] = _count_samples(self.process, queues, rng, last, steps, own)
        sums += own

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        visits = sums[:, :, VISITS]
        return last_interval(visits, unseen=self._unseen(visits))

    def ccdf(self, sums: np.ndarray) -> Estimates:
        """Entry x is the chance of more than x pieces."""
        visits = sums[:, :, VISITS]
        return ccdf_intervals(visits, unseen=self._unseen(visits))

    def _unseen(self, visits: np.ndarray) -> Unseen:
        return Unseen(self.spell / max(visits.sum(), 1))


@hot_loop
def _count_samples(
    process: QueueProcess,
    state: np.ndarray,
    rng: np.random.Generator,
    last: int,
    events: int,
    counts: np.ndarray,
) -> int:
    """Each sample is counted once its successor is known. Returns the one that is not yet."""
    visits, stays = counts[VISITS], counts[STAYS]
    for _ in range(events):
        sample = length(process, state)
        if step(process, state, rng.random(), rng):
            visits[np.uint64(last)] += 1
            stays[np.uint64(min(last, sample))] += 1
            last = sample
    return last


class RestartSampler(SplittingSampler):
    process: QueueProcess

    def __init__(
        self,
        network: QueueNetwork,
        rng: np.random.Generator,
        deadline: Deadline,
        pieces: int | None = None,
    ) -> None:
        if network.servers[network.deterministic].sum() > _MOST_CLOCKS:
            raise InputError(
                f"restart copies the time left at each deterministic server, and takes up to"
                f" {_MOST_CLOCKS:,} of them; use fewer, or the method naive"
            )
        # Retrials would share a drawn service time, so exponential ones are cut only on request.
        process = queue_process(network, pieces or best_pieces(network), pieces is not None)
        super().__init__(process, rng, deadline, _memory(network), _chunk(network))
        self.spell = _spell(network)
        timed = isinstance(process, Stations) and len(process.timed) > 0
        # The pieces of a lone deterministic station show all that matters of its time.
        self.shares_times = timed and not network.is_md1

    def rows(self, sums: np.ndarray, main_events: float) -> Estimates:
        return self._widened(last_interval(sums, unseen=self._unseen(len(sums), main_events)))

    def ccdf(self, sums: np.ndarray) -> Estimates:
        """Entry x is the chance of more than x pieces."""
        unseen = self._unseen(len(sums), max(sums[:, :, -1].sum(), 1))
        return self._widened(ccdf_intervals(sums[:, :, :-1], unseen=unseen))

    def _widened(self, found: Estimates) -> Estimates:
        """For lucky splits that have not happened yet, with room for 4, as for ordinary hits."""
        if not self.shares_times:
            return found
        # Other rows have too few hits for an interval, and only a bound.
        seen = (found.value > 0) & (found.half_width < 1)
        share = _LUCKY_SPLIT * (np.where(seen, found.rel_error(), 0) / 2) ** 2
        half_width = np.hypot(found.half_width, 4 * share * found.value)
        low = np.minimum(found.low, (found.value - half_width).clip(0))
        high = np.where(seen, (found.value + half_width).clip(found.high, 1), found.high)
        trusted = found.trusted & (share <= 1 / LEAST_HITS)
        return Estimates(found.value, low, high, half_width, trusted)

    def _unseen(self, chains: int, main_events: float) -> Unseen:
        """Where nothing is random, each chain may also end in the middle of a job's events."""
        return Unseen(share=max(self.spell, chains * (self.process.pieces + 1)) / main_events)
