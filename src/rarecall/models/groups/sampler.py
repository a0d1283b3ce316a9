"""The pace of a simulation of customer groups, and the result rows that its sums give."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from rarecall.engines.chains import Rngs, Sampler
from rarecall.models.groups.calls import SUM, Routes
from rarecall.models.groups.network import GroupNetwork
from rarecall.models.groups.start import Start
from rarecall.stats.batch_means import Estimates, Ratio, intervals, ratio

_MEMORIES = 3  # in the first batch
_LEAST_EVENTS = 2000  # in the first batch
_CHUNK_EVENTS = 200_000


class GroupSampler(Sampler):
    """A step is the span from one inspection to the next."""

    correlated = may_have_patterns = True
    counts_shape: tuple[int, ...] = (0,)

    def __init__(self, network: GroupNetwork) -> None:
        self.network, self.likely = network, Start(network)
        self.dwell = self.likely.dwell()
        self.overloaded = bool(self.dwell.max() > 1)
        self.shape: tuple[int, ...] = (SUM.calls + 1, network.routes)
        self.tries = 1 / (1 - network.retry_chance)  # of a call that never gets through
        # The time in which the network forgets its state.
        self.memory = network.holding_time[network.offered > 0].max(initial=0) or 1.0
        self.memory += (self.tries - 1) * network.retry_delay

        # An inspection reads every route and hop, and so many events make that cheap.
        events = 2 * network.routes + len(network.link)
        rate = 2 * (network.offered / network.holding_time).sum()
        span = events / max(rate, events / self.memory)
        self.net = Routes.of(network, span)
        self.first_batch = math.ceil(max(_MEMORIES * self.memory / span, _LEAST_EVENTS / events))
        self.chunk = math.ceil(_CHUNK_EVENTS / (events * self.tries))

    @abstractmethod
    def holding(self, calls: np.ndarray, rng: np.random.Generator) -> Any:
        """A new chain with so many calls on each route."""

    def start(self, rng: np.random.Generator) -> Any:
        return self.holding(self.likely.calls, rng)

    def starts(self, rngs: Rngs) -> Iterator[Any]:
        return map(self.holding, self.likely.unlike(rngs), rngs)

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        network, total = self.network, sums.sum(axis=(0, 1))
        time = max(total[SUM.inspections, 0], 1) * self.net.span
        too_wide, roomy = network.calls_that_fit == 0, network.always_has_room(True)
        # What one unseen event could add: a caller's attempts, and a spell without room.
        caller, spell = self.tries / np.maximum(total[SUM.attempts], 1), self._spell() / time
        one_call = (network.holding_time * self.dwell + self.net.span) / time
        # Callers who are mostly engaged make far more attempts during a spell than otherwise.
        eager = np.maximum(network.offered / network.holding_time * time * caller / self.tries, 1)
        callee = caller + (self.memory / time / network.callees.clip(1) + spell * ~roomy) * eager

        attempts = sums[:, :, SUM.attempts]
        blocking = self._shares(
            sums[:, :, SUM.blocked],
            attempts,
            (caller + spell * eager) * ~(too_wide | roomy),
            too_wide,
        )
        unreachable = roomy & (network.callees == 0)
        is_certain = too_wide | unreachable | self._never_busy()
        callee_busy = self._shares(
            sums[:, :, SUM.callee_busy], attempts, callee * ~is_certain, unreachable
        )

        # Intervals are for probabilities, so the means go as shares of the most that they can be.
        most = self._with_totals(network.most_calls).clip(1)
        calls = ratio(
            self._with_totals(sums[:, :, SUM.calls]) / most, sums[:, :, SUM.inspections, :1]
        )
        one_call = self._with_totals(one_call * (network.most_calls > 0), np.max) / most

        timed = network.timed
        full = ratio(sums[:, :, SUM.full, timed], sums[:, :, SUM.inspections, timed])
        full.value[too_wide[timed]] = 1
        can_change = ~(too_wide | network.always_has_room(False))
        one_spell = ((spell + self.net.span / time) * can_change)[timed]

        parts = [blocking[0], callee_busy[0], calls, full]
        hit_weight = np.concatenate([blocking[1], callee_busy[1], one_call, one_spell]).clip(max=1)
        batches = int(np.count_nonzero(sums[:, :, SUM.inspections, 0]))
        found = intervals(parts, hit_weight, batches, self.correlated)
        scale: Any = np.concatenate([np.ones(2 * len(most)), most, np.ones(len(timed))])
        return found.times(scale)

    def _spell(self) -> np.ndarray:
        """How long each route stays full: near critical load, a memory over sqrt(calls)."""
        network = self.network
        widest = np.ones(len(network.capacity))
        carried = network.bandwidth * (network.most_calls > 0)
        np.maximum.at(widest, network.link, carried[network.route])
        calls = network.least_on_route((network.capacity / widest)[network.link])
        return np.maximum(self.memory, self.dwell * network.holding_time) / np.sqrt(calls.clip(1))

    def _never_busy(self) -> np.ndarray:
        """Which routes always find their callee idle."""
        network = self.network
        engaged = np.zeros(network.groups, bool)
        engaged[network.destination[network.most_calls > 0]] = True
        may_wait = (network.offered > 0) & (network.retry_chance > 0)
        engaged[network.origin[(network.most_calls > 0) | may_wait]] = True
        return ~(engaged & network.finite)[network.destination] & (network.callees > 0)

    def _totals(self) -> list[np.ndarray]:
        """The routes of the whole network, and of each service that has rows."""
        network = self.network
        of_services = [network.service == s for s in network.summed_services]
        return [np.ones(network.routes, bool), *of_services]

    def _with_totals(self, by_route: np.ndarray, add: Any = np.sum) -> np.ndarray:
        totals = [add(by_route[..., own], axis=-1, keepdims=True) for own in self._totals()]
        return np.concatenate([*totals, by_route], axis=-1)

    def _shares(
        self, hits: np.ndarray, attempts: np.ndarray, hit_weight: np.ndarray, always: np.ndarray
    ) -> tuple[Ratio, np.ndarray]:
        """Shares of the attempts and their hits' weights. Without weight: 0, or 1 if `always`."""
        tops, bottoms, hit_weights, ones = [], [], [], []
        for own in self._totals():
            # Silent routes only have probes, which count where there is nothing else.
            if (calling := own & ~self.net.silent).any():
                own = calling
            tops.append(hits[..., own].sum(axis=-1))
            bottoms.append(attempts[..., own].sum(axis=-1))
            made = attempts[..., own].sum(axis=(0, 1)).clip(1)
            hit_weights.append(hit_weight[own] @ made / made.sum() if hit_weight[own].any() else 0)
            if always[own].any() and not always[own].all():  # a mix of attempts, which is random
                hit_weights[-1] += self.tries / made.sum()
            ones.append(always[own].all())
        share = ratio(np.dstack([*tops, hits]), np.dstack([*bottoms, attempts]))
        share.value[np.append(ones, always)] = 1
        return share, np.append(hit_weights, hit_weight)
