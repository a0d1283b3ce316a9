"""Short-term windows on a Jackson network, whose stationary lengths are independent.

The chain steps at the rate of all arrivals and servers together, and loops where a server is idle
(Lamers, section 5.3.1.1). Its steps are Poisson instants, so all of a window is stationary.
"""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.jit import inline
from rarecall.core.supervisor import checkpoint
from rarecall.engines.arrivals import Arrivals, next_arrival
from rarecall.engines.windows import StationaryProcess, Window, WindowSampler, move, snapshot
from rarecall.models.queues.network import QueueNetwork
from rarecall.models.queues.servers import chances, log_weights
from rarecall.stats.batch_means import Estimates, Unseen
from rarecall.stats.tails import ccdf_intervals, last_interval

_PLENTY = 2**60  # jobs outside the network


class Jackson(NamedTuple):
    """A state has each station's length, then the jobs outside, and last the watched total.

    The sums are a histogram of that total, whose last bin is the tail.
    """

    decay: np.ndarray  # minus the logarithm of each station's load
    servers: np.ndarray  # and 1 for the outside
    # For each station with several servers in turn, the chance of at most 0, 1, ... of them busy.
    busy_cdf: np.ndarray
    watched: np.ndarray  # 1 or 0, and 0 for the outside
    moves: Arrivals  # which of them is tried next
    source: np.ndarray  # of each
    to: np.ndarray
    bins: int

    @classmethod
    def of(cls, network: QueueNetwork) -> Self:
        leaving = (1 - network.routing.sum(axis=1, keepdims=True)).clip(0)
        served = network.full_rate[:, None] * np.hstack([network.routing, leaving])
        rates = np.vstack([served, np.append(network.arrival_rate, 0)])
        source, to = np.nonzero(rates)
        stations = zip(network.load, network.servers, strict=True)
        cdfs = [chances(load, servers)[:-1].cumsum() for load, servers in stations if servers > 1]
        return cls(
            servers=np.append(network.servers, 1),
            busy_cdf=np.concatenate([[], *cdfs]),
            decay=-np.log(network.load.clip(1e-300)),
            watched=np.append(network.watched, 0).astype(np.int64),
            moves=Arrivals.at(rates[source, to]),
            source=source.astype(np.uint64),
            to=to.astype(np.uint64),
            bins=network.above + 2,
        )

    def new_state(self) -> np.ndarray:
        return np.zeros(len(self.decay) + 2, np.int64)

    def snapshot(self, state: np.ndarray, rng: np.random.Generator) -> None:
        state[-2], state[-1] = _PLENTY, 0
        first = 0
        for i in range(len(self.decay)):
            state[i] = int(rng.standard_exponential() / self.decay[i])
            servers = self.servers[i]
            if servers > 1:
                busy = _bisect(self.busy_cdf, first, first + servers, rng.random()) - first
                state[i] = busy + state[i] * (busy == servers)
                first += servers
            state[-1] += self.watched[i] * state[i]

    def wait(self, state: np.ndarray, rng: np.random.Generator) -> float:
        return rng.standard_exponential() / self.moves.rate

    def sample(self, state: np.ndarray, time: float, sums: np.ndarray) -> None:
        sums[np.uint64(min(state[-1], self.bins - 1))] += 1

    def move(self, state: np.ndarray, rng: np.random.Generator) -> bool:
        k = next_arrival(self.moves, rng.random())
        source, to = self.source[k], self.to[k]
        jobs = min(state[source], 1)
        if len(self.busy_cdf) and self.servers[source] > 1:
            jobs = int(rng.random() * self.servers[source] < state[source])
        state[source] -= jobs
        state[to] += jobs
        state[-1] += jobs * (self.watched[to] - self.watched[source])
        return True


