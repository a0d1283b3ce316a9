"""The simulator of section 3.4: a single queue with partitioned service, as its arrivals find it.

A step goes from just before one arrival to just before the next, through the end of each piece in
between. So it is one of the thesis's samples, and thresholds are crossed only at arrivals. All
granularities run the same loop, and draw a time for each exponential service.
"""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.jit import inline
from rarecall.engines.restart.pilot import explore
from rarecall.engines.restart.single_step import SingleStep, Steps, even_thresholds
from rarecall.models.queues.network import QueueNetwork

_JOBS, _DONE, _LEFT, _PIECE = range(4)  # the last two are times: of this piece, and of a whole one
_GROUPS = 16  # of traces in a step, so that the least that a step can cost does not count


class ArrivalQueue(NamedTuple):
    """M/M/1 or M/D/1, whose mean service is the unit of time. Its importance is its length."""

    load: float
    deterministic: bool
    # Whether each arrival draws the rest of an exponential service anew, and cuts it into the
    # pieces left. Retrials then share no time (section 3.1.4). Whole jobs move as before.
    redraws: bool
    pieces: int
    top: int
    bins: int

    @classmethod
    def of(cls, network: QueueNetwork, pieces: int, redraws: bool) -> Self:
        fixed, top = bool(network.deterministic[0]), network.above * pieces + 1
        return cls(float(network.load[0]), fixed, redraws and not fixed, pieces, top, top + 1)

    def start(self, rng: np.random.Generator) -> np.ndarray:
        return np.zeros(4)

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        jobs, done, left, piece = state[_JOBS] + 1, state[_DONE], state[_LEFT], state[_PIECE]
        if jobs == 1 or self.redraws:
            left = piece = _service(self, rng) / (self.pieces - done)
        gap, share = -np.log(1 - u) / self.load, 1 / self.pieces
        while gap >= left:
            gap, done = gap - left, done + 1
            if done == self.pieces:
                jobs, done = jobs - 1, 0.0
                if jobs == 0:
                    break
                piece = _service(self, rng) * share
            left = piece
        state[_JOBS], state[_DONE], state[_LEFT], state[_PIECE] = jobs, done, left - gap, piece
        return True

    def length(self, state: np.ndarray) -> int:
        return min(int(state[_JOBS] * self.pieces - state[_DONE]), self.top)

    def extent(self, state: np.ndarray) -> int:
        return len(state)

    def importance(self, state: np.ndarray) -> int:
        return _length(self, state)

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        sums[np.uint64(_length(self, state))] += weight
        return 1.0


_length = inline(ArrivalQueue.length)


@inline
def _service(queue: ArrivalQueue, rng: np.random.Generator) -> float:
    return 1.0 if queue.deterministic else rng.standard_exponential()


def single_step(
    queue: ArrivalQueue, error: float, rng: np.random.Generator, ccdf: bool = True
) -> Steps:
    """A pilot and a run to LRE's total `error`, as in section 3.4.3."""
    shares = explore(queue, rng, Deadline())
    levels = np.array(even_thresholds(shares))
    chances = shares[np.minimum(levels + ccdf, len(shares) - 1)] / shares[[0, *levels[:-1]]]
    group = int(np.clip(np.sum(1 / chances) / error**2 / _GROUPS, 2**9, 2**16))
    return SingleStep(queue, levels.tolist(), error, group, ccdf=ccdf).run(rng)
