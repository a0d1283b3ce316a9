"""RESTART for the whole network in one run, or for one of its rows.

The importance is the logarithm of the losses in prospect, by the likeliest way in which the state
can lead to them. Every way then gets work in proportion to the losses that it causes, and a hit
adds about as much to the network's figure, whichever route or cell it belongs to.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from rarecall.core.deadline import Deadline
from rarecall.engines.calls.process import CallProcess
from rarecall.engines.calls.splitting import CallSplitting
from rarecall.engines.restart.pilot import explore
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.starts import Starts
from rarecall.models.loss.tally import Tally
from rarecall.stats.batch_means import LEAST_CLUSTERS, Estimates, intervals, relative_variance

WHOLE = -1  # the target of the rows of the whole network
LEVELS_PER_NAT = 2
_MOST_NATS = 700  # whose exponential is still a float
# For the stride; fitted to runs on backbones, and on 7 to 1,000 cells.
_SPREAD, _SMALL_ODDS, _LOOK_COST = 1.3, 5, 3
_STEEP, _NEARBY = 0.01, 0.03  # chances of rising from one level to another
_BEYOND_TOP = 0.02  # of the losses, whose ways may need more levels than there are


def prospects(log_share: np.ndarray, rarity: np.ndarray) -> tuple[np.ndarray, float]:
    """For each entry of `rarity`, the logarithm of the losses in prospect over their mean.

    Each way has a row, with minus the logarithm of the chance of being so near to a loss or nearer,
    beginning with the loss itself. `log_share` is that of its part in the losses, up to a factor.
    It also returns the value by which half of the losses have happened.
    """
    log_share = log_share - logsumexp(log_share)
    found = rarity + log_share[:, None]
    order = np.argsort(found[:, 0])
    last = np.searchsorted(np.cumsum(np.exp(log_share[order])), [1 / 2, 1 - _BEYOND_TOP])
    middle, top = found[order[last], 0].clip(0, _MOST_NATS)
    return np.minimum(found, top), middle


def stride_of(calls: CallProcess, arriving: np.ndarray, odds: np.ndarray, look_cost: float) -> int:
    """The events between two looks at the importance, of which one costs `look_cost` events.

    Calls are `arriving` at these rates on the resources that matter most, and each makes a loss so
    many times more likely. Several of them between two looks give heavy tails.
    """
    spread = np.sum(arriving * (np.minimum(odds, 1e50) - 1) ** 2) / calls.usual_rate
    safe = max(_SPREAD / max(spread, 1e-9), 3 if odds.max(initial=1) <= _SMALL_ODDS else 1)
    # Calls begin and end by turns, so an even stride would see only half of the states.
    return int(min(safe, 2 * (_LOOK_COST + look_cost)) - 1) // 2 * 2 + 1


def joined(shares: np.ndarray) -> np.ndarray:
    """With the levels just below a steep step made one.

    At light load one call is such a step, and the same calls in different places have nearby
    levels. All of them need the many trials that the step takes, and not the highest alone.
    """
    shares = shares.copy()
    for last in np.flatnonzero(shares[1:] < _STEEP * shares[:-1]).tolist():
        # The lowest level stays apart, since nothing is split on entering it.
        first = int(np.argmax((shares <= shares[last] / _NEARBY) & (shares < shares[0])))
        shares[first : last + 1] = shares[first]
    return shares


class Aim(NamedTuple):
    """A process whose importance serves some rows."""

    process: Any  # has `calls`, `stride` and `watching`
    lead: np.ndarray  # for each row, the one whose hits show what one of its own would add; or -1
    middle: float  # from `prospects`
    spell: float
    doubt: Callable[[float], np.ndarray] | None = None


class Splitting(ABC):
    """What RESTART asks of a model of calls. A *target* is a set of rows that share a run."""

    tally: Tally
    target: np.ndarray  # of each row
    bound: np.ndarray  # on each row

    @abstractmethod
    def aim(
        self, target: int, rows: np.ndarray, rng: np.random.Generator, deadline: Deadline
    ) -> Aim:
        """At a target, of whose rows those marked in `rows` are wanted."""

    @abstractmethod
    def counts(self, sums: np.ndarray, target: int) -> np.ndarray:
        """From a process's sums, the expected counts in the layout of the tally."""

    @abstractmethod
    def share(self, counts: np.ndarray) -> np.ndarray:
        """The weight of each row in the network's row of its measure."""

    def counting(self) -> tuple[NaiveSampler, int]:
        """Plain simulation, and what one of its steps costs in events."""
        return NaiveSampler(self.tally.network, self.tally), 1

    @cached_property
    def starts(self) -> Starts:
        return Starts(self.tally.network)

    def sampler(
        self, target: int, rows: np.ndarray, deadline: Deadline, rng: np.random.Generator
    ) -> "RowSplitting":
        return RowSplitting(self, target, self.aim(target, rows, rng, deadline), rng, deadline)


class RowSplitting(CallSplitting):
    """Its estimates have all the network's rows, but mean something only for its target's."""

    def __init__(
        self, model: Splitting, target: int, aim: Aim, rng: np.random.Generator, deadline: Deadline
    ) -> None:
        process, calls = aim.process, aim.process.calls
        states, chunk = partial(model.starts.states, calls), calls.chunk // 2
        self.piloted = min(int(LEVELS_PER_NAT * aim.middle), process.top)
        super().__init__(
            process, rng, deadline, chunk, states, aim.spell, aim.doubt, process.stride
        )
        self.model, self.target, self.lead = model, target, aim.lead

    def shares(self, rng: np.random.Generator, deadline: Deadline, memory: int) -> np.ndarray:
        """Only the lesser ways lead to the highest levels, which are split as their prospects say.

        Were they split as often as they are rare, they would get work out of all proportion.
        """
        shares = explore(self.process._replace(top=self.piloted), rng, deadline, memory)
        beyond = np.arange(1, 1 + (self.process.top - self.piloted) * (len(shares) > self.piloted))
        return joined(np.append(shares, shares[-1] * np.exp(-beyond / LEVELS_PER_NAT)))

    def rows(self, sums: np.ndarray, main_events: float) -> Estimates:
        tally, counts = self.model.tally, self.model.counts(sums, self.target)
        seen = tally.seen(counts).sum(axis=(0, 1))
        burst = tally.network.burst
        parts, weights = zip(*tally.parts(counts, burst / np.maximum(seen, burst)), strict=True)
        # One more hit adds no more than it would if the main trials were counted.
        counted, batches = np.concatenate(weights), int(np.count_nonzero(sums[:, :, 0]))
        value = np.concatenate([part.value for part in parts])
        variance = np.concatenate([relative_variance(p.residual, max(batches, 2)) for p in parts])
        own = value * np.maximum(variance, self.least_share(sums, main_events))

        led = (self.lead >= 0) & ((value > 0) & (variance < 1 / LEAST_CLUSTERS))[self.lead]
        share = np.where(self.lead == np.arange(len(value)), 1, self.model.share(counts))
        unseen = np.divide(own[self.lead], share, out=counted.copy(), where=led & (share > 1e-290))
        hit_weight = np.maximum(own, np.minimum(unseen, counted)) * (counted > 0)
        return self.doubted(intervals(list(parts), hit_weight, batches, correlated=True), sums)
