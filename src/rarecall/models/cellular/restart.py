"""RESTART where calls keep their channels. A cell's importance is the channels it may not use.

Each cell is a target, and one stands for all its images under the layout's symmetries.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import pdtrc

from rarecall.core.deadline import Deadline
from rarecall.core.intrinsics import bit_count
from rarecall.core.jit import Index, inline
from rarecall.core.supervisor import checkpoint
from rarecall.engines.restart.sampler import SplittingSampler
from rarecall.engines.restart.targets import Target
from rarecall.models.cellular.channels import CALLS, OWN, forbidden
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.cellular.symmetry import first_alike
from rarecall.models.cellular.traffic import Traffic, arrive, depart
from rarecall.models.loss.arrivals import arrival_route
from rarecall.stats.batch_means import SMALLEST, Estimates

_TIME, _BLOCKED = range(2)


class BlockedCell(NamedTuple):
    traffic: Traffic
    cell: np.uint64
    top: int  # all channels
    bins: int = 2

    def start(self, rng: np.random.Generator) -> np.ndarray:
        state = self.traffic.start(rng)
        state[OWN] = _count_forbidden(self.traffic.rule, state, self.cell)
        return state

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        traffic, calls = self.traffic, state[CALLS]
        x = u * (calls + traffic.arrivals.rate)
        if x < calls:
            depart(traffic.rule, state, int(x))
        else:
            cell = arrival_route(traffic.arrivals, (x - calls) * (1 / traffic.arrivals.rate))
            arrive(traffic, state, cell, rng)
        state[OWN] = _count_forbidden(traffic.rule, state, self.cell)
        return x >= calls

    def extent(self, state: np.ndarray) -> int:
        return self.traffic.rule.first_call + state[CALLS]

    def importance(self, state: np.ndarray) -> int:
        return state[OWN]

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        time = 1 / (state[CALLS] + self.traffic.arrivals.rate)
        sums[_TIME] += weight * time
        if state[OWN] == self.top:
            sums[_BLOCKED] += weight * time
        return time


@inline
def _count_forbidden(rule: Any, state: np.ndarray, cell: Index) -> int:
    count, word = 0, 0
    while word < rule.words:
        count += bit_count(forbidden(rule, state, cell, word))
        word += 1
    return count


class CellTargets:
    """For all cells and the network, or `only` for the cells that it marks."""

    def __init__(
        self, network: CellNetwork, deadline: Deadline, only: np.ndarray | None = None
    ) -> None:
        self.network, self.deadline, self.rows = network, deadline, 1 + network.routes
        self.traffic, self.first_alike = Traffic.of(network), first_alike(network)
        # Blocking takes that many calls in the cluster, which holds no more than were offered.
        bound = pdtrc(network.channels - 1, network.cluster_load)
        share = network.attempt_share(np.zeros(network.routes)) * (only is None)
        order = np.argsort(self.first_alike, kind="stable")
        self.targets = []
        for cells in np.split(order, np.flatnonzero(np.diff(self.first_alike[order])) + 1):
            checkpoint()
            if bound[cells[0]] > SMALLEST and (only is None or only[cells].any()):
                scale = np.append(share[cells].sum(), np.ones(len(cells)))
                entry, rows = np.zeros(len(scale), int), np.append(0, 1 + cells)
                sampler = partial(self._sampler, int(cells[0]))
                self.targets.append(Target(sampler, entry, scale, rows, scale * bound[cells[0]]))
        self.state_bytes = 8.0 * (
            self.traffic.rule.first_call + min(network.load.sum(), self.traffic.size)
        )

    def _sampler(self, cell: int, rng: np.random.Generator) -> SplittingSampler:
        model = BlockedCell(self.traffic, np.uint64(cell), int(self.network.channels[cell]))
        return SplittingSampler(model, rng, self.deadline, self.traffic.memory, self.traffic.chunk)

    def finish(self, sums: Estimates) -> Estimates:
        return sums.bounded_by(np.ones(self.rows))
