"""The dynamics of queues, as models for RESTART.

Their variable of interest is the watched stations' total length, and `observe` adds to its
histogram, whose last bin holds everything in the tail.

With partitioned service (Lamers, section 3.4) one drawn service time is cut into `pieces` equal
parts, and the job in service shrinks by one as each ends. Lengths then count pieces. The jobs move
as before, but there are more levels on which a threshold can stand. Only the service of a
station with one server is cut.
"""

from typing import NamedTuple, Protocol

import numpy as np

from rarecall.core.jit import by_class
from rarecall.engines.restart.process import Process
from rarecall.models.queues.network import QueueNetwork
from rarecall.models.queues.stations import Stations, geometric_lengths


class QueueProcess(Process, Protocol):
    @property
    def pieces(self) -> int: ...

    def length(self, state: np.ndarray) -> int:
        """The state's bin of the histogram."""


length = by_class(QueueProcess.length)


def queue_process(
    network: QueueNetwork, pieces: int = 1, cut_exponential: bool = True
) -> QueueProcess:
    """Without `cut_exponential`, exponential service keeps no clock and ends all at once."""
    single = network.servers == 1
    if network.stations == 1 and single[0] and pieces == 1 and not network.deterministic[0]:
        room = int(min(network.capacity[0], 2**62))
        load = network.arrival_rate[0] / network.service_rate[0] / (1 - network.routing[0, 0])
        return SingleQueue(load / (1 + load), room, network.above + 1, network.above + 2)
    cut = single & (cut_exponential and pieces > 1)
    return Stations.of(network, pieces, network.deterministic | cut)


class SingleQueue(NamedTuple):
    """M/M/1 as a chain of equal time steps, which loops where it is empty or full."""

    rise: float  # the chance that an event is an arrival
    capacity: int
    top: int
    bins: int
    pieces: int = 1

    def start(self, rng: np.random.Generator) -> np.ndarray:
        load = np.array([self.rise / max(1 - self.rise, 1e-300)])
        return geometric_lengths(load, np.array([self.capacity]), rng).astype(np.int64)

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        # Arithmetic, since a branch on a random number is mispredicted half of the time.
        state[0] = min(max(state[0] + 2 * (u < self.rise) - 1, 0), self.capacity)
        return True

    def length(self, state: np.ndarray) -> int:
        return min(state[0], self.top)

    def extent(self, state: np.ndarray) -> int:
        return len(state)

    def importance(self, state: np.ndarray) -> int:
        return state[0]

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        sums[np.uint64(length(self, state))] += weight
        return 1.0
