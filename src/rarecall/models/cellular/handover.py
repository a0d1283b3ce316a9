"""Cells between which calls move, with guard channels that only moving calls may take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array, eye_array

from rarecall.core.measures import DROPPING, HANDOVER_FAILURE, Label
from rarecall.engines.calls.moves import Handover
from rarecall.engines.calls.policies import CompleteSharing, FirstFit, RandomFit
from rarecall.engines.calls.process import CallProcess
from rarecall.models.cellular.network import CellNetwork
from rarecall.stats.poisson import out_of_reach


@dataclass(frozen=True, eq=False, kw_only=True)
class HandoverNetwork(CellNetwork):
    rate: float  # moves of a call in one mean holding time
    guard: int
    layout: CellNetwork  # with the cliques as they lie, which a fixed assignment has not

    @classmethod
    def over(cls, cells: CellNetwork, rate: float, guard: int, layout: CellNetwork) -> Self:
        return cls(**CellNetwork.fields_of(cells), rate=rate, guard=guard, layout=layout)

    @property
    def product_form(self) -> bool:
        return False

    @cached_property
    def without_handover(self) -> CellNetwork:
        return CellNetwork(**CellNetwork.fields_of(self))

    @cached_property
    def moves(self) -> Handover:
        start, cells = self.layout.clusters
        others = cells[cells != np.repeat(np.arange(self.routes), np.diff(start))]
        start = start - np.arange(len(start))
        return Handover(self.rate, self.guard, start.astype(np.int64), others.astype(np.uint32))

    @cached_property
    def move_rates(self) -> csr_array:
        """Of one call, from the cell of each row to that of each column."""
        _, _, start, neighbours = self.moves
        count = np.diff(start)
        rates = np.repeat(self.rate / np.maximum(count, 1), count)
        return csr_array((rates, neighbours, start), (self.routes, self.routes))

    @cached_property
    def present_load(self) -> np.ndarray:
        """Calls spread from the cells in which they begin."""
        from scipy.sparse.linalg import spsolve  # slow to import, and most cells have no handover

        leaving = eye_array(self.routes) * (1 + self.move_rates.sum(axis=1))
        found = spsolve((leaving - self.move_rates.T).tocsc(), self.load)
        return np.maximum(np.atleast_1d(found), 0)

    @cached_property
    def most_calls(self) -> np.ndarray:
        fit = self.least_on_route(self.capacity[self.link])
        return np.minimum(fit, out_of_reach(self.present_load)).astype(np.int64) * self.visited

    @cached_property
    def visited(self) -> np.ndarray:
        """The cells that a call can be in."""
        from scipy.sparse.csgraph import connected_components

        admitted = (self.load > 0) & ~self.too_wide
        if not self.rate:
            return admitted
        part = connected_components(self.move_rates)[1]
        return np.bincount(part, admitted)[part] > 0

    @cached_property
    def offered_calls(self) -> np.ndarray:
        return np.minimum(self.present_load, self.most_calls)

    def call_process(self) -> CallProcess:
        most = int(min(self.most_calls.sum(), out_of_reach(self.load.sum())))
        return CallProcess.of(self.policy, self.load, self.sources, most, moves=self.moves)

    @cached_property
    def too_wide(self) -> np.ndarray:
        return self.channels <= self.guard

    @cached_property
    def never_loses(self) -> np.ndarray:
        return self.never_below(self.guard + 1)

    def never_below(self, room: int) -> np.ndarray:
        """The cells that always have so much room."""
        if self.only_counts:
            return self.least_on_route((self.capacity - self.most_busy)[self.link]) >= room
        start, cells = self.clusters
        return self.channels - np.add.reduceat(self.most_calls[cells], start[:-1]) >= room

    @cached_property
    def never_fails(self) -> np.ndarray:
        """The cells in which a call that moves in can always use the channel that it had."""
        moves = self.move_rates * self.visited[:, None]
        member = csr_array((np.ones(len(self.link)), (self.route, self.link)))
        if not self.only_counts:  # then a channel may be barred by any cell that shares a clique
            member = (member @ member.T).sign()
        # What may bar a move: a clique or a cell that counts where it goes, and not where it was.
        shared, own = (member @ member.T).tocsr(), member.sum(axis=1)
        origin, cell = moves.nonzero()
        barred = shared[origin, cell] < own[cell] if len(cell) else np.zeros(0, bool)
        barred |= not isinstance(self.policy, CompleteSharing | FirstFit | RandomFit)
        return (np.bincount(cell, barred, self.routes) == 0) | self.never_below(1)

    def labels(self) -> list[Label]:
        failures = [(HANDOVER_FAILURE, name) for name in (None, *self.route_names)]
        return [*super().labels(), *failures, (DROPPING, None)]
