"""From the ways of a search to the levels of importance.

The rarities that the search gives may be wrong by orders of magnitude. So the likeliest ways are
measured one by one with the pilot of RESTART, and the others are corrected by those.
"""

import math
from collections.abc import Iterator

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.restart.pilot import explore
from rarecall.models.loss.alternates.distances import USUAL, Distances
from rarecall.models.loss.alternates.filling import IMPOSSIBLE
from rarecall.models.loss.alternates.full_links import COLUMNS, FullLinks, Observed
from rarecall.models.loss.alternates.ways import Way, Ways
from rarecall.models.loss.whole_network import LEVELS_PER_NAT, prospects, stride_of

_MEASURED = 5  # ways at most, after each search
_WORTH_MEASURING = 3.0  # nats, by which a way may seem rarer than the likeliest
_ROUGH = 1.5  # nats, by which a measurement may be off
_MOST_EVENTS = 2**14  # in a group of the pilot, while it measures a way
_NEGLIGIBLE = 3e-3  # share of the losses
_ADDS = 0.1  # share of another way's losses
_TERM_COST = 0.1  # of looking at a link, in events


def process_for(
    distances: Distances,
    ways: list[Way],
    level: np.ndarray,
    rarity: np.ndarray,
    watched: np.ndarray,
) -> FullLinks:
    """It observes the routes that are `watched`. `rarity` is as steep as the levels, in nats."""
    network = distances.network
    calls, terms = distances.terms(ways)
    look_cost = _TERM_COST * (len(terms) + network.links * watched.any())
    highest = np.argsort(-level[:, 0], kind="stable")[:_MEASURED]
    strides = (
        stride_of(calls, *distances.arrivals(ways[i], rarity[i]), look_cost) for i in highest
    )
    return FullLinks(
        calls,
        network.offered_calls,
        terms,
        level,
        Observed.of(network, np.flatnonzero(watched)),
        min(strides, default=1),
        top=int(level.max(initial=0)),
        bins=1 + (network.routes + len(network.paths.route)) * bool(watched.any()),
    )


def _worth_watching(ways: list[Way], share: np.ndarray) -> Iterator[int]:
    """Not the least of all, nor one that adds little to a way that it passes through."""
    order = np.argsort(share)
    of_links: dict[frozenset[int], float] = {}
    for i in order[np.cumsum(share[order]) >= _NEGLIGIBLE * share.sum()][::-1].tolist():
        links = frozenset(link for link, _ in ways[i].links)
        parts = (links - {link} for link in links)
        if ways[i].others or all(share[i] > _ADDS * of_links.get(part, 0) for part in parts):
            yield i
        of_links.setdefault(links, share[i])


class Pilot:
    def __init__(self, distances: Distances, rng: np.random.Generator, deadline: Deadline) -> None:
        self.distances, self.rng, self.deadline = distances, rng, deadline
        self.measured: dict[tuple, tuple[Way, np.ndarray]] = {}  # with the rarity of each distance

    def levels(self, search: Ways) -> tuple[list[Way], np.ndarray, float]:
        """The ways that matter, the importance at each distance from them, and `Aim.middle`."""
        if not (ways := search.likeliest()):
            return [], np.zeros((0, COLUMNS), np.int32), 0.0
        self._measure(ways)
        # Ways that seemed too rare may matter, if the likeliest have proved rarer.
        ways = search.likeliest(self._least_cost() + _WORTH_MEASURING + 1)
        self._measure(ways)

        rarity = np.array([self._rarity(way) for way in ways])
        log_share = np.log([way.lost for way in ways]) - rarity[:, 0]
        kept = list(_worth_watching(ways, np.exp(log_share - log_share.max())))
        found, middle = prospects(log_share[kept], rarity[kept])
        return [ways[i] for i in kept], (LEVELS_PER_NAT * found).clip(0).astype(np.int32), middle

    def _least_cost(self) -> float:
        costs = (rarity[0] - math.log(way.lost) for way, rarity in self.measured.values())
        return min(costs, default=IMPOSSIBLE)

    def _alike(self, way: Way) -> list[np.ndarray]:
        """The rarities of like ways that were measured, and proved much as the search had them."""
        shape = sorted(map(len, way.key))
        return [
            rarity * (way.rarity + 1) / (other.rarity + 1)
            for other, rarity in self.measured.values()
            if sorted(map(len, other.key)) == shape
            and abs(other.rarity - way.rarity) < 1
            and rarity[0] < 1.5 * other.rarity + 5
        ]

    def _rarity(self, way: Way) -> np.ndarray:
        """Of each distance or a shorter one. Like ways share their rough measurements."""
        own = self.measured[way.key][1] if way.key in self.measured else None
        if alike := self._alike(way):
            mean = np.mean(alike, axis=0)
            return mean if own is None or abs(own[0] - mean[0]) < _ROUGH else own
        if own is not None:
            return own
        ratios = [(rarity[0] + 1) / (other.rarity + 1) for other, rarity in self.measured.values()]
        return min(min(ratios, default=1), 1.1) * self.distances.expected(way)

    def _is_known(self, way: Way) -> bool:
        alike = [rarity[0] for rarity in self._alike(way)]
        return way.key in self.measured or (len(alike) > 1 and np.ptp(alike) < 2 * _ROUGH)

    def _measure(self, ways: list[Way]) -> None:
        for _ in range(_MEASURED):
            left = [way for way in ways if not self._is_known(way)]
            cost = [self._rarity(way)[0] - math.log(way.lost) for way in left]
            if min(cost, default=math.inf) > self._least_cost() + _WORTH_MEASURING:
                return
            way = left[int(np.argmin(cost))]
            self.measured[way.key] = way, self._climb(way)

    def _climb(self, way: Way) -> np.ndarray:
        level = (USUAL - np.arange(COLUMNS, dtype=np.int32)[None]).clip(0)
        rarity, expected = np.zeros(COLUMNS), self.distances.expected(way)
        process = process_for(self.distances, [way], level, expected[None], np.zeros(0, bool))
        least = _NEGLIGIBLE * math.exp(-np.clip(self._least_cost() + math.log(way.lost), 0, 680))
        warm_up = process.calls.memory // process.stride
        shares = explore(process, self.rng, self.deadline, warm_up, least, _MOST_EVENTS)
        reached = USUAL + 1 - len(shares)
        rarity[reached : USUAL + 1] = -np.log(shares[::-1])
        rest = expected[:reached] - expected[reached]
        if shares[-1] > least:  # what the pilot could not climb is at least as rare as that shows
            rest = np.maximum(rest, math.log(_MOST_EVENTS))
        rarity[:reached] = rarity[reached] + rest
        return rarity
