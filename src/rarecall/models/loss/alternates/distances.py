"""The distance of a state from a way: the priced sum of the channels that are still free on it.

Where a link's wide calls are less rare than the narrow ones that they stand for, its channels
mislead (`widths`). Such a link is watched on a gauge: a further link that never blocks, on which
each call takes its weight.
"""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from rarecall.core.supervisor import checkpoint
from rarecall.engines.calls.process import CallProcess, run_events
from rarecall.engines.calls.resources import RESOURCES
from rarecall.engines.chains import stream
from rarecall.models.loss.alternates.full_links import COLUMNS, PRICE_BITS, TERM
from rarecall.models.loss.alternates.network import AlternatesNetwork, Paths
from rarecall.models.loss.alternates.ways import Full, Way
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.widths import Widths

USUAL = 128  # the distance of the mean state from each way
_LEAST_PRICE = 0.02  # for a call, on a link that seems to be full anyway
_OVERFLOW = 0.01  # share of a route's load that each alternate is taken to get
_LOOKS = 32
_CALLS = 2  # over which a step is taken, since the measured ones are rough
_GAUGE = 2**30  # channels


class Distances:
    def __init__(self, network: AlternatesNetwork) -> None:
        self.network, self.calls = network, network.call_process()
        self.gauge = cache(self._gauge)

    def terms(self, ways: list[Way]) -> tuple[CallProcess, np.ndarray]:
        """The terms of those ways, and a process of calls that has their gauges."""
        capacity, terms = self.network.capacity, []
        gauges: dict[Full, int] = {}
        for way in ways:
            for i, price in enumerate(self._prices(way)[0]):
                for link, tight in way.links[i], *(way.others[i] if way.others else ()):
                    at, least, own = link, tight - 1, price
                    if gauge := self.gauge(link, tight):
                        at = gauges.setdefault((link, tight), len(capacity) + len(gauges))
                        least, own = _GAUGE - gauge[1], price * (capacity[link] - least) / gauge[1]
                    terms.append([RESOURCES + at, least, max(int(own * 2**PRICE_BITS), 1), 0])
                terms[-1][3] = 1
            terms[-1][3] = 2
        return self._with(list(gauges)), np.array(list(map(tuple, terms)), TERM)

    def expected(self, way: Way) -> np.ndarray:
        """The rarity of each distance: a Poisson tail, from the usual one to the way's own."""
        free = min(self._prices(way)[1], 1 - 1e-9)
        busy = np.maximum(1 - free * np.arange(COLUMNS) / USUAL, 1 - free)
        shape = busy * np.log(busy / (1 - free)) - busy + 1 - free
        return max(way.rarity, 1) * shape / shape[0]

    def arrivals(self, way: Way, rarity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """On each link, where the way is steepest: the rate of calls, and the odds of one."""
        links, tight = np.array(way.links).T
        narrowest = self._narrowest[links]
        step = self._prices(way)[0] * narrowest
        columns = np.ceil(_CALLS * step).clip(1, USUAL).astype(int)
        steepest = np.array([np.max(rarity[:-n] - rarity[n:]) for n in columns.tolist()])
        odds = np.exp(np.minimum(steepest * step / columns, 100))
        return (self.network.capacity[links] - tight + 1) / narrowest / odds, odds

    @cached_property
    def _narrowest(self) -> np.ndarray:
        each = self.network.all_paths
        least = each.most_on_link(each.bandwidth)
        np.minimum.at(least, each.link, each.bandwidth)
        return least

    def _prices(self, way: Way) -> tuple[np.ndarray, float]:
        """Of a channel, in distances; and the priced share of the channels that is usually free."""
        links, tight = np.array(way.links).T
        busy = self.network.capacity[links] - tight + 1
        price = np.maximum(way.price, _LEAST_PRICE / self._narrowest[links])
        free = price @ np.maximum(self._usually_free[links] - tight + 1, np.sqrt(busy))
        return price * USUAL / free, free / (price @ busy)

    @cached_property
    def _usually_free(self) -> np.ndarray:
        """On each link, from a short run."""
        calls, network, rng = self.calls, self.network, stream(0, "usual")
        state, free = calls.start(network.offered_calls, rng), np.zeros(network.links)
        sums = np.zeros((3, len(network.paths.route)))
        for _ in range(_LOOKS):
            checkpoint()
            run_events(calls, state, rng, min(calls.memory // 3, calls.chunk), sums)
            free += state[RESOURCES:][: network.links]
        return free / _LOOKS

    @cached_property
    def _loaded(self) -> LossNetwork:
        each = self.network.all_paths
        first = np.arange(each.routes) < self.network.routes
        return replace(each, load=each.load * np.where(first, 1, _OVERFLOW) * self.network.usable)

    def _gauge(self, link: int, tight: int) -> tuple[np.ndarray, int] | None:
        """The weight of each hop on the link, and of all calls when it is full."""
        each = self.network.all_paths
        bandwidth = each.bandwidth[each.hops_of(link)]
        if bandwidth.min() == bandwidth.max():
            return None
        weight, top = Widths(self._loaded, link).importance(int(each.capacity[link]) - tight + 1)
        return None if np.array_equal(weight, bandwidth) else (weight, top)

    def _with(self, gauges: list[Full]) -> CallProcess:
        if not gauges:
            return self.calls
        network, paths = self.network, self.network.paths
        columns = [[column] for column in paths[1:]]
        for k, (link, tight) in enumerate(gauges):
            path = paths.path[network.all_paths.hops_of(link)]
            weight = self.gauge(link, tight)[0]  # type: ignore[index]
            more = path, np.full(len(path), network.links + k), weight, np.zeros_like(weight)
            for column, part in zip(columns, more, strict=True):
                column.append(part)
        order = np.argsort(np.concatenate(columns[0]), kind="stable")
        return replace(
            network,
            link_names=[*network.link_names, *[""] * len(gauges)],
            capacity=np.append(network.capacity, np.full(len(gauges), _GAUGE)),
            paths=Paths(paths.route, *(np.concatenate(column)[order] for column in columns)),
        ).call_process()
