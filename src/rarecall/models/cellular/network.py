"""A cellular network as arrays. A channel serves one call at a time in each clique of cells.

It is a loss network whose links are the cliques and whose routes are the cells. That is the whole
model under clique packing and fixed assignment. Where a call keeps its channel, it only bounds
what fits (Vázquez-Abad, Andrew and Everitt, section 2.1).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from rarecall.core.errors import InputError
from rarecall.engines.calls.policies import CompleteSharing, FirstFit, Policy, RandomFit
from rarecall.engines.calls.process import empty_state, rooms
from rarecall.engines.calls.resources import ChannelSets, Counts
from rarecall.models.loss.network import LossNetwork
from rarecall.topologies.hexgrid import centres

ASSIGNMENTS: dict[str, Any] = {
    "clique-packing": CompleteSharing,
    "first-fit": FirstFit,
    "random": RandomFit,
    "fixed": CompleteSharing,  # each cell is then a clique of its own
}
Assignment: Any = Literal[tuple(ASSIGNMENTS)]
_MAX_CHANNELS = 640_000_000  # in all cells, at a bit each


@dataclass(frozen=True, eq=False)
class CellNetwork(LossNetwork):
    assignment: str = "clique-packing"
    axial: np.ndarray | None = None  # the (q, r) of each cell, in a hexagonal layout
    wrap: tuple[int, int] | None = None  # the rows and columns after which that repeats

    @property
    def product_form(self) -> bool:
        return self.only_counts

    @property
    def only_counts(self) -> bool:
        """Which channel a call has cannot matter if there is none, or no cell is in two cliques."""
        policy = ASSIGNMENTS[self.assignment]
        apart = policy in (FirstFit, RandomFit) and len(self.link) == self.routes
        return policy is CompleteSharing or apart or not self.capacity.any()

    @cached_property
    def policy(self) -> Policy:
        policy: Any = CompleteSharing if self.only_counts else ASSIGNMENTS[self.assignment]
        if policy.__annotations__["resources"] is Counts:
            return policy(self.counts)
        channels = int(self.capacity[0])
        if channels * self.routes > _MAX_CHANNELS:
            raise InputError(
                f"has {channels * self.routes:,} channels in all cells, and the limit for"
                f" {self.assignment} is {_MAX_CHANNELS:,}; use clique-packing"
            )
        return policy(ChannelSets.of(channels, *self.clusters))

    def places(self) -> dict[str, np.ndarray]:
        """Of the cells' centres, in cell widths. Cells from a list of cliques have none."""
        if self.axial is None:
            return {}
        return dict(zip(("east", "north"), centres(self.axial).T, strict=True))

    @cached_property
    def channels(self) -> np.ndarray:
        """The fewest calls in each cell's cluster that can block it (eq. 1)."""
        if self.only_counts:
            return self.least_on_route(self.capacity[self.link])
        return rooms(self.policy, empty_state(self.policy), np.arange(self.routes))

    @cached_property
    def too_wide(self) -> np.ndarray:
        return self.channels == 0

    @cached_property
    def clusters(self) -> tuple[np.ndarray, np.ndarray]:
        """(start, cells): cell i and those in a clique with it are cells[start[i]:start[i + 1]]."""
        sizes = np.diff(self.link_start)[self.link]
        within = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        others = self.route[self.hops_by_link][
            np.repeat(self.link_start[self.link], sizes) + within
        ]
        cell, other = np.divmod(
            np.unique(np.repeat(self.route, sizes) * self.routes + others), self.routes
        )
        return np.searchsorted(cell, np.arange(self.routes + 1)), other

    @cached_property
    def present_load(self) -> np.ndarray:
        """The mean calls in each cell, if none were lost."""
        return self.load

    @cached_property
    def cluster_load(self) -> np.ndarray:
        start, cells = self.clusters
        return np.add.reduceat(self.present_load[cells], start[:-1])

    @cached_property
    def never_loses(self) -> np.ndarray:
        """Where calls keep their channels, a cell may be blocked though no clique is full."""
        if self.only_counts:
            return super().never_loses
        start, cells = self.clusters
        return np.add.reduceat(self.most_calls[cells], start[:-1]) < self.channels

    @cached_property
    def clique_load(self) -> np.ndarray:
        """Of each cell's busiest clique."""
        return self.most_on_route(self.channels_held(self.present_load)[self.link])