class AboveThreshold(NamedTuple):
    """Windows as RESTART's retrials (section 5.4.2): each begins where the watched total rises to a
    threshold, and ends when it falls below. The sums are then of the states from the threshold on.

    The publication doubts that a snapshot, which has no history, can stand for such a rise. Here
    it does exactly: the job that comes finds the stationary state, given the total before it.
    """

    net: Jackson
    threshold: int
    watched: np.ndarray  # their indices
    stays: np.ndarray  # the chance that the kth of them has one more of r jobs that are left
    # With several servers that chance depends on the jobs so far. Hence the logarithms of the
    own: np.ndarray  # weight of r jobs at the kth,
    onward: np.ndarray  # and in those from the kth on
    entry: Arrivals  # the one that the job comes to
    bins: int

    @classmethod
    def of(cls, network: QueueNetwork, threshold: int) -> Self:
        net, (watched,) = Jackson.of(network), np.nonzero(network.watched)
        stays, jobs = np.zeros((len(watched), threshold)), np.arange(threshold)
        own, onward = np.zeros_like(stays), np.zeros_like(stays)
        weight = np.where(jobs == 0, 0, -np.inf)
        for k, i in reversed(list(enumerate(watched))):
            decay, servers, later = net.decay[i], net.servers[i], weight
            weight = np.logaddexp.accumulate(later + decay * jobs) - decay * jobs
            if servers == 1:
                stays[k, 1:] = np.exp(-decay - np.diff(weight))
            else:
                own[k] = log_weights(network.load[i], servers, threshold - 1)
                weight = _convolved(own[k], servers, later, weight) if i < watched[-1] else own[k]
            onward[k] = weight
        return cls(
            net, threshold, watched, stays, own, onward, Arrivals.at(inflow(network)), net.bins
        )

    def new_state(self) -> np.ndarray:
        return self.net.new_state()

    def snapshot(self, state: np.ndarray, rng: np.random.Generator) -> None:
        snapshot(self.net, state, rng)
        left = self.threshold - 1
        for k in range(len(self.watched) - 1):
            before = left
            if self.net.servers[self.watched[k]] > 1:
                left -= _share_of(self, k, left, rng.random())
            else:
                while rng.random() < self.stays[k, left]:
                    left -= 1
            state[self.watched[k]] = before - left
        state[self.watched[-1]] = left
        state[self.watched[next_arrival(self.entry, rng.random())]] += 1
        state[-1] = self.threshold

    def wait(self, state: np.ndarray, rng: np.random.Generator) -> float:
        return rng.standard_exponential() / self.net.moves.rate

    def sample(self, state: np.ndarray, time: float, sums: np.ndarray) -> None:
        sums[np.uint64(min(state[-1], self.bins - 1))] += 1

    def move(self, state: np.ndarray, rng: np.random.Generator) -> bool:
        move(self.net, state, rng)
        return state[-1] >= self.threshold


@inline
def _bisect(cdf: np.ndarray, low: int, high: int, u: float) -> int:
    """np.searchsorted on a slice, which a hot loop cannot take."""
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cdf[middle] <= u else (low, middle)
    return low


def _convolved(own: np.ndarray, servers: int, later: np.ndarray, queued: np.ndarray) -> np.ndarray:
    """Of logarithms. `queued` is `later` with the geometric number of jobs that wait."""
    total = np.full(len(own), -np.inf)
    for busy in range(min(servers + 1, len(own))):
        checkpoint()
        others = (queued if busy == servers else later)[: len(own) - busy]
        total[busy:] = np.logaddexp(total[busy:], own[busy] + others)
    return total


@inline
def _share_of(model: AboveThreshold, k: int, left: int, u: float) -> int:
    """How many of the jobs that are `left` the kth watched station has."""
    for jobs in range(left):
        u -= np.exp(model.own[k, jobs] + model.onward[k + 1, left - jobs] - model.onward[k, left])
        if u < 0:
            return jobs
    return left


def inflow(network: QueueNetwork) -> np.ndarray:
    """The rate at which jobs come to each watched station, other than from a watched one."""
    passed_on = (network.load * network.full_rate * ~network.watched) @ network.routing
    return (network.arrival_rate + passed_on)[network.watched]


class ShortTermSampler(WindowSampler):
    """Its windows see the states from `threshold` on, which have the chance `reach`."""

    def __init__(
        self,
        model: StationaryProcess,
        window: Window,
        length: float,
        threshold: int = 0,
        reach: float = 1,
        longest: float = 0,
    ) -> None:
        """Windows that end by themselves may be short as a rule, and now and then the `longest`."""
        super().__init__(model, window, length)
        self.threshold, self.reach, self.longest = threshold, reach, longest

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        return last_interval(sums, False, self._unseen(sums)).times(self.reach)

    def ccdf(self, sums: np.ndarray) -> Estimates:
        """Entry x is the chance of more than x jobs. It says nothing below the threshold."""
        return ccdf_intervals(sums, False, self._unseen(sums)).times(self.reach)

    def _unseen(self, sums: np.ndarray) -> Unseen:
        return Unseen(self.longest / max(sums.sum(), 1))
