"""Plain simulation of a network with alternates, which looks at all routes every few events.

A small route has too few calls of its own to count. Each look counts for the mean time that its
state lasts.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import hot_loop
from rarecall.engines.calls.classes import idle
from rarecall.engines.calls.policies import REFUSED, choose
from rarecall.engines.calls.process import BLOCKED, LOST, SEEN, CallProcess, event_rate, run_steps
from rarecall.engines.calls.resources import RESOURCES, path_of
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.alternates.tally import AlternatesTally
from rarecall.models.loss.naive import Chain, NaiveSampler


class Watch(NamedTuple):
    need: np.ndarray  # the most that a first path needs on each link
    start: np.ndarray  # the first paths over link j are those of user[start[j]:start[j + 1]]
    user: np.ndarray
    stride: int  # events between two looks
    usual_rate: float


class LookingSampler(NaiveSampler):
    """A step is one look, and the events before it."""

    def __init__(self, network: AlternatesNetwork) -> None:
        super().__init__(network, AlternatesTally(network))
        need = network.most_on_link(network.need[: len(network.link)])
        # Calls begin and end by turns, so an even stride would see only half of the states.
        stride, rate = network.links // 4 * 2 + 3, self.process.usual_rate
        self.watch = Watch(need, network.link_start, network.arrays.user, stride, float(rate))
        self.first_batch, self.chunk = self.first_batch // stride + 1, self.chunk // stride + 1

    def advance(self, state: Chain, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        _look(self.process, self.watch, *state, steps, sums, np.full(self.network.routes, -1))

    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        looks = self.watch.usual_rate / self.watch.stride * self.network.spell
        return (2 + looks) / np.maximum(seen, 1)


@hot_loop
def _look(
    process: CallProcess,
    watch: Watch,
    state: np.ndarray,
    rng: np.random.Generator,
    looks: int,
    sums: np.ndarray,
    last_look: np.ndarray,
) -> None:
    """Only a route over a link that is nearly full can be refused, or take an alternate."""
    total = 0.0
    for look in range(looks):
        run_steps(process, state, rng.random(), rng, watch.stride)
        weight = watch.usual_rate / event_rate(process, state)
        total += weight
        for j in range(len(watch.need)):
            if state[RESOURCES + j] >= watch.need[j]:
                continue
            for hop in range(watch.start[j], watch.start[j + 1]):
                route = np.uint64(watch.user[hop])
                if last_look[route] == look:
                    continue
                last_look[route], call = look, choose(process.policy, state, route, rng)
                attempts = weight * idle(process.classes, state, route)
                if call == REFUSED:
                    sums[LOST, route] += attempts
                    sums[BLOCKED, route] += weight * (len(sums) > 2)
                elif path_of(call) != route:
                    sums[SEEN, path_of(call)] += attempts
                    sums[SEEN, route] -= attempts
    for r in range(len(last_look)):
        sums[SEEN, r] += total
