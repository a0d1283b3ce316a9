"""The publication's simple estimator: the blocked calls of each cell over its attempts."""

import numpy as np

from rarecall.core.jit import hot_loop
from rarecall.models.cellular.channels import CALLS, is_blocked
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.cellular.traffic import NO_CALL, Traffic, arrive, depart
from rarecall.models.loss.arrivals import arrival_route
from rarecall.models.loss.tally import LOST, SEEN, LossSampler


class NaiveSampler(LossSampler):
    """A step is one event."""

    def __init__(self, network: CellNetwork) -> None:
        super().__init__(network)
        self.traffic = Traffic.of(network)
        self.first_batch, self.chunk = self.traffic.memory, self.traffic.chunk

    def start(self, rng: np.random.Generator) -> tuple[np.ndarray, np.random.Generator]:
        return self.traffic.start(rng), rng

    def advance(
        self,
        state: tuple[np.ndarray, np.random.Generator],
        steps: int,
        sums: np.ndarray,
        counts: np.ndarray,
    ) -> None:
        run_events(self.traffic, *state, steps, sums)

    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return self.burst / np.maximum(seen, 1)


@hot_loop
def run_events(
    traffic: Traffic, state: np.ndarray, rng: np.random.Generator, events: int, sums: np.ndarray
) -> None:
    # The branch is mispredicted half of the time, so what decides it is ready before it is needed.
    rate, calls, u = traffic.arrivals.rate, state[CALLS], rng.random()
    for _ in range(events):
        x, u = u * (calls + rate), rng.random()
        if x < calls:
            depart(traffic.rule, state, int(x))
            calls -= 1
            continue
        cell = arrival_route(traffic.arrivals, (x - calls) * (1 / rate))
        sums[SEEN, cell] += 1
        if arrive(traffic, state, cell, rng) == NO_CALL:
            sums[LOST, cell] += is_blocked(traffic.rule, state, cell)
        else:
            calls += 1
