"""The process that RESTART splits where calls are lost to several full links together."""

from typing import Any, NamedTuple, Self

import numpy as np

from rarecall.core.jit import Index, hot_loop, record
from rarecall.engines.calls.classes import idle
from rarecall.engines.calls.policies import REFUSED
from rarecall.engines.calls.process import CallProcess, event_rate, run_steps
from rarecall.engines.calls.resources import CALLS, OWN, RESOURCES
from rarecall.engines.calls.routing import alternate
from rarecall.models.loss.alternates.network import AlternatesNetwork

COLUMNS = 160  # distances from a way that its levels tell apart
PRICE_BITS = 16  # of a price, below a whole distance


# One link of a way. Where several would do, the nearest counts.
TERM = record(
    free_at=np.uint32,  # where a state has the link
    least=np.int32,  # its free channels when the way is reached
    price=np.int32,
    ends=np.int32,  # 1 if no other link follows in its place, and 2 if the way ends too
)


class Observed(NamedTuple):
    """The hops of the first paths of some routes, by link."""

    free_at: np.ndarray  # of each link
    most_need: np.ndarray  # of the hops on it, which are start[link]:start[link + 1]
    start: np.ndarray
    route: np.ndarray
    need: np.ndarray

    @classmethod
    def of(cls, network: AlternatesNetwork, routes: np.ndarray) -> Self:
        hops = network.hops_by_link[np.isin(network.route[network.hops_by_link], routes)]
        links, start = np.unique(network.link[hops], return_index=True)
        need = network.need[hops].astype(np.int32)
        return cls(
            (RESOURCES + links).astype(np.uint32),
            np.maximum.reduceat(need, start) if len(hops) else need,
            np.append(start, len(hops)).astype(np.uint32),
            network.route[hops].astype(np.uint32),
            need,
        )


class FullLinks(NamedTuple):
    """It looks at its links after every `stride` events.

    Its sums are the time; for each route, the time without room, and that weighted by its idle
    sources; and so weighted, for each path the time in which it would be taken as an alternate.
    """

    calls: CallProcess
    offered: np.ndarray  # the mean calls of each route, to start with
    terms: np.ndarray
    level: np.ndarray  # by way and distance
    observed: Observed
    stride: int
    top: int
    bins: int

    def start(self, rng: np.random.Generator) -> np.ndarray:
        return self.watching(self.calls.start(self.offered, rng))

    def watching(self, state: np.ndarray) -> np.ndarray:
        """A state of the calls, with its importance put in."""
        _put_importance(self.terms, self.level, state)
        return state

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        run_steps(self.calls, state, u, rng, self.stride)
        _put_importance(self.terms, self.level, state)
        return False

    def extent(self, state: np.ndarray) -> int:
        return self.calls.first_call + state[CALLS]

    def importance(self, state: np.ndarray) -> int:
        return state[OWN]

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        calls: Any = self.calls
        time, routes, seen = 1 / event_rate(calls, state), len(self.offered), self.observed
        policy, counts = calls.policy, calls.policy.resources
        weight *= time
        sums[0] += weight
        for link in range(np.uint64(len(seen.free_at))):
            free = state[seen.free_at[link]]
            if free >= seen.most_need[link]:
                continue
            for i in range(seen.start[link], seen.start[link + np.uint64(1)]):
                if free >= seen.need[i]:
                    continue
                route, full = np.uint64(seen.route[i]), 0
                for hop in range(counts.start[route], counts.start[route + np.uint64(1)]):
                    full += state[counts.free_at[hop]] < policy.need[hop]
                # Each of those links comes here, and has an equal part.
                part, path = weight / full, alternate(policy, state, route)
                if path == REFUSED:
                    sums[1 + np.int64(route)] += part
                    path = np.int64(route)
                sums[1 + routes + path] += part * idle(calls.classes, state, route)
        return time


@hot_loop
def _put_importance(terms: np.ndarray, level: np.ndarray, state: np.ndarray) -> None:
    way, highest = np.uint64(0), 0
    distance: Index = 2**PRICE_BITS - 1  # which rounds it up
    nearest: Index = 2**56
    for term in terms:
        nearest = min(nearest, term["price"] * max(state[term["free_at"]] - term["least"], 0))
        if term["ends"]:
            distance, nearest = distance + nearest, 2**56
            if term["ends"] == 2:
                column = np.uint64(min(distance >> PRICE_BITS, COLUMNS - 1))
                highest = max(highest, level[way, column])
                way, distance = way + np.uint64(1), 2**PRICE_BITS - 1
    state[OWN] = highest
