"""Plain simulation of calls, under any policy: the attempts that are lost, over all.

Holding times are exponential. Where there is product form, any other law gives the same blocking.
"""

from collections.abc import Iterator

import numpy as np

from rarecall.engines.calls.process import run_events
from rarecall.engines.chains import Rngs
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.tally import LossSampler, Tally

Chain = tuple[np.ndarray, np.random.Generator]


class NaiveSampler(LossSampler):
    """A step is one event."""

    def __init__(self, network: LossNetwork, tally: Tally | None = None) -> None:
        super().__init__(network, tally)
        self.process = network.call_process()
        self.first_batch, self.chunk = self.process.memory, self.process.chunk

    def start(self, rng: np.random.Generator) -> Chain:
        if self.network.product_form:
            return self.first_calls.holding(self.process, self.first_calls.likely), rng
        return self.process.start(self.network.offered_calls, rng), rng

    def starts(self, rngs: Rngs) -> Iterator[Chain]:
        return zip(self.first_calls.states(self.process, rngs), rngs, strict=True)

    def advance(self, state: Chain, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        run_events(self.process, *state, steps, sums)

    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return self.network.burst / np.maximum(seen, 1)
