"""RESTART for cells without product form. What brings a cell nearer to a loss is less room.

A cell stands for all its images under the layout's symmetries.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import pdtrc

from rarecall.core.deadline import Deadline
from rarecall.core.jit import inline
from rarecall.engines.calls.moves import add_calls, dropping, inflow
from rarecall.engines.calls.process import (
    FAILED,
    LOST,
    MOVES,
    SEEN,
    CallProcess,
    event_rate,
    rooms,
    run_steps,
    with_probes,
)
from rarecall.engines.calls.resources import CALLS, OWN, room
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.handover_tally import tally_of
from rarecall.models.cellular.inflow import Inflow, inflow_of
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.cellular.symmetry import first_alike
from rarecall.models.loss.whole_network import (
    LEVELS_PER_NAT,
    WHOLE,
    Aim,
    Splitting,
    prospects,
    stride_of,
)
from rarecall.stats.poisson import rarity_of_counts

# A process's sums are the time, and then these for each cell.
_BLOCKED_TIME, _CALL_TIME, _DROPPED = range(3)
_MOST_ROOM = 1024  # that the importance tells apart
_BUSIEST = 0.9  # share of its channels that a cell is taken to have in use, at most
_UNPACKED = 0.15  # share of the calls beside the busiest clique that bar further channels
_SLIGHT = 0.2  # share of the prospects so far, below which a cell's inflow is not worth a look
_CELL_COST = 0.4  # of looking at one, in events


@inline
def _level(prospect: float) -> int:
    return int(LEVELS_PER_NAT * math.log(max(prospect, 1.0)))


class FullCells(NamedTuple):
    """It looks at some cells after every `stride` events, and adds up their prospects."""

    calls: CallProcess
    offered: np.ndarray  # the mean calls of each cell, to start with
    cells: np.ndarray
    prospect: np.ndarray  # the losses that each of those leads to, by its room
    inflow: Inflow
    neighbours: np.ndarray  # from which calls move into them
    guard: int
    stride: int
    top: int
    bins: int

    def start(self, rng: np.random.Generator) -> np.ndarray:
        return self.watching(self.calls.start(self.offered, rng))

    def watching(self, state: np.ndarray) -> np.ndarray:
        """A state of the calls, with its importance put in."""
        found = rooms(self.calls.policy, state, self.cells).clip(max=self.prospect.shape[1] - 1)
        total = self.prospect[np.arange(len(found)), found].sum()
        state[OWN] = 2 * min(_level(total), self.top) + 1
        return state

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        calls: Any = self.calls
        run_steps(calls, state, u, rng, self.stride)
        start, region, tilt = self.inflow
        total, least, last = 0.0, self.guard + 1, self.prospect.shape[1] - 1
        for i in range(np.uint64(len(self.cells))):
            free = room(calls.policy, state, np.uint64(self.cells[i]))
            column = np.uint64(min(free, last))
            own, least = self.prospect[i, column], min(least, free)
            if len(region) and own > _SLIGHT * max(total, 1):
                around = region[start[i] : start[i + np.uint64(1)]]
                own *= inflow(calls.moves, calls, state, around, tilt[i, column])
            total += own
        level = min(_level(total), self.top)
        state[OWN] = 2 * level + (least <= self.guard)  # the last bit spares `observe` a look
        return False

    def extent(self, state: np.ndarray) -> int:
        return self.calls.first_call + state[CALLS]

    def importance(self, state: np.ndarray) -> int:
        return state[OWN] >> 1

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        calls: Any = self.calls
        time, cells = 1 / event_rate(calls, state), len(self.offered)
        weight *= time
        sums[0] += weight
        add_calls(
            calls.moves, calls, state, self.neighbours, weight, sums[1 + _CALL_TIME * cells :]
        )
        if state[OWN] & 1:
            for i in range(len(self.cells)):
                cell = self.cells[i]
                free = room(calls.policy, state, np.uint64(cell))
                if free <= self.guard:
                    sums[1 + _BLOCKED_TIME * cells + cell] += weight
                if free == 0:
                    dropped = dropping(calls.moves, calls, state, np.uint64(cell))
                    sums[1 + _DROPPED * cells + cell] += weight * dropped
        return time


class CellSplitting(Splitting):
    """A target is a cell and its images."""

    def __init__(self, network: CellNetwork) -> None:
        self.network, self.calls, cells = network, network.call_process(), network.routes
        self.handover = network if isinstance(network, HandoverNetwork) else None
        self.tally = tally_of(network)
        self.guard = self.handover.guard if self.handover else 0
        self.alike = first_alike(network)
        self.images = csr_array((np.ones(cells), (np.arange(cells), self.alike)), (cells, cells))

        # Blocking takes that many calls in the cluster, which holds no more than were offered.
        calls = np.maximum(network.channels - self.guard - 1, 0)
        bound = np.where(network.too_wide, 1, pdtrc(calls, network.cluster_load))
        self.target = np.append(WHOLE, self.alike)
        self.bound = np.append(network.attempt_share(np.zeros(cells)) @ bound, bound).clip(max=1)
        self.lead = np.zeros(1 + cells, int)
        if self.handover:
            self.target = np.concatenate([self.target, self.target, [WHOLE]])
            self.bound = np.append(self.bound, np.ones(cells + 2))
            self.lead = np.concatenate([self.lead, self.lead + 1 + cells, [2 + 2 * cells]])

    def aim(
        self, target: int, rows: np.ndarray, rng: np.random.Generator, deadline: Deadline
    ) -> Aim:
        network, own = self.network, rows & (self.target == target)
        cells = np.arange(network.routes) if target == WHOLE else np.array([target])
        beyond = (network.cluster_load - network.clique_load) * (not network.only_counts)
        load = np.minimum(network.clique_load + _UNPACKED * beyond, _BUSIEST * network.channels)
        load = load[cells]
        rarity = rarity_of_counts(load, network.channels[cells], _MOST_ROOM)

        # A cell has a way to block new calls, and one to drop those that move in.
        kinds = []
        if own[: 1 + network.routes].any():
            kinds.append((self.guard, network.load * ~network.never_loses))
        if self.handover and own[1 + network.routes :].any():
            arriving = network.offered_calls @ self.handover.move_rates
            if (arriving := arriving * ~self.handover.never_fails)[cells].any():
                kinds.append((0, arriving))
        prospect, middle = np.zeros(rarity.shape), 0.0
        for spare, rate in kinds:
            rarities = np.minimum(rarity, rarity[:, min(spare, rarity.shape[1] - 1), None])
            log_share = np.log(rate[cells].clip(1e-300)) - rarities[:, 0]
            found, half = prospects(log_share, rarities)
            prospect, middle = np.maximum(prospect, np.exp(found)), max(middle, half)

        neighbours = self.handover.move_rates[cells].indices if self.handover else cells[:0]
        worst = [prospect[:, 0].argmax()]
        odds = network.channels[cells[worst]] / load[worst].clip(1e-100)
        arriving = load[worst] * self.calls.moves.leaving()
        stride = stride_of(self.calls, arriving, odds, _CELL_COST * len(cells))
        process = FullCells(
            self.calls,
            network.offered_calls,
            cells.astype(np.uint32),
            prospect,
            inflow_of(network, cells, load, rarity.shape[1]),
            np.unique(neighbours).astype(np.uint32),
            self.guard,
            stride,
            top=_level(prospect.max()),
            bins=1 + 3 * network.routes,
        )
        lead = self.lead if target == WHOLE else np.arange(len(rows))
        return Aim(process, lead, middle, network.spell[cells].max())

    def counts(self, sums: np.ndarray, target: int) -> np.ndarray:
        cells, time = self.network.routes, sums[:, :, :1]
        observed = sums[:, :, 1:].reshape(-1, cells).copy()
        if self.handover:
            observed[_CALL_TIME::3] = observed[_CALL_TIME::3] @ self.handover.move_rates
        if target == WHOLE and np.any(self.alike != np.arange(cells)):
            observed = observed @ self.images / self.images.sum(axis=0).clip(1)
        blocked, moves, dropped = (
            observed[kind::3, self.alike].reshape(*sums.shape[:2], cells) for kind in range(3)
        )

        counts, rate = (
            np.zeros((*sums.shape[:2], *self.tally.shape)),
            with_probes(self.network.load),
        )
        counts[:, :, SEEN], counts[:, :, LOST] = time * rate, blocked * rate
        if self.handover:
            counts[:, :, MOVES], counts[:, :, FAILED] = moves, dropped
        return counts

    def share(self, counts: np.ndarray) -> np.ndarray:
        def with_images(rate: np.ndarray) -> np.ndarray:
            return np.append(1, (rate @ self.images)[self.alike] / (rate.sum() or 1))

        of_calls = with_images(self.network.load)
        if not self.handover:
            return of_calls
        return np.concatenate([of_calls, with_images(counts[:, :, MOVES].sum(axis=(0, 1))), [1]])
